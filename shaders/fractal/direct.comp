#version 450
#pragma also_f64
// Finds each sample's escape count, for views that the device's own numbers resolve.
//
// It keeps several samples in flight, and takes blocks of steps between escape tests. The block in which a
// sample escapes is then searched by halves.

#include "sweep.glsl"
#include "formula.glsl"

// Steps between tests. A power of two, up to 16.
layout(constant_id = 9) const uint LONGEST_BLOCK = 8;
// With a derivative, longer blocks run no faster, and take longer to compile.
const uint BLOCK = DISTANCE && LONGEST_BLOCK > 8 ? 8 : LONGEST_BLOCK;

struct Sample {
    Orbit orbit;
    complex landmark;  // an earlier z: meeting it again means a cycle
    Origin origin;
    uint count;
    uint fate;
};
layout(binding = 5) buffer PausedSamples { Sample ring[]; };

Sample samples[LANES];
complex constants[LANES];
real tolerance = plane.cycle_tolerance;

// A block that escapes early overflows, and a driver may compare infinities and NaNs any way it likes. As integers,
// their bits lie above those of every radius. Nothing else is ever read from such a block.
bool is_within(complex z, real radius_squared) {
    bool within = leading_word(NORM(z)) <= leading_word(radius_squared);
#ifdef F64
    within = bool(uint(within) & uint(NORM(z) <= radius_squared));
#endif
    return within;
}

bool running[LANES];

// Takes this many steps in each running lane, and keeps them where the sample has not escaped. A lane that is refused
// is refused again, so it needs no flag: on software drivers, every value carried round a loop costs time.
void try_steps(uint steps, bool may_pass_limit, real radius_squared, out bool kept[LANES]) {
    Orbit ahead[LANES];
    EACH_LANE ahead[lane] = samples[lane].orbit;
    [[unroll]] for (uint step = 0; step < steps; step++) EACH_LANE advance(ahead[lane], constants[lane]);
    EACH_LANE {
        bound_derivatives(ahead[lane]);
        bool within = is_within(ahead[lane].z, radius_squared), fits = !may_pass_limit || samples[lane].count + steps <= limit;
        kept[lane] = within && running[lane] && fits;
        samples[lane].orbit = kept[lane] ? ahead[lane] : samples[lane].orbit;
        samples[lane].count += kept[lane] ? steps : 0;
    }
}

// Runs whole blocks from step `first` until every lane has left or `last` is near. Returns the step reached.
uint run_blocks(uint first, uint last, real radius_squared) {
    bool any_going = false, kept[LANES];
    EACH_LANE any_going = any_going || running[lane];
    uint count = first;
    if (any_going && count + BLOCK <= last) do {
        try_steps(BLOCK, false, radius_squared, kept);
        count += BLOCK;
        // Brent's method: the landmark moves up whenever the number of blocks reaches a power of two.
        bool new_landmark = (count / BLOCK & (count / BLOCK - 1)) == 0;
        any_going = false;
        EACH_LANE {
            if (FIND_CYCLES) {
                complex gap = abs(samples[lane].orbit.z - samples[lane].landmark);
                bool met = gap.x + gap.y < tolerance;
                met = met && kept[lane];
                running[lane] = running[lane] != met;
                samples[lane].landmark = new_landmark ? samples[lane].orbit.z : samples[lane].landmark;
            }
            any_going = any_going || kept[lane];
        }
    } while (any_going && count + BLOCK <= last);
    return count;
}

// Takes the running lanes through their last block, to the step that escapes or to the limit.
void finish(real radius_squared) {
    bool kept[LANES];
    if (BLOCK > 8) try_steps(8, true, radius_squared, kept);
    if (BLOCK > 4) try_steps(4, true, radius_squared, kept);
    if (BLOCK > 2) try_steps(2, true, radius_squared, kept);
    try_steps(1, true, radius_squared, kept);
    EACH_LANE if (running[lane]) {
        bool escapes = samples[lane].count < limit;
        advance(samples[lane].orbit, constants[lane]);
        samples[lane].count += uint(escapes);
        samples[lane].fate = escapes ? FATE_ESCAPED : FATE_AT_LIMIT;
    }
}

void main() {
    if (is_resumed()) EACH_LANE samples[lane] = ring[resumed_slot() * LANES + lane];
    Origin origin = is_resumed() ? samples[0].origin : fresh_origin();
    Site site = site_of(origin);
    uint first = 0, counted[LANES];
    EACH_LANE {
        vec2 position = site.positions[lane];
        complex point = point_at(position);
        constants[lane] = constant_for(point);
        if (!is_resumed()) samples[lane] = Sample(start_orbit(point), complex(4), origin, 0, known_fate(position, point));
        first = max(first, samples[lane].fate == FATE_RUNNING ? samples[lane].count : 0);
        counted[lane] = samples[lane].count;
        running[lane] = samples[lane].fate == FATE_RUNNING;
    }

    if (!has_work()) return;
    real radius_squared = real(escape_radius) * escape_radius;
    uint reached = run_blocks(first, min(first + STEPS_PER_SLICE, limit), radius_squared);
    bool pausing = false;
    EACH_LANE {
        if (FIND_CYCLES && samples[lane].fate == FATE_RUNNING && !running[lane]) samples[lane].fate = FATE_INSIDE;
        bool pauses = RESUMABLE && running[lane] && samples[lane].count == reached && reached + BLOCK <= limit;
        running[lane] = running[lane] != pauses;
        pausing = pausing || pauses;
    }
    finish(radius_squared);

    EACH_LANE {
        count_work(site, lane, samples[lane].count - counted[lane], 0);
        record(site, lane, samples[lane].fate, samples[lane].count, samples[lane].orbit);
    }
    if (RESUMABLE && pausing) {
        uint slot = claim_slot(origin) * LANES;
        EACH_LANE ring[slot + lane] = samples[lane];
    }
}
