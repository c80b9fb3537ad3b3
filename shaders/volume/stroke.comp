#version 450
// Blends one antialiased line into the canvas. Invocations cover a strip: x runs along the line's longer axis.

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(binding = 0, rgba32f) uniform image2D canvas;

layout(push_constant) uniform Stroke {
    vec4 colour;
    vec2 from;
    vec2 to;
    ivec2 first_pixel;  // on the longer axis; -1 on the other
    float half_width;
    uint behind;        // whether the canvas's alpha hides it
} stroke;

void main() {
    bool steep = stroke.first_pixel.x < 0;
    vec2 from = steep ? stroke.from.yx : stroke.from, line = (steep ? stroke.to.yx : stroke.to) - from;
    int along = max(stroke.first_pixel.x, stroke.first_pixel.y) + int(gl_GlobalInvocationID.x);
    float middle = from.y + line.y * clamp((along + 0.5 - from.x) / (abs(line.x) > 1e-6 ? line.x : 1.0), 0.0, 1.0);
    ivec2 pixel = ivec2(along, int(floor(middle)) + int(gl_GlobalInvocationID.y) - int(gl_NumWorkGroups.y * TILE_SIDE / 2));

    vec2 offset = vec2(pixel) + 0.5 - from;
    float distance = length(offset - line * clamp(dot(offset, line) / max(dot(line, line), 1e-6), 0.0, 1.0));
    float cover = clamp(stroke.half_width + 0.5 - distance, 0.0, 1.0);
    pixel = steep ? pixel.yx : pixel;
    if (cover == 0.0 || any(greaterThanEqual(uvec2(pixel), uvec2(imageSize(canvas))))) return;
    vec4 under = imageLoad(canvas, pixel);
    imageStore(canvas, pixel, vec4(mix(under.rgb, stroke.colour.rgb, cover * (1.0 - under.a * stroke.behind)), under.a));
}
