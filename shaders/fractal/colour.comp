#version 450
// Turns samples into colours, one invocation for each pixel, and averages them in linear light.

#include "grid.glsl"

layout(local_size_x = TILE_SIDE * TILE_SIDE) in;

layout(constant_id = 2) const uint METHOD = METHOD_SMOOTH;
layout(constant_id = 3) const uint SPREAD = SPREAD_SQRT;
// Whether relief or an outline is drawn.
layout(constant_id = 4) const bool SHADED = false;
// Whether to write the tones that select.comp reads.
layout(constant_id = 5) const bool TONES = false;

layout(binding = 4) uniform sampler1D palette;
layout(binding = 5, rgba32f) uniform writeonly image2D canvas;
layout(binding = 6, r32ui) uniform writeonly uimage2D tones;

layout(push_constant) uniform Paint {
    vec4 interior;
    vec2 light;         // toward it, along the plane's axes
    ivec2 first_cell;   // where cell (0, 0) lies on the canvas
    uint first;         // pixel of the sweep
    uint count;
    float density;
    uint density_turns; // its fraction, times 2^32
    float offset;
    float relief;
    float outline;
    float distance_scale;
    float coarseness;   // becomes alpha; see compose.comp
} paint;

// Read once, outside the loop over a pixel's samples.
vec4 interior = paint.interior;
vec2 light = paint.light;
uint density_turns = paint.density_turns;
float density = paint.density, offset = paint.offset, relief = paint.relief, outline = paint.outline;
float distance_scale = paint.distance_scale;

float palette_position(uvec2 escape, float distance) {
    float below = METHOD == METHOD_SMOOTH ? uintBitsToFloat(escape.y) : 0.0;
    // A float cannot hold ten million and a fraction, so whole counts wrap round in integers.
    if (SPREAD == SPREAD_LINEAR && METHOD != METHOD_DISTANCE) {
        return float(escape.x * density_turns >> 8) * exp2(-24.0) - below * density;
    }
    float value = METHOD == METHOD_DISTANCE ? distance : max(float(escape.x) - below, 0.0);
    return density * (SPREAD == SPREAD_SQRT ? sqrt(value) : SPREAD == SPREAD_LOG ? log(1.0 + value) : value);
}

vec3 shade(vec3 colour, vec2 away, float distance) {
    // The set is a ridge, steepest at its edge.
    vec2 tilt = away * inversesqrt(max(dot(away, away), 1e-30)) * inversesqrt(1.0 + distance * 0.03);
    float facing = dot(tilt, light) * relief;
    float shadow = 1.0 + 0.93 * min(facing, 0.0);
    colour = facing > 0.0 ? mix(colour, vec3(1), 0.35 * facing * facing * facing) * (1.0 + 0.25 * facing) : colour * shadow * shadow;
    return min(colour, 1.0) * mix(1.0, min(distance * 1.5, 1.0), outline);
}

vec3 colour_of(uvec2 escape, vec2 away) {
    float distance = length(away) * distance_scale;
    vec3 colour = textureLod(palette, fract(palette_position(escape, distance) + offset), 0.0).rgb;
    if (SHADED) colour = shade(colour, away, distance);
    return escape.x == 0 ? interior.rgb : colour;
}

// A colour in roughly perceptual steps, and flags.
uint tone_of(vec3 colour, uvec2 escape, vec2 away) {
    // The estimate may be four times the true distance, and a pixel's corner is 0.7 from its centre.
    bool near_edge = escape.x == 0 ? escape.y == FATE_AT_EDGE : dot(away, away) < 1.5;
    return packUnorm4x8(vec4(sqrt(colour), 0)) | (near_edge ? TONE_NEAR_EDGE : 0) | (escape.x == 0 ? TONE_INSIDE : 0);
}

void main() {
    uint group = gl_WorkGroupID.x * gl_NumWorkGroups.y + gl_WorkGroupID.y;
    uint invocation = group * gl_WorkGroupSize.x + gl_LocalInvocationIndex, pixel = paint.first + min(invocation, paint.count - 1);
    bool wanted = invocation < paint.count;
    float coarseness = paint.coarseness;
    ivec2 cell = ivec2(LISTED ? listed_cell(pixel) : grid_cell(pixel));

    vec3 colour = vec3(0);
    if (LISTED) {
        uint index = pixel << grid.sample_bits, end = (pixel + 1) << grid.sample_bits;
        do {
            colour += colour_of(escapes[index], DISTANCE ? distances[index] : vec2(0));
        } while (++index < end);
        colour *= grid.spacing * grid.spacing;
    } else {
        uvec2 escape = escapes[pixel];
        wanted = wanted && escape != uvec2(0, FATE_RUNNING);
        vec2 away = DISTANCE ? distances[pixel] : vec2(0);
        colour = colour_of(escape, away);
        if (TONES && wanted) imageStore(tones, cell, uvec4(tone_of(colour, escape, away)));
    }
    ivec2 target = cell + paint.first_cell;
    bool on_canvas = all(lessThan(uvec2(target), uvec2(imageSize(canvas))));
    if (wanted && on_canvas) imageStore(canvas, target, vec4(colour, coarseness));
}
