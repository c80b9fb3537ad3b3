#version 450
// Sends one ray through each pixel of a scan and its layers, through the cache of bricks.

#extension GL_EXT_control_flow_attributes : require

#define STREAMED
#include "../layers_kernel.glsl"
