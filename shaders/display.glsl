// Copies a canvas into the window's picture. The including shader names that picture's FORMAT and how to ENCODE for it.

layout(local_size_x = TILE_SIDE, local_size_y = TILE_SIDE) in;

layout(binding = 0) uniform sampler2D canvas;
layout(binding = 1, FORMAT) uniform writeonly image2D picture;

layout(push_constant) uniform Placement {
    ivec2 corner;
    ivec2 size;
} placement;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy), target = pixel + placement.corner;
    vec3 colour = texelFetch(canvas, min(pixel, placement.size - 1), 0).rgb;
    if (all(lessThan(pixel, placement.size))) imageStore(picture, target, vec4(ENCODE(colour), 1));
}
