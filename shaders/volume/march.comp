#version 450
// Sends one ray through each pixel of one volume, with all voxels on the device.

#extension GL_EXT_control_flow_attributes : require

#include "march_kernel.glsl"
