// Records of one word, which listed samples leave if they have no distance and their counts are small.
#pragma interface Brief

layout(constant_id = 20) const bool IS_BRIEF = false;
layout(binding = 8, r32ui) uniform uimage2D brief_records;

// The count, and above it how far the smooth count lies below, from -8 to 8 in fixed point.
uint brief_record(uvec2 escape) { return escape.x | uint(int(clamp(uintBitsToFloat(escape.y), -7.0, 7.0) * 32768.0)) << BRIEF_COUNT_BITS; }

uvec4 from_brief(uint word) {
    return uvec4(word & ((1 << BRIEF_COUNT_BITS) - 1), floatBitsToUint(float(int(word) >> BRIEF_COUNT_BITS) * (1.0 / 32768.0)), 0, 0);
}
