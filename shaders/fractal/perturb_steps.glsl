// The two kinds of step in perturb.comp, and the tests between them.

// Moves to the start of the critical orbit, if a lane needs it or the orbit has ended. Returns the reference point.
Wide rebase(Wide point, Wide z[LANES]) {
    bool needs[LANES], needed = false, harmful = false;
    EACH_LANE {
        needs[lane] = is_running(lane) && z[lane].exponent < point.exponent - REBASE_BITS + 1;
        needed = needed || needs[lane];
        harmful = harmful || (is_running(lane) && samples[lane].difference.exponent < point.exponent - SPARE_BITS);
    }
    bool at_end = place.step == orbit().y;
    bool rebasing = at_end || (needed && !harmful);
    EACH_LANE {
        // Where lanes cannot agree, those that wanted the rebase start again once the others have finished.
        if (LANES > 1 && needs[lane] && !rebasing) samples[lane].fate = FATE_WAITING;
        if (rebasing) samples[lane].difference = z[lane];
    }
    if (rebasing) place = Place(place.origin, place.count, 0, true);
    return rebasing ? Wide(complex(0), ZERO_EXPONENT) : point;
}

// Takes the longest valid skip, or else one exact step. Returns whether it skipped.
bool careful_step(complex native, int offset_exponent) {
    Wide point = wide_point(orbit(), place.step, native), z[LANES];
    EACH_LANE z[lane] = normalised(plus(point, samples[lane].difference));
    point = rebase(point, z);

    int largest = ZERO_EXPONENT;
    EACH_LANE largest = max(largest, is_running(lane) ? samples[lane].difference.exponent : ZERO_EXPONENT);
    Skip skip = find_skip(orbit(), place.step, largest, offset_exponent);
    bool skipping = skip.steps > 0;
    Wide b = skipping ? skip.b : Wide(complex(1, 0), 0);
    WideFloat b_per_pixel = WideFloat(vec2(b.mantissa) * reference.pixel_mantissa, b.exponent + reference.pixel_exponent);

    EACH_LANE {
        Sample next = samples[lane];
        next.difference = times(skipping ? skip.a : plus(point, z[lane]), next.difference);
        next.difference = normalised(JULIA ? next.difference : plus(next.difference, times(b, offsets[lane])));

        WideFloat slope = to_float(skipping ? skip.a : Wide(z[lane].mantissa, z[lane].exponent + 1));
        next.derivative = times(slope, next.derivative);
        next.derivative = normalised(JULIA ? next.derivative : plus(next.derivative, b_per_pixel));
        // The Mandelbrot set's first step is from zero whatever the sample, so it says nothing.
        if (JULIA || place.count > 0) {
            next.contraction *= NORM(slope.mantissa);
            next.contraction_exponent = clamp(next.contraction_exponent + 2 * slope.exponent, ZERO_EXPONENT, -ZERO_EXPONENT);
        }
        samples[lane].difference = next.difference;
        if (FIND_CYCLES) {
            samples[lane].contraction = next.contraction;
            samples[lane].contraction_exponent = next.contraction_exponent;
        }
        // An escaped lane keeps its derivative for the record.
        if (DISTANCE && is_running(lane)) samples[lane].derivative = next.derivative;
        executed += uint(is_running(lane));
        skipped += is_running(lane) && skipping ? min(skip.steps, reference.limit - place.count) - 1 : 0;
    }
    place.count += max(skip.steps, 1);
    place.step += max(skip.steps, 1);
    return skipping;
}

// Where a burst from here must end: where the next skip may start, and at once if native steps cannot be trusted.
uint burst_end(bool has_skipped) {
    int smallest = -ZERO_EXPONENT, largest = ZERO_EXPONENT;
    EACH_LANE if (is_running(lane)) {
        smallest = min(smallest, samples[lane].difference.exponent);
        largest = max(largest, samples[lane].difference.exponent);
    }
    bool may_skip = largest <= reference.skip_exponent;
    uint steps = (1 - place.step) % (may_skip ? SKIP_UNIT : BURST_STEPS);
    if ((has_skipped && may_skip) || smallest < NATIVE_EXPONENT) steps = 0;
    return min(place.step + min(steps, reference.limit - min(place.count, reference.limit)), orbit().y);
}

