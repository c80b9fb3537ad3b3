// Whole periods at a time. In terms of its own, a minibrot is the whole set again: u -> u^2 + c, with no table.

complex period_constant(complex scaled_offset) {
    return unpack_complex(reference.period_shift) + times(unpack_complex(reference.period_scale), scaled_offset);
}

void take_periods(complex c) {
    uint period = reference.period, first = self.place, periods = first;
    uint all_periods = limit / period, last = min(first + PERIODS_PER_SLICE, all_periods);
    real reach = reference.period_radius_squared;
    vec2 pixel = vec2(unpack_complex(reference.period_scale)) * pixel_mantissa;
    Exact unscale = Exact(unpack_complex(reference.period_unscale), reference.period_unscale_exponent);
    bool takes_part = self.phase == PERIODS, inside = FIND_CYCLES && in_cardioid_or_disc(c);

    complex u = self.value;
    vec2 derivative = self.derivative.mantissa;
    Size contraction = self.contraction;
    int least_exponent = inside_exponent(last);
    if (takes_part && !inside && periods < last) do {
        contraction = grown(contraction, periods == 0 ? 1.0 : 4.0 * float(NORM(u)));
        derivative = clamp(times(2.0 * vec2(u), derivative) + pixel, -1e24, 1e24);
        u = times(u, u) + c;
    } while (++periods < last && NORM(u) <= reach && contraction.exponent >= least_exponent);
    if (!takes_part) return;

    executed += periods - first;
    self = Sample(PERIODS, periods * period, periods, u, 0, Wide(derivative, 0), contraction, self.blur);
    if (inside || contraction.exponent < least_exponent) {
        self.phase = FATE_INSIDE;
    } else if (periods == all_periods || NORM(u) > reach) {
        self.phase = JUMPS;
        self.place = top_jump;
        Exact z = normalised(times(to_exact(u, 0), unscale));
        self.value = z.mantissa;
        self.scale = z.exponent;
        self.derivative = normalised(times(self.derivative, rounded(unscale)));
        if (periods > 0) self.contraction = grown(Size(contraction.mantissa, contraction.exponent - 2 * unscale.exponent), 1.0 / float(NORM(unscale.mantissa)));
    }
}
