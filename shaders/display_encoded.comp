#version 450
// Copies a canvas into the window's picture as sRGB, for a window whose blit does not encode.

#include "include/srgb.glsl"
#define FORMAT rgba8
#define ENCODE(colour) linear_to_srgb(colour)
#include "display.glsl"
