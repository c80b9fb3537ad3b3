// Finds where a ray enters a label. It goes from voxel to voxel, so none is missed, and leaps over blocks that hold
// no label to show.

#ifndef STREAMED
// For each block of the label map, how many blocks away the nearest shown label is.
layout(binding = 23) uniform usampler3D label_skips;

ivec3 last_label_block = textureSize(label_skips, 0) - 1;
float label_block_side = layering.label_block_side;
#endif

// Moves `distance` on to where the ray first enters a shown label other than `entry`, and makes that the entry. If it
// does not before `end`, the distance is `end` and the entry 0.
void find_label(Ray ray, float end, inout float distance, inout uint entry) {
    vec3 start = in_labels(ray.start), direction = vec4(ray.direction, 0) * to_labels, per_direction = inverse_of(direction);
    vec3 ahead = step(0.0, per_direction);
    vec2 span = span_in(vec3(0), vec3(label_dims), start, per_direction);
    float nudge = max(1e-3 / length(direction), 5e-7 * ray.far);
    float last = min(min(span.y, end), unwarped(ray.first + ray.end_group * GROUP * step_length));
    distance = max(max(distance, span.x + nudge), distance_of(ray, 0));
    bool found = false;
#ifdef STREAMED
    vec4 memo = recalled(MEMO_LABEL_SEARCH);
    distance = memo.w > 0.0 ? memo.x : distance;
    entry = memo.w > 0.0 ? uint(memo.y) : entry;
    if (distance < last && !is_paused()) do {
        keep(MEMO_LABEL_SEARCH, vec4(distance, entry, 0, 1));
        vec3 place = start + direction * distance;
        uint here = label_at(ivec3(floor(place)));
        found = here != entry && label_colour(here).a > 0.0;
        entry = here;
        vec3 exits = (floor(place) + ahead - start) * per_direction;
        float even_until = distance + even_length(place, direction);
        distance = found ? distance : max(min(min(exits.x, exits.y), exits.z), even_until) + nudge;
    } while (!found && distance < last && !is_paused());
#else
    float per_side = 1.0 / label_block_side;
    if (distance < last) do {
        vec3 place = start + direction * distance, block = floor((place - 0.5) * per_side);
        uint here = label_at(ivec3(floor(place)));
        float radius = float(texelFetch(label_skips, clamp(ivec3(block), ivec3(0), last_label_block), 0).r) - 1.0;
        found = here != entry && label_colour(here).a > 0.0;
        entry = here;
        vec3 faces = radius < 0.0 ? floor(place) + ahead : (block + ahead + (2.0 * ahead - 1.0) * radius) * label_block_side + 0.5;
        vec3 exits = (faces - start) * per_direction;
        distance = found ? distance : max(min(min(exits.x, exits.y), exits.z), distance) + nudge;
    } while (!found && distance < last);
#endif
    distance = found ? distance : end;
    entry = found ? entry : 0;
}

vec3 lit_label(Ray ray, float distance, uint entry) {
    vec3 gradient = label_gradient(in_labels(position_of(ray, distance)), entry);
    // A cut face is flat. Any other is a surface, however small the scan's own gradients are.
    vec2 lit = distance <= ray.near ? vec2(0.7, 0) : shading(1e4 * normalize(gradient + 1e-9 * ray.heading), ray.heading);
    return label_colour(entry).rgb * lit.x + lit.y;
}
