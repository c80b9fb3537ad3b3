// Finds each sample's escape count, for views that the device's own numbers resolve.
//
// It keeps several samples in flight, and takes blocks of steps between escape tests. The block in which a sample
// escapes is then searched by halves. Samples that run together wait for their slowest, so one that lasts is paused,
// and a later dispatch packs it beside others that have lasted. That dispatch is of this shader too, with RESUMING.
#pragma interface Direct

#include "sweep.glsl"
#include "formula.glsl"

// Steps between tests. A power of two, up to 16.
layout(constant_id = 9) const uint LONGEST_BLOCK = 8;
// With a derivative, longer blocks run no faster, and take longer to compile.
const uint BLOCK = DISTANCE && LONGEST_BLOCK > 8 ? 8 : LONGEST_BLOCK;
layout(constant_id = 10) const bool RESUMING = false;
// For formulas and bailouts with which an orbit that has escaped may come back.
layout(constant_id = 8) const bool TEST_EACH_STEP = false;
// Steps before a sample's first pause. Each round then multiplies its count by ROUND_GROWTH, in at most STEPS_PER_SLICE.
layout(constant_id = 11) const uint FIRST_STEPS = STEPS_PER_SLICE;

// The blocks of one turn are all of the inner loop's work, so that loop carries little.
const uint TURN_STEPS = 64;

struct Sample {
    Orbit orbit;
    complex landmark;  // an earlier z: meeting it again means a cycle
    uint count;
    uint fate;
};

// Each paused sample takes as few of these as it can, since software drivers take long over every one.
layout(binding = 5) buffer PausedSamples { uvec4 ring[]; };
#ifdef F64
const uint ORBIT_WORDS = 3;
#else
const uint ORBIT_WORDS = 2;
#endif
const uint PAUSED_WORDS = ORBIT_WORDS + (DISTANCE ? 2 : 0);

Sample samples[LANES];
Site sites[LANES];
Origin origins[LANES];
complex constants[LANES];
bool running[LANES];
real tolerance = plane.cycle_tolerance;

// Takes this many steps in each running lane, and keeps them where the sample has not escaped or passed `last`. A lane
// that is refused is refused again, so it needs no flag: on software drivers, every value carried round a loop costs.
bool try_steps(uint steps, bool may_pass, uint last[LANES]) {
    Orbit ahead[LANES];
    bool any_kept = false, has_stayed[LANES];
    EACH_LANE {
        ahead[lane] = samples[lane].orbit;
        has_stayed[lane] = true;
    }
    [[unroll]] for (uint step = 0; step < steps; step++) EACH_LANE {
        advance(ahead[lane], constants[lane]);
        if (TEST_EACH_STEP) has_stayed[lane] = has_stayed[lane] && is_bound(ahead[lane].z);
    }
    EACH_LANE {
        bound_derivatives(ahead[lane]);
        bool within = TEST_EACH_STEP ? has_stayed[lane] : is_bound(ahead[lane].z), fits = !may_pass || samples[lane].count + steps <= last[lane];
        bool kept = within && running[lane] && fits;
        samples[lane].orbit = kept ? ahead[lane] : samples[lane].orbit;
        samples[lane].count += kept ? steps : 0;
        any_kept = any_kept || kept;
    }
    return any_kept;
}

// Brent's method: the landmark moves up whenever the count reaches a power of two.
void look_for_cycles(uint counts_before[LANES]) {
    EACH_LANE {
        uint count = samples[lane].count;
        complex gap = abs(samples[lane].orbit.z - samples[lane].landmark);
        bool met = gap.x + gap.y < tolerance, has_moved = count == counts_before[lane] + TURN_STEPS;
        if (LINES > 1) met = met && samples[lane].orbit.line == line_at(1u << findMSB(counts_before[lane] | 1));
        running[lane] = running[lane] != (met && has_moved);
        samples[lane].landmark = (count & (count - 1)) == 0 ? samples[lane].orbit.z : samples[lane].landmark;
    }
}

// Runs whole blocks until every lane has escaped or is near its `last` step. Fresh lanes share theirs.
void run_blocks(uint last[LANES]) {
    bool any_going = false;
    EACH_LANE any_going = any_going || running[lane];
    uint taken = 0, most = RESUMING ? STEPS_PER_SLICE : last[0];
    if (any_going && BLOCK <= most) do {
        uint counts_before[LANES], stop = min(taken + TURN_STEPS, most) - BLOCK;
        EACH_LANE counts_before[lane] = samples[lane].count;
        do {
            any_going = try_steps(BLOCK, RESUMING, last);
            taken += BLOCK;
        } while (any_going && taken <= stop);
        if (FIND_CYCLES) look_for_cycles(counts_before);
    } while (any_going && taken + BLOCK <= most);
}

