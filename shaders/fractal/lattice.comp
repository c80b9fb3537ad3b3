#version 450
// Draws Sierpinski's triangle and Koch's snowflake. Each sample descends through the cells that hold it.
// src/fractal/lattice.rs has the same rules, and brings the lattice down to the size of the view.

#include "sweep.glsl"

layout(constant_id = 7) const bool KOCH = false;

layout(binding = 6) uniform Cells {
    // CELL_FILLED, CELL_OPEN with its edges, or an escape count. Four to an element.
    uvec4 states[(2 * LATTICE_SIDE * LATTICE_SIDE + 3) / 4];
    vec4 axes;
    vec2 centre;
    uint level;
    uint last_level;
} cells;

// Further down, floats no longer tell the cells apart.
const uint MAX_DESCENT = KOCH ? 14 : 22;
const float DIVISIONS = KOCH ? 3.0 : 2.0;

uint bits_of(bvec3 flags) { return uint(flags.x) | uint(flags.y) << 1 | uint(flags.z) << 2; }

// Moves to the child that holds the sample. `escaped` is the count if that child is outside.
uint divide(uint cell_state, inout vec3 weights, uint escaped) {
    vec3 whole = clamp(floor(weights * DIVISIONS), 0.0, DIVISIONS - 1.0);
    bool upright = whole.x + whole.y + whole.z >= DIVISIONS - 1.0;
    weights = weights * DIVISIONS - whole;
    weights = upright ? weights : 1.0 - weights;
    // Rounding must not let the weights drift from a sum of one.
    weights.x = 1.0 - weights.y - weights.z;
    if (!KOCH) return upright ? cell_state : escaped;

    uint beside = bits_of(equal(whole, vec3(0))), edges = cell_state & beside;
    if (edges == 0) return escaped;
    if (upright && (beside & (beside - 1)) == 0) return CELL_FILLED;
    return CELL_OPEN | (upright || edges == beside ? edges : beside ^ edges);
}

void main() {
    Site site = site_of(fresh_origin(own_index));
    if (!has_work()) return;
    vec2 point = cells.centre + mat2(cells.axes) * flattened(site.position);
    vec2 rhombus = clamp(floor(point), 0.0, float(LATTICE_SIDE - 1));
    vec2 within = point - rhombus;
    bool upper = within.x + within.y > 1.0;
    vec3 weights = vec3(0, upper ? 1.0 - within : within);
    weights.x = 1.0 - weights.y - weights.z;

    uint cell = (uint(rhombus.y) * LATTICE_SIDE + uint(rhombus.x)) * 2 + uint(upper);
    uint cell_state = rhombus == floor(point) ? cells.states[cell / 4][cell % 4] : 1;
    uint level = cells.level, last_level = min(cells.last_level, level + MAX_DESCENT);
    while (cell_state >= CELL_OPEN && level < last_level) {
        level++;
        cell_state = divide(cell_state, weights, level + 1);
    }
    if (cell_state >= CELL_OPEN) cell_state = KOCH ? level + 2 : CELL_FILLED;

    count_work(site, level - cells.level, 0);
    // The size of the cell that the sample left by is a fair measure of its distance.
    float levels_down = clamp(float(int(cell_state - 1 - cells.level)), -20.0, 20.0);
    vec2 away = vec2(0, DISTANCE ? 0.25 * pow(DIVISIONS, -levels_down) / length(cells.axes.xy) : 0.0) * picture_axes;
    write_record(site, uvec2(cell_state, cell_state == CELL_FILLED ? FATE_INSIDE : 0), away);
}
