#version 450
// One round of the denoiser: an a-trous filter, which mixes a pixel only with neighbours that lie on the same surface
// and differ by no more than noise explains. The last round also exposes the picture and maps its tones.

#extension GL_EXT_control_flow_attributes : require

#include "features.glsl"

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(constant_id = 0) const bool FILTERS = true;
layout(constant_id = 1) const bool MAPS_TONES = false;

layout(binding = 0) uniform sampler2D source;
layout(binding = 1) uniform usampler2D features;
layout(binding = 2, rgba32f) uniform writeonly image2D target;

layout(push_constant) uniform Developing {
    int stride;
    float per_path;    // of the mean so far
    float pixel_size;  // in the units of depth
    float gain;
} developing;

// Of the noise in a pixel's luminance. With few paths their own spread says little, so their brightness stands in.
float variance(float level, Features own) {
    float per_path = developing.per_path;
    return per_path * (max(own.surface.a - level * level, 0.0) + 4.0 * per_path * (own.surface.a + 0.05 * luminance(own.surface.rgb)));
}

vec4 filtered(ivec2 pixel, vec4 centre) {
    Features own = unpacked_features(texelFetch(features, pixel, 0).rgba);
    float level = luminance(centre.rgb), noise = variance(level, own), stride = float(developing.stride), total = 1.0;
    // The features are means over the same few paths, and so are noisy too.
    vec3 slack = vec3(0.06, 0.01, pow(4.0 * stride * developing.pixel_size, 2.0)) + developing.per_path * vec3(1.5, 0.3, 0.5);
    vec4 sum = centre;
    [[unroll]] for (int tap = 0; tap < 9; tap++) {
        if (tap == 4) continue;
        ivec2 offset = ivec2(tap % 3 - 1, tap / 3 - 1), at = clamp(pixel + offset * developing.stride, ivec2(0), textureSize(source, 0) - 1);
        vec4 colour = texelFetch(source, at, 0);
        Features other = unpacked_features(texelFetch(features, at, 0));
        vec4 moved = other.geometry - own.geometry;
        vec3 tinted = other.surface.rgb - own.surface.rgb;
        float other_level = luminance(colour.rgb), gap = other_level - level;
        // Each round leaves less noise for the next.
        float unlike = gap * gap * stride * stride / (6.0 * (noise + variance(other_level, other)) + 1e-8);
        unlike += dot(vec3(dot(moved.xyz, moved.xyz), dot(tinted, tinted), moved.w * moved.w), 1.0 / slack);
        // Nothing is spread into the empty background, and that darkens nothing.
        float weight = (own.geometry.w > 0.0) == (other.geometry.w > 0.0) ? exp(-unlike) / float(1 << abs(offset.x) + abs(offset.y)) : 0.0;
        sum += weight * colour;
        total += weight;
    }
    return sum / total;
}

void main() {
    ivec2 pixel = min(ivec2(gl_GlobalInvocationID.xy), imageSize(target) - 1);
    vec4 colour = texelFetch(source, pixel, 0);
    if (FILTERS) colour = filtered(pixel, colour);
    colour.rgb *= developing.gain;
    // As film answers light: in proportion at first, and never past white. Going by the paths that met something
    // keeps bright edges smooth.
    if (MAPS_TONES) colour.rgb = colour.a * (1.0 - exp(-colour.rgb / max(colour.a, 1e-6)));
    if (pixel == ivec2(gl_GlobalInvocationID.xy)) imageStore(target, pixel, colour);
}
