// Shading, soft shadows and ambient occlusion.

const int SHADOW_STEPS = 28, OCCLUSION_STEPS = 8;

// Of a surface that faces the viewer: the factor on its colour, and the highlight.
vec2 shading(vec3 gradient, vec3 heading) {
    float squared = dot(gradient, gradient);
    vec3 normal = gradient * inversesqrt(max(squared, 1e-30));
    normal = dot(normal, heading) > 0.0 ? -normal : normal;
    // Uniform matter has no surface, and is lit as if it faced the viewer.
    normal = sqrt(squared) * rank_scale.y < 4e-4 * HIGHEST_RANK ? -heading : normal;
    float highlight = pow(max(dot(normal, normalize(light - heading)), 1e-3), lighting.w);
    return vec2(lighting.x + lighting.y * max(dot(normal, light), 0.0), lighting.z * highlight);
}

// The share of light that arrives along a ray. Steps lengthen, since far matter needs less detail.
float transmittance(vec3 start, vec3 heading, float reach, int steps) {
    vec3 direction = from_space * heading;
    float far = kept_span(start, direction, inverse_of(direction)).y, depth = 0.0, last = 0.0;
#ifdef STREAMED
    // A step is kept before it is taken. The first of these numbers is the ray's, and the second the sum before it.
    vec4 memo = recalled(MEMO_SHADOWS);
    depth = memo.w;
    for (int index = max(int(memo.z), 1); index <= steps && !is_paused(); index++) {
        vec2 shares = vec2(index - 1, index) / float(steps), distances = min(reach * shares * shares, far);
        float distance = distances.y;
        last = index > 1 ? distances.x : 0.0;
        keep(MEMO_SHADOWS, vec4(memo.xy, index, depth));
        refocus(start + direction * distance);
#else
    for (int index = 1; index <= steps; index++) {
        float share = float(index) / float(steps), distance = min(reach * share * share, far);
#endif
        float value = value_at(start + direction * distance);
        float extinction = MODE == MODE_ISO ? step(level, value) * 300.0 : mean_between(sums_at(value, 0), sums_at(value, 1)).a * density;
        depth += is_empty(value) ? 0.0 : extinction * max(distance - last, 0.0);
        last = distance;
    }
    return exp(-depth);
}

// Evenly spread over the sphere, however many are taken. All pixels take the same, so there is no noise.
vec3 spread_direction(uint index) {
    vec2 square = fract(vec2(0.7548777, 0.5698403) * float(index) + 0.5) * 2.0 - 1.0;
    return vec3(sqrt(1.0 - square.y * square.y) * vec2(cos(3.1415926 * square.x), sin(3.1415926 * square.x)), square.y);
}

// The factor by which the rest of the volume darkens a point on a surface.
float exposure(vec3 position, vec3 heading, uint pass) {
#ifdef STREAMED
    focus(position);
#endif
    vec3 normal = normalize(gradient_at(position) + heading * 1e-15);
    normal = dot(normal, heading) > 0.0 ? -normal : normal;
    // Clear of the surface's own thickness.
    position += in_voxels(1.8 * normalize(from_space * normal));
    uint rays = march.shadow_rays;
    float sum = 0.0;
#ifdef STREAMED
    sum = recalled(MEMO_SHADOWS).y;
    scattering = vec4(position, SHADOW_SPREAD);
    // One at a time, so that a pause can come anywhere.
    for (uint index = uint(recalled(MEMO_SHADOWS).x); index < 2 * rays && !is_paused(); index++) {
        vec3 spread = spread_direction(pass * rays + index / 2);
        bool is_lamp = index % 2 == 0;
        vec3 toward = normalize(is_lamp ? light + 0.15 * spread : normal * 1.05 + spread);
        sum += 0.45 * transmittance(position, toward, is_lamp ? 1.2 : 0.25, is_lamp ? SHADOW_STEPS : OCCLUSION_STEPS);
        keep(MEMO_SHADOWS, vec4(index + 1, sum, 0, 0));
    }
    scattering = vec4(0);
    refocus(position);
#else
    for (uint index = 0; index < rays; index++) {
        vec3 spread = spread_direction(pass * rays + index);
        sum += 0.45 * transmittance(position, normalize(light + 0.15 * spread), 1.2, SHADOW_STEPS);
        sum += 0.45 * transmittance(position, normalize(normal * 1.05 + spread), 0.25, OCCLUSION_STEPS);
    }
#endif
    return 0.2 + sum / float(rays);
}
