// Plain steps, d -> (2Z + d) d + offset, in the device's own numbers.
//
// They go in short blocks whose points are all read at once, since a read that had to wait for the last step's test
// would take longer than the step. A block stops before any step that needs more than arithmetic.

// In |z|^2. Every point of the reference that is about this near to zero starts a jump.
const float NEAR_ZERO = exp2(-28.0);

// A step from here leaves a difference so small that it may jump again, or underflow. Both are squares.
bool is_close_pass(float z_norm, float difference_norm) {
    return z_norm < NEAR_ZERO && z_norm * 1e20 * (z_norm < difference_norm ? z_norm : difference_norm) < 1e2;
}

// Takes about `most`, and returns how many those were.
uint take_plain_steps(uint most) {
    uint place = self.place, count = self.count, last = min(count + most, limit);
    complex difference = self.value, points[PLAIN_BLOCK];
    Wide derivative = self.derivative;
    Size contraction = self.contraction;
    int least_exponent = inside_exponent(last);
    int handover_exponent = DIRECT_TAIL && self.blur >= 0.0 ? HANDOVER_EXPONENT - self.scale : -ZERO_EXPONENT;
    bool takes_part = self.phase == PLAIN_STEPS;

    if (takes_part) while (true) {
        [[unroll]] for (uint step = 0; step < PLAIN_BLOCK; step += 2) read_pair(place + step, points[step], points[step + 1]);
        complex z = points[0] + difference;
        float norm = float(NORM(z)), difference_norm = float(NORM(difference));
        bool goes_on = count < last && contraction.exponent >= least_exponent && contraction.exponent < handover_exponent;
        if (NORM(z) > radius_squared || !goes_on || is_close_pass(norm, difference_norm)) break;

        // After a rebase the points are others, so that block has one step.
        bool rebases = norm < difference_norm || steps_to_end(place) == 0, sound = true;
        uint room = rebases ? 1 : min(steps_to_end(place), last - count), taken = 0;
        complex ahead = rebases ? z : difference;
        vec2 slopes = derivative.mantissa, pixel = vec2(JULIA ? 0.0 : pixel_mantissa * scale_by(pixel_exponent - derivative.exponent), 0);
        float gain = 1.0;
        points[0] = rebases ? complex(0) : points[0];
        [[unroll]] for (uint step = 0; step < PLAIN_BLOCK; step++) {
            if (step > 0) {
                z = points[step] + ahead;
                norm = float(NORM(z));
                sound = sound && step < room && norm > float(NORM(ahead)) + NEAR_ZERO && norm < 3.99;
            }
            ahead = times(z + points[step], ahead) + native_offset;
            difference = sound ? ahead : difference;
            if (DISTANCE) slopes = sound ? times(2.0 * vec2(z), slopes) + pixel : slopes;
            gain *= sound ? 4.0 * norm : 1.0;
            taken += uint(sound);
        }
        place = (rebases ? zero_point : place) + taken;
        count += taken;
        contraction = grown(contraction, gain);
        if (DISTANCE) derivative = normalised(Wide(slopes, derivative.exponent));
    }
    if (!takes_part) return 0;

    uint taken = count - self.count;
    executed += taken;
    self = Sample(PLAIN_STEPS, count, place, difference, self.scale, derivative, contraction, self.blur);
    complex z = read_point(place) + difference;
    float norm = float(NORM(z)), difference_norm = float(NORM(difference));
    if (NORM(z) > radius_squared) {
        self.phase = FATE_ESCAPED;
        self.value = z;
    } else if (contraction.exponent < least_exponent || count == limit) {
        self.phase = count == limit ? FATE_AT_LIMIT : FATE_INSIDE;
    } else if (is_close_pass(norm, difference_norm)) {
        Exact wide = to_exact(norm < difference_norm ? z : difference, 0);
        self = Sample(JUMPS, count, norm < difference_norm ? top_jump : jump_from(place), wide.mantissa, wide.exponent, derivative, contraction, self.blur);
    } else if (contraction.exponent >= handover_exponent) {
        self.phase = DIRECT_STEPS;
        self.value = z;
    }
    return taken;
}
