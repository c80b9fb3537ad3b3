// The volume's parameters, and reading its texture. Positions are texel indices; lengths are in radii of the volume.

layout(constant_id = 0) const uint MODE = MODE_DVR;
// Whether to interpolate here and not in the sampler.
layout(constant_id = 1) const bool BY_HAND = false;
// Whether some voxels are EMPTY.
layout(constant_id = 2) const bool GAPS = false;
layout(constant_id = 3) const bool SKIP = true;
layout(constant_id = 4) const bool LIT = false;
layout(constant_id = 5) const bool GRADIENT_OPACITY = false;
layout(constant_id = 6) const bool SHADOWS = false;
// Whether to write a texel's value and not a colour.
layout(constant_id = 7) const bool VALUES = false;
layout(constant_id = 8) const bool COUNT_WORK = false;
// Whether the volume is in `cells`, and not in `voxels`.
layout(constant_id = 9) const bool PACKED = false;
layout(constant_id = 10) const bool NEAREST = false;
// Whether `skips` holds ceilings, and not clearances.
layout(constant_id = 11) const bool CEILINGS = false;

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

layout(binding = 1) uniform sampler3D voxels;
layout(binding = 2, rgba16ui) uniform readonly uimage3D skips;
layout(binding = 3, rgba32f) uniform readonly image1D lookup;
layout(binding = 4) uniform sampler1D gradient_lookup;

// The eight corners of each cell, in 16 bits each. `pack` in texture.rs has the layout.
layout(binding = 7, rgba32ui) uniform readonly uimage2D cells;

const float EMPTY = -1e30;

// Software drivers gather a uniform lane by lane inside a loop, so what loops need is read once, here.
vec3 per_texel = 1.0 / vec3(textureSize(voxels, 0));
ivec3 last_block = imageSize(skips) - 1;
vec3 last_cell = march.last_cell.xyz;
int brick_rows = int(last_cell.y) / 8 + 1;
mat3 from_space = mat3(march.from_space[0].xyz, march.from_space[1].xyz, march.from_space[2].xyz);
vec3 box_low = march.box_low.xyz, box_high = march.box_high.xyz, light = march.light.xyz;
vec4 clip = march.clip, lighting = march.lighting;
vec2 window = march.window, lookup_scale = march.lookup_scale, rank_scale = march.rank_scale;
float step_length = march.step_length, density = march.density, level = march.level, slack = march.slack, hidden_rank = march.hidden_rank;
float per_block = 1.0 / march.block_side, gradient_scale = march.gradient_scale;
uint samples_taken = 0;

bool is_empty(float value) { return GAPS && value < 0.5 * EMPTY; }
float rescaled(float value, vec2 scale) { return (value - scale.x) * scale.y; }
float sampled(vec3 position) { return textureLod(voxels, (position + 0.5) * per_texel, 0.0).r; }

float unpacked(vec3 position) {
    position = NEAREST ? floor(position + 0.5) : position;
    // As whole numbers, since software drivers pay to keep NaNs out of a clamp of floats.
    position = intBitsToFloat(clamp(floatBitsToInt(position), ivec3(0), floatBitsToInt(last_cell)));
    ivec3 cell = ivec3(position);
    vec3 within = position - vec3(cell);
    ivec2 brick = ivec2(cell.x >> 3, (cell.y >> 3) + (cell.z >> 2) * brick_rows);
    uvec4 corners = imageLoad(cells, ivec2(brick.x << 8 | (cell.z & 3) << 6 | (cell.y & 7) << 3 | cell.x & 7, brick.y));
    vec4 low = vec4(ivec4(corners & 0xffffu)), edges = low + (vec4(ivec4(corners >> 16)) - low) * within.x;
    vec2 faces = edges.xz + (edges.yw - edges.xz) * within.y;
    return faces.x + (faces.y - faces.x) * within.z;
}

float value_at(vec3 position) {
    if (PACKED) return unpacked(position);
    if (!BY_HAND) return sampled(position);
    vec3 first = floor(position), within = position - first;
    float sum = 0.0, total = 0.0;
    [[unroll]] for (int corner = 0; corner < 8; corner++) {
        vec3 side = vec3(corner & 1, corner >> 1 & 1, corner >> 2), weights = mix(1.0 - within, within, side);
        float value = sampled(first + side), weight = is_empty(value) ? 0.0 : weights.x * weights.y * weights.z;
        sum += value * weight;
        total += weight;
    }
    return total < 0.5 ? EMPTY : sum / total;
}

// In the patient's space. An empty neighbour counts as the least value.
vec3 gradient_at(vec3 position) {
    vec3 slopes;
    [[unroll]] for (int axis = 0; axis < 3; axis++) {
        vec3 offset = vec3(axis == 0, axis == 1, axis == 2);
        vec2 pair = vec2(value_at(position - offset), value_at(position + offset));
        if (GAPS) pair = max(pair, rank_scale.x);
        slopes[axis] = 0.5 * (pair.y - pair.x);
    }
    return slopes * from_space;
}

// The table's running sums at a value, and its entry. Neighbouring samples round to entries of opposite parity, so
// their difference is never zero.
struct Sums {
    vec4 sums;
    float entry;
};

Sums sums_at(float value, int parity) {
    int entry = int(clamp(rescaled(value, lookup_scale) + float(1 - parity), 0.0, float(LOOKUP_ENTRIES - 1))) & ~1 | parity;
    return Sums(imageLoad(lookup, entry), float(entry));
}

// The mean, between two values, of extinction times colour, and of extinction.
vec4 mean_between(Sums front, Sums back) { return (back.sums - front.sums) * (1.0 / (back.entry - front.entry)); }
