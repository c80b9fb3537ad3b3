#version 450
// Sends one ray through each pixel of a scan and its layers, with all voxels on the device.

#extension GL_EXT_control_flow_attributes : require

#include "layers_kernel.glsl"
