// Reads the reference orbits and their skip tables. src/fractal/table.rs describes the layout.

layout(binding = 6) uniform Reference {
    // Of each orbit: its first point's texel, its steps, its first exponent's texel and its first skip's texel.
    uvec4 first_orbit;
    uvec4 critical_orbit;
    // Packed complex numbers, in units of 2^pixel_exponent.
    uvec4 centre;  // of the picture, from the reference
    uvec4 right;   // one pixel
    uvec4 down;
    float pixel_mantissa;
    int pixel_exponent;
    float escape_radius;
    uint limit;
    int interior_exponent;
    int skip_exponent;  // no larger difference can skip
} reference;

layout(binding = 7) uniform usampler2DArray table;

#ifdef F64
const uint TEXELS_PER_SKIP = 3;
#else
const uint TEXELS_PER_SKIP = 2;
#endif

uvec4 read_table(uint index) {
    uint row = index / TABLE_WIDTH;
    return texelFetch(table, ivec3(index % TABLE_WIDTH, row % TABLE_HEIGHT, row / TABLE_HEIGHT), 0);
}

// A point far below the range of `real` reads as merely tiny.
complex native_point(uvec4 orbit, uint step) { return unpack_complex(read_table(orbit.x + step)); }

Wide wide_point(uvec4 orbit, uint step, complex native) {
    uvec4 exponents = read_table(orbit.z + step / 4);
    uvec2 pair = (step & 2) == 0 ? exponents.xy : exponents.zw;
    return normalised(Wide(native, int((step & 1) == 0 ? pair.x : pair.y)));
}

// Many steps at once: difference -> a * difference + b * offset.
struct Skip {
    Wide a;
    Wide b;
    uint steps;  // 0 if there is none
};

// The longest skip from `step` that is valid for differences and offsets up to these exponents.
Skip find_skip(uvec4 orbit, uint step, int difference_exponent, int offset_exponent) {
    // The first step is from zero and can never be skipped, so skips are aligned to the second.
    uint unit = (step - 1) / SKIP_UNIT, units = (orbit.y - 1) / SKIP_UNIT;
    bool possible = (step - 1) % SKIP_UNIT == 0 && unit < units && difference_exponent <= reference.skip_exponent;
    int level = possible ? min(findLSB(unit | 1u << 30), findMSB(units - 1 - unit) + 1) : -1;

    uint texel = 0;
    ivec4 header = ivec4(0);
    bool found = false;
    if (possible) do {
        texel = orbit.w + (2 * unit + (1u << level) - 1) * TEXELS_PER_SKIP;
        header = ivec4(read_table(texel));
        found = difference_exponent <= header.z && offset_exponent <= header.w;
        level -= int(!found);
    } while (!found && level >= 0);

    uvec4 a = read_table(texel + 1);
#ifdef F64
    uvec4 b = read_table(texel + 2);
#else
    uvec4 b = a.zwzw;
#endif
    uint steps = found ? min(1u << level, units - unit) * SKIP_UNIT : 0;
    return Skip(Wide(unpack_complex(a), header.x), Wide(unpack_complex(b), header.y), steps);
}
