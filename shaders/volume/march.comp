#version 450
// Sends one ray through each pixel of some listed tiles, and blends its colour into the canvas. Alpha is its opacity.

#extension GL_EXT_control_flow_attributes : require

#include "../include/srgb.glsl"
#include "sampling.glsl"
#include "ray.glsl"
#include "light.glsl"
#include "modes.glsl"

layout(local_size_x = TILE_SIDE * TILE_SIDE) in;

layout(binding = 5, rgba32f) uniform image2D canvas;
// Samples by pixel, if they are counted.
layout(binding = 6, r32ui) uniform uimage2D costs;

// Column, row, and the distances between which anything can be seen.
layout(binding = 8) uniform sampler2D tiles;

layout(push_constant) uniform Band {
    vec2 corner;     // of the first ray, in pixels from the picture's middle
    uint first_tile;
    float weight;    // of this pass in the mean
    float phase;     // moves the samples along their ray
    uint pass;
} band;

vec3 palette_colour(float position) {
    return imageLoad(lookup, int(clamp(position, 0.0, 1.0) * (LOOKUP_ENTRIES - 1) + 0.5)).rgb;
}

// For the modes that show a value, it is in x.
vec4 trace(vec3 start, vec3 heading, vec2 visible, bool wanted) {
    if (MODE == MODE_SLICE) {
        bool kept = clamp(start, box_low, box_high) == start && dot(clip.xyz, start) <= clip.w;
        samples_taken = uint(wanted);
        return vec4(kept ? value_at(start) : EMPTY);
    }
    Ray ray = new_ray(start, heading, band.phase, visible);
    ray.end_group = wanted ? ray.end_group : 0.0;
    if (MODE == MODE_DVR) return composite(ray, band.pass);
    if (MODE == MODE_ISO) return isosurface(ray, band.pass);
    if (MODE == MODE_MIP || MODE == MODE_MINIP) return vec4(extreme(ray));
    vec2 sum = integrate(ray);
    // Where an X-ray meets nothing the picture is black, whatever the palette starts with.
    return MODE == MODE_XRAY ? vec4(palette_colour(sum.x) - palette_colour(0.0) * (1.0 - sum.y), sum.y) : sum.xxxx;
}

void main() {
    // Lanes that run together take a block of 4 x 2 pixels, so that their rays end together.
    uint lane = gl_LocalInvocationIndex;
    uint listed = band.first_tile + gl_WorkGroupID.x;
    vec4 tile = texelFetch(tiles, ivec2(listed % TILE_LIST_WIDTH, listed / TILE_LIST_WIDTH), 0);
    uvec2 cell = uvec2(tile.xy) * TILE_SIDE + uvec2(lane & 3 | lane >> 1 & 4, lane >> 2 & 1 | lane >> 3 & 6);
    ivec2 pixel = ivec2(cell), size = imageSize(canvas);
    bool wanted = all(lessThan(pixel, size));
    float weight = band.weight;

    vec2 place = band.corner + vec2(pixel);
    vec3 start = march.start.xyz + march.start_right.xyz * place.x + march.start_down.xyz * place.y;
    vec3 heading = normalize(march.heading.xyz + march.heading_right.xyz * place.x + march.heading_down.xyz * place.y);
    vec4 result = trace(start, heading, tile.zw, wanted);
    if (!VALUES) {
        if (MODE != MODE_DVR && MODE != MODE_ISO && MODE != MODE_XRAY) {
            float brightness = clamp(rescaled(max(result.x, -1e15), window), 0.0, 1.0);
            result = result.x < 0.5 * EMPTY ? vec4(0) : vec4(palette_colour(brightness), brightness);
        }
        result.rgb = srgb_to_linear(clamp(result.rgb, 0.0, 1.0));
    }

    if (!wanted) return;
    if (COUNT_WORK) imageAtomicAdd(costs, pixel, samples_taken);
    imageStore(canvas, pixel, weight < 1.0 ? mix(imageLoad(canvas, pixel), result, weight) : result);
}
