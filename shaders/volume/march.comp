#version 450
// Sends one ray through each pixel of some listed tiles, and blends its colour into the canvas. Alpha is its opacity.
//
// Before a projection it also runs as a scout, with one ray for each square of SCOUT_SPACING pixels. That leaves the
// distance of each ray's extreme, where its neighbours then look first.

#extension GL_EXT_control_flow_attributes : require

#include "../include/srgb.glsl"
#include "sampling.glsl"
#include "ray.glsl"
#include "light.glsl"
#include "modes.glsl"

layout(local_size_x = TILE_SIDE * TILE_SIDE) in;

layout(binding = 5, rgba32f) uniform image2D canvas;
// Samples by pixel, if they are counted.
layout(binding = 6) buffer Costs { uint costs[]; };

// Column, row, and the distances between which anything can be seen.
layout(binding = 8) uniform sampler2D tiles;
layout(binding = 9) uniform sampler2D scouts;

layout(push_constant) uniform Band {
    vec2 corner;     // of the first ray, in pixels from the picture's middle
    uint first_tile;
    uint end_tile;
    uint width;          // of the region
    uint scout_columns;  // of tiles, if this is the scouting pass; else 0
    float weight;    // of this pass in the mean
    float phase;     // moves the samples along their ray
    uint pass;
} band;

vec3 palette_colour(float position) {
    return imageLoad(lookup, int(clamp(position, 0.0, 1.0) * (LOOKUP_ENTRIES - 1) + 0.5)).rgb;
}

// A scout only has to come near the extreme. This is a share of the window.
const float SCOUT_SLACK = 0.12;
const bool PROJECTS = MODE == MODE_MIP || MODE == MODE_MINIP;

// For the modes that show a value, it is in x.
vec4 trace(vec3 start, vec3 heading, vec2 visible, vec4 guesses, bool wanted) {
    if (MODE == MODE_SLICE) {
        bool kept = clamp(start, box_low, box_high) == start && dot(clip.xyz, start) <= clip.w;
        samples_taken = uint(wanted);
        return vec4(kept ? value_at(start) : EMPTY);
    }
    Ray ray = new_ray(start, heading, band.phase, visible);
    ray.end_group = wanted ? ray.end_group : 0.0;
    if (MODE == MODE_DVR) return composite(ray, band.pass);
    if (MODE == MODE_ISO) return isosurface(ray, band.pass);
    if (PROJECTS) return extreme(ray, guesses, band.scout_columns > 0 ? SCOUT_SLACK / window.y * rank_scale.y * sign(window.y) : slack).xyxy;
    vec2 sum = integrate(ray);
    // Where an X-ray meets nothing the picture is black, whatever the palette starts with.
    return MODE == MODE_XRAY ? vec4(palette_colour(sum.x) - palette_colour(0.0) * (1.0 - sum.y), sum.y) : sum.xxxx;
}

vec4 guesses_at(ivec2 pixel) {
    ivec2 last = textureSize(scouts, 0) - 1, low = clamp((pixel - int(SCOUT_SPACING) / 2) / int(SCOUT_SPACING), ivec2(0), last), high = min(low + 1, last);
    return vec4(texelFetch(scouts, low, 0).x, texelFetch(scouts, ivec2(high.x, low.y), 0).x, texelFetch(scouts, ivec2(low.x, high.y), 0).x, texelFetch(scouts, high, 0).x);
}

void main() {
    // A software driver gives each thread one half of the groups, z last. So each gets every other run of tiles.
    uint lane = gl_LocalInvocationIndex, columns = band.scout_columns;
    uint listed = band.first_tile + (2 * gl_WorkGroupID.y + gl_WorkGroupID.z) * gl_NumWorkGroups.x + gl_WorkGroupID.x;
    vec4 tile = texelFetch(tiles, min(ivec2(listed % TILE_LIST_WIDTH, listed / TILE_LIST_WIDTH), textureSize(tiles, 0) - 1), 0);
    bool scouting = PROJECTS && columns > 0;
    float row = floor((float(listed) + 0.5) / float(max(columns, 1)));
    if (scouting) tile = vec4(float(listed) - row * float(columns), row, 0, 1e9);
    // Lanes that run together take a block of 4 x 2 pixels, so that their rays end together.
    ivec2 pixel = ivec2(tile.xy) * int(TILE_SIDE) + ivec2(lane & 3 | lane >> 1 & 4, lane >> 2 & 1 | lane >> 3 & 6), size = imageSize(canvas);
    bool wanted = all(lessThan(pixel, size)) && listed < band.end_tile;
    float weight = band.weight;

    vec2 place = band.corner + vec2(pixel) * (scouting ? float(SCOUT_SPACING) : 1.0);
    vec3 start = march.start.xyz + march.start_right.xyz * place.x + march.start_down.xyz * place.y;
    vec3 heading = normalize(march.heading.xyz + march.heading_right.xyz * place.x + march.heading_down.xyz * place.y);
    vec4 result = trace(start, heading, tile.zw, PROJECTS && !scouting ? guesses_at(pixel) : vec4(0), wanted);
    float distance = result.y;
    if (!VALUES) {
        if (MODE != MODE_DVR && MODE != MODE_ISO && MODE != MODE_XRAY) {
            float brightness = clamp(rescaled(max(result.x, -1e15), window), 0.0, 1.0);
            result = result.x < 0.5 * EMPTY ? vec4(0) : vec4(palette_colour(brightness), brightness);
        }
        result.rgb = srgb_to_linear(clamp(result.rgb, 0.0, 1.0));
    }

    if (!wanted) return;
    if (COUNT_WORK) atomicAdd(costs[(pixel.y * band.width + pixel.x) * (scouting ? SCOUT_SPACING : 1)], samples_taken);
    if (scouting) result = vec4(distance);
    imageStore(canvas, pixel, weight < 1.0 ? mix(imageLoad(canvas, pixel), result, weight) : result);
}
