// What each mode makes of a ray. Colours along one ray are composited as displayed, as transfer functions' authors
// saw them; only whole rays are averaged in linear light.

// What is left behind this little light cannot change a pixel by more than a level or two.
const float LAST_LIGHT = 1.0 / 128.0;
const float XRAY_END = 0.95;

#define EACH_STEP [[unroll]] for (int index = 1; index <= GROUP; index++)

bool has_more(Ray ray) { return ray.group < ray.end_group; }

void finish_group(inout Ray ray) {
    if (COUNT_WORK && has_more(ray)) samples_taken += GROUP;
    ray.group += 1.0;
}

// The greatest or the least value, or EMPTY.
float extreme(Ray ray) {
    const float SIGN = MODE == MODE_MIP ? 1.0 : -1.0;
    float best = value_at(position_of(ray, ray.near));
    best = is_empty(best) || ray.near >= ray.far ? EMPTY : SIGN * best;
    // Beyond the window, all values look the same.
    vec2 ends = SIGN * (window.x + vec2(0, 1) / window.y);
    float floor = VALUES || GAPS ? EMPTY : min(ends.x, ends.y), ceiling = VALUES ? -EMPTY : max(ends.x, ends.y);
    if (has_more(ray)) do {
        skip(ray, rescaled(max(max(best, floor), -1e15), rank_scale));
        EACH_STEP {
            float value = value_at(position_of(ray, distance_of(ray, index)));
            best = max(best, is_empty(value) ? EMPTY : SIGN * value);
        }
        finish_group(ray);
    } while (has_more(ray) && best < ceiling);
    return best < 0.5 * EMPTY ? EMPTY : SIGN * best;
}

// By the midpoint rule: the mean value or EMPTY, or the X-ray's brightness and opacity.
vec2 integrate(Ray ray) {
    vec2 sum = vec2(0);
    if (has_more(ray)) do {
        skip(ray, 0.0);
        EACH_STEP {
            float front = distance_of(ray, index - 1), back = distance_of(ray, index);
            float value = value_at(position_of(ray, 0.5 * (front + back))), length = is_empty(value) ? 0.0 : back - front;
            if (MODE == MODE_AVERAGE) {
                sum += vec2(value, 1) * length;
            } else {
                // The opacity is 0.1 v for each hundredth of the box.
                float v = is_empty(value) ? 0.0 : clamp(rescaled(value, window), 0.0, 1.0);
                sum += vec2(v, 1) * min((1.0 - sum.y) * (1.0 - pow(1.0 - 0.1 * v, length * density)), XRAY_END - sum.y);
            }
        }
        finish_group(ray);
    } while (has_more(ray) && (MODE == MODE_AVERAGE || sum.y < XRAY_END - 1e-6));
    return MODE == MODE_XRAY ? sum : vec2(sum.y > 0.0 ? sum.x / sum.y : EMPTY, 0);
}

// Each group is shaded once, at the centre of what it shows, by the mean of the gradients seen so far. A gradient of
// its own would vanish on the crest of a thin layer, and draw rings there.
vec4 composite(Ray ray, uint pass) {
    vec3 colour = vec3(0), gradients = vec3(0);
    float left = 1.0, surface = ray.near, value = value_at(position_of(ray, distance_of(ray, 0)));
    Sums front = sums_at(value, 0);
    if (has_more(ray)) do {
        bool skipped = skip(ray, 0.0);
        vec4 shown = vec4(0);
        float through = 1.0, centre = 0.0, values[LONG_GROUP + 1];
        // All the reads first, so that their cache misses overlap.
        EACH_STEP values[index] = value_at(position_of(ray, distance_of(ray, index)));
        EACH_STEP {
            float near = distance_of(ray, index - 1), far = distance_of(ray, index);
            bool hollow = is_empty(value) || (index == 1 && skipped);
            value = values[index];
            Sums back = sums_at(value, index & 1);
            vec4 mean = mean_between(front, back);
            float depth = hollow || is_empty(value) ? 0.0 : mean.a * density * (far - near);
            float weight = through - through * exp2(-1.442695 * depth);
            shown += vec4(mean.rgb * (weight / max(mean.a, 1e-20)), weight);
            centre += weight * (near + far);
            through -= weight;
            front = back;
        }
        centre = shown.a > 0.0 ? 0.5 * centre / shown.a : distance_of(ray, 0);
        if ((LIT || GRADIENT_OPACITY) && shown.a > 0.0) {
            vec3 gradient = gradient_at(position_of(ray, centre));
            gradients += gradient * (dot(gradient, ray.heading) > 0.0 ? -left : left) * shown.a;
            vec2 lit = LIT ? shading(gradients / (1.0 - left + left * shown.a + 1e-6), ray.heading) : vec2(1, 0);
            shown.rgb = shown.rgb * lit.x + shown.a * lit.y;
            if (GRADIENT_OPACITY) {
                float factor = texelFetch(gradient_lookup, int(min(length(gradient) * gradient_scale, 1.0) * (GRADIENT_ENTRIES - 1) + 0.5), 0).r;
                shown *= (1.0 - pow(max(through, 1e-30), factor)) / shown.a;
            }
        }
        // Shadows fall where half of the light has gone, or else on the last thing seen.
        surface = left > 0.5 && shown.a > 0.01 ? centre : surface;
        colour += left * shown.rgb;
        left -= left * shown.a;
        finish_group(ray);
    } while (has_more(ray) && left > LAST_LIGHT);
    if (SHADOWS && left < 1.0) colour *= exposure(position_of(ray, surface), ray.heading, pass);
    return vec4(colour, 1.0 - left);
}

vec4 isosurface(Ray ray, uint pass) {
    bool cut = ray.near < ray.far && value_at(position_of(ray, ray.near)) >= level;
    float hit = cut ? ray.near : -1.0;
    if (has_more(ray) && !cut) do {
        skip(ray, 0.0);
        EACH_STEP {
            bool inside = value_at(position_of(ray, distance_of(ray, index))) >= level;
            hit = hit < 0.0 && inside ? distance_of(ray, index) : hit;
        }
        finish_group(ray);
    } while (has_more(ray) && hit < 0.0);
    if (hit < 0.0) return vec4(0);

    float reach = min(step_length, hit - ray.near);
    [[unroll]] for (int halving = 0; halving < 6; halving++) {
        reach *= 0.5;
        hit -= value_at(position_of(ray, hit - reach)) >= level ? reach : 0.0;
    }
    // A cut face is flat, and darker than the skin round it.
    vec2 lit = cut ? vec2(0.6, 0) : shading(gradient_at(position_of(ray, hit)), ray.heading);
    vec3 colour = march.surface.rgb * lit.x + lit.y;
    return vec4(SHADOWS && !cut ? colour * exposure(position_of(ray, hit), ray.heading, pass) : colour, 1);
}
