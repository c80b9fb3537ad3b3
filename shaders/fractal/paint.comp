#version 450
// Colours the cells of a grid, one invocation for each, from the one sample at its centre.

#include "grid.glsl"
#include "colour.glsl"

layout(local_size_x = GROUP_SIZE) in;

// Whether to write the tones that select.comp reads.
layout(constant_id = 3) const bool KEEP_TONES = false;

layout(binding = 6, r32ui) uniform writeonly uimage2D tones;

// A colour in roughly perceptual steps, and flags.
uint tone_of(vec3 colour, uvec4 record) {
    // The estimate may be four times the true distance, and a pixel's corner is 0.7 from its centre.
    float squared = record.x != 0 ? dot(away_of(record), away_of(record)) : record.y == FATE_AT_EDGE ? 0.0 : 2.0;
    // A pixel inside has no estimate, so it is taken to be at the edge if anything calls for more samples.
    uint edge_flags = (squared < 1.5 ? TONE_NEAR_EDGE : 0) | (squared < 0.17 || record.x == 0 ? TONE_AT_EDGE : 0);
    ivec3 levels = ivec3(sqrt(colour) * 255.0 + 0.5) & 255;
    return uint(levels.r | levels.g << 8 | levels.b << 16) | edge_flags | (record.x == 0 ? TONE_INSIDE : 0);
}

void main() {
    uint pixel = state.first_painted + interleaved_invocation(GROUP_SIZE), end = state.end_painted;
    ivec2 cell = ivec2(grid_cell(min(pixel, end - 1))), target = cell + grid.first_cell;
    uvec4 record = imageLoad(records, cell);
    vec3 colour = colour_of(record, true);
    if (pixel >= end || record.xy == uvec2(0, FATE_RUNNING)) return;
    if (KEEP_TONES) imageStore(tones, cell, uvec4(tone_of(colour, record)));
    if (!ORDERED || pixel >= paint.coloured) store_colour(target, colour);
}
