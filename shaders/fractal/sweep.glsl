// What all iteration kernels share: finding an invocation's samples, pausing them, and recording how they end.
#pragma interface Sweep

#extension GL_EXT_control_flow_attributes : require

#include "real.glsl"
#include "grid.glsl"
#include "brief.glsl"

layout(constant_id = 99) const uint ITERATING_GROUP = GROUP_SIZE;
layout(local_size_x = GROUP_SIZE, local_size_x_id = 99) in;

layout(constant_id = 0) const bool LISTED = false;
// Whether samples carry a derivative, and so a distance estimate.
layout(constant_id = 1) const bool DISTANCE = false;
// Samples in flight in one invocation: 1, or a square of 4.
layout(constant_id = 2) const uint LANES = 1;
// Whether a sample may need more than one dispatch.
layout(constant_id = 3) const bool RESUMABLE = false;
// Whether to end orbits that have settled into a cycle.
layout(constant_id = 4) const bool FIND_CYCLES = false;
layout(constant_id = 5) const bool COUNT_WORK = false;
layout(constant_id = 6) const bool JULIA = false;
// Of the bailout.
layout(constant_id = 21) const uint SHAPE = SHAPE_ROUND;
layout(constant_id = 22) const bool LINEAR_SMOOTHING = false;
layout(constant_id = 23) const bool EXPONENTIAL = false;

// Steps by pixel of the canvas, if they are counted.
layout(binding = 4) buffer Costs { uint costs[]; };

// Binding 5 is the ring of paused samples, and binding 6 the parameters. Their layouts are each kernel's own.
layout(push_constant) uniform Rules {
    vec4 axes;  // from a step in a flat picture to one in the plane, both in pixels
    vec2 escape_weights;
    float escape_norm;
    float escape_radius;
    float doublings;  // of an exponential map's radius, down the picture
    uint ring_mask;
} rules;

#define EACH_LANE [[unroll]] for (uint lane = 0; lane < LANES; lane++)

// Which sample of a stage.
struct Origin {
    uint pixel;
    uint taken;  // of that pixel's samples, before this one
};

// Where a sample lies, and where its record goes.
struct Site {
    vec2 position;  // in pixels from the picture's centre, y down
    ivec2 cell;
    uint slot;      // if it is listed
};

// Software drivers gather a uniform lane by lane inside a loop or a branch, so these are read once, here.
uint ring_mask = rules.ring_mask, first_slot = state.first_slot;
mat2 picture_axes = mat2(rules.axes);
vec2 escape_weights = rules.escape_weights;
float escape_norm = rules.escape_norm, escape_radius = rules.escape_radius;
real radius_squared = real(escape_radius) * escape_radius;

// Of the dispatch's resumed samples, and of its fresh ones.
uint resumed_slot(uint index) { return (first_slot + index) & ring_mask; }

Origin fresh_origin(uint index) {
    uint pixel = LISTED ? divided(index, grid.samples) : index;
    return Origin(state.first_fresh_pixel + pixel, LISTED ? index - pixel * grid.samples : 0);
}

// For kernels of one lane, which resume and start samples in one dispatch. Spare invocations pose as the last one, so
// that a kernel may put off returning until it has read its uniforms.
uint launched = interleaved_invocation(ITERATING_GROUP), resumed = state.resumed, last_index = resumed + state.fresh - 1;
uint own_index = min(launched, last_index);
bool has_work() { return launched <= last_index; }
bool is_resumed() { return RESUMABLE && own_index < resumed; }

// The first of this many places in the ring, which is still to be masked.
uint claim_slots(uint count, uint lowest_pixel) {
    atomicMax(state.lowest_paused_inverted, ~lowest_pixel);
    return atomicAdd(state.ring_tail, count);
}

Site site_in(ivec2 cell, Origin origin, uint quadrant) {
    vec2 within = place_in_pixel(origin.taken / 4, quadrant);
    vec2 position = grid.corner + (LISTED ? vec2(cell) + within : (vec2(cell) + 0.5) * grid.spacing);
    return Site(position, cell, (origin.pixel * grid.samples + origin.taken) & grid.record_mask);
}

Site site_of(Origin origin) {
    return site_in(ivec2(LISTED ? listed_cell(list[origin.pixel]) : grid_cell(origin.pixel)), origin, origin.taken % 4);
}

// An invocation's fresh samples, from the first. If they are four, they are of one pixel or of a square of cells.
void find_four(uint index, out Origin origins[LANES], out Site sites[LANES]) {
    Origin origin = fresh_origin(index);
    Site first = site_of(origin);
    EACH_LANE {
        origins[lane] = LISTED ? Origin(origin.pixel, origin.taken + lane) : Origin(origin.pixel + lane, 0);
        sites[lane] = LANES == 1 ? first : site_in(first.cell + (LISTED ? ivec2(0) : ivec2(lane & 1, lane >> 1)), origin, lane);
        sites[lane].slot = first.slot + lane;
    }
}

// Tiles may overhang the picture.
bool is_in_picture(vec2 position) { return LISTED || all(lessThan(position, grid.far_edge)); }

void add_to_counter(uint low_word, uint amount) {
    if (atomicAdd(state.work[low_word], amount) > ~amount) atomicAdd(state.work[low_word + 1], 1);
}

void count_work(Site site, uint executed, uint skipped) {
    if (!COUNT_WORK) return;
    add_to_counter(0, executed);
    add_to_counter(2, skipped);
    ivec2 pixel = site.cell + grid.first_cell;
    bool on_canvas = all(lessThan(uvec2(pixel), grid.canvas_size));
    if (on_canvas) atomicAdd(costs[pixel.y * grid.canvas_size.x + pixel.x], executed);
}

// `escape` is as in a record's x and y, and `away` as in its z and w.
void write_record(Site site, uvec2 escape, vec2 away) {
    if (!LISTED) imageStore(records, site.cell, uvec4(escape, floatBitsToUint(away)));
    else if (IS_BRIEF) imageStore(brief_records, record_at(site.slot), uvec4(brief_record(escape)));
    else imageStore(records, record_at(site.slot), uvec4(escape, floatBitsToUint(away)));
}

#include "map.glsl"
#include "escape.glsl"
