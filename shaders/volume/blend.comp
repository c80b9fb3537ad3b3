#version 450
// Lays one image over a rectangle of the canvas.

#include "../include/srgb.glsl"

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(constant_id = 0) const uint BLEND = BLEND_ADD;
// Whether the canvas is still black there.
layout(constant_id = 1) const bool IS_FIRST = false;
// Whether the source is a preview, which is smaller than its rectangle.
layout(constant_id = 2) const bool STRETCHES = false;

// Its colours are multiplied by its alpha.
layout(binding = 0) uniform sampler2D source;
layout(binding = 1, rgba32f) uniform image2D canvas;

layout(push_constant) uniform Rectangle {
    ivec2 corner;
    ivec2 size;
} rectangle;

ivec2 last = textureSize(source, 0) - 1;

vec4 texel(ivec2 at) { return texelFetch(source, clamp(at, ivec2(0), last), 0); }

// By hand, since not every device filters floats.
vec4 stretched(ivec2 at) {
    vec2 place = (vec2(at) + 0.5) * vec2(last + 1) / vec2(rectangle.size) - 0.5, within = fract(place);
    ivec2 low = ivec2(floor(place));
    return mix(mix(texel(low), texel(low + ivec2(1, 0)), within.x), mix(texel(low + ivec2(0, 1)), texel(low + 1), within.x), within.y);
}

vec4 blended(vec4 front, vec4 back) {
    if (BLEND == BLEND_CARD) return front + (1.0 - front.a) * back;
    vec3 colour = linear_to_srgb(front.rgb) + (BLEND == BLEND_OVER ? 1.0 - front.a : 1.0) * linear_to_srgb(back.rgb);
    return front == vec4(0) ? back : vec4(srgb_to_linear(min(colour, 1.0)), front.a + (1.0 - front.a) * back.a);
}

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy), pixel = rectangle.corner + at;
    vec4 front = STRETCHES ? stretched(at) : texel(at);
    if (any(greaterThanEqual(at, rectangle.size)) || any(greaterThanEqual(uvec2(pixel), uvec2(imageSize(canvas))))) return;
    imageStore(canvas, pixel, IS_FIRST ? front : blended(front, imageLoad(canvas, pixel)));
}
