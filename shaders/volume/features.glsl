// What the denoiser knows of a pixel, as a mean over its paths: where they first met matter, and how bright they were.

struct Features {
    vec4 geometry;  // the normal, and the depth
    vec4 surface;   // the albedo, and the square of the path's luminance
};

float luminance(vec3 colour) { return dot(colour, vec3(0.2126, 0.7152, 0.0722)); }

uvec4 packed_features(Features own) {
    return uvec4(packHalf2x16(own.geometry.xy), packHalf2x16(own.geometry.zw), packHalf2x16(own.surface.xy), packHalf2x16(own.surface.zw));
}

Features unpacked_features(uvec4 words) {
    return Features(vec4(unpackHalf2x16(words.x), unpackHalf2x16(words.y)), vec4(unpackHalf2x16(words.z), unpackHalf2x16(words.w)));
}
