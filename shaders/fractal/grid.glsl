// Where each sample of a sweep lies, and the record that it leaves for the colour pass.
//
// A sweep covers either a grid of cells, in tiles of 8 x 8, or the sub-samples of a list of pixels. Either way the
// order is Morton's, so four samples in a row form a square.

layout(constant_id = 0) const bool LISTED = false;
// Whether samples carry a derivative, and so a distance estimate.
layout(constant_id = 1) const bool DISTANCE = false;

layout(binding = 0) uniform Grid {
    vec2 corner;     // of cell (0, 0), in pixels from the picture's centre
    vec2 far_edge;   // of the picture, in the same terms
    uvec2 tiles;
    float spacing;   // between samples, in pixels
    uint sample_bits;  // log2 of the samples in a listed pixel
    uint first_entry;  // of the list
} grid;

// x: the escape count, or 0. y: how far the smooth count lies below it, as a float; with no escape, a FATE_*.
layout(binding = 1) buffer Escapes { uvec2 escapes[]; };
// From the set to the sample, in pixels, along the plane's axes.
layout(binding = 2) buffer Distances { vec2 distances[]; };
// Cells, as x | y << 16.
layout(binding = 3) readonly buffer List { uint list[]; };

uvec2 from_morton(uint index) {
    uint bits = (index & 0x155u) | (index & 0x2aau) << 15;
    bits = (bits | bits >> 1) & 0x01330133u;
    bits = (bits | bits >> 2) & 0x010f010fu;
    bits = (bits | bits >> 4) & 0x001f001fu;
    return uvec2(bits & 0xffffu, bits >> 16);
}

uvec2 listed_cell(uint entry) {
    uint cell = list[grid.first_entry + entry];
    return uvec2(cell & 0xffffu, cell >> 16);
}

// Rows of tiles go from the middle outward, since that is where people look first.
uvec2 grid_cell(uint index) {
    uint tile = index / (TILE_SIDE * TILE_SIDE);
    uint turn = tile / grid.tiles.x;
    uint row = grid.tiles.y / 2 + ((turn & 1) == 0 ? turn / 2 : ~(turn / 2));
    return uvec2(tile - turn * grid.tiles.x, row) * TILE_SIDE + from_morton(index % (TILE_SIDE * TILE_SIDE));
}

// In pixels from the picture's centre, y down.
vec2 sample_position(uint index) {
    if (LISTED) {
        vec2 within = vec2(from_morton(index & ((1u << grid.sample_bits) - 1)));
        return grid.corner + vec2(listed_cell(index >> grid.sample_bits)) + (within + 0.5) * grid.spacing;
    }
    return grid.corner + (vec2(grid_cell(index)) + 0.5) * grid.spacing;
}
