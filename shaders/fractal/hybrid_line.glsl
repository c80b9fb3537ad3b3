// One line of a formula, for a sample's difference from the reference. Nothing large is ever taken from anything large.

struct Perturbed {
    complex point;       // the reference
    complex difference;
    mat2 derivative;
    int degree;          // so far
};

mat2 times_matrix(complex factor) { return mat2(vec2(factor), -float(factor.y), float(factor.x)); }

// `scale` takes the difference to the point's units. `argument` is what a fold is given on the reference, in the
// difference's units.
Perturbed perturbed(uint operation, Perturbed from, Perturbed stored, real scale, real argument) {
    Perturbed to = from;
    uint part = part_of(operation);
    complex z = from.point + from.difference * scale;
    if (operation == OPERATION_SQUARE) {
        to = Perturbed(squared(from.point), times(from.point + z, from.difference), times_matrix(z + z) * from.derivative, 2 * from.degree);
    } else if (operation == OPERATION_MULTIPLY) {
        complex other = stored.point + stored.difference * scale;
        to.point = times(from.point, stored.point);
        to.difference = times(from.point, stored.difference) + times(other, from.difference);
        to.derivative = times_matrix(other) * from.derivative + times_matrix(z) * stored.derivative;
        to.degree += stored.degree;
    } else if (is_fold(operation) || is_negation(operation)) {
        // |X + d| - |X| is d or 2X + d, by whether the two lie on one side, with the sign of X + d.
        real own = argument + from.difference[part];
        bool flips = is_negation(operation) || own < 0, crosses = is_fold(operation) && (own < 0) != (argument < 0);
        real change = crosses ? own + argument : from.difference[part];
        to.point[part] = is_fold(operation) ? abs(from.point[part]) : -from.point[part];
        to.difference[part] = flips ? -change : change;
        [[unroll]] for (int column = 0; column < 2; column++) {
            to.derivative[column][part] = flips ? -from.derivative[column][part] : from.derivative[column][part];
        }
    } else if (operation >= OPERATION_FACTOR) {
        complex factor = factor_of(operation);
        to = Perturbed(times(factor, from.point), times(factor, from.difference), times_matrix(factor) * from.derivative, from.degree);
    }
    return to;
}

// The point is in units of 2^units.x, and the difference of 2^units.y. `parts` is the point in the difference's units,
// and `folds` is as in the table, with exponents only if `is_wide`.
Perturbed run_line(uint line, Perturbed start, complex parts, WidePair folds[PAIRS], ivec2 units, bool is_wide) {
    Perturbed value = start, stored = start;
    real scale = is_wide ? scale_by(units.y - units.x) : 1.0;
    // Until the first arithmetic, the point's own parts are what the folds are given.
    bool is_leading = true;
    uint fold = 2;
    EACH_SLOT {
        READ_SLOT(line);
        uint part = part_of(operation), pair = min(fold / 2, PAIRS - 1);
        complex arguments = is_wide ? in_units(folds[pair], ivec2(units.y + (value.degree - 1) * units.x)) : folds[pair].mantissas;
        Perturbed next = perturbed(operation, value, stored, scale, is_leading ? parts[part] : arguments[fold % 2]);
        if (operation == OPERATION_STORE) stored = belongs ? value : stored;
        value = belongs ? next : value;

        if (is_fold(operation) || is_negation(operation)) {
            parts[part] = !belongs ? parts[part] : is_fold(operation) ? abs(parts[part]) : -parts[part];
            fold += uint(is_fold(operation) && !is_leading);
        } else if (operation != OPERATION_STORE) {
            is_leading = false;
        }
    }
    return value;
}
