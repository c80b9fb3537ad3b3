// How far a frame has come. It lives on the device: plan.comp moves it on, and the host reads a copy late.
//
// A frame is a list of stages, each of which takes some pixels' samples to their ends. Pixels are started in order.
// A sample that is not finished after one dispatch pauses in a ring, and a later dispatch resumes it.

layout(binding = 0) buffer State {
    // Arguments for indirect dispatches, which are empty if their stage is not the present one.
    uvec3 iterate_groups;
    uint stage;
    uvec3 paint_groups;
    uint pixels;
    uvec3 resume_groups;   // for a kernel that resumes samples in a dispatch of their own
    uvec3 closing_groups;  // for the pass that follows a stage's end

    // Pixels of this stage: those before `issued` have started, and those before `settled` have ended.
    uint issued;
    uint settled;
    uint painted;

    // The next round of iterating: it resumes samples from `first_slot` of the ring, and then starts fresh ones.
    uint resumed;
    uint fresh;
    uint first_slot;
    uint first_fresh_pixel;
    uint first_new_slot;          // those that it pauses lie from here to `ring_tail`
    uint ring_tail;
    uint lowest_paused_inverted;  // so that zero is the value to start from

    // The next painting dispatch.
    uint first_painted;
    uint end_painted;

    uint listed[2];  // pixels in each list
    uint allowance;  // samples that this submission may still dispatch
    uint spent;      // and those that it has
    uint work[4];    // executed and skipped iterations, each as a low and a high word
} state;

// Software drivers give each thread a run of groups, x first. Numbering them y first evens out their work.
uvec3 interleaved_groups(uint invocations, uint group_size) {
    uint groups = (invocations + group_size - 1) / group_size, rows = groups < 128 ? 2 : 32;
    return uvec3((groups + rows - 1) / rows, rows, 1);
}

uint interleaved_invocation(uint group_size) {
    return (gl_WorkGroupID.x * gl_NumWorkGroups.y + gl_WorkGroupID.y) * group_size + gl_LocalInvocationIndex;
}
