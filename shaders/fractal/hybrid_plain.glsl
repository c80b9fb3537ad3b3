// Plain steps of the difference, in the device's own numbers. They go in short blocks, as in perturb_plain.glsl.

// Whether a step with this gain would overflow, or leave a difference that may jump again or underflow. All are squares.
bool needs_exponent(float gain, float z_norm, float difference_norm) {
    float next_norm = max(gain, exp2(-80.0)) * max(min(z_norm, difference_norm) * exp2(60.0), exp2(-44.0));
    next_norm += float(NORM(native_offset * exp2(30.0)));
    return gain * max(z_norm, 1.0) > 1e30 || next_norm < (gain < exp2(-28.0) ? exp2(60.0 - 64.0) : exp2(60.0 - 100.0));
}

// Takes about `most`, and returns how many those were.
uint take_plain_steps(uint most) {
    uint place = self.place, end = self.end, line = self.line, count = self.count, last = min(count + most, limit);
    complex difference = self.value;
    WideMatrix derivative = self.derivative;
    Size contraction = self.contraction;
    int least_exponent = inside_exponent(last);
    int handover_exponent = HAS_TAIL && self.blur >= 0.0 ? HANDOVER_EXPONENT - self.scale : -ZERO_EXPONENT;
    bool takes_part = self.phase == PLAIN_STEPS;

    if (takes_part) while (true) {
        complex points[PAIRS][PLAIN_BLOCK];
        EACH_PAIR [[unroll]] for (uint step = 0; step < PLAIN_BLOCK; step++) points[pair][step] = read_pair(place + step, pair);
        uvec2 onto = zero_orbit(line);
        complex z = points[0][0] + difference;
        float norm = float(NORM(z)), difference_norm = float(NORM(difference)), own_gain = degree_and_gain(line, norm).y;
        bool goes_on = count < last && contraction.exponent >= least_exponent && contraction.exponent < handover_exponent;
        if (!is_bound(z) || !goes_on || needs_exponent(own_gain, norm, difference_norm)) break;

        // After a rebase the points are others, so that block has one step. So has one that might soon underflow.
        bool rebases = norm < REBASE_RATIO * difference_norm || place == end, sound = true;
        uint room = rebases || difference_norm < exp2(-72.0) || own_gain < exp2(-28.0) ? 1 : min(end - place, last - count);
        uint taken = 0, line_ahead = line;
        complex ahead = rebases ? z : difference;
        mat2 slopes = derivative.mantissa, pixel = pixel_axes * (JULIA ? 0.0 : scale_by(min(pixel_exponent - derivative.exponent, 60)));
        float gain = 1.0;
        EACH_PAIR points[pair][0] = rebases ? complex(0) : points[pair][0];
        [[unroll]] for (uint step = 0; step < PLAIN_BLOCK; step++) {
            if (step > 0) {
                norm = float(NORM(points[0][step] + ahead));
                own_gain = degree_and_gain(line_ahead, norm).y;
                sound = sound && step < room && norm > REBASE_RATIO * float(NORM(ahead)) && norm < safe_norm && own_gain > exp2(-14.0 - HIGHEST_DEGREE);
            }
            WidePair folds[PAIRS];
            EACH_PAIR folds[pair] = WidePair(points[pair][step], ivec2(0));
            Perturbed stepped = run_line(line_ahead, Perturbed(points[0][step], ahead, slopes, 1), points[0][step], folds, ivec2(0), false);
            ahead = stepped.difference + native_offset;
            line_ahead = line_after(line_ahead);
            difference = sound ? ahead : difference;
            line = sound ? line_ahead : line;
            if (DISTANCE) slopes = sound ? stepped.derivative + pixel : slopes;
            gain *= sound ? own_gain : 1.0;
            taken += uint(sound);
        }
        place = (rebases ? onto.x : place) + taken;
        end = rebases ? onto.y : end;
        count += taken;
        contraction = grown(contraction, gain);
        if (DISTANCE) derivative = normalised(WideMatrix(slopes, derivative.exponent));
    }
    if (!takes_part) return 0;

    uint taken = count - self.count;
    executed += taken;
    self = Sample(PLAIN_STEPS, count, line, place, end, difference, self.scale, derivative, contraction, self.blur);
    complex point = read_pair(place, 0), z = point + difference;
    float norm = float(NORM(z));
    // The reference may have escaped further than the device's numbers reach.
    bool is_far = LARGER_PART(point) > 1e12;
    if (!is_bound(z) && !is_far) {
        self = Sample(FATE_ESCAPED, count, line, place, end, z, 0, derivative, contraction, self.blur);
    } else if (is_far || needs_exponent(degree_and_gain(line, norm).y, norm, float(NORM(difference)))) {
        Exact wide = to_exact(difference, 0);
        self = Sample(JUMPS, count, line, place, end, wide.mantissa, wide.exponent, derivative, contraction, self.blur);
    } else if (contraction.exponent < least_exponent || count == limit) {
        self.phase = count == limit ? FATE_AT_LIMIT : FATE_INSIDE;
    } else if (contraction.exponent >= handover_exponent) {
        self.phase = DIRECT_STEPS;
        self.value = z;
    }
    return taken;
}
