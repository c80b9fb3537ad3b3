#version 450
#pragma also_f64
// The deep-zoom kernel: it iterates each sample's difference from a reference orbit. docs/deep-zoom.md has the method.
//
// It alternates one careful step, which has a separate exponent and may skip or rebase, with a burst of native steps.
// The lanes of an invocation share their place in the orbit, so one read of it serves them all.

#include "sweep.glsl"
#include "wide.glsl"
#include "reference.glsl"

// Rebase once z is this many bits smaller than the reference. Waiting loses those bits, but keeps bursts long.
const int REBASE_BITS = 5;
// A rebase for another lane's sake may cost a lane this many bits.
const int SPARE_BITS = 9;
// Bursts need differences above this exponent, which leaves them room to shrink.
const int NATIVE_EXPONENT = -3 * EXPONENT_BIAS / 8;
// Passing nearer to zero shrinks a difference so much that it may skip, or underflow. This is |z|^2.
const real CLOSE_TO_ZERO = 1.0 / 65536.0;

struct Sample {
    Wide difference;
    WideFloat derivative;  // of z, per pixel
    // The product of |2z|^2 along the orbit. It tends to zero only inside the set.
    float contraction;
    int contraction_exponent;
    uint fate;
};

// What the lanes share.
struct Place {
    Origin origin;
    uint count;
    uint step;  // in the orbit
    bool rebased;
};

struct Paused {
    Sample kept;
    Place place;
};
layout(binding = 5) buffer PausedSamples { Paused ring[]; };

Sample samples[LANES];
Place place;
Wide offsets[LANES];  // from the reference: in c, or for a Julia set in the first z

// Of lanes that escape in this dispatch.
struct Escape {
    uint count;
    complex z;
};
Escape ends[LANES];
uint executed = 0, skipped = 0;

uvec4 orbit() { return JULIA && place.rebased ? reference.critical_orbit : reference.first_orbit; }
bool is_running(uint lane) { return samples[lane].fate == FATE_RUNNING; }

#include "perturb_steps.glsl"

// Starts the lanes that are waiting, from the first step. Returns whether there were any.
bool start_waiting_lanes() {
    bool any_started = false;
    EACH_LANE if (samples[lane].fate == FATE_WAITING) {
        Wide difference = JULIA ? offsets[lane] : Wide(complex(0), ZERO_EXPONENT);
        WideFloat derivative = WideFloat(vec2(JULIA ? reference.pixel_mantissa : 0.0, 0), reference.pixel_exponent);
        samples[lane] = Sample(difference, derivative, 1.0, 0, FATE_RUNNING);
        any_started = true;
    }
    place = Place(place.origin, 0, 0, false);
    return any_started;
}

void record(Site site, uint lane) {
    bool escaped = samples[lane].fate == FATE_ESCAPED;
    vec2 z = escaped ? vec2(ends[lane].z) : vec2(reference.escape_radius);
    float log2_z = log2_length(z, false);
    uint fate = samples[lane].fate == FATE_WAITING ? FATE_RUNNING : samples[lane].fate;
    uvec2 escape = escaped ? uvec2(ends[lane].count, smoothing(log2_z, log2(reference.escape_radius), 2)) : uvec2(0, fate);
    {
        vec2 by_re = samples[lane].derivative.mantissa * float_power_of_two(clamp(samples[lane].derivative.exponent, -90, 120));
        write_record(site, lane, escape, distance_vector(z, log2_z, by_re, vec2(-by_re.y, by_re.x)));
    }
}

void main() {
    if (!has_work()) return;
    place = Place(fresh_origin(), 0, 0, false);
    if (is_resumed()) place = ring[resumed_slot() * LANES].place;
    Site site = site_of(place.origin);
    int offset_exponent = ZERO_EXPONENT;
    bool any_running = false;
    EACH_LANE {
        vec2 position = site.positions[lane];
        complex offset = unpack_complex(reference.right) * position.x + unpack_complex(reference.down) * position.y;
        offsets[lane] = normalised(Wide(unpack_complex(reference.centre) + offset, reference.pixel_exponent));
        if (!JULIA) offset_exponent = max(offset_exponent, offsets[lane].exponent);
        samples[lane] = Sample(offsets[lane], to_float(offsets[lane]), 1.0, 0, is_in_picture(position) ? FATE_WAITING : FATE_INSIDE);
        if (is_resumed()) samples[lane] = ring[resumed_slot() * LANES + lane].kept;
        ends[lane] = Escape(0, complex(0));
        any_running = any_running || is_running(lane);
    }
    if (!any_running) any_running = start_waiting_lanes();

    complex point = native_point(orbit(), place.step);
    for (uint round = 0; round < ROUNDS_PER_SLICE && any_running; round++) {
        bool has_skipped = careful_step(point, offset_exponent);
        point = burst(has_skipped);
        any_running = settle_fates();
    }

    count_work(site, 0, executed, skipped);
    bool pausing = false;
    EACH_LANE {
        if (samples[lane].fate != FATE_RECORDED) record(site, lane);
        if (is_running(lane) || samples[lane].fate == FATE_WAITING) pausing = true;
        else samples[lane].fate = FATE_RECORDED;
    }
    if (pausing) {
        uint slot = claim_slot(place.origin) * LANES;
        ring[slot].place = place;
        EACH_LANE ring[slot + lane].kept = samples[lane];
    }
}
