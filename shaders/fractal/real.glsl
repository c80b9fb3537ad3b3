// The kernel's number type, `real`: double in the F64 build of a shader, and float in the other.

#ifdef F64
#define real double
#define complex dvec2
const int EXPONENT_BIAS = 1023;

// The host packs a complex number into four words, of which floats use the first two.
complex unpack_complex(uvec4 words) { return dvec2(packDouble2x32(words.xy), packDouble2x32(words.zw)); }
uvec4 pack_complex(complex z) { return uvec4(unpackDouble2x32(z.x), unpackDouble2x32(z.y)); }
uint leading_word(real x) { return unpackDouble2x32(x).y; }
int exponent_of(real positive) { return int(leading_word(positive) >> 20) - EXPONENT_BIAS; }
real power_of_two(int n) { return packDouble2x32(uvec2(0, uint(max(n + EXPONENT_BIAS, 0)) << 20)); }
#else
#define real float
#define complex vec2
const int EXPONENT_BIAS = 127;

complex unpack_complex(uvec4 words) { return uintBitsToFloat(words.xy); }
uvec4 pack_complex(complex z) { return uvec4(floatBitsToUint(z), 0, 0); }
uint leading_word(real x) { return floatBitsToUint(x); }
int exponent_of(real positive) { return int(leading_word(positive) >> 23) - EXPONENT_BIAS; }
real power_of_two(int n) { return uintBitsToFloat(uint(max(n + EXPONENT_BIAS, 0)) << 23); }
#endif

// Macros, so that they serve floats and doubles alike.
#define NORM(z) ((z).x * (z).x + (z).y * (z).y)
#define LARGER_PART(z) max(abs((z).x), abs((z).y))

vec2 times(vec2 a, vec2 b) { return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
#ifdef F64
dvec2 times(dvec2 a, dvec2 b) { return dvec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
#endif

// A block that escapes early overflows, and a driver may compare infinities and NaNs any way it likes. As integers,
// their bits lie above those of every radius. Nothing else is ever read from such a block.
bool is_within(complex z, real radius_squared) {
    bool within = leading_word(NORM(z)) <= leading_word(radius_squared);
#ifdef F64
    within = bool(uint(within) & uint(NORM(z) <= radius_squared));
#endif
    return within;
}

// Of the Mandelbrot set.
bool in_cardioid_or_disc(complex c) {
    real x = c.x - 0.25, y2 = c.y * c.y, q = x * x + y2;
    return bool(uint(q * (q + x) < 0.25 * y2) | uint((c.x + 1) * (c.x + 1) + y2 < 0.0625));
}
