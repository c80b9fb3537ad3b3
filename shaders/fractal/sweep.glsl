// What all iteration kernels share: finding an invocation's samples, pausing them, and recording how they end.
#pragma interface Sweep

#extension GL_EXT_control_flow_attributes : require

#include "real.glsl"
#include "grid.glsl"

layout(local_size_x = GROUP_SIZE) in;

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

// Steps by pixel of the canvas, if they are counted.
layout(binding = 4, r32ui) uniform uimage2D costs;

// Binding 5 is the ring of paused invocations, and binding 6 the parameters. Their layouts are each kernel's own.
layout(push_constant) uniform Ring { uint mask; } ring_shape;

#define EACH_LANE [[unroll]] for (uint lane = 0; lane < LANES; lane++)

// An invocation's first sample.
struct Origin {
    uint pixel;  // of the stage
    uint taken;  // of that pixel's samples, by this stage
};

uint launched = interleaved_invocation(), resumed = state.resumed, last_invocation = resumed + state.fresh - 1;

// Spare invocations pose as the last one, so a kernel may put off returning until it has read its uniforms.
uint invocation() { return min(launched, last_invocation); }
bool has_work() { return launched <= last_invocation; }
bool is_resumed() { return RESUMABLE && invocation() < resumed; }
uint resumed_slot() { return (state.first_slot + invocation()) & ring_shape.mask; }

Origin fresh_origin() {
    uint first = (invocation() - resumed) * LANES, pixel = LISTED ? divided(first, grid.samples) : first;
    return Origin(state.first_fresh_pixel + pixel, LISTED ? first - pixel * grid.samples : 0);
}

// A place in the ring for this invocation.
uint claim_slot(Origin origin) {
    atomicMax(state.lowest_paused_inverted, ~origin.pixel);
    return atomicAdd(state.ring_tail, 1) & ring_shape.mask;
}

// Where an invocation's samples lie, and where their records go.
struct Site {
    vec2 positions[4];  // by lane, in pixels from the picture's centre, y down
    ivec2 record;       // of the first lane
    ivec2 pixel;        // of the first lane, on the canvas
};

ivec2 lane_offset(uint lane) { return LISTED ? ivec2(lane, 0) : ivec2(lane & 1, lane >> 1); }

Site site_of(Origin origin) {
    Site site;
    ivec2 cell = ivec2(LISTED ? listed_cell(list[origin.pixel]) : grid_cell(origin.pixel));
    uint number = grid.first_sample + origin.taken;
    EACH_LANE {
        vec2 listed = vec2(cell) + place_in_pixel(number / 4, LANES == 4 ? lane : number % 4);
        site.positions[lane] = grid.corner + (LISTED ? listed : (vec2(cell + lane_offset(lane)) + 0.5) * grid.spacing);
    }
    site.record = LISTED ? record_at((origin.pixel * grid.samples + origin.taken) & grid.record_mask) : cell;
    site.pixel = cell + grid.first_cell;
    return site;
}

// Tiles may overhang the picture.
bool is_in_picture(vec2 position) { return LISTED || all(lessThan(position, grid.far_edge)); }

void add_to_counter(uint low_word, uint amount) {
    if (atomicAdd(state.work[low_word], amount) > ~amount) atomicAdd(state.work[low_word + 1], 1);
}

void count_work(Site site, uint lane, uint executed, uint skipped) {
    if (!COUNT_WORK) return;
    add_to_counter(0, executed);
    add_to_counter(2, skipped);
    ivec2 pixel = site.pixel + (LISTED ? ivec2(0) : lane_offset(lane));
    // A preview's cells are not pixels.
    bool on_canvas = grid.spacing <= 1.0 && all(lessThan(uvec2(pixel), uvec2(imageSize(costs))));
    if (on_canvas) imageAtomicAdd(costs, pixel, executed);
}

// `escape` is as in a record's x and y, and `away` as in its z and w.
void write_record(Site site, uint lane, uvec2 escape, vec2 away) {
    imageStore(records, site.record + lane_offset(lane), uvec4(escape, floatBitsToUint(away)));
}

// log2 |z|. Higher powers escape to values whose square would overflow.
float log2_length(vec2 z, bool may_be_huge) {
    if (!may_be_huge) return 0.5 * log2(NORM(z));
    float scale = LARGER_PART(z);
    return log2(scale) + 0.5 * log2(NORM(z / scale));
}

// How far the smooth count lies below the escape count, as bits.
uint smoothing(float log2_z, float log2_radius, uint power) {
    return floatBitsToUint(log2(log2_z / log2_radius) * (1.0 / log2(float(power))));
}

// The estimate |z| ln|z| / |gradient of |z||, pointing away from the set. The columns are z's derivatives by the two
// parts of the sample's position, in pixels.
vec2 distance_vector(vec2 z, float log2_z, vec2 by_re, vec2 by_im) {
    if (!DISTANCE) return vec2(0);
    vec2 unit = z * exp2(-log2_z);
    vec2 gradient = vec2(dot(unit, by_re), dot(unit, by_im));
    float scale = max(LARGER_PART(gradient), 1e-30);
    gradient /= scale;
    float log2_distance = clamp(log2_z + log2(log2_z * log(2.0)) - log2(scale), -40.0, 40.0);
    return gradient * (exp2(log2_distance) / max(NORM(gradient), 1.0));
}
