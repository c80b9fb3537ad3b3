// A ray through the volume, and skipping along it. Sample k lies at clamp(first + k * step_length, near, far). Rays
// advance by whole groups of samples, whether they march or skip, so skipping never moves a sample.

const int GROUP = 4;

// Whether `skips` holds ceilings, and not clearances.
layout(constant_id = 11) const bool CEILINGS = false;
layout(binding = 2, rgba16ui) uniform readonly uimage3D skips;

ivec3 last_block = imageSize(skips) - 1;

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
    float first = span.x - phase * GROUP * step_length, per_group = 1.0 / (GROUP * step_length);
    vec2 useful = vec2(max(span.x, visible.x - 2.0 * step_length), min(span.y, visible.y + step_length));
    float end_group = useful.x < useful.y ? ceil((useful.y - first) * per_group) : 0.0;
    return Ray(start, direction, per_direction, heading, span.x, span.y, first, max(floor((useful.x - first) * per_group), 0.0), end_group);
}

float distance_of(Ray ray, int sample_in_group) {
    float distance = ray.first + (ray.group * GROUP + sample_in_group) * step_length;
    // As in `unpacked`. A negative float is a negative whole number, and `near` is never negative.
    return intBitsToFloat(min(max(floatBitsToInt(distance), floatBitsToInt(ray.near)), floatBitsToInt(ray.far)));
}

vec3 position_of(Ray ray, float distance) { return ray.start + ray.direction * distance; }

// How many blocks round this one hold nothing to see, or nothing above `rank`. Negative if it does itself.
float free_radius(ivec4 block, int rank) {
    if (!CEILINGS) return float(block.x - 1);
    bvec4 beaten = lessThanEqual(block, ivec4(rank));
    vec4 radii = vec4(0, CEILING_RADIUS_1, CEILING_RADIUS_2, CEILING_RADIUS_3);
    return beaten.z ? (beaten.w ? radii.w : radii.z) : beaten.y ? radii.y : beaten.x ? 0.0 : -1.0;
}

// Leaps from cube to cube of free blocks. Returns a distance up to which the ray, from `distance` on, meets nothing.
float free_until(Ray ray, float distance, float rank) {
    vec3 start = ray.start * per_block, direction = ray.direction * per_block, per_direction = ray.per_direction / per_block;
    vec3 to_far_faces = (step(0.0, per_direction) - start) * per_direction;
    float end = min(ray.first + ray.end_group * GROUP * step_length, ray.far), nudge = max(1e-3 * step_length, 5e-7 * ray.far);
    int whole_rank = int(clamp(rank + 1.0, 0.0, float(HIGHEST_RANK + 1))) - 1;
    bool going;
    do {
        vec3 position = start + direction * distance;
        float radius = free_radius(ivec4(imageLoad(skips, clamp(ivec3(position), ivec3(0), last_block))), whole_rank);
        vec3 exits = floor(position) * per_direction + to_far_faces + radius * abs(per_direction);
        float nearer = exits.x < exits.y ? exits.x : exits.y, exit = nearer < exits.z ? nearer : exits.z;
        going = radius >= 0.0;
        distance = going ? (exit > distance ? exit : distance) + nudge : distance;
        going = going && distance < end;
    } while (going);
    return distance < end ? distance - nudge : end + 2.0 * GROUP * step_length;
}

// Moves on to the next group that may hold something. Returns whether it moved, in which case that group's first step
// holds nothing either.
bool skip(inout Ray ray) {
    if (!SKIP) return false;
    // Overlays are sampled less often, and their first sample after a skip must find nothing too.
    float margin = OVERLAYS == 0 ? step_length : (FINE_OVERLAYS ? 0.5 : 1.0) * GROUP * step_length;
    float group = floor((free_until(ray, distance_of(ray, 0), hidden_rank) - ray.first - margin) / (GROUP * step_length));
    bool moves = group > ray.group;
    ray.group = moves ? group : ray.group;
    return moves;
}

// The same for a projection whose best so far has this rank. It moves by single samples, since order does not matter.
void skip_beaten(inout Ray ray, float rank) {
    if (SKIP) ray.group = max(ray.group, floor((free_until(ray, distance_of(ray, 1), rank) - ray.first) / step_length) * (1.0 / GROUP));
}
