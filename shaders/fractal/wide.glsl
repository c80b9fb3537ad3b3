// Numbers with a separate exponent, for sizes far outside the range of a float.

// Below every true exponent, yet safe to add to itself.
const int ZERO_EXPONENT = -(1 << 28);

// mantissa * 2^exponent. Normalised, the mantissa's larger part is in [1, 2).
struct Wide {
    vec2 mantissa;
    int exponent;
};

// The same in the kernel's own precision. A derivative needs only the range.
#ifdef F64
struct Exact {
    dvec2 mantissa;
    int exponent;
};
#else
#define Exact Wide
#endif

// The same for a positive real number.
struct Size {
    float mantissa;
    int exponent;
};

int float_exponent_of(float positive) { return int(floatBitsToUint(positive) >> 23) - 127; }
int log2_floor(uint positive) { return float_exponent_of(float(int(positive))); }

// 2^n, for n up to 127. A term too small to change a sum is dropped, before it can become a slow denormal.
float scale_by(int n) { return uintBitsToFloat(n < -60 ? 0 : uint(n + 127) << 23); }

uint biased_exponent(vec2 x) { return max(floatBitsToUint(x.x) << 1, floatBitsToUint(x.y) << 1) >> 24; }

Wide normalised(Wide x) {
    uint biased = biased_exponent(x.mantissa);
    int exponent = biased == 0 ? ZERO_EXPONENT : max(x.exponent + int(biased) - 127, ZERO_EXPONENT);
    return Wide(x.mantissa * uintBitsToFloat((254 - biased) << 23), exponent);
}

// A factor of zero counts as merely tiny.
Size grown(Size size, float factor) {
    uint bits = floatBitsToUint(size.mantissa * factor);
    return Size(uintBitsToFloat(bits & 0x7fffffu | 0x3f800000u), size.exponent + int(bits >> 23) - 127);
}

vec2 aligned(Wide x, int exponent) { return x.mantissa * scale_by(x.exponent - exponent); }

// Sums and products are not normalised.
Wide plus(Wide a, Wide b) {
    int exponent = max(a.exponent, b.exponent);
    return Wide(aligned(a, exponent) + aligned(b, exponent), exponent);
}

Wide times(Wide a, Wide b) { return Wide(times(a.mantissa, b.mantissa), a.exponent + b.exponent); }

struct WideMatrix {
    mat2 mantissa;
    int exponent;
};

WideMatrix normalised(WideMatrix x) {
    uint biased = max(biased_exponent(x.mantissa[0]), biased_exponent(x.mantissa[1]));
    int exponent = biased == 0 ? ZERO_EXPONENT : max(x.exponent + int(biased) - 127, ZERO_EXPONENT);
    return WideMatrix(x.mantissa * uintBitsToFloat((254 - biased) << 23), exponent);
}

WideMatrix plus(WideMatrix a, WideMatrix b) {
    int exponent = max(a.exponent, b.exponent);
    return WideMatrix(a.mantissa * scale_by(a.exponent - exponent) + b.mantissa * scale_by(b.exponent - exponent), exponent);
}

Wide rounded(Exact x) { return Wide(vec2(x.mantissa), x.exponent); }

#ifdef F64
Exact normalised(Exact x) {
    // By way of floats, which is cheaper than taking a double apart, and holds whatever one step can cancel.
    Wide rough = rounded(x);
    uint biased = biased_exponent(rough.mantissa);
    return Exact(x.mantissa * uintBitsToFloat((254 - biased) << 23), normalised(rough).exponent);
}

dvec2 aligned(Exact x, int exponent) { return x.mantissa * scale_by(x.exponent - exponent); }

Exact plus(Exact a, Exact b) {
    int exponent = max(a.exponent, b.exponent);
    return Exact(aligned(a, exponent) + aligned(b, exponent), exponent);
}

Exact times(Exact a, Exact b) { return Exact(times(a.mantissa, b.mantissa), a.exponent + b.exponent); }
#endif

Exact to_exact(complex mantissa, int exponent) {
    int shift = exponent_of(LARGER_PART(mantissa));
    return normalised(Exact(mantissa * power_of_two(-shift), exponent + shift));
}

// Zero well before `real` would turn denormal.
complex to_native(Exact x) { return x.mantissa * power_of_two(x.exponent < 24 - EXPONENT_BIAS ? ZERO_EXPONENT : x.exponent); }
