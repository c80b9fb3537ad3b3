#version 450
// Averages the samples of listed pixels into the canvas, in linear light, one invocation for each pixel.
//
// After a pixel's first four samples it also decides whether it needs them all. Each opposite pair of those lies on a
// line through the centre, so on a smooth slope its mean is the centre's colour.

#extension GL_EXT_control_flow_attributes : require

#include "grid.glsl"
#include "brief.glsl"
#include "colour.glsl"

layout(local_size_x = GROUP_SIZE) in;

// Whether these are the first four, and pixels that need all go into `next_list`.
layout(constant_id = 3) const bool SIFT = false;

layout(binding = 6) writeonly buffer NextList { uint next_list[]; };

// In the square root of the light, which is roughly perceptual.
const float MAX_BEND = 9.0 / 255.0;

uvec4 read_record(ivec2 place) { return IS_BRIEF ? from_brief(imageLoad(brief_records, place).x) : imageLoad(records, place); }

void main() {
    uint pixel = state.first_painted + interleaved_invocation(GROUP_SIZE), end = state.end_painted;
    bool wanted = pixel < end;
    pixel = min(pixel, end - 1);
    uint entry = list[pixel], samples = SIFT ? 4 : grid.samples;
    uint slot = pixel * samples, slot_mask = grid.record_mask;
    ivec2 target = ivec2(listed_cell(entry)) + grid.first_cell;
    vec3 before = imageLoad(canvas, target).rgb, sum = vec3(0), four[4];

    uint taken = 0;
    do {
        ivec2 first = record_at((slot + taken) & slot_mask);
        [[unroll]] for (int next = 0; next < 4; next++) sum += four[next] = colour_of(read_record(first + ivec2(next, 0)), false);
        taken += 4;
    } while (taken < samples);

    if (!wanted) return;
    store_colour(target, sum / float(samples));
    if (SIFT) {
        vec3 centre = 2.0 * sqrt(before);
        vec3 bend = max(abs(sqrt(four[0]) + sqrt(four[3]) - centre), abs(sqrt(four[1]) + sqrt(four[2]) - centre));
        bool needs_more = max(max(bend.r, bend.g), bend.b) > MAX_BEND;
        if (needs_more) next_list[atomicAdd(state.listed[LIST_FOR_ALL], 1)] = entry;
    }
}
