#version 450
// Fills the canvas with the best that is known before any full-size sample: the last picture, moved to the new view,
// or a coarse preview, whichever is finer. Alpha holds the size of the finest detail, in pixels.

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(binding = 0) uniform sampler2D backdrop;
layout(binding = 1) uniform sampler2D preview;
layout(binding = 2, rgba32f) uniform writeonly image2D canvas;

layout(push_constant) uniform Composition {
    vec4 backdrop_axes;    // these two take a position on the canvas to the backdrop's texture coordinates
    vec2 backdrop_corner;
    vec2 preview_scale;    // and this to the preview's
    float magnification;   // of the backdrop
    float preview_coarseness;
} composition;

const float UNKNOWN = 1e6;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(canvas)))) return;
    vec2 position = vec2(pixel) + 0.5;

    vec2 earlier = composition.backdrop_corner + mat2(composition.backdrop_axes) * position;
    vec4 best = textureLod(backdrop, earlier, 0.0);
    best.a = min(best.a * composition.magnification, UNKNOWN);
    if (clamp(earlier, 0.0, 1.0) != earlier) best = vec4(best.rgb * 0.5, UNKNOWN);

    if (composition.preview_coarseness < best.a) {
        best = vec4(textureLod(preview, position * composition.preview_scale, 0.0).rgb, composition.preview_coarseness);
    }
    imageStore(canvas, pixel, best);
}
