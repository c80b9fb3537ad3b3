// Reads any formula's reference orbits and their jumps. src/fractal/hybrid_table.rs describes the layout.

layout(binding = 6) uniform Orbits {
    uvec2 zero_orbit;  // its first and last point, for a formula of one line
    uint first_end;
    uint first_link;
    int caution;       // in bits, by which a stretched view makes every jump reach less far
    float safe_norm;   // no |z|^2 below this has escaped
} orbits;

// In each point.
layout(constant_id = 8) const uint PAIRS = 1;
#define EACH_PAIR [[unroll]] for (uint pair = 0; pair < PAIRS; pair++)

#ifdef F64
const uint TEXELS_PER_PAIR = 2;
#define matrix dmat2
#else
const uint TEXELS_PER_PAIR = 1;
#define matrix mat2
#endif

// Software drivers gather a uniform lane by lane inside a loop or a branch, so these are read once, here.
uvec2 only_zero_orbit = orbits.zero_orbit;
uint first_link = orbits.first_link;
int caution = orbits.caution;
float safe_norm = orbits.safe_norm;

// The first and the last point of the orbit of zero that starts at this line.
uvec2 zero_orbit(uint line) { return LINES == 1 ? only_zero_orbit : read_table(uint(log2_floor(line))).xy; }

// A point's first pair is the point itself. The others hold what the folds that follow arithmetic are given.
uint texel_of(uint place, uint pair) { return LINES + (place * PAIRS + pair) * TEXELS_PER_PAIR; }

// A tiny number comes out larger than it is, though still negligible.
complex read_pair(uint place, uint pair) { return unpack_complex(read_table(texel_of(place, pair))); }

// Two numbers, each with an exponent of its own.
struct WidePair {
    complex mantissas;
    ivec2 exponents;
};

WidePair read_wide_pair(uint place, uint pair) {
    uvec4 words = read_table(texel_of(place, pair));
    ivec2 beyond = ivec2(TEXELS_PER_PAIR == 1 ? words.zw : read_table(texel_of(place, pair) + 1).zw);
    complex values = unpack_complex(words);
    ivec2 own = ivec2(exponent_of(abs(values.x)), exponent_of(abs(values.y)));
    return WidePair(values * complex(power_of_two(-own.x), power_of_two(-own.y)), own + beyond);
}

// In units of 2^exponent. Beside a difference of about 1, a part that is very large or very small keeps only its sign.
complex in_units(WidePair pair, ivec2 exponents) {
    ivec2 shifts = clamp(pair.exponents - exponents, -60, 60);
    return pair.mantissas * complex(scale_by(shifts.x), scale_by(shifts.y));
}

// After its exact step, a jump takes a difference d to a * (d * (1 + bend * d)) + b * offset.
struct Jump {
    uint steps;  // zero if there is none
    matrix a;
    matrix b;
    ivec2 exponents;
    Wide bend;
    float gain;
};

matrix read_matrix(uint texel) {
#ifdef F64
    return dmat2(unpack_complex(read_table(texel)), unpack_complex(read_table(texel + 1)));
#else
    return mat2(uintBitsToFloat(read_table(texel)));
#endif
}

// The highest jump from a point that is valid for these exponents.
Jump find_jump(uint place, int difference_exponent, int offset_exponent) {
    uint texel = read_word(first_link, place);
    uvec4 head;
    bool valid;
    do {
        head = read_table(texel);
        valid = texel != 0 && max(difference_exponent - int(head.x), offset_exponent - int(head.y)) + caution <= 0;
        texel = valid || texel == 0 ? texel : head.z;
    } while (!valid && texel != 0);
    uvec4 words = read_table(texel + 1);
    matrix a = read_matrix(texel + 2), b = read_matrix(texel + 2 + TEXELS_PER_PAIR);
    return Jump(valid ? head.w : 0, a, b, ivec2(words.xy), unpacked_bend(int(words.z), int(head.x)), uintBitsToFloat(words.w));
}
