// Jumps, while the difference is small beside the reference. Only these need a separate exponent.

// A rebase that shrinks the difference's square by this is a close pass, after which higher stages may be valid again.
const float CLOSE_PASS = 1.0 / 4096.0;

// Takes up to `most`, and returns how many those were.
uint take_jumps(uint most) {
    uint jump = self.place, count = self.count, taken = 0;
    Exact difference = Exact(self.value, self.scale);
    Wide derivative = self.derivative;
    Size contraction = self.contraction;
    int offset_exponent = JULIA ? ZERO_EXPONENT : offset.exponent;
    bool takes_part = self.phase == JUMPS, inside = false;

    if (takes_part && most > 0) do {
        Station station = read_station(jump);
        int exponent = max(station.point.exponent, difference.exponent);
        complex point = aligned(station.point, exponent), part = aligned(difference, exponent), z = point + part;
        float norm = float(NORM(z)), part_norm = float(NORM(part));
        bool escaped = norm * scale_by(2 * exponent) > escape_radius * escape_radius && (!JULIA || count > 0);
        if (escaped || count >= limit) break;

        bool rebases = station.is_last || norm < part_norm;
        if (rebases) jump = norm < CLOSE_PASS * part_norm ? top_jump : station.rebase_onto;
        complex stepped = times(rebases ? z : z + point, rebases ? z : difference.mantissa);
        difference = normalised(Exact(stepped, exponent + (rebases ? exponent : difference.exponent)));

        Jump map = descend(jump, difference.exponent, offset_exponent);
        vec2 second_order = times(vec2(map.a.mantissa), aligned(times(map.bend, rounded(difference)), 0));
        difference = times(Exact(map.a.mantissa + second_order, map.a.exponent), difference);
        difference = normalised(JULIA ? difference : plus(difference, times(map.b, offset)));

        // The Mandelbrot set's first step is from zero whatever the sample, so it says nothing of contraction.
        Wide slope = JULIA || count > 0 ? Wide(vec2(z), exponent + 1) : Wide(vec2(1, 0), 0);
        slope = times(slope, Wide(vec2(map.a.mantissa) + 2.0 * second_order, map.a.exponent));
        contraction = grown(Size(contraction.mantissa, contraction.exponent + 2 * slope.exponent), NORM(slope.mantissa));
        derivative = times(slope, derivative);
        if (!JULIA) derivative = plus(derivative, Wide(vec2(map.b.mantissa) * pixel_mantissa, map.b.exponent + pixel_exponent));
        derivative = normalised(derivative);

        count += map.steps;
        jump += jump < TO_POINT ? TEXELS_PER_JUMP : 1;
        inside = contraction.exponent < inside_exponent(count);
    } while (++taken < most && jump < TO_POINT && !inside);
    if (!takes_part) return 0;

    executed += taken;
    self = Sample(JUMPS, count, jump, difference.mantissa, difference.exponent, derivative, contraction, self.blur);
    if (inside || count > limit) {
        self.phase = inside ? FATE_INSIDE : FATE_AT_LIMIT;
    } else if (jump >= TO_POINT || taken < most) {
        // Plain steps also see to a sample that has escaped or is at the limit.
        self.phase = PLAIN_STEPS;
        self.place = jump >= TO_POINT ? jump - TO_POINT : read_table(jump + 1).w;
        self.value = to_native(difference);
        self.scale = scale_after_jumps(derivative, contraction);
    }
    return taken;
}
