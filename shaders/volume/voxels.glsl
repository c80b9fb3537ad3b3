// Reads the scan's voxels. Nothing else knows how they are stored.
#pragma interface Sampling

// Whether to interpolate here and not in the sampler.
layout(constant_id = 1) const bool BY_HAND = false;
// Whether the volume is in `cells`, and not in `voxels`.
layout(constant_id = 9) const bool PACKED = false;
layout(constant_id = 10) const bool NEAREST = false;

layout(binding = 1) uniform sampler3D voxels;
// The eight corners of each cell, in 16 bits each. `pack` in texture.rs has the layout.
layout(binding = 7, rgba32ui) uniform readonly uimage2D cells;

vec3 per_texel = 1.0 / vec3(textureSize(voxels, 0));
int brick_rows = int(last_cell.y) / 8 + 1;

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

float texture_at(vec3 position) {
    if (PACKED) return unpacked(position);
    if (!BY_HAND) return sampled(position);
    vec3 first = floor(position), within = position - first;
    float sum = 0.0, total = 0.0;
    [[unroll]] for (int corner = 0; corner < 8; corner++) {
        vec3 side = vec3(corner & 1, corner >> 1 & 1, corner >> 2), weights = mix(1.0 - within, within, side);
        // With a branch for each corner, SwiftShader's compiler runs out of memory.
        float value = sampled(first + side), weight = float(!is_empty(value)) * weights.x * weights.y * weights.z;
        sum += value * weight;
        total += weight;
    }
    return total < 0.5 ? EMPTY : sum / total;
}

#ifdef STREAMED
// Then `voxels` is the scan's atlas of bricks.
#include "bricks/pauses.glsl"
#include "bricks/pages.glsl"

float scan_at(vec3 position) { return paged_at(0, position); }
#else
#define scan_at texture_at
// A ray's samples are evenly spaced, and its voxels are all of one size.
#define warped(distance) (distance)
#define unwarped(distance) (distance)
#define step_at(distance) step_length
#define in_voxels(offset) (offset)
#endif
