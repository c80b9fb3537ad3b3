#version 450
// Follows one path of light back from each pixel, through the cache of bricks.

#extension GL_EXT_control_flow_attributes : require

#define STREAMED
#include "../path_kernel.glsl"
