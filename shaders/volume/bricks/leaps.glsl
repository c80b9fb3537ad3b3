// Leaps over the bricks and blocks that hold nothing for a ray.

#include "stretches.glsl"

// The surface and what lies before it are looked for one after the other, so each has its own memo.
bool seeks_surface = false;

// Returns a distance up to which the ray, from `distance` on, meets nothing. It goes on where it stopped last, whether
// or not there was a pause between.
float free_until(Ray ray, float distance, float rank) {
    float end = min(unwarped(ray.first + ray.end_group * GROUP * step_length), ray.far), nudge = max(1e-3 * step_length, 5e-7 * ray.far);
    vec4 leaps = recalled(MEMO_LEAPS);
    distance = max(distance, seeks_surface ? leaps.y : leaps.x);
    // The end counts too: a projection has a sample there.
    bool was_paused = is_paused(), going = distance <= end && !was_paused;
    if (going) do {
        Stretch stretch = stretch_at(position_of(ray, distance), ray.direction, rank);
        going = stretch.bound == 0.0 && !is_paused();
        distance = going ? min(distance + stretch.reach, ray.far) + nudge : distance;
        going = going && distance <= end;
    } while (going);
    memos[MEMO_LEAPS].xy = floatBitsToUint(was_paused ? leaps.xy : seeks_surface ? vec2(leaps.x, distance) : vec2(distance, leaps.y));
    return distance <= end ? distance - nudge : unwarped(ray.first + (ray.end_group + 2.0) * GROUP * step_length);
}
