// A ray that lacks a brick asks for it and pauses, and a later dispatch takes it up again.
//
// Each loop along a ray keeps a memo of where it stands before every round. A ray that is taken up runs from its start,
// and each loop goes straight to its memo. So it does just what it would have done with no pause, and needs only the
// bricks of those few rounds at one time.
#pragma interface Pausing

// Whether rays go on through coarser voxels in place of pausing, for a window to show. They then leave no memos.
layout(constant_id = 20) const bool MEANWHILE = false;
// How many of them this mode uses.
layout(constant_id = 21) const uint MEMO_COUNT = 1;

// By memo, and then by seat and lane.
layout(binding = 26) buffer Memos { uvec4 seated_memos[]; };
// For each ray of the dispatch: the brick that it lacks or 0, one that it has used, and a sum of its memos.
layout(binding = 27) writeonly buffer Reports { uint reports[]; };

// The first holds how far skipping has come, for the march and for the surface, and whether the ray has ended.
const int MEMO_LEAPS = 0, MEMO_RAY = 1, MEMO_MIXED = 2, MEMO_SHADOWS = 2, MEMO_GATHERED = 3, MEMO_MARCH = 7;
const int MEMO_OVERLAYS = 8, MEMO_LABELS = 10, MEMO_LABEL_SEARCH = 11, MEMO_PATH = 1;

uvec4 memos[RAY_MEMOS];
// The first brick that it has lacked.
uint missed = 0;
// Whether what it samples is of no account, so that it asks for nothing.
bool is_idle = false;
// One of the bricks that it has used, drawn by lot. Among all rays, that tells the host which are in use.
uint used = 0, least_lot = ~0u, lot_seed;
uint own_memos, own_report;
bool is_listed, had_ended;

bool is_paused() { return !MEANWHILE && missed != 0; }

void note_use(uint brick, bool is_there) {
    uint lot = brick * lot_seed;
    missed = missed == 0 && !is_there && !is_idle ? brick : missed;
    used = lot < least_lot ? brick : used;
    least_lot = min(lot, least_lot);
}

vec4 recalled(int memo) { return uintBitsToFloat(memos[memo]); }
void keep(int memo, vec4 numbers) { memos[memo] = is_paused() ? memos[memo] : floatBitsToUint(numbers); }

void keep_ray(float group, vec2 so_far) { keep(MEMO_RAY, vec4(so_far, group, 1)); }

// Returns whether there was a memo.
bool resume_ray(inout float group, inout vec2 so_far) {
    vec4 memo = recalled(MEMO_RAY);
    group = memo.w > 0.0 ? memo.z : group;
    so_far = memo.w > 0.0 ? memo.xy : so_far;
    return memo.w > 0.0;
}

// Returns whether the ray has work left.
bool take_up(uint listed, bool is_in_list, uint seat, bool has_memos, bool is_wanted) {
    own_memos = seat * GROUP_SIZE + gl_LocalInvocationIndex;
    own_report = listed * GROUP_SIZE + gl_LocalInvocationIndex;
    is_listed = is_in_list;
    lot_seed = (own_report * 0x9e3779b9u ^ own_report >> 3) * 0x85ebca6bu | 1;
    [[unroll]] for (uint memo = 0; memo < RAY_MEMOS; memo++) memos[memo] = uvec4(0);
    if (has_memos && is_listed) memos[MEMO_LEAPS] = seated_memos[own_memos];
    had_ended = memos[MEMO_LEAPS].z != 0;
    is_idle = !is_wanted || had_ended;
    if (has_memos && !is_idle) {
        [[unroll]] for (uint memo = 1; memo < RAY_MEMOS; memo++) {
            if (memo < MEMO_COUNT) memos[memo] = seated_memos[memo * SEATS * GROUP_SIZE + own_memos];
        }
    }
    return !is_idle;
}

void put_down() {
    uint sum = 0;
    memos[MEMO_LEAPS].z = uint(!is_paused());
    [[unroll]] for (uint memo = 0; memo < RAY_MEMOS; memo++) {
        if (MEANWHILE || memo >= MEMO_COUNT) continue;
        if (is_listed && (memo == MEMO_LEAPS || is_paused())) seated_memos[memo * SEATS * GROUP_SIZE + own_memos] = memos[memo];
        [[unroll]] for (int word = 0; word < 4; word++) sum = (sum ^ sum >> 15 ^ memos[memo][word]) * 0x2c1b3c6du;
    }
    if (!is_listed) return;
    reports[REPORT_WORDS * own_report] = missed;
    reports[REPORT_WORDS * own_report + 1] = is_idle ? 0 : used;
    reports[REPORT_WORDS * own_report + 2] = sum;
}
