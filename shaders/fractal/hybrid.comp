#version 450
#pragma also_f64
// Finds each sample's escape count under any formula at any depth, by following its difference from reference orbits.
//
// It goes through the same kinds of step as perturb.comp, which is for z^2 + c alone: jumps, plain steps, and at last
// steps of z itself. Its jumps and derivatives are real 2 x 2 matrices, since a fold is no complex function.

#include "sweep.glsl"
#include "wide.glsl"
#include "deep.glsl"
#include "program.glsl"
#include "hybrid_table.glsl"

// Whether an escape is for good, and each step stretches all directions alike. Direct steps rely on both.
layout(constant_id = 9) const bool SUITS_TAIL = true;
const bool HAS_TAIL = DIRECT_TAIL && SUITS_TAIL;
// A sample rebases when |z|^2 is less than this times its difference's. A high power of the reference would swamp z's.
float REBASE_RATIO = float(HIGHEST_DEGREE * HIGHEST_DEGREE) / 4.0;

struct Sample {
    uint phase;
    uint count;
    uint line;              // the next, as a bit
    uint place;             // a point
    uint end;               // of that point's orbit
    complex value;          // the difference, or z
    int scale;              // in jumps and once escaped, the value's exponent; else from the contraction's to the squared derivative's
    WideMatrix derivative;  // of z, by the position in pixels
    Size contraction;       // the product of the steps' squared slopes
    float blur;             // what direct steps have lost, in pixels; negative if they may not be taken
};

struct Paused {
    uvec4 words[5];
};
layout(binding = 5) buffer PausedSamples { Paused ring[]; };

Sample self;
// In units of 2^pixel_exponent.
mat2 pixel_axes = picture_axes * pixel_mantissa;

#include "hybrid_line.glsl"
#include "hybrid_jumps.glsl"
#include "hybrid_plain.glsl"
#include "hybrid_direct.glsl"

Sample new_sample(float blur) {
    Exact difference = JULIA ? offset : Exact(complex(0), ZERO_EXPONENT);
    WideMatrix derivative = JULIA ? WideMatrix(pixel_axes, pixel_exponent) : WideMatrix(mat2(0), ZERO_EXPONENT);
    return Sample(JUMPS, 0, 1, 0, orbits.first_end, difference.mantissa, difference.exponent, derivative, Size(1.0, 0), blur);
}

Paused packed(Sample from, Origin origin) {
    return Paused(uvec4[](
        pack_complex(from.value),
        uvec4(origin.pixel, origin.taken << 8 | from.phase, from.count, from.place),
        floatBitsToUint(vec4(from.derivative.mantissa)),
        uvec4(from.derivative.exponent, from.scale, floatBitsToUint(from.contraction.mantissa), from.contraction.exponent),
        uvec4(from.line, from.end, floatBitsToUint(from.blur), 0)));
}

Sample unpacked(Paused paused) {
    uvec4 words[5] = paused.words;
    WideMatrix derivative = WideMatrix(mat2(uintBitsToFloat(words[2])), int(words[3].x));
    Size contraction = Size(uintBitsToFloat(words[3].z), int(words[3].w));
    return Sample(words[1].y & 255u, words[1].z, LINES > 1 ? words[4].x : 1, words[1].w, words[4].y, unpack_complex(words[0]),
                  int(words[3].y), derivative, contraction, uintBitsToFloat(words[4].z));
}

void record(Site site) {
    mat2 derivative = self.derivative.mantissa * scale_by(clamp(self.derivative.exponent - self.scale, -60, 120));
    float degree = degree_of(LINES > 1 ? line_at(max(self.count, 1) - 1) : 1);
    Escape escape = Escape(vec2(self.value), derivative, self.phase == FATE_ESCAPED ? self.scale : 0, degree, vec2(own_constant()));
    record(site, self.phase < PERIODS ? self.phase : FATE_RUNNING, self.count, escape, true);
}

void main() {
    Paused paused;
    uint slot = resumed_slot(own_index);
    if (is_resumed()) paused = ring[slot];
    Origin origin = fresh_origin(own_index - resumed);
    if (is_resumed()) origin = Origin(paused.words[1].x, paused.words[1].y >> 8);
    Site site = site_of(origin);
    set_offset(offset_at(site.position));
    self = is_resumed() ? unpacked(paused) : new_sample(0.0);
    if (!has_work() || !is_in_picture(site.position)) self.phase = FATE_INSIDE;
    uint first_count = self.count, turns = 0, effort = 0;

    do {
        effort += take_jumps((PLAIN_STEPS_PER_SLICE - effort) / JUMP_EFFORT) * JUMP_EFFORT;
        effort += take_plain_steps(PLAIN_STEPS_PER_SLICE - effort);
    } while (self.phase == JUMPS && ++turns < TURNS_PER_SLICE && effort + JUMP_EFFORT <= PLAIN_STEPS_PER_SLICE);
    if (HAS_TAIL) take_direct_steps();
    uint skipped = min(self.count, limit) - first_count - executed;
    if (HAS_TAIL) self = self.phase == BLURRED ? new_sample(-1.0) : self;

    if (!has_work()) return;
    count_work(site, executed, skipped);
    record(site);
    if (self.phase >= PERIODS) ring[claim_slots(1, origin.pixel) & ring_mask] = packed(self, origin);
}
