// A ray through the volume, and skipping along it. Sample k lies at clamp(first + k * step_length, near, far). Rays
// advance by whole groups of samples, whether they march or skip, so skipping never moves a sample.

const int GROUP = 4;

struct Ray {
    vec3 start;
    vec3 direction;
    vec3 per_direction;
    vec3 heading;     // the direction in the patient's space
    float near;
    float far;
    float first;
    float group;      // the next to march
    float end_group;
};

// All that can be seen lies between the two `visible` distances.
Ray new_ray(vec3 start, vec3 heading, float phase, vec2 visible) {
    vec3 direction = from_space * heading, per_direction = inverse_of(direction);
    vec2 span = kept_span(start, direction, per_direction);
    float first = warped(span.x) - phase * GROUP * step_length, per_group = 1.0 / (GROUP * step_length);
    vec2 useful = vec2(max(span.x, visible.x - 2.0 * step_length), min(span.y, visible.y + step_length));
    float end_group = useful.x < useful.y ? ceil((warped(useful.y) - first) * per_group) : 0.0;
#ifdef STREAMED
    is_idle = is_idle || span.x >= span.y;
    focus(start + direction * span.x);
#endif
    return Ray(start, direction, per_direction, heading, span.x, span.y, first, max(floor((warped(useful.x) - first) * per_group), 0.0), end_group);
}

float distance_of(Ray ray, int sample_in_group) {
    float distance = unwarped(ray.first + (ray.group * GROUP + sample_in_group) * step_length);
    // As in `unpacked`. A negative float is a negative whole number, and `near` is never negative.
    return intBitsToFloat(min(max(floatBitsToInt(distance), floatBitsToInt(ray.near)), floatBitsToInt(ray.far)));
}

vec3 position_of(Ray ray, float distance) { return ray.start + ray.direction * distance; }

#ifdef STREAMED
#include "bricks/leaps.glsl"
#else
#include "skips.glsl"
#endif

// Moves on to the next group that may hold something. Returns whether it moved, in which case that group's first step
// holds nothing either.
bool skip(inout Ray ray) {
    if (!SKIP) return false;
    // Overlays are sampled less often, and their first sample after a skip must find nothing too.
    float margin = OVERLAYS == 0 ? step_length : (FINE_OVERLAYS ? 0.5 : 1.0) * GROUP * step_length;
    float group = floor((warped(free_until(ray, distance_of(ray, 0), hidden_rank)) - ray.first - margin) / (GROUP * step_length));
    bool moves = group > ray.group;
    ray.group = moves ? group : ray.group;
    return moves;
}

// The same for a projection whose best so far has this rank. It moves by single samples, since order does not matter.
void skip_beaten(inout Ray ray, float rank) {
    if (SKIP) ray.group = max(ray.group, floor((warped(free_until(ray, distance_of(ray, 1), rank)) - ray.first) / step_length) * (1.0 / GROUP));
}
