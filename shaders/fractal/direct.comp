#version 450
#pragma also_f64
// The tuned escape kernel: several samples in flight, and blocks of steps between escape tests. The block in which a
// sample escapes is then taken again, one step at a time.

#include "sweep.glsl"
#include "formula.glsl"

// Steps between tests. It must divide STEPS_PER_SLICE.
layout(constant_id = 9) const uint BLOCK = 8;

struct Sample {
    Orbit orbit;
    complex landmark;  // an earlier z: meeting it again means a cycle
    uint index;
    uint count;
    uint fate;
};
layout(binding = 5) buffer Ring { Sample ring[]; };

Sample samples[LANES];
complex constants[LANES];

// A block that escapes early overflows, and a driver may compare infinities and NaNs any way it likes. As integers,
// their bits lie above those of every radius. Nothing else is ever read from such a block.
bool is_within(complex z, real radius_squared) {
    bool within = leading_word(NORM(z)) <= leading_word(radius_squared);
#ifdef F64
    within = bool(uint(within) & uint(NORM(z) <= radius_squared));
#endif
    return within;
}

// Runs whole blocks from step `first` until every lane has left or `last` is near. Each sample is left at the end of
// its last good block. Returns the step reached.
uint run_blocks(uint first, uint last, real radius_squared, out bool going[LANES]) {
    // These run on even after their lane has stopped, which keeps the tests out of the chain of multiplications.
    Orbit ahead[LANES];
    bool settled[LANES];
    bool any_going = false;
    EACH_LANE {
        ahead[lane] = samples[lane].orbit;
        going[lane] = samples[lane].fate == FATE_RUNNING;
        settled[lane] = false;
        any_going = any_going || going[lane];
    }
    real tolerance = plane.cycle_tolerance;
    uint count = first;
    if (any_going && count + BLOCK <= last) do {
        [[unroll]] for (uint step = 0; step < BLOCK; step++) EACH_LANE advance(ahead[lane], constants[lane]);
        count += BLOCK;
        // Brent's method: the landmark moves up whenever the number of blocks reaches a power of two.
        bool new_landmark = (count / BLOCK & (count / BLOCK - 1)) == 0;
        any_going = false;
        EACH_LANE {
            bound_derivatives(ahead[lane]);
            bool good = is_within(ahead[lane].z, radius_squared);
            good = good && going[lane];
            samples[lane].orbit = good ? ahead[lane] : samples[lane].orbit;
            samples[lane].count = good ? count : samples[lane].count;
            if (FIND_CYCLES) {
                complex gap = abs(ahead[lane].z - samples[lane].landmark);
                bool met = gap.x + gap.y < tolerance;
                met = met && good;
                settled[lane] = settled[lane] || met;
                good = good != met;
                samples[lane].landmark = new_landmark ? ahead[lane].z : samples[lane].landmark;
            }
            going[lane] = good;
            any_going = any_going || good;
        }
    } while (any_going && count + BLOCK <= last);
    EACH_LANE if (settled[lane]) samples[lane].fate = FATE_INSIDE;
    return count;
}

// Takes single steps in the chosen lanes until each escapes or meets the limit.
void run_steps(bool going[LANES], real radius_squared) {
    Orbit ahead[LANES];
    bool any_going = false;
    EACH_LANE {
        ahead[lane] = samples[lane].orbit;
        any_going = any_going || going[lane];
    }
    if (any_going) for (uint step = 0; step < BLOCK; step++) {
        any_going = false;
        EACH_LANE {
            if (POWER != 2) bound_derivatives(ahead[lane]);
            advance(ahead[lane], constants[lane]);
            samples[lane].orbit = going[lane] ? ahead[lane] : samples[lane].orbit;
            samples[lane].count += uint(going[lane]);
            bool within = NORM(ahead[lane].z) <= radius_squared;
            going[lane] = going[lane] && within;
            any_going = any_going || going[lane];
        }
        if (!any_going) break;
    }
}

void main() {
    if (!has_work()) return;
    if (is_resumed()) EACH_LANE samples[lane] = ring[resumed_slot() + lane];
    uint index = is_resumed() ? samples[0].index : fresh_sample();
    vec2 corner = sample_position(index);
    uint first = 0, counted = 0;
    EACH_LANE {
        vec2 position = lane_position(corner, lane);
        complex point = point_at(position);
        constants[lane] = constant_for(point);
        if (!is_resumed()) samples[lane] = Sample(start_orbit(point), complex(4), index, 0, known_fate(position, point));
        first = max(first, samples[lane].fate == FATE_RUNNING ? samples[lane].count : 0);
        counted += samples[lane].count;
    }

    real radius_squared = real(plane.escape_radius) * plane.escape_radius;
    bool going[LANES], stepping[LANES], pausing = false;
    uint reached = run_blocks(first, min(first + STEPS_PER_SLICE, plane.limit), radius_squared, going);
    EACH_LANE {
        going[lane] = RESUMABLE && going[lane] && reached + BLOCK <= plane.limit;
        stepping[lane] = samples[lane].fate == FATE_RUNNING && !going[lane] && samples[lane].count < plane.limit;
        pausing = pausing || going[lane];
    }
    run_steps(stepping, radius_squared);

    uint executed = 0;
    EACH_LANE {
        if (samples[lane].fate == FATE_RUNNING && !going[lane]) {
            bool escaped = NORM(samples[lane].orbit.z) > radius_squared && samples[lane].count <= plane.limit;
            samples[lane].fate = escaped ? FATE_ESCAPED : FATE_AT_LIMIT;
            samples[lane].count = min(samples[lane].count, plane.limit);
        }
        executed += samples[lane].count;
        record(index + lane, samples[lane].fate, samples[lane].count, samples[lane].orbit);
    }
    count_work(executed - counted, 0);
    if (RESUMABLE && pausing) {
        uint slot = claim_slot(index);
        EACH_LANE ring[slot + lane] = samples[lane];
    }
}
