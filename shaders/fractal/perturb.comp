#version 450
#pragma also_f64
// Finds each sample's escape count under z^2 + c at any depth, by following its difference from a reference orbit.
//
// As that difference grows, a sample goes through four kinds of step, each in a tight loop of its own: whole periods
// near a minibrot, jumps, plain steps, and at last steps of z itself. docs/deep-zoom.md has the method.

#define ONLY_QUADRATIC
#include "sweep.glsl"
#include "wide.glsl"
#include "deep.glsl"
#include "reference.glsl"

// Whether samples that need other steps than direct ones wait for a later dispatch. Software drivers run every loop once.
layout(constant_id = 8) const bool DIRECT_ONLY = false;

struct Sample {
    uint phase;
    uint count;
    uint place;             // periods so far, a jump, or a point
    complex value;          // u, the difference, or z
    int scale;              // in jumps, the value's exponent; later, from the contraction's to the squared derivative's
    Wide derivative;        // of z, per pixel
    Size contraction;       // the product of |2z|^2 along the orbit, which tends to zero only inside the set
    float blur;             // what direct steps have lost, in pixels; negative if they may not be taken
};

struct Paused {
    uvec4 words[4];
};
layout(binding = 5) buffer PausedSamples { Paused ring[]; };

Sample self;

// A sample's `scale` once it has left its jumps.
int scale_after_jumps(Wide derivative, Size contraction) { return 2 * derivative.exponent - contraction.exponent; }

#include "perturb_series.glsl"
#include "perturb_periods.glsl"
#include "perturb_jumps.glsl"
#include "perturb_plain.glsl"
#include "perturb_direct.glsl"

// Software drivers take as long over one word of a buffer as over four.
Paused packed(Sample from, Origin origin) {
    uvec2 derivative = floatBitsToUint(from.derivative.mantissa);
    return Paused(uvec4[](
        pack_complex(from.value),
        uvec4(origin.pixel, origin.taken << 8 | from.phase, from.count, from.place),
        uvec4(derivative, from.derivative.exponent, from.scale),
        uvec4(floatBitsToUint(from.contraction.mantissa), from.contraction.exponent, floatBitsToUint(from.blur), 0)));
}

Sample unpacked(Paused paused) {
    uvec4 words[4] = paused.words;
    Wide derivative = Wide(uintBitsToFloat(words[2].xy), int(words[2].z));
    Size contraction = Size(uintBitsToFloat(words[3].x), int(words[3].y));
    return Sample(words[1].y & 255u, words[1].z, words[1].w, unpack_complex(words[0]), int(words[2].w), derivative, contraction, uintBitsToFloat(words[3].z));
}

void record(Site site) {
    vec2 by_re = self.derivative.mantissa * scale_by(clamp(self.derivative.exponent, -60, 120));
    Escape escape = Escape(vec2(self.value), along_picture(by_re), 0, 2.0, vec2(own_constant()));
    record(site, self.phase < PERIODS ? self.phase : FATE_RUNNING, self.count, escape, false);
}

void main() {
    Paused paused;
    uint slot = resumed_slot(own_index);
    if (is_resumed()) paused = ring[slot];
    Origin origin = fresh_origin(own_index - resumed);
    if (is_resumed()) origin = Origin(paused.words[1].x, paused.words[1].y >> 8);
    Site site = site_of(origin);
    complex scaled_offset = offset_at(site.position);
    set_offset(scaled_offset);

    Sample first = new_sample(scaled_offset), fresh = hastened(first);
    complex minibrot_c = JULIA ? complex(0) : period_constant(scaled_offset);
    if (!JULIA && NORM(minibrot_c) <= reference.period_radius_squared) fresh = Sample(PERIODS, 0, 0, complex(0), 0, Wide(vec2(0), ZERO_EXPONENT), Size(1.0, 0), 0.0);
    if (!is_in_picture(site.position)) {
        fresh.phase = FATE_INSIDE;
        fresh.count = 0;
    }
    self = is_resumed() ? unpacked(paused) : fresh;
    if (!has_work()) self.phase = FATE_INSIDE;
    uint first_count = is_resumed() ? self.count : 0;

    if (!JULIA && !DIRECT_ONLY) take_periods(minibrot_c);
    // A pass close to zero may shrink a difference so far that it can jump again.
    uint turns = 0, effort = 0;
    if (!DIRECT_ONLY) do {
        effort += take_jumps((PLAIN_STEPS_PER_SLICE - effort) / JUMP_EFFORT) * JUMP_EFFORT;
        effort += take_plain_steps(PLAIN_STEPS_PER_SLICE - effort);
    } while (self.phase == JUMPS && ++turns < TURNS_PER_SLICE && effort + JUMP_EFFORT <= PLAIN_STEPS_PER_SLICE);
    if (DIRECT_TAIL) take_direct_steps();
    uint skipped = min(self.count, limit) - first_count - executed;
    // It starts again in a later dispatch, beside others of its kind.
    if (DIRECT_TAIL) self = self.phase == BLURRED ? first : self;

    if (!has_work()) return;
    count_work(site, executed, skipped);
    record(site);
    if (self.phase >= PERIODS) ring[claim_slots(1, origin.pixel) & ring_mask] = packed(self, origin);
}
