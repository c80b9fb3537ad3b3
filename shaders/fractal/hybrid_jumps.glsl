// Exact steps with a separate exponent, each followed by a jump if a valid one starts at its point.
//
// A line scales with z, so it is run on numbers of about 1 and its result is scaled back. That holds at any depth and
// any degree, and for the step that escapes too.

// Safe to multiply by a degree.
const int LEAST_EXPONENT = -(1 << 23);
// A difference that no jump takes goes on in plain steps if it is this large.
const int PLAIN_EXPONENT = -46;

// Takes up to `most`, and returns how many those were.
uint take_jumps(uint most) {
    uint place = self.place, end = self.end, count = self.count, line = self.line, taken = 0, phase = self.phase;
    Exact difference = Exact(self.value, self.scale);
    WideMatrix derivative = self.derivative;
    Size contraction = self.contraction;
    bool takes_part = phase == JUMPS;

    if (takes_part && most > 0) do {
        WidePair pairs[PAIRS];
        EACH_PAIR pairs[pair] = read_wide_pair(place, pair);
        int exponent = max(max(pairs[0].exponents.x, pairs[0].exponents.y), max(difference.exponent, LEAST_EXPONENT));
        complex point = pairs[0].mantissas * complex(scale_by(pairs[0].exponents.x - exponent), scale_by(pairs[0].exponents.y - exponent));
        complex part = aligned(difference, exponent), z = point + part;
        bool escaped = (!JULIA || count > 0) && !is_bound(z * scale_by(min(exponent, 48)));
        if (escaped || count >= limit) {
            phase = escaped ? FATE_ESCAPED : FATE_AT_LIMIT;
            difference = Exact(z, exponent);
            break;
        }

        bool rebases = place == end || NORM(z) < REBASE_RATIO * NORM(part);
        uvec2 onto = zero_orbit(line);
        if (rebases) {
            difference = normalised(Exact(z, exponent));
            exponent = max(difference.exponent, LEAST_EXPONENT);
            z = aligned(difference, exponent);
            point = complex(0);
            place = onto.x;
            end = onto.y;
            EACH_PAIR pairs[pair].mantissas = complex(0);
        }
        Perturbed start = Perturbed(point, difference.mantissa, derivative.mantissa, 1);
        complex parts = in_units(pairs[0], ivec2(difference.exponent));
        Perturbed stepped = run_line(line, start, parts, pairs, ivec2(exponent, difference.exponent), true);
        int growth = (stepped.degree - 1) * exponent;
        difference = normalised(Exact(stepped.difference, difference.exponent + growth));
        derivative = normalised(WideMatrix(stepped.derivative, derivative.exponent + growth));
        if (!JULIA) difference = normalised(plus(difference, offset));
        if (!JULIA) derivative = plus(derivative, WideMatrix(pixel_axes, pixel_exponent));
        // The Mandelbrot set's first step is from zero whatever the sample, so it says nothing of contraction.
        Size shifted = Size(contraction.mantissa, max(contraction.exponent + 2 * growth, ZERO_EXPONENT));
        contraction = JULIA || count > 0 ? grown(shifted, degree_and_gain(line, float(NORM(z))).y) : contraction;

        Jump jump = find_jump(place, difference.exponent, JULIA ? ZERO_EXPONENT : offset.exponent);
        if (jump.steps > 0) {
            vec2 second_order = times(vec2(difference.mantissa), aligned(times(jump.bend, rounded(difference)), 0));
            difference = Exact(jump.a * (difference.mantissa + second_order), jump.exponents.x + difference.exponent);
            derivative = WideMatrix(mat2(jump.a) * derivative.mantissa, jump.exponents.x + derivative.exponent);
            if (!JULIA) difference = plus(difference, Exact(jump.b * offset.mantissa, jump.exponents.y + offset.exponent));
            if (!JULIA) derivative = plus(derivative, WideMatrix(mat2(jump.b) * pixel_axes, jump.exponents.y + pixel_exponent));
            difference = normalised(difference);
            contraction = grown(Size(contraction.mantissa, contraction.exponent + 2 * jump.exponents.x), jump.gain);
        }
        place += max(jump.steps, 1);
        count += max(jump.steps, 1);
        line = LINES > 1 ? line_at(count) : 1;
        bool is_plain = jump.steps == 0 && difference.exponent >= PLAIN_EXPONENT && difference.exponent < 2;
        phase = count > limit ? FATE_AT_LIMIT : contraction.exponent < inside_exponent(count) ? FATE_INSIDE : is_plain ? PLAIN_STEPS : JUMPS;
    } while (++taken < most && phase == JUMPS);
    if (!takes_part) return 0;

    executed += taken;
    derivative = normalised(derivative);
    self = Sample(phase, count, line, place, end, difference.mantissa, difference.exponent, derivative, contraction, self.blur);
    if (phase == PLAIN_STEPS) {
        self.value = to_native(difference);
        // The least stretch is the determinant over the most.
        int least = derivative.exponent + max(float_exponent_of(abs(determinant(derivative.mantissa))) - 1, -60);
        self.scale = 2 * least - contraction.exponent;
    }
    return taken;
}
