// Where a sample stands after the steps that the whole view shares. src/fractal/series.rs finds the polynomial.

layout(binding = 11) uniform HeadStart {
    // The difference is offset * 2^exponent * (terms[0] + terms[1] t + ...). These are packed complex numbers.
    uvec4 terms[4];
    uvec4 point;  // the reference's
    int exponent;
    float per_radius;  // t for an offset of 2^pixel_exponent
    uint count;
    uint jump;  // or a point, with TO_POINT
    float contraction_mantissa;
    int contraction_exponent;
} head_start;

// It may not take direct steps.
Sample new_sample(complex scaled_offset) {
    complex t = scaled_offset * head_start.per_radius, sum = unpack_complex(head_start.terms[3]);
    vec2 slope = 4.0 * vec2(sum);
    [[unroll]] for (int index = 2; index >= 0; index--) {
        complex term = unpack_complex(head_start.terms[index]);
        sum = times(sum, t) + term;
        slope = times(slope, vec2(t)) + float(index + 1) * vec2(term);
    }
    Exact difference = normalised(times(offset, Exact(sum, head_start.exponent)));
    Wide derivative = normalised(Wide(slope * pixel_mantissa, head_start.exponent + pixel_exponent));
    Size contraction = Size(head_start.contraction_mantissa, head_start.contraction_exponent);
    uint jump = head_start.jump;
    bool jumps = jump < TO_POINT;
    complex value = jumps ? difference.mantissa : to_native(difference);
    int scale = jumps ? difference.exponent : scale_after_jumps(derivative, contraction);
    return Sample(jumps ? JUMPS : PLAIN_STEPS, head_start.count, jump & ~TO_POINT, value, scale, derivative, contraction, -1.0);
}

// Lets a new sample take direct steps, and at once if the series has brought it that far.
Sample hastened(Sample first) {
    first.blur = 0.0;
    complex z = unpack_complex(head_start.point) + to_native(Exact(first.value, first.phase == JUMPS ? first.scale : 0));
    bool is_ready = DIRECT_TAIL && first.count > 0 && 2 * first.derivative.exponent >= HANDOVER_EXPONENT && NORM(z) <= radius_squared;
    int scale = scale_after_jumps(first.derivative, first.contraction);
    return is_ready ? Sample(DIRECT_STEPS, first.count, 0, z, scale, first.derivative, first.contraction, 0.0) : first;
}
