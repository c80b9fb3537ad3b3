#version 450
// Copies a canvas into the window's picture in linear light, for a window whose blit encodes.

#define FORMAT rgba16f
#define ENCODE(colour) (colour)
#include "display.glsl"
