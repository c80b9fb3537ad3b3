// Reads the reference orbits and their jumps. src/fractal/table.rs describes the layout.

layout(binding = 6) uniform Reference {
    // Near a minibrot a whole period is u -> u^2 + period_shift + period_scale * offset, where z = period_unscale * u.
    uvec4 period_scale;
    uvec4 period_shift;
    uvec4 period_unscale;
    int period_unscale_exponent;
    uint period;
    float period_radius_squared;  // of u; negative if there is no such minibrot

    // Texels.
    uint top_jump;        // where a sample starts again after a close pass
    uint zero_point;      // the first of the orbit that it rebases onto
    uint first_orbit_end; // the last point of each orbit
    uint last_orbit_end;
    uint first_link;
} reference;

const uint TO_POINT = 1u << 31;
#ifdef F64
const uint TEXELS_PER_JUMP = 6, TEXELS_PER_PAIR = 2;
#else
const uint TEXELS_PER_JUMP = 4, TEXELS_PER_PAIR = 1;
#endif

// Software drivers gather a uniform lane by lane inside a loop or a branch, so these are read once, here.
uint top_jump = reference.top_jump, first_link = reference.first_link;
uint zero_point = reference.zero_point, first_orbit_end = reference.first_orbit_end, last_orbit_end = reference.last_orbit_end;

complex read_point(uint point) { return unpack_complex(read_table(point)); }

void read_pair(uint point, out complex first, out complex second) {
#ifdef F64
    first = read_point(point);
    second = read_point(point + 1);
#else
    vec4 both = uintBitsToFloat(read_table(point));
    first = both.xy;
    second = both.zw;
#endif
}

uint steps_to_end(uint point) { return (JULIA && point <= first_orbit_end ? first_orbit_end : last_orbit_end) - point; }

// The highest jump that starts at a point near zero.
uint jump_from(uint point) { return read_word(first_link, point); }

// Where a jump starts.
struct Station {
    Exact point;
    uint rebase_onto;
    bool is_last;
};

Station read_station(uint jump) {
    uvec4 words = read_table(jump);
#ifdef F64
    complex mantissa = read_point(jump + 3);
#else
    complex mantissa = unpack_complex(words);
#endif
    return Station(Exact(mantissa, int(words.z)), words.w & ~TO_POINT, words.w >= TO_POINT);
}

// After its exact step, a jump takes a difference e to a * e * (1 + bend * e) + b * offset.
struct Jump {
    Exact a;
    Exact b;
    Wide bend;
    uint steps;
};

// Goes down from `jump` to the highest one from the same point that is valid for these exponents. If there is none, it
// ends on the point itself, with TO_POINT, and the result only completes the exact step.
Jump descend(inout uint jump, int difference_exponent, int offset_exponent) {
    bool valid;
    int reach;
    do {
        ivec4 words = ivec4(read_table(jump + 1));
        reach = words.x;
        valid = max(difference_exponent - reach, offset_exponent - words.y) <= 0;
        jump = valid ? jump : words.z;
    } while (!valid && jump < TO_POINT);

    ivec4 words = valid ? ivec4(read_table(jump + 2)) : ivec4(0, 0, 1, 0);
    complex a, b;
    read_pair(jump + TEXELS_PER_JUMP - TEXELS_PER_PAIR, a, b);
    Wide bend = unpacked_bend(words.w, valid ? reach : 0);
    return Jump(Exact(valid ? a : complex(1, 0), words.x), Exact(valid ? b : complex(1, 0), words.y), bend, words.z);
}
