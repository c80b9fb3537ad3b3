#version 450
// Follows one path of light back from each pixel, with all voxels on the device.

#extension GL_EXT_control_flow_attributes : require

#include "path_kernel.glsl"