// Takes the running lanes through their last block, to just before the step that escapes, or to the limit.
void finish() {
    uint limits[LANES];
    EACH_LANE limits[lane] = limit;
    if (BLOCK > 8) try_steps(8, true, limits);
    if (BLOCK > 4) try_steps(4, true, limits);
    if (BLOCK > 2) try_steps(2, true, limits);
    try_steps(1, true, limits);
    EACH_LANE if (running[lane]) {
        bool escapes = samples[lane].count < limit;
        samples[lane].count += uint(escapes);
        samples[lane].fate = escapes ? FATE_ESCAPED : FATE_AT_LIMIT;
    }
}

void pause(uint lane, uint slot) {
    Sample paused = samples[lane];
    uint first = slot * PAUSED_WORDS;
    ring[first] = uvec4(origins[lane].pixel, origins[lane].taken, paused.count, sites[lane].cell.x | sites[lane].cell.y << 16);
#ifdef F64
    ring[first + 1] = pack_complex(paused.orbit.z);
    ring[first + 2] = pack_complex(paused.landmark);
#else
    ring[first + 1] = floatBitsToUint(vec4(paused.orbit.z, paused.landmark));
#endif
    if (DISTANCE) ring[first + ORBIT_WORDS] = pack_complex(paused.orbit.by_re);
    if (DISTANCE && !HOLOMORPHIC) ring[first + ORBIT_WORDS + 1] = pack_complex(paused.orbit.by_im);
}

void resume(uint lane, uint slot) {
    uint first = slot * PAUSED_WORDS;
    uvec4 place = ring[first], z = ring[first + 1];
#ifdef F64
    uvec4 landmark = ring[first + 2];
#else
    uvec4 landmark = z.zwzw;
#endif
    origins[lane] = Origin(place.x, place.y);
    sites[lane] = site_in(ivec2(listed_cell(place.w)), origins[lane], place.y % 4);
    Orbit orbit = Orbit(unpack_complex(z), complex(0), complex(0), LINES > 1 ? line_at(place.z) : 1);
    if (DISTANCE) orbit.by_re = unpack_complex(ring[first + ORBIT_WORDS]);
    if (DISTANCE && !HOLOMORPHIC) orbit.by_im = unpack_complex(ring[first + ORBIT_WORDS + 1]);
    samples[lane] = Sample(orbit, unpack_complex(landmark), place.z, FATE_RUNNING);
}

void main() {
    uint first = interleaved_invocation(ITERATING_GROUP) * LANES, count = RESUMING ? state.resumed : state.fresh, last[LANES], counted[LANES];
    bool wanted[LANES];
    if (!RESUMING) find_four(min(first, count - LANES), origins, sites);
    EACH_LANE {
        wanted[lane] = first + lane < count;
        if (RESUMING) resume(lane, resumed_slot(min(first + lane, count - 1)));
        complex point = point_at(sites[lane].position);
        constants[lane] = constant_for(point);
        if (!RESUMING) samples[lane] = Sample(start_orbit(point), complex(4), 0, known_fate(sites[lane].position, point));
        counted[lane] = samples[lane].count;
        last[lane] = min(RESUMING ? counted[lane] + min((ROUND_GROWTH - 1) * min(counted[lane], STEPS_PER_SLICE), STEPS_PER_SLICE) : FIRST_STEPS, limit);
        running[lane] = samples[lane].fate == FATE_RUNNING && wanted[lane];
    }

    run_blocks(last);
    bool pauses[LANES];
    uint pausing = 0, lowest = ~0u;
    EACH_LANE {
        if (FIND_CYCLES && samples[lane].fate == FATE_RUNNING && !running[lane]) samples[lane].fate = FATE_INSIDE;
        pauses[lane] = RESUMABLE && running[lane] && samples[lane].count == last[lane] && last[lane] + BLOCK <= limit;
        running[lane] = running[lane] != pauses[lane];
        pausing += uint(pauses[lane]);
        lowest = min(lowest, pauses[lane] ? origins[lane].pixel : ~0u);
    }
    finish();

    EACH_LANE if (wanted[lane]) {
        count_work(sites[lane], samples[lane].count - counted[lane], 0);
        record(sites[lane], samples[lane].fate, samples[lane].count, samples[lane].orbit, constants[lane]);
    }
    if (RESUMABLE && pausing > 0) {
        uint slot = claim_slots(pausing, lowest);
        EACH_LANE if (pauses[lane]) pause(lane, slot++ & ring_mask);
    }
}
