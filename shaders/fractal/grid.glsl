// Where each sample of a stage lies, and where it leaves its record for the colour passes.
//
// A stage covers either a grid of cells, in tiles of 8 x 8, or some of the samples within each pixel of a list.
#pragma interface Samples

#include "state.glsl"

layout(binding = 1) uniform Grid {
    vec2 corner;        // of cell (0, 0), in pixels from the picture's centre
    vec2 far_edge;      // of the picture, in the same terms
    uvec2 tiles;
    ivec2 first_cell;   // where cell (0, 0) lies on the canvas
    uvec2 canvas_size;  // zero for a preview, whose cells are not pixels
    float spacing;      // between samples, in pixels
    uint samples;       // that this stage takes of each listed pixel
    uint quadrant_side; // in samples
    uint record_mask;   // listed samples' records go round and round
} grid;

// x: the escape count, or 0. y: how far the smooth count lies below it, as a float; with no escape, a FATE_*.
// z and w: floats for the way from the set to the sample, in pixels along the picture's axes.
layout(binding = 2, rgba32ui) uniform uimage2D records;
// Cells, as x | y << 16. For a grid that is ORDERED, its tiles.
layout(binding = 3) readonly buffer List { uint list[]; };

layout(constant_id = 98) const bool ORDERED = false;

uvec2 from_morton(uint index) {
    uint bits = (index & 0x55u) | (index & 0xaau) << 15;
    bits = (bits | bits >> 1) & 0x00330033u;
    bits = (bits | bits >> 2) & 0x000f000fu;
    return uvec2(bits & 0xffffu, bits >> 16);
}

// Exact below 2^22. Software drivers divide whole numbers lane by lane.
uint divided(uint dividend, uint divisor) { return uint(int((float(int(dividend)) + 0.5) * (1.0 / float(int(divisor))))); }

uvec2 listed_cell(uint entry) { return uvec2(entry & 0xffffu, entry >> 16); }

// Four pixels in a row form a square. Rows of tiles go from the middle outward, unless a list says otherwise.
uvec2 grid_cell(uint pixel) {
    if (ORDERED) return listed_cell(list[pixel / GROUP_SIZE]) * TILE_SIDE + from_morton(pixel % GROUP_SIZE);
    uint tile = pixel / GROUP_SIZE, turn = divided(tile, grid.tiles.x);
    uint row = grid.tiles.y / 2 + ((turn & 1) == 0 ? turn / 2 : ~(turn / 2));
    return uvec2(tile - turn * grid.tiles.x, row) * TILE_SIDE + from_morton(pixel % GROUP_SIZE);
}

// A pixel's samples form a regular grid, and each four in a row lie one in each quadrant. The first four are a rotated
// square about the centre, with the first opposite the last.
vec2 place_in_pixel(uint four, uint quadrant) {
    uint side = grid.quadrant_side, near = side / 4, far = side - 1 - near;
    uvec2 twist = uvec2(quadrant < 2 ? far : near, (quadrant & 1) == 0 ? near : far);
    return (vec2(ivec2(uvec2(quadrant & 1, quadrant >> 1) * side + (from_morton(four) ^ twist))) + 0.5) * grid.spacing;
}

ivec2 record_at(uint slot) { return ivec2(slot % RECORDS_WIDTH, slot / RECORDS_WIDTH); }
