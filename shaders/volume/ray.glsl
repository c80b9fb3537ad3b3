// A ray through the volume, and skipping along it. Sample k lies at clamp(first + k * step_length, near, far). Rays
// advance by whole groups of samples, whether they march or skip, so skipping never moves a sample.

// Projections skip less often, so they look less often.
const int LONG_GROUP = 8, GROUP = MODE == MODE_MIP || MODE == MODE_MINIP ? LONG_GROUP : 4;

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

vec2 span_in(vec3 low, vec3 high, vec3 start, vec3 per_direction) {
    vec3 a = (low - start) * per_direction, b = (high - start) * per_direction, near = min(a, b), far = max(a, b);
    return vec2(max(max(near.x, near.y), near.z), min(min(far.x, far.y), far.z));
}

vec3 inverse_of(vec3 direction) { return 1.0 / mix(direction, vec3(1e-12), lessThan(abs(direction), vec3(1e-12))); }

// The part of a ray, from its start on, that the crop box and the clipping plane keep.
vec2 kept_span(vec3 start, vec3 direction, vec3 per_direction) {
    vec2 span = span_in(box_low, box_high, start, per_direction);
    float rate = dot(clip.xyz, direction), crossing = (clip.w - dot(clip.xyz, start)) * inverse_of(vec3(rate)).x;
    return rate <= -1e-12 ? vec2(max(max(span.x, crossing), 0.0), span.y) : vec2(max(span.x, 0.0), min(span.y, crossing));
}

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
    return clamp(ray.first + (ray.group * GROUP + sample_in_group) * step_length, ray.near, ray.far);
}

vec3 position_of(Ray ray, float distance) { return ray.start + ray.direction * distance; }

// How many blocks round this one hold nothing to see; negative if it does itself. `rank` is a projection's best yet.
float free_radius(uint block, float rank) {
    if (MODE != MODE_MIP && MODE != MODE_MINIP) return float(int(block)) - 1.0;
    bvec4 beaten = lessThanEqual(vec4(ivec4(uvec4(block, block >> 8, block >> 16, block >> 24) & 255u)), vec4(rank));
    return beaten.w ? 7.0 : beaten.z ? 3.0 : beaten.y ? 1.0 : beaten.x ? 0.0 : -1.0;
}

// Moves on to the next group that may hold something. Returns whether it moved, in which case that group's first step
// holds nothing either.
bool skip(inout Ray ray, float rank) {
    if (!SKIP) return false;
    vec3 ahead = step(0.0, ray.per_direction);
    float per_group = 1.0 / (GROUP * step_length), before = ray.group, free_group;
    bool going;
    do {
        vec3 block = clamp(floor(position_of(ray, distance_of(ray, 0)) * per_block), vec3(0), last_block);
        float radius = free_radius(texelFetch(skips, ivec3(block), 0).r, rank);
        vec3 exits = ((block + ahead + (2.0 * ahead - 1.0) * radius) * block_side - ray.start) * ray.per_direction;
        free_group = floor((min(min(exits.x, exits.y), exits.z) - ray.first - step_length) * per_group);
        going = min(radius + 1.0, free_group - ray.group) > 0.0;
        ray.group = going ? free_group : ray.group;
        going = going && ray.group < ray.end_group;
    } while (going);
    return ray.group != before;
}
