#version 450
// Decides what is left of a frame, so that the host never has to wait for a counter. One invocation reads the state,
// and writes the arguments of the indirect dispatches that follow.

#include "state.glsl"

layout(local_size_x = 1) in;

layout(push_constant) uniform Plan {
    uvec2 closing_groups;
    uint action;          // a PLAN_*
    uint stage;
    uint pixels;          // in the stage, unless it takes them from a list
    uint known;           // of those, from the first on, whose records are there already
    int list;             // which, or -1
    uint samples;         // in each pixel
    uint lanes;           // samples in each invocation
    uint group_size;      // of the kernel
    uint resumes_apart;
    uint resumed_cost;    // of the allowance, for one sample; a fresh one takes 1
    uint most_samples;    // in one round
    uint most_unpainted;  // pixels whose records can be held at once
    uint allowance;       // for a new submission, or 0
} plan;

uint ring_head() { return state.first_slot + state.resumed; }

// The lowest paused pixel is known only if the last dispatch resumed all that were paused before it.
void settle() {
    state.pixels = plan.list < 0 ? plan.pixels : state.listed[plan.list];
    state.issued = max(state.issued, plan.known);
    if (ring_head() == state.first_new_slot) state.settled = min(state.issued, ~state.lowest_paused_inverted);
}

// Paused samples go first, so the ring never holds more than one dispatch can pause.
void issue() {
    uint paused = state.ring_tail - ring_head(), resumed = min(paused, state.allowance / plan.resumed_cost);
    uint room = resumed < paused ? 0 : min(state.allowance - resumed * plan.resumed_cost, plan.most_samples - resumed);
    uint pixels = room / plan.samples;
    if (plan.list < 0) pixels -= pixels % GROUP_SIZE;
    pixels = min(pixels, min(state.pixels - state.issued, plan.most_unpainted - (state.issued - state.painted)));
    uint fresh = pixels * plan.samples;
    if (resumed + fresh == 0) return;

    state.first_slot = ring_head();
    state.resumed = resumed;
    state.fresh = fresh;
    state.first_fresh_pixel = state.issued;
    state.first_new_slot = state.ring_tail;
    state.lowest_paused_inverted = 0;
    state.issued += pixels;
    state.allowance -= resumed * plan.resumed_cost + fresh;
    state.spent += resumed * plan.resumed_cost + fresh;
    state.iterate_groups = interleaved_groups((plan.resumes_apart != 0 ? fresh : resumed + fresh) / plan.lanes, plan.group_size);
    state.resume_groups = interleaved_groups((resumed + plan.lanes - 1) / plan.lanes, plan.group_size);
}

void paint_up_to(uint end) {
    state.first_painted = state.painted;
    state.end_painted = end;
    state.paint_groups = interleaved_groups(end - state.painted, GROUP_SIZE);
}

// With its first `settled` pixels known, and none painted.
void enter(uint stage, uint settled) {
    state.stage = stage;
    state.issued = state.settled = settled;
    state.painted = 0;
    state.first_slot = state.first_new_slot = state.ring_tail = state.resumed = state.lowest_paused_inverted = 0;
}

void collect() {
    paint_up_to(state.settled);
    state.painted = state.settled;
    if (state.settled < state.pixels) return;
    state.closing_groups = uvec3(plan.closing_groups, 1);
    enter(state.stage + 1, 0);
}

void main() {
    state.iterate_groups = state.resume_groups = state.paint_groups = state.closing_groups = uvec3(0);
    if (plan.allowance > 0) {
        state.allowance = plan.allowance;
        state.spent = 0;
    }
    if (state.stage == plan.stage) {
        settle();
        if (plan.action == PLAN_ISSUE) issue();
        if (plan.action == PLAN_COLLECT) collect();
        if (plan.action == PLAN_PEEK) paint_up_to(state.issued);
        if (plan.action == PLAN_REPAINT) state.painted = 0;
    } else if (state.stage < plan.stage) {
        if (plan.action == PLAN_PEEK) state.closing_groups = uvec3(plan.closing_groups, 1);
    } else if (plan.action == PLAN_REPAINT) {
        enter(plan.stage, plan.pixels);
        state.listed[0] = state.listed[1] = 0;
    }
}
