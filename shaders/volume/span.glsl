// Where rays enter and leave what is kept of the volume.

vec2 span_in(vec3 low, vec3 high, vec3 start, vec3 per_direction) {
    vec3 a = (low - start) * per_direction, b = (high - start) * per_direction, near = min(a, b), far = max(a, b);
    return vec2(max(max(near.x, near.y), near.z), min(min(far.x, far.y), far.z));
}

vec3 inverse_of(vec3 direction) { return 1.0 / mix(direction, vec3(1e-12), lessThan(abs(direction), vec3(1e-12))); }

// The part of a ray, from its start on, that the crop box and the clipping plane keep.
vec2 kept_span(vec3 start, vec3 direction, vec3 per_direction) {
    vec2 span = span_in(box_low, box_high, start, per_direction);
    if (GUEST) {
        mat3x4 to_host = mat3x4(march.to_host[0], march.to_host[1], march.to_host[2]);
        vec2 hosted = span_in(vec3(0), vec3(1), vec4(start, 1) * to_host, inverse_of(vec4(direction, 0) * to_host));
        span = vec2(max(span.x, hosted.x), min(span.y, hosted.y));
    }
    float rate = dot(clip.xyz, direction), crossing = (clip.w - dot(clip.xyz, start)) * inverse_of(vec3(rate)).x;
    return rate <= -1e-12 ? vec2(max(max(span.x, crossing), 0.0), span.y) : vec2(max(span.x, 0.0), min(span.y, crossing));
}

bool is_kept(vec3 position) { return clamp(position, box_low, box_high) == position && dot(clip.xyz, position) <= clip.w; }
