// What each mode makes of a ray. Colours along one ray are composited as displayed, as transfer functions' authors
// saw them; only whole rays are averaged in linear light.

// A ray ends with this little light left, which then falls on more of the last thing that it met.
const float LAST_LIGHT = 1.0 / 64.0;
// With this little light left, further gradients would hardly turn their mean.
const float LAST_GRADIENT = 0.4;
const float XRAY_END = 0.95;

#define EACH_STEP [[unroll]] for (int index = 1; index <= GROUP; index++)

#ifdef STREAMED
bool has_more(Ray ray) { return ray.group < ray.end_group && !is_paused(); }

// After a skip: a ray that has come to its end must ask for no more bricks.
bool goes_on(Ray ray) {
    focus(position_of(ray, distance_of(ray, 0)));
    return has_more(ray);
}
#define IF_MORE if (goes_on(ray))
#else
bool has_more(Ray ray) { return ray.group < ray.end_group; }
#define IF_MORE
#endif

void finish_group(inout Ray ray) {
    if (COUNT_WORK && has_more(ray)) samples_taken += GROUP;
    ray.group += 1.0;
}

// The greatest or the least value, or EMPTY, and its distance. It first tries the samples that lie nearest to some
// `guesses`, since a good start lets it skip almost everything else.
vec2 extreme(Ray ray, vec4 guesses, float slack) {
    const float SIGN = MODE == MODE_MIP ? 1.0 : -1.0;
    vec2 best = vec2(EMPTY, 0);
#define TRY(distance) { \
        float value = value_at(position_of(ray, distance)); \
        best = !is_empty(value) && SIGN * value > best.x ? vec2(SIGN * value, distance) : best; \
    }
#ifdef STREAMED
    if (!resume_ray(ray.group, best)) TRY(ray.near)
#else
    TRY(ray.near)
    if (SKIP) EACH_STEP {
        Ray guessed = ray;
        guessed.group = floor((guesses[index - 1] - ray.first) / step_length + 0.5) * (1.0 / GROUP);
        TRY(distance_of(guessed, 0))
    }
#endif
    best.x = ray.near < ray.far ? best.x : EMPTY;
    // Beyond the window, all values look the same.
    vec2 ends = SIGN * (window.x + vec2(0, 1) / window.y);
    float floor = VALUES || GAPS ? EMPTY : min(ends.x, ends.y), ceiling = VALUES ? -EMPTY : max(ends.x, ends.y);
    if (has_more(ray)) do {
#ifdef STREAMED
        keep_ray(ray.group, best);
#endif
        skip_beaten(ray, rescaled(max(max(best.x, floor), -1e15), rank_scale) + slack);
        IF_MORE EACH_STEP TRY(distance_of(ray, index))
        finish_group(ray);
    } while (has_more(ray) && best.x < ceiling);
    return vec2(best.x < 0.5 * EMPTY ? EMPTY : SIGN * best.x, best.y);
}

// By the midpoint rule: the mean value or EMPTY, or the X-ray's brightness and opacity. `mixed` is its colour, if it
// passes channels.
vec2 integrate(Ray ray, out vec3 mixed) {
    vec2 sum = vec2(0);
    mixed = vec3(0);
#ifdef STREAMED
    if (resume_ray(ray.group, sum)) mixed = recalled(MEMO_MIXED).rgb;
#endif
    if (has_more(ray)) do {
#ifdef STREAMED
        keep_ray(ray.group, sum);
        keep(MEMO_MIXED, vec4(mixed, 0));
#endif
        skip(ray);
        IF_MORE EACH_STEP {
            float front = distance_of(ray, index - 1), back = distance_of(ray, index);
            float value = value_at(position_of(ray, 0.5 * (front + back))), length = is_empty(value) ? 0.0 : back - front;
            if (MODE == MODE_AVERAGE) {
                sum += vec2(value, 1) * length;
            } else {
                // The opacity is 0.1 v for each hundredth of the box.
                float v = is_empty(value) ? 0.0 : clamp(rescaled(value, window), 0.0, 1.0);
                float share = min((1.0 - sum.y) * (1.0 - pow(1.0 - 0.1 * v, length * density)), XRAY_END - sum.y);
                sum += vec2(v, 1) * share;
                if (CHANNELS > 0) mixed += mixed_at(position_of(ray, 0.5 * (front + back))).rgb * share;
            }
        }
        finish_group(ray);
    } while (has_more(ray) && (MODE == MODE_AVERAGE || sum.y < XRAY_END - 1e-6));
    return MODE == MODE_XRAY ? sum : vec2(sum.y > 0.0 ? sum.x / sum.y : EMPTY, 0);
}

