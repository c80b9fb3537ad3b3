// Complex numbers with a separate exponent, for sizes outside the range of `real`.

// Below every true exponent, yet safe to add to itself.
const int ZERO_EXPONENT = -(1 << 28);

// mantissa * 2^exponent. Normalised, the mantissa's larger part is in [1, 2).
struct Wide {
    complex mantissa;
    int exponent;
};

// A derivative needs the range but not the precision.
struct WideFloat {
    vec2 mantissa;
    int exponent;
};

float float_power_of_two(int n) { return uintBitsToFloat(uint(clamp(n + 127, 0, 254)) << 23); }
int float_exponent_of(float positive) { return int(floatBitsToUint(positive) >> 23) - 127; }

// A term too small to change the sum is dropped, before it can become a slow denormal.
int alignment(int shift) { return shift < -60 ? ZERO_EXPONENT : shift; }

Wide normalised(Wide x) {
    int shift = exponent_of(LARGER_PART(x.mantissa));
    return Wide(x.mantissa * power_of_two(-shift), shift == -EXPONENT_BIAS ? ZERO_EXPONENT : max(x.exponent + shift, ZERO_EXPONENT));
}

WideFloat normalised(WideFloat x) {
    int shift = float_exponent_of(LARGER_PART(x.mantissa));
    return WideFloat(x.mantissa * float_power_of_two(-shift), shift == -127 ? ZERO_EXPONENT : clamp(x.exponent + shift, ZERO_EXPONENT, -ZERO_EXPONENT));
}

// Sums and products are not normalised.
Wide plus(Wide a, Wide b) {
    int exponent = max(a.exponent, b.exponent);
    return Wide(a.mantissa * power_of_two(alignment(a.exponent - exponent)) + b.mantissa * power_of_two(alignment(b.exponent - exponent)), exponent);
}

WideFloat plus(WideFloat a, WideFloat b) {
    int exponent = max(a.exponent, b.exponent);
    return WideFloat(a.mantissa * float_power_of_two(alignment(a.exponent - exponent)) + b.mantissa * float_power_of_two(alignment(b.exponent - exponent)), exponent);
}

Wide times(Wide a, Wide b) { return Wide(times(a.mantissa, b.mantissa), a.exponent + b.exponent); }
WideFloat times(WideFloat a, WideFloat b) { return WideFloat(times(a.mantissa, b.mantissa), a.exponent + b.exponent); }
WideFloat to_float(Wide x) { return WideFloat(vec2(x.mantissa), x.exponent); }

// Zero well before `real` would turn denormal.
complex to_native(Wide x) { return x.mantissa * power_of_two(x.exponent < 24 - EXPONENT_BIAS ? ZERO_EXPONENT : x.exponent); }
