// Sends one ray through each pixel of one volume, and blends its colour into the canvas. Alpha is its opacity.
//
// Before a projection it also runs as a scout, with one ray for each square of SCOUT_SPACING pixels. That leaves the
// distance of each ray's extreme, where its neighbours then look first.

#include "../include/srgb.glsl"
#include "sampling.glsl"
#include "scan_alone.glsl"
#include "span.glsl"
#include "ray.glsl"
#include "light.glsl"
#include "modes.glsl"
#include "tiles.glsl"

// A scout only has to come near the extreme. This is a share of the window.
const float SCOUT_SLACK = 0.12;
const bool PROJECTS = MODE == MODE_MIP || MODE == MODE_MINIP;

// For the modes that show a value, it is in x.
vec4 trace(Pixel pixel, vec4 guesses) {
    if (MODE == MODE_SLICE) {
        samples_taken = uint(pixel.is_wanted);
        return vec4(is_kept(pixel.start) ? value_at(pixel.start) : EMPTY);
    }
    Ray ray = new_ray(pixel.start, pixel.heading, band.phase, pixel.visible);
    ray.end_group = pixel.is_wanted ? ray.end_group : 0.0;
    float hit;
    vec3 mixed;
    if (MODE == MODE_DVR) return composite(ray, band.pass);
    if (MODE == MODE_ISO) return isosurface(ray, band.pass, hit);
    if (PROJECTS) return extreme(ray, guesses, band.scout_columns > 0 ? SCOUT_SLACK / window.y * rank_scale.y * sign(window.y) : slack).xyxy;
    vec2 sum = integrate(ray, mixed);
    // Where an X-ray meets nothing the picture is black, whatever the palette starts with.
    return MODE == MODE_XRAY ? vec4(palette_at(sum.x).rgb - palette_at(0.0).rgb * (1.0 - sum.y), sum.y) : sum.xxxx;
}

#ifdef STREAMED
// Scouts would ask for bricks out of order.
vec4 guesses_at(ivec2 pixel) { return vec4(0); }
#else
layout(binding = 9) uniform sampler2D scouts;

vec4 guesses_at(ivec2 pixel) {
    ivec2 last = textureSize(scouts, 0) - 1, low = clamp((pixel - int(SCOUT_SPACING) / 2) / int(SCOUT_SPACING), ivec2(0), last), high = min(low + 1, last);
    return vec4(texelFetch(scouts, low, 0).x, texelFetch(scouts, ivec2(high.x, low.y), 0).x, texelFetch(scouts, ivec2(low.x, high.y), 0).x, texelFetch(scouts, high, 0).x);
}
#endif

void main() {
    bool scouting = PROJECTS && band.scout_columns > 0;
    Pixel pixel = own_pixel(scouting);
    vec4 result = trace(pixel, PROJECTS && !scouting ? guesses_at(pixel.at) : vec4(0));
    float distance = result.y;
    if (!VALUES) result = in_linear_light(MODE == MODE_DVR || MODE == MODE_ISO || MODE == MODE_XRAY ? result : colour_of(result.x));
    store(pixel, scouting ? vec4(distance) : result, scouting);
}
