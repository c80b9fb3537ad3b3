#version 450
#pragma also_f64
// The direct kernel, for any formula.

#include "direct.glsl"
