#version 450
// Sends one ray through each pixel of one volume, through the cache of bricks.

#extension GL_EXT_control_flow_attributes : require

#define STREAMED
#include "../march_kernel.glsl"