// Tests for escape, and takes native steps while it can. Returns the reference point at which it stopped.
complex burst(bool has_skipped) {
    complex differences[LANES], constants[LANES], point;
    vec2 derivatives[LANES], kept_derivatives[LANES];
    float pixels[LANES];
    real products[LANES];
    bool going[LANES];
    EACH_LANE {
        differences[lane] = to_native(samples[lane].difference);
        constants[lane] = to_native(offsets[lane]);
        derivatives[lane] = kept_derivatives[lane] = samples[lane].derivative.mantissa;
        pixels[lane] = reference.pixel_mantissa * float_power_of_two(alignment(reference.pixel_exponent - samples[lane].derivative.exponent));
        products[lane] = 1;
        going[lane] = is_running(lane);
    }
    uvec4 current = orbit();
    uint first = place.step, step = first, last = burst_end(has_skipped), count_offset = place.count - first;
    real radius_squared = real(reference.escape_radius) * reference.escape_radius;

    // Lanes that have escaped run on and overflow, but nothing more is read from them.
    while (true) {
        point = native_point(current, step);
        real too_close = max(NORM(point) * power_of_two(-2 * REBASE_BITS - 2), CLOSE_TO_ZERO);
        complex z[LANES];
        bool any_going = false, any_close = false;
        EACH_LANE {
            z[lane] = point + differences[lane];
            if (going[lane]) {
                ends[lane] = Escape(step + count_offset, z[lane]);
                kept_derivatives[lane] = derivatives[lane];
            }
            bool within = NORM(z[lane]) <= radius_squared, close = NORM(z[lane]) < too_close;
            going[lane] = going[lane] && within;
            close = close && going[lane];
            any_going = any_going || going[lane];
            any_close = any_close || close;
        }
        if (step == last || any_close || !any_going) break;
        EACH_LANE {
            differences[lane] = times(point + z[lane], differences[lane]);
            derivatives[lane] = times(vec2(z[lane]) * 2.0, derivatives[lane]);
            if (!JULIA) {
                differences[lane] += constants[lane];
                derivatives[lane].x += pixels[lane];
            }
            products[lane] *= NORM(z[lane]);
        }
        step++;
    }

    EACH_LANE if (is_running(lane)) {
        if (step != first) samples[lane].difference = normalised(Wide(differences[lane], 0));
        if (DISTANCE) samples[lane].derivative = normalised(WideFloat(kept_derivatives[lane], samples[lane].derivative.exponent));
        if (FIND_CYCLES) {
            float product = samples[lane].contraction * float(clamp(products[lane], 1e-36, 1e36));
            int shift = float_exponent_of(product);
            samples[lane].contraction = product * float_power_of_two(-shift);
            samples[lane].contraction_exponent += shift + 2 * int(step - first);
        }
        if (!going[lane]) samples[lane].fate = ends[lane].count <= reference.limit ? FATE_ESCAPED : FATE_AT_LIMIT;
        executed += ends[lane].count - place.count;
    }
    place.step = step;
    place.count = step + count_offset;
    return point;
}

// Ends the lanes that are inside or at the limit. Returns whether any still runs.
bool settle_fates() {
    // An orbit that will escape may contract too, as it squeezes through a cusp, but by no more than 1 / count^2.
    int interior_exponent = reference.interior_exponent - 4 * findMSB(place.count);
    bool any_running = false;
    EACH_LANE if (is_running(lane)) {
        if (FIND_CYCLES && samples[lane].contraction_exponent < interior_exponent) samples[lane].fate = FATE_INSIDE;
        else if (place.count >= reference.limit) samples[lane].fate = FATE_AT_LIMIT;
        else any_running = true;
    }
    return any_running;
}
