// Turns a sample's record into a colour, in linear light.
#pragma interface Colours

#extension GL_EXT_control_flow_attributes : require

#include "../include/srgb.glsl"

layout(constant_id = 0) const uint METHOD = METHOD_SMOOTH;
layout(constant_id = 1) const uint SPREAD = SPREAD_SQRT;
layout(constant_id = 2) const uint SHADING = SHADING_NONE;

layout(binding = 4, rgba32f) uniform readonly image1D palette;
layout(binding = 5, rgba32f) uniform image2D canvas;

// For a histogram: where each of its shares starts among the spread values, and one over its width.
layout(binding = 7) uniform Ranks {
    vec4 starts[4];
    vec4 slopes[4];
} ranks;

layout(push_constant) uniform Paint {
    vec4 interior;
    vec2 slope_light;    // toward it, times the steepness
    uint whole_baseline;    // a count loses this before it becomes a float, and then the rest of the baseline
    float baseline;
    float gain;
    float density;
    uint density_turns;  // the fraction of gain * density, times 2^32
    float offset;
    float relief;
    float outline;
    float distance_scale;
    float closeness_scale;
    uint coloured;  // cells of a grid, from the first on, whose colours on the canvas are finished already
} paint;

// Read once, outside the loop over a pixel's samples.
vec4 interior = paint.interior, rank_starts[4] = ranks.starts, rank_slopes[4] = ranks.slopes;
vec2 slope_light = paint.slope_light;
uint whole_baseline = paint.whole_baseline, density_turns = paint.density_turns;
float baseline = paint.baseline, gain = paint.gain, density = paint.density, offset = paint.offset;
float relief = paint.relief, outline = paint.outline;
float distance_scale = paint.distance_scale, closeness_scale = paint.closeness_scale;

float spread(float value) {
    float size = max(value, 0.0);
    if (SPREAD == SPREAD_SQRT) return sqrt(size);
    if (SPREAD == SPREAD_CBRT) return pow(size + 1e-30, 1.0 / 3.0);
    if (SPREAD == SPREAD_FOURTH_ROOT) return sqrt(sqrt(size));
    if (SPREAD == SPREAD_LOG) return log(1.0 + size);
    if (SPREAD == SPREAD_LOG_LOG) return log(1.0 + log(1.0 + size));
    return SPREAD == SPREAD_ATAN ? atan(size) : value;
}

float rank_of(float spread_value) {
    vec4 shares = vec4(0);
    [[unroll]] for (int four = 0; four < 4; four++) shares += clamp((spread_value - rank_starts[four]) * rank_slopes[four], 0.0, 1.0);
    return dot(shares, vec4(1.0 / 16.0));
}

// `distance` is in pixels.
float palette_position(uvec2 escape, float distance) {
    float below = METHOD == METHOD_COUNT ? 0.0 : uintBitsToFloat(escape.y);
    if (METHOD == METHOD_DISTANCE) return density * spread(gain * (distance * distance_scale - baseline));
    if (METHOD == METHOD_CLOSENESS || METHOD == METHOD_CLOSENESS_THEN_SMOOTH) {
        float position = density * min(spread(gain * (closeness_scale / max(distance, 1e-12) - baseline)), 1024.0);
        return METHOD == METHOD_CLOSENESS || position <= 1.0 / 1024.0 ? position : density * (float(escape.x) - below);
    }
    // A float cannot hold ten million and a fraction, so whole counts wrap round in integers.
    uint whole = escape.x - whole_baseline;
    if (SPREAD == SPREAD_LINEAR) return float(whole * density_turns >> 8) * exp2(-24.0) - (below + baseline) * (gain * density);
    float value = spread(gain * (float(int(whole)) - (below + baseline)));
    return density * (METHOD == METHOD_HISTOGRAM ? rank_of(value) : value);
}

// The set is a ridge, steepest at its edge, and lit from the top left.
vec3 lit_as_ridge(vec3 colour, vec2 away, float distance) {
    vec2 tilt = away * inversesqrt(max(dot(away, away), 1e-30)) * inversesqrt(1.0 + distance * 0.03);
    float facing = (tilt.x + tilt.y) * (-sqrt(0.5) * relief);
    float shadow = 1.0 + 0.93 * min(facing, 0.0);
    return facing > 0.0 ? mix(colour, vec3(1), 0.35 * facing * facing * facing) * (1.0 + 0.25 * facing) : colour * shadow * shadow;
}

// As Kalles Fraktaler does: the encoded colour moves toward black or white, by how fast the count falls or rises.
vec3 lit_by_slope(vec3 colour, vec2 away) {
    float fall = dot(away, slope_light) / max(dot(away, away), 1e-24);
    return srgb_to_linear(mix(linear_to_srgb(colour), vec3(fall > 0.0 ? 0 : 1), atan(abs(fall)) * (relief / radians(90.0))));
}

vec3 shade(vec3 colour, vec2 away, float distance) {
    colour = SHADING == SHADING_SLOPES ? lit_by_slope(colour, away) : lit_as_ridge(colour, away, distance);
    return min(colour, 1.0) * mix(1.0, min(distance * 1.5, 1.0), outline);
}

// Blended here, since software drivers filter slowly and not every device filters floats. Among many samples the
// nearest texel will do.
vec3 palette_colour(float position, bool blended) {
    if (!blended) return imageLoad(palette, int(fract(position) * PALETTE_TEXELS) & int(PALETTE_TEXELS - 1)).rgb;
    float place = fract(position) * PALETTE_TEXELS + 0.5;
    int next = int(place), last = int(PALETTE_TEXELS) - 1;
    return mix(imageLoad(palette, (next - 1) & last).rgb, imageLoad(palette, next & last).rgb, place - float(next));
}

vec2 away_of(uvec4 record) { return uintBitsToFloat(record.zw); }

vec3 colour_of(uvec4 record, bool blended) {
    float distance = length(away_of(record));
    vec3 colour = palette_colour(palette_position(record.xy, distance) + offset, blended);
    if (SHADING != SHADING_NONE) colour = shade(colour, away_of(record), distance * distance_scale);
    return record.x == 0 ? interior.rgb : colour;
}

// Alpha is the size of the finest detail, for compose.comp.
void store_colour(ivec2 pixel, vec3 colour) {
    if (all(lessThan(uvec2(pixel), uvec2(imageSize(canvas))))) imageStore(canvas, pixel, vec4(colour, 1));
}