// (1 - e^-depth) / depth, within a thousandth.
float opacity_per_depth(float depth) {
    float series = 1.0 + depth * (0.5 + depth * (0.1725 + depth * (0.026 + depth * 0.0187)));
    return series / (1.0 + depth * series);
}

// What a ray has gathered so far.
struct Gathered {
    vec3 colour;     // the scan's
    vec3 laid;       // that of overlays and labels, which take no shadows
    float left;      // of its light
    float unveiled;  // the share of that which layers have let pass
    vec3 gradients;  // their sum, weighted by what each showed
    vec2 lit;        // as `shading` gives it for those
    float surface;   // where shadows fall
    float value;     // at the last sample
    Sums front;
};

const bool GATHERS_SCAN = SHOWS_SCAN && MODE == MODE_DVR;

// What would be left if there were only the scan. Its shading goes by this.
float own_light(Gathered so_far) { return so_far.left / so_far.unveiled; }

#ifdef STREAMED
#include "bricks/gathered.glsl"
#endif

// Marches one group. It is shaded by the mean of the gradients so far: one of its own would vanish on the crest of a
// thin layer, and draw rings there.
void gather(inout Ray ray, inout Gathered so_far, bool takes_gradient) {
#ifdef STREAMED
    keep_march(ray, so_far, takes_gradient);
#endif
    bool skipped = skip(ray);
#ifdef STREAMED
    if (!goes_on(ray)) return;
#endif
    vec4 shown = vec4(0), laid = vec4(0), overlays[2];
    float through = 1.0, centre = 0.0, left = so_far.left, own = own_light(so_far), values[GROUP + 1];
    values[0] = so_far.value;
    // All the reads first, so that their cache misses overlap.
    EACH_STEP values[index] = value_at(position_of(ray, distance_of(ray, index)));
    overlays_along(position_of(ray, distance_of(ray, 2)), position_of(ray, distance_of(ray, 4)), overlays);
    EACH_STEP {
        float near = distance_of(ray, index - 1), far = distance_of(ray, index);
        bool hollow = is_empty(values[index - 1]) || is_empty(values[index]) || (index == 1 && skipped);
        Sums back = sums_at(values[index], index & 1);
        vec4 passed = (back.sums - so_far.front.sums) * (hollow ? 0.0 : density * (far - near) / (back.entry - so_far.front.entry));
        if (!GATHERS_SCAN) passed = vec4(0);
        vec4 over = overlays[(index - 1) / 2] * (far - near);
        float depth = OVERLAYS > 0 ? passed.a + over.a : passed.a, weight = through * opacity_per_depth(depth < 1e6 ? depth : 1e6);
        if (OVERLAYS > 0) {
            laid += over * weight;
            through -= over.a * weight;
        }
        passed *= weight;
        shown += passed;
        centre += passed.a * (near + far);
        through -= passed.a;
        so_far.front = back;
    }
    so_far.value = values[GROUP];
    centre = shown.a > 0.0 ? 0.5 * centre / shown.a : distance_of(ray, 0);
    if (CHANNELS > 0) shown.rgb *= tint_at(position_of(ray, centre), ray.direction);
    if (GATHERS_SCAN && takes_gradient && shown.a > 0.0) {
        vec3 gradient = gradient_at(position_of(ray, centre));
        so_far.gradients += gradient * (dot(gradient, ray.heading) > 0.0 ? -own : own) * shown.a;
        if (LIT) so_far.lit = shading(so_far.gradients / (1.0 - own + own * shown.a + 1e-6), ray.heading);
        if (GRADIENT_OPACITY) shown *= (1.0 - pow(max(through + laid.a, 1e-30), gradient_factor(gradient))) / shown.a;
    }
    // Shadows fall where half of the light has gone, or else on the last thing seen.
    if (SHADOWS) so_far.surface = own > 0.5 && shown.a > 0.01 ? centre : so_far.surface;
    float opacity = OVERLAYS > 0 ? shown.a + laid.a : shown.a, share = left - left * opacity > LAST_LIGHT ? left : left / opacity;
    so_far.colour += share * (LIT ? shown.rgb * so_far.lit.x + shown.a * so_far.lit.y : shown.rgb);
    if (OVERLAYS > 0) {
        so_far.laid += share * laid.rgb;
        so_far.unveiled *= max(1.0 - laid.a, LAST_LIGHT);
    }
    so_far.left -= share * opacity;
    finish_group(ray);
}

