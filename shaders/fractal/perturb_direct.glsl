// Steps of z itself, which read nothing. They are sound while neighbouring pixels' orbits stay far enough apart for
// `real` to resolve, and a pass near zero draws those together again. So the loss is summed, and a sample that has
// lost too much starts again without this shortcut.

// Steps between tests. With a derivative, longer blocks run no faster.
const uint DIRECT_BLOCK = DISTANCE ? 8 : 16;

void take_direct_steps() {
    complex z = self.value, c = own_constant();
    bool takes_part = self.phase == DIRECT_STEPS, within = true;
    uint count = self.count, last = min(count + STEPS_PER_SLICE, limit);
    int least_exponent = inside_exponent(last), shift = self.scale;
    Size contraction = self.contraction;
    float blur = self.blur, pixel = JULIA ? 0.0 : pixel_mantissa * scale_by(pixel_exponent);
    vec2 derivative = self.derivative.mantissa * scale_by(min(self.derivative.exponent, 50));

    if (takes_part && count + DIRECT_BLOCK <= last) do {
        complex ahead = z;
        vec2 derivative_ahead = derivative;
        real gain = 1, least_gain = 1;
        [[unroll]] for (uint step = 0; step < DIRECT_BLOCK; step++) {
            complex squares = ahead * ahead, twice = ahead + ahead;
            if (DISTANCE) derivative_ahead = times(vec2(twice), derivative_ahead) + vec2(pixel, 0);
            gain *= (squares.x + squares.y) * 4;
            least_gain = least_gain < gain ? least_gain : gain;
            ahead = complex(squares.x - squares.y, twice.x * ahead.y) + c;
        }
        within = is_within(ahead, radius_squared);
        if (!within) break;
        z = ahead;
        derivative = clamp(derivative_ahead, -1e16, 1e16);
        count += DIRECT_BLOCK;
        int closest = (contraction.exponent + shift + exponent_of(least_gain)) >> 1;
        blur += DIRECT_BLOCK * scale_by(min(ROUNDING_EXPONENT - closest, 0));
        contraction = grown(contraction, float(gain));
    } while (count + DIRECT_BLOCK <= last && blur < MOST_BLUR && contraction.exponent >= least_exponent);

    // The block that escapes, or the last few steps before the limit.
    bool ends = takes_part && (!within || count + DIRECT_BLOCK > limit);
    if (ends && count < limit) do {
        if (DISTANCE) derivative = times(2.0 * vec2(z), derivative) + vec2(pixel, 0);
        z = complex(z.x * z.x - z.y * z.y, (z.x + z.x) * z.y) + c;
    } while (++count < limit && NORM(z) <= radius_squared);
    if (!takes_part) return;

    executed += count - self.count;
    self = Sample(DIRECT_STEPS, count, 0, z, shift, Wide(derivative, 0), contraction, blur);
    if (blur >= MOST_BLUR) self.phase = BLURRED;
    else if (ends) self.phase = NORM(z) > radius_squared ? FATE_ESCAPED : FATE_AT_LIMIT;
    else if (contraction.exponent < least_exponent) self.phase = FATE_INSIDE;
}
