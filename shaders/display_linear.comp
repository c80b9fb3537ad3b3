#version 450
// For a window whose blit encodes.

#define FORMAT rgba16f
#define ENCODE(colour) (colour)
#include "display.glsl"
