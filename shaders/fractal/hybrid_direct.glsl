// Steps of z itself, which read nothing. Their loss is summed as in perturb_direct.glsl.

const uint TAIL_BLOCK = SLOTS > 3 ? 4 : 8;

void take_direct_steps() {
    complex c = own_constant();
    bool takes_part = self.phase == DIRECT_STEPS, within = true;
    uint count = self.count, last = min(count + STEPS_PER_SLICE, limit);
    int least_exponent = inside_exponent(last), shift = self.scale;
    Size contraction = self.contraction;
    float blur = self.blur;
    mat2 pixel = pixel_axes * scale_by(pixel_exponent), slopes = self.derivative.mantissa * scale_by(min(self.derivative.exponent, 50));
    complex by_c[] = complex[](pixel[0], pixel[1]);
    Orbit orbit = Orbit(self.value, slopes[0], slopes[1], self.line);

    if (takes_part && count + TAIL_BLOCK <= last) do {
        Orbit ahead = orbit;
        float gain = 1.0, least_gain = 1.0;
        [[unroll]] for (uint step = 0; step < TAIL_BLOCK; step++) {
            gain *= degree_and_gain(ahead.line, NORM(vec2(ahead.z))).y;
            least_gain = least_gain < gain ? least_gain : gain;
            advance(ahead, c, by_c);
        }
        // With a high degree, the gain may overflow before z does.
        within = is_bound(ahead.z) && floatBitsToUint(gain) < floatBitsToUint(1e37);
        if (!within) break;
        orbit = Orbit(ahead.z, clamp(ahead.by_re, -1e16, 1e16), clamp(ahead.by_im, -1e16, 1e16), ahead.line);
        count += TAIL_BLOCK;
        int closest = (contraction.exponent + shift + float_exponent_of(least_gain)) >> 1;
        blur += TAIL_BLOCK * scale_by(min(ROUNDING_EXPONENT - closest, 0));
        contraction = grown(contraction, gain);
    } while (count + TAIL_BLOCK <= last && blur < MOST_BLUR && contraction.exponent >= least_exponent);

    // The block that escapes, or the last few steps before the limit.
    bool ends = takes_part && (!within || count + TAIL_BLOCK > limit);
    uint stop = min(count + 2 * TAIL_BLOCK, limit);
    if (ends && count < stop) do advance(orbit, c, by_c);
    while (++count < stop && is_bound(orbit.z));
    if (!takes_part) return;

    executed += count - self.count;
    bool escaped = !is_bound(orbit.z);
    int exponent = escaped ? exponent_of(LARGER_PART(orbit.z)) : 0;
    real unit = power_of_two(-exponent);
    WideMatrix derivative = WideMatrix(mat2(vec2(orbit.by_re * unit), vec2(orbit.by_im * unit)), exponent);
    self = Sample(DIRECT_STEPS, count, orbit.line, 0, 0, orbit.z * unit, escaped ? exponent : shift, derivative, contraction, blur);
    if (blur >= MOST_BLUR) self.phase = BLURRED;
    else if (escaped || count == limit) self.phase = escaped ? FATE_ESCAPED : FATE_AT_LIMIT;
    else if (contraction.exponent < least_exponent) self.phase = FATE_INSIDE;
}
