// What the two kernels that follow a reference orbit share: the view, the table, and the phases of a sample.
#pragma interface Deep

layout(binding = 10) uniform Depth {
    // Packed complex numbers. These three are in units of 2^pixel_exponent.
    uvec4 centre;  // of the picture, from the reference
    uvec4 right;   // one pixel
    uvec4 down;
    uvec4 constant;  // the reference's own c
    float pixel_mantissa;
    int pixel_exponent;
    uint limit;
    int interior_exponent;
} depth;

// The table is as narrow as the device allows, since it has at least one whole row.
layout(constant_id = 7) const uint TABLE_WIDTH = 4096;
layout(binding = 7, rgba32ui) uniform readonly uimage2D table;

// What a running sample does next. They continue the FATE_* values.
const uint PERIODS = 8, JUMPS = 9, PLAIN_STEPS = 10, DIRECT_STEPS = 11, BLURRED = 12;
// Steps between tests.
const uint PLAIN_BLOCK = 4;

// Whether a sample may go on without the reference, once `real` tells its neighbours' orbits apart.
#ifdef F64
const bool DIRECT_TAIL = true;
#else
// Floats resolve too little for direct steps to save anything.
const bool DIRECT_TAIL = false;
#endif
// The exponent of the squared distance between neighbouring pixels' orbits at which direct steps take over.
const int HANDOVER_EXPONENT = -2 * int(HANDOVER_BITS);
// What one direct step's rounding may move z by, and how many pixels that may come to in all.
const int ROUNDING_EXPONENT = -54;
const float MOST_BLUR = 1.0 / 4096.0;

// Software drivers gather a uniform lane by lane inside a loop or a branch, so these are read once, here.
uint limit = depth.limit;
int pixel_exponent = depth.pixel_exponent, interior_exponent = depth.interior_exponent;
float pixel_mantissa = depth.pixel_mantissa;

// From the reference: in c, or for a Julia set in the first z.
Exact offset;
complex native_offset;
uint executed = 0;

uvec4 read_table(uint texel) { return imageLoad(table, ivec2(texel % TABLE_WIDTH, texel / TABLE_WIDTH)); }

// Word `index` of those that start at a texel.
uint read_word(uint first_texel, uint index) {
    uvec4 words = read_table(first_texel + index / 4);
    uvec2 pair = (index & 2) == 0 ? words.xy : words.zw;
    return (index & 1) == 0 ? pair.x : pair.y;
}

// For a jump whose difference may have an exponent of `reach`.
Wide unpacked_bend(int word, int reach) {
    const int BEND_UNIT = -11;
    return Wide(vec2(word << 16 >> 16, word >> 16) * (1.0 / 32767.0), BEND_UNIT - reach);
}

// In units of 2^pixel_exponent.
complex offset_at(vec2 position) {
    position = flattened(position);
    return unpack_complex(depth.centre) + (unpack_complex(depth.right) * position.x + unpack_complex(depth.down) * position.y);
}

void set_offset(complex scaled_offset) {
    offset = to_exact(scaled_offset, pixel_exponent);
    native_offset = JULIA ? complex(0) : to_native(offset);
}

complex own_constant() { return unpack_complex(depth.constant) + native_offset; }

// An orbit that will escape may contract too, as it squeezes through a cusp, but by no more than 1 / count^2.
int inside_exponent(uint count) { return FIND_CYCLES ? interior_exponent - 4 * log2_floor(count) : 2 * ZERO_EXPONENT; }
