// What all iteration kernels share: finding an invocation's samples, pausing them, and recording how they end.

#extension GL_EXT_control_flow_attributes : require

#include "real.glsl"
#include "grid.glsl"

layout(local_size_x = TILE_SIDE * TILE_SIDE) in;

// Samples in flight in one invocation: 1, or a square of 4.
layout(constant_id = 2) const uint LANES = 1;
// Whether a sample may need more than one dispatch.
layout(constant_id = 3) const bool RESUMABLE = false;
// Whether to end orbits that have settled into a cycle.
layout(constant_id = 4) const bool FIND_CYCLES = false;
layout(constant_id = 5) const bool COUNT_WORK = false;
layout(constant_id = 6) const bool JULIA = false;

#define EACH_LANE [[unroll]] for (uint lane = 0; lane < LANES; lane++)

// A dispatch resumes invocations from the head of a ring of paused ones, and then starts fresh ones.
layout(push_constant) uniform Slice {
    uint resumed;
    uint fresh;
    uint first_fresh_sample;
    uint ring_head;
    uint ring_tail;
    uint ring_mask;
} slice;

layout(binding = 4) buffer Counters {
    uint paused;
    uint lowest_paused_inverted;  // so that zero is the value to start from
    uint work[4];                 // executed and skipped iterations, each as a low and a high word
} counters;

// Binding 5 is the ring, and binding 6 the parameters. Their layouts are each kernel's own.

// Groups are numbered as `interleaved_groups` expects.
uint launched = (gl_WorkGroupID.x * gl_NumWorkGroups.y + gl_WorkGroupID.y) * gl_WorkGroupSize.x + gl_LocalInvocationIndex;
uint last_invocation = slice.resumed + slice.fresh - 1;

// Spare invocations pose as the last one, so a kernel may put off returning until it has read its uniforms.
uint invocation() { return min(launched, last_invocation); }
bool has_work() { return launched <= last_invocation; }
bool is_resumed() { return RESUMABLE && invocation() < slice.resumed; }
uint fresh_sample() { return slice.first_fresh_sample + (invocation() - slice.resumed) * LANES; }
uint resumed_slot() { return ((slice.ring_head + invocation()) & slice.ring_mask) * LANES; }

// The place in the ring for this invocation's first lane.
uint claim_slot(uint first_sample) {
    atomicMax(counters.lowest_paused_inverted, ~first_sample);
    return ((slice.ring_tail + atomicAdd(counters.paused, 1)) & slice.ring_mask) * LANES;
}

vec2 lane_position(vec2 first, uint lane) { return first + vec2(lane & 1, lane >> 1) * grid.spacing; }

// Tiles may overhang the picture.
bool is_in_picture(vec2 position) { return LISTED || all(lessThan(position, grid.far_edge)); }

void add_to_counter(uint low_word, uint amount) {
    if (atomicAdd(counters.work[low_word], amount) > ~amount) atomicAdd(counters.work[low_word + 1], 1);
}

void count_work(uint executed, uint skipped) {
    if (COUNT_WORK) {
        add_to_counter(0, executed);
        add_to_counter(2, skipped);
    }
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
    vec2 unit = z * exp2(-log2_z);
    vec2 gradient = vec2(dot(unit, by_re), dot(unit, by_im));
    float scale = max(LARGER_PART(gradient), 1e-30);
    gradient /= scale;
    float log2_distance = clamp(log2_z + log2(log2_z * log(2.0)) - log2(scale), -40.0, 40.0);
    return gradient * (exp2(log2_distance) / max(NORM(gradient), 1.0));
}
