#version 450
// Lists the pixels that need more than one sample: those near the set's edge, and those whose colour does not follow
// from their neighbours'. An invocation takes a square of four, which share their reads and one atomic.

#extension GL_EXT_control_flow_attributes : require

#include "state.glsl"

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(constant_id = 0) const bool EVERY_PIXEL = false;
// Whether a pixel that the set's edge does not cross first gets only four samples.
layout(constant_id = 1) const bool FOUR_FIRST = false;
// Whether it goes through a list of tiles, each as x | y << 16, and not row by row.
layout(constant_id = 2) const bool ORDERED = false;

layout(binding = 1, r32ui) uniform readonly uimage2D tones;
layout(binding = 2) writeonly buffer ListForFour { uint list_for_four[]; };
layout(binding = 3) writeonly buffer ListForAll { uint list_for_all[]; };
layout(binding = 4) readonly buffer Tiles { uint tiles[]; };

layout(push_constant) uniform Selection {
    ivec2 first_cell;  // of the region
    ivec2 end_cell;
    ivec2 last_known;  // the last cell with a tone
    uint first_tile;
    uint end_tile;
} selection;

// In 255ths. One sample errs by a 24th of the second difference on a smooth slope, and by up to half on an edge.
const int MAX_BEND = 14;

ivec3 channels(uint tone) { return ivec3(uvec3(tone, tone >> 8, tone >> 16) & 255u); }

bool needs_samples(uint before, uint tone, uint after) {
    ivec3 bend = abs(channels(before) + channels(after) - 2 * channels(tone));
    uint flags = ((before ^ tone) | (after ^ tone)) & TONE_INSIDE | tone & TONE_NEAR_EDGE;
    return max(max(bend.r, bend.g), bend.b) + int(flags >> 8) > MAX_BEND;
}

// Those of the square at `corner` whose bits are set.
#define APPEND(list, which, bits) if ((bits) != 0) { \
        uint entry = atomicAdd(state.listed[which], bitCount(bits)); \
        [[unroll]] for (int pixel = 0; pixel < 4; pixel++) { \
            if (((bits) >> pixel & 1) != 0) list[entry++] = uint(corner.x + pixel % 2) | uint(corner.y + pixel / 2) << 16; \
        } \
    }

void main() {
    ivec2 corner = selection.first_cell + 2 * ivec2(gl_GlobalInvocationID.xy);
    if (ORDERED) {
        const uint SIDE = TILE_SIDE / 2, SQUARES = SIDE * SIDE;
        uint square = (gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x) * GROUP_SIZE + gl_LocalInvocationIndex;
        uint place = selection.first_tile + square / SQUARES, tile = tiles[min(place, selection.end_tile - 1)];
        corner = ivec2(uvec2(tile & 0xffffu, tile >> 16) * TILE_SIDE + 2 * uvec2(square % SIDE, square % SQUARES / SIDE));
        if (place >= selection.end_tile) corner = selection.end_cell;
    }
    uint around[4][4];
    [[unroll]] for (int y = 0; y < 4; y++) [[unroll]] for (int x = 0; x < 4; x++) {
        around[y][x] = EVERY_PIXEL ? 0 : imageLoad(tones, clamp(corner + ivec2(x, y) - 1, ivec2(0), selection.last_known)).r;
    }

    uint chosen = 0, at_edge = 0;
    [[unroll]] for (int pixel = 0; pixel < 4; pixel++) {
        int x = 1 + pixel % 2, y = 1 + pixel / 2;
        bvec4 lines = bvec4(needs_samples(around[y][x - 1], around[y][x], around[y][x + 1]),
                            needs_samples(around[y - 1][x], around[y][x], around[y + 1][x]),
                            needs_samples(around[y - 1][x - 1], around[y][x], around[y + 1][x + 1]),
                            needs_samples(around[y - 1][x + 1], around[y][x], around[y + 1][x - 1]));
        bool in_region = all(lessThan(corner + ivec2(x, y) - 1, selection.end_cell));
        if (in_region && (EVERY_PIXEL || any(lines))) chosen |= 1u << pixel;
        if (!FOUR_FIRST || (around[y][x] & TONE_AT_EDGE) != 0) at_edge |= 1u << pixel;
    }
    APPEND(list_for_all, LIST_FOR_ALL, chosen & at_edge)
    if (FOUR_FIRST) APPEND(list_for_four, LIST_FOR_FOUR, chosen & ~at_edge)
}
