// Leaps over the blocks of a volume that is on the device as a whole.

// Whether `skips` holds ceilings, and not clearances.
layout(constant_id = 11) const bool CEILINGS = false;
layout(binding = 2, rgba16ui) uniform readonly uimage3D skips;

ivec3 last_block = imageSize(skips) - 1;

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
