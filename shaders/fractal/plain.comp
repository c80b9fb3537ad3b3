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
    Origin origin = is_resumed() ? ring[resumed_slot()].origin : fresh_origin();
    Site site = site_of(origin);
    vec2 position = site.positions[0];
    complex point = point_at(position), c = constant_for(point);
    Orbit orbit = start_orbit(point);
    if (is_resumed()) orbit = ring[resumed_slot()].orbit;
    uint first = is_resumed() ? ring[resumed_slot()].count : 0;

    uint fate = known_fate(position, point), count = first;
    uint last = fate == FATE_RUNNING ? min(first + STEPS_PER_SLICE, limit) : 0;
    if (!has_work()) return;
    real radius_squared = real(escape_radius) * escape_radius;
    while (count < last) {
        bound_derivatives(orbit);
        advance(orbit, c);
        count++;
        if (NORM(orbit.z) > radius_squared) {
            fate = FATE_ESCAPED;
            break;
        }
    }
    if (fate == FATE_RUNNING && count == limit) fate = FATE_AT_LIMIT;

    count_work(site, 0, count - first, 0);
    record(site, 0, fate, count, orbit);
    if (RESUMABLE && fate == FATE_RUNNING) ring[claim_slot(origin)] = Paused(orbit, origin, count);
}
