// Turns a sample's record into a colour, in linear light.
#pragma interface Colours

layout(constant_id = 0) const uint METHOD = METHOD_SMOOTH;
layout(constant_id = 1) const uint SPREAD = SPREAD_SQRT;
// Whether relief or an outline is drawn.
layout(constant_id = 2) const bool SHADED = false;

layout(binding = 4, rgba32f) uniform readonly image1D palette;
layout(binding = 5, rgba32f) uniform image2D canvas;

layout(push_constant) uniform Paint {
    vec4 interior;
    vec2 light;         // toward it, along the plane's axes
    float density;
    uint density_turns; // its fraction, times 2^32
    float offset;
    float relief;
    float outline;
    float distance_scale;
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
    float distance = length(away_of(record)) * distance_scale;
    vec3 colour = palette_colour(palette_position(record.xy, distance) + offset, blended);
    if (SHADED) colour = shade(colour, away_of(record), distance);
    return record.x == 0 ? interior.rgb : colour;
}

// Alpha is the size of the finest detail, for compose.comp.
void store_colour(ivec2 pixel, vec3 colour) {
    if (all(lessThan(uvec2(pixel), uvec2(imageSize(canvas))))) imageStore(canvas, pixel, vec4(colour, 1));
}
