#version 450
#pragma also_f64
// Measures the device's own arithmetic limit: only multiply-adds, in enough independent chains to hide their latency.

#extension GL_EXT_control_flow_attributes : require

#ifdef F64
#define real double
#else
#define real float
#endif

layout(local_size_x = TILE_SIDE * TILE_SIDE) in;

layout(binding = 0) writeonly buffer Sink { float sink[]; };

// Unknown to the compiler, so that it can fold nothing.
layout(push_constant) uniform Recurrence {
    float factor;
    float term;
    uint rounds;
} recurrence;

void main() {
    real chains[PEAK_CHAINS], factor = recurrence.factor, term = recurrence.term, sum = 0;
    [[unroll]] for (uint chain = 0; chain < PEAK_CHAINS; chain++) chains[chain] = real(gl_GlobalInvocationID.x + chain);
    for (uint round = 0; round < recurrence.rounds; round++) {
        [[unroll]] for (uint step = 0; step < PEAK_STEPS; step++) {
            [[unroll]] for (uint chain = 0; chain < PEAK_CHAINS; chain++) chains[chain] = chains[chain] * factor + term;
        }
    }
    [[unroll]] for (uint chain = 0; chain < PEAK_CHAINS; chain++) sum += chains[chain];
    if (sum < 0) sink[0] = float(sum);
}
