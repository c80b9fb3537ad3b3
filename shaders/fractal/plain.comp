#version 450
#pragma also_f64
// Finds each sample's escape count the plain way: one sample, one step, one test.
// It is the benchmark's baseline and the tests' cross-check.

#include "sweep.glsl"
#include "formula.glsl"

struct Paused {
    Orbit orbit;
    Origin origin;
    uint count;
};
layout(binding = 5) buffer PausedSamples { Paused ring[]; };

void main() {
    // Not `?:`, for which glslang writes invalid code where one struct is in a buffer.
    Origin origin = fresh_origin(own_index - resumed);
    if (is_resumed()) origin = ring[resumed_slot(own_index)].origin;
    Site site = site_of(origin);
    vec2 position = site.position;
    complex point = point_at(position), c = constant_for(point);
    Orbit orbit = start_orbit(point);
    if (is_resumed()) orbit = ring[resumed_slot(own_index)].orbit;
    uint first = is_resumed() ? ring[resumed_slot(own_index)].count : 0;

    uint fate = known_fate(position, point), count = first;
    uint last = fate == FATE_RUNNING ? min(first + STEPS_PER_SLICE, limit) : 0;
    if (!has_work()) return;
    while (count < last) {
        bound_derivatives(orbit);
        Orbit next = orbit;
        advance(next, c);
        count++;
        if (!is_bound(next.z)) {
            fate = FATE_ESCAPED;
            break;
        }
        orbit = next;
    }
    if (fate == FATE_RUNNING && count == limit) fate = FATE_AT_LIMIT;

    count_work(site, count - first, 0);
    record(site, fate, count, orbit, c);
    if (RESUMABLE && fate == FATE_RUNNING) ring[claim_slots(1, origin.pixel) & ring_mask] = Paused(orbit, origin, count);
}
