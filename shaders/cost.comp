#version 450
// Draws each pixel's work as a heat map, on a logarithmic scale, and lays the scale's legend over it.

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(binding = 0) readonly buffer Costs { uint costs[]; };
layout(binding = 1) uniform sampler1D heat;
// In linear light, multiplied by its alpha.
layout(binding = 2) uniform sampler2D legend;
layout(binding = 3, rgba32f) uniform writeonly image2D map;

layout(push_constant) uniform Scale {
    ivec2 legend_corner;
    float per_doubling;  // of the cost, as a share of the scale
} scale;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy), on_legend = pixel - scale.legend_corner;
    if (any(greaterThanEqual(pixel, imageSize(map)))) return;
    uint cost = costs[pixel.y * imageSize(map).x + pixel.x];
    float share = min(log2(float(max(cost, 1))) * scale.per_doubling, 1.0);
    vec3 colour = cost == 0 ? vec3(0) : texelFetch(heat, int(share * (HEAT_TEXELS - 1) + 0.5), 0).rgb;
    if (all(lessThan(uvec2(on_legend), uvec2(textureSize(legend, 0))))) {
        vec4 over = texelFetch(legend, on_legend, 0);
        colour = colour * (1.0 - over.a) + over.rgb;
    }
    imageStore(map, pixel, vec4(colour, 1));
}
