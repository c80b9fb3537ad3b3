#version 450
#pragma also_f64
// The direct kernel without the code for any formula but z^2 + c, or any bailout but a circle.
// It runs no faster, but its pipelines are made sooner.

#define ONLY_QUADRATIC
#include "direct.glsl"