Gathered nothing_yet(Ray ray) { return Gathered(vec3(0), vec3(0), 1.0, 1.0, vec3(0), vec2(1, 0), ray.near, 0.0, Sums(vec4(0), 0.0)); }

// Marches to the ray's end, or until its light has gone. It must have some left.
void gather_all(Ray ray, inout Gathered so_far) {
    bool takes_gradients = LIT || GRADIENT_OPACITY;
#ifdef STREAMED
    bool is_resumed = resume_march(ray, takes_gradients);
    // Skipping first leaves the empty bricks at the box's face unloaded.
    if (!is_resumed && has_more(ray)) skip(ray);
    if (!is_resumed && goes_on(ray))
#endif
    {
        so_far.value = value_at(position_of(ray, distance_of(ray, 0)));
        start_overlays(position_of(ray, distance_of(ray, 0)));
    }
    so_far.front = sums_at(so_far.value, 0);
    if (takes_gradients && has_more(ray)) do {
        gather(ray, so_far, true);
    } while (has_more(ray) && so_far.left > LAST_LIGHT && (GRADIENT_OPACITY || own_light(so_far) > LAST_GRADIENT));
    if (!GRADIENT_OPACITY && has_more(ray) && so_far.left > LAST_LIGHT) do {
        gather(ray, so_far, false);
    } while (has_more(ray) && so_far.left > LAST_LIGHT);
}

vec4 all_gathered(Ray ray, Gathered so_far, uint pass) {
    if (SHADOWS && GATHERS_SCAN && so_far.left < 1.0) so_far.colour *= exposure(position_of(ray, so_far.surface), ray.heading, pass);
    return vec4(so_far.colour + so_far.laid, 1.0 - so_far.left);
}

vec4 composite(Ray ray, uint pass) {
    Gathered so_far = nothing_yet(ray);
#ifdef STREAMED
    resume_gathered(so_far);
#endif
    gather_all(ray, so_far);
    return all_gathered(ray, so_far, pass);
}

// `hit` is negative if there is none.
vec4 isosurface(Ray ray, uint pass, out float hit) {
#ifdef STREAMED
    vec2 unused;
    seeks_surface = true;
    bool cut = !resume_ray(ray.group, unused) && has_more(ray) && (!SKIP || free_until(ray, ray.near, 0.0) < ray.near);
    cut = cut && value_at(position_of(ray, ray.near)) >= level;
#else
    bool cut = ray.near < ray.far && value_at(position_of(ray, ray.near)) >= level;
#endif
    hit = cut ? ray.near : -1.0;
    if (has_more(ray) && !cut) do {
#ifdef STREAMED
        keep_ray(ray.group, vec2(0));
#endif
        skip(ray);
        IF_MORE EACH_STEP {
            bool inside = value_at(position_of(ray, distance_of(ray, index))) >= level;
            hit = hit < 0.0 && inside ? distance_of(ray, index) : hit;
        }
        finish_group(ray);
    } while (has_more(ray) && hit < 0.0);
#ifdef STREAMED
    seeks_surface = false;
#endif
    if (hit < 0.0) return vec4(0);

    float reach = min(step_at(hit), hit - ray.near);
    [[unroll]] for (int halving = 0; halving < 6; halving++) {
        reach *= 0.5;
        hit -= value_at(position_of(ray, hit - reach)) >= level ? reach : 0.0;
    }
    // A cut face is flat, and darker than the skin round it.
    vec2 lit = cut ? vec2(0.6, 0) : shading(gradient_at(position_of(ray, hit)), ray.heading);
    vec3 colour = (CHANNELS > 0 ? tint_at(position_of(ray, hit), ray.direction) : march.surface.rgb) * lit.x + lit.y;
    return vec4(SHADOWS && !cut ? colour * exposure(position_of(ray, hit), ray.heading, pass) : colour, 1);
}
