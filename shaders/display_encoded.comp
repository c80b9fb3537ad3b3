#version 450
// For a window whose blit does not encode.

#include "include/srgb.glsl"
#define FORMAT rgba8
#define ENCODE(colour) linear_to_srgb(colour)
#include "display.glsl"
