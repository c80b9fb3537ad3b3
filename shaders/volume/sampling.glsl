// The volume's parameters and tables. Positions are texel indices; lengths are in radii of the volume.
#pragma interface Sampling

layout(constant_id = 0) const uint MODE = MODE_DVR;
// Whether some voxels are EMPTY.
layout(constant_id = 2) const bool GAPS = false;
layout(constant_id = 3) const bool SKIP = true;
layout(constant_id = 4) const bool LIT = false;
layout(constant_id = 5) const bool GRADIENT_OPACITY = false;
layout(constant_id = 6) const bool SHADOWS = false;
// Whether to write a texel's value and not a colour.
layout(constant_id = 7) const bool VALUES = false;
layout(constant_id = 8) const bool COUNT_WORK = false;
// Whether the volume is an overlay, which is drawn only within its scan.
layout(constant_id = 12) const bool GUEST = false;

layout(binding = 0) uniform March {
    vec4 start;          // of the middle ray, and its change per pixel
    vec4 start_right;
    vec4 start_down;
    vec4 heading;        // in the patient's space, and its change per pixel
    vec4 heading_right;
    vec4 heading_down;
    vec4 from_space[3];
    vec4 box_low;        // after cropping
    vec4 box_high;
    vec4 to_host[3];     // a guest's position in its scan's cropped box, from 0 to 1
    vec4 last_cell;
    vec4 clip;           // kept where dot(xyz, position) <= w
    vec4 light;          // toward it, in the patient's space
    vec4 lighting;       // ambient, diffuse, specular, power
    vec4 surface;
    vec2 window;         // each of these three maps a value v to (v - x) * y
    vec2 lookup_scale;
    vec2 rank_scale;
    float step_length;
    float density;
    float block_side;
    float gradient_scale;
    float level;
    float hidden_rank;   // with ceilings, no block up to this rank can be seen
    float slack;         // in ranks: a projection may pass over what beats its best by no more
    uint shadow_rays;
} march;

layout(binding = 3, rgba32f) uniform readonly image1D lookup;
layout(binding = 4) uniform sampler1D gradient_lookup;

const float EMPTY = -1e30;

// Software drivers gather a uniform lane by lane inside a loop, so what loops need is read once, here.
vec3 last_cell = march.last_cell.xyz;
mat3 from_space = mat3(march.from_space[0].xyz, march.from_space[1].xyz, march.from_space[2].xyz);
vec3 box_low = march.box_low.xyz, box_high = march.box_high.xyz, light = march.light.xyz;
vec4 clip = march.clip, lighting = march.lighting;
vec2 window = march.window, lookup_scale = march.lookup_scale, rank_scale = march.rank_scale;
float step_length = march.step_length, density = march.density, level = march.level, slack = march.slack, hidden_rank = march.hidden_rank;
float per_block = 1.0 / march.block_side, gradient_scale = march.gradient_scale;
uint samples_taken = 0;

bool is_empty(float value) { return GAPS && value < 0.5 * EMPTY; }
float rescaled(float value, vec2 scale) { return (value - scale.x) * scale.y; }

#include "voxels.glsl"

// The value that modes see: the scan's, or what stands for it. `scan_alone.glsl` or `layers.glsl` defines it.
float value_at(vec3 position);

// In the patient's space. An empty neighbour counts as the least value.
vec3 gradient_at(vec3 position) {
    vec3 slopes;
    [[unroll]] for (int axis = 0; axis < 3; axis++) {
        vec3 offset = in_voxels(vec3(axis == 0, axis == 1, axis == 2));
        vec2 pair = vec2(value_at(position - offset), value_at(position + offset));
        if (GAPS) pair = max(pair, rank_scale.x);
        slopes[axis] = 0.5 * (pair.y - pair.x);
    }
#ifdef STREAMED
    slopes /= voxel_span;
#endif
    return slopes * from_space;
}

// The table's running sums at a value, and its entry. Neighbouring samples round to entries of opposite parity, so
// their difference is never zero.
struct Sums {
    vec4 sums;
    float entry;
};

int entry_near(float place, int parity) {
    return int(clamp(place + float(1 - parity), 0.0, float(LOOKUP_ENTRIES - 1))) & ~1 | parity;
}

Sums sums_at(float value, int parity) {
    int entry = entry_near(rescaled(value, lookup_scale), parity);
    return Sums(imageLoad(lookup, entry), float(entry));
}

// The mean, between two values, of extinction times colour, and of extinction.
vec4 mean_between(Sums front, Sums back) { return (back.sums - front.sums) * (1.0 / (back.entry - front.entry)); }

// For the other modes, the table is a palette.
vec4 palette_at(float position) { return imageLoad(lookup, int(clamp(position, 0.0, 1.0) * (LOOKUP_ENTRIES - 1) + 0.5)); }

// How a value looks through the window. Alpha is its brightness, or a guest's opacity.
vec4 colour_of(float value) {
    float brightness = clamp(rescaled(max(value, -1e15), window), 0.0, 1.0);
    vec4 colour = palette_at(brightness);
    return value < 0.5 * EMPTY ? vec4(0) : GUEST ? colour : vec4(colour.rgb, brightness);
}

float gradient_factor(vec3 gradient) {
    return texelFetch(gradient_lookup, int(min(length(gradient) * gradient_scale, 1.0) * (GRADIENT_ENTRIES - 1) + 0.5), 0).r;
}
