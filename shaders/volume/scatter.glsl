// What matter does to a path: it scatters evenly, or where it has a gradient it reflects like a glossy surface. Neither
// makes or loses any light but by the albedo.

const float PI = 3.14159265;

uint random_state;

// O'Neill's permuted congruential generator.
uint random_word() {
    random_state = random_state * 747796405u + 2891336453u;
    uint word = (random_state >> (random_state >> 28) + 4 ^ random_state) * 277803737u;
    return word >> 22 ^ word;
}

float random() { return float(random_word() >> 8) * (1.0 / 16777216.0); }

// At the angle with this cosine from an axis.
vec3 direction_round(vec3 axis, float cosine) {
    vec3 across = normalize(cross(axis, abs(axis.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0)));
    float angle = PI * (2.0 * random() - 1.0);
    return axis * cosine + sqrt(max(1.0 - cosine * cosine, 0.0)) * (cos(angle) * across + sin(angle) * cross(axis, across));
}

struct Matter {
    vec3 albedo;
    vec3 normal;    // toward the path, or zero where there is no surface
};

// The extinction of the scan, of all overlays together and of the labels, each after its albedo.
mat3x4 media_at(vec3 position) {
    mat3x4 media = mat3x4(0);
    if (SHOWS_SCAN) {
        float value = value_at(position);
        media[0] = imageLoad(lookup, int(clamp(rescaled(value, lookup_scale), 0.0, float(LOOKUP_ENTRIES - 1))));
        media[0].a *= is_empty(value) ? 0.0 : GRADIENT_OPACITY ? density * gradient_factor(gradient_at(position)) : density;
    }
    EACH_OVERLAY {
        vec4 own = overlay_entry_at(overlay, position);
        media[1] += vec4(own.rgb, 1) * own.a * overlay_density;
    }
    if (OVERLAYS > 0) media[1].rgb /= max(media[1].a, 1e-20);
    if (HAS_LABELS) media[2] = label_colour(label_under(position)) * vec4(1, 1, 1, label_extinction);
    return media;
}

float extinction_of(mat3x4 media) { return media[0].a + media[1].a + media[2].a; }

// That of one medium, which is chosen by its share of the extinction.
Matter matter_at(vec3 position, vec3 heading) {
    mat3x4 media = media_at(position);
    float choice = random() * extinction_of(media);
    bool is_label = HAS_LABELS && choice < media[2].a, is_overlay = OVERLAYS > 0 && !is_label && choice < media[2].a + media[1].a;
    vec3 albedo = media[0].rgb, gradient = vec3(0);
    if (CHANNELS > 0) albedo *= srgb_to_linear(tint_at(position, from_space * heading));
    if (LIT && SHOWS_SCAN && !is_overlay) {
        gradient = gradient_at(position);
        float steepness = length(gradient) * surface_scale;
        gradient *= float(random() >= exp(-steepness * steepness));
    }
    if (HAS_LABELS) {
        vec3 own = label_gradient(in_labels(position), is_label ? label_under(position) : 0);
        gradient = is_label ? own : gradient;
    }
    vec3 normal = gradient * inversesqrt(max(dot(gradient, gradient), 1e-30));
    return Matter(is_label ? srgb_to_linear(media[2].rgb) : is_overlay ? media[1].rgb : albedo, dot(normal, heading) > 0.0 ? -normal : normal);
}

bool is_surface(Matter matter) { return dot(matter.normal, matter.normal) > 0.5; }

// The share of light that a surface's coat reflects, by Schlick's approximation.
float gloss(Matter matter, vec3 heading) {
    float grazing = clamp(1.0 + dot(matter.normal, heading), 0.0, 1.0), squared = grazing * grazing;
    return is_surface(matter) ? min(lighting.z * (0.25 + 2.0 * squared * squared * grazing), 1.0) : 0.0;
}

// Of the coat's lobe round the mirror's direction.
float sharpness() { return 2.0 * lighting.w + 1.0; }

// The radiance that goes back along the path, from a lamp that gives a white surface a radiance of 1.
vec3 lit_from(Matter matter, vec3 heading, vec3 toward) {
    if (!is_surface(matter)) return matter.albedo / 4.0;
    float facing = dot(matter.normal, toward), aligned = max(dot(reflect(heading, matter.normal), toward), 1e-6);
    float highlight = 0.5 * sharpness() * pow(aligned, sharpness() - 1.0);
    return facing > 0.0 ? mix(matter.albedo * facing, vec3(highlight), gloss(matter, heading)) : vec3(0);
}

// Turns a path, and returns the factor on what it carries.
vec3 scatter(Matter matter, inout vec3 heading) {
    bool is_glossy = random() < gloss(matter, heading);
    float draw = 1.0 - random();
    vec3 axis = is_glossy ? reflect(heading, matter.normal) : is_surface(matter) ? matter.normal : heading;
    heading = normalize(direction_round(axis, is_glossy ? pow(draw, 1.0 / sharpness()) : is_surface(matter) ? sqrt(draw) : 2.0 * draw - 1.0));
    // What the lobe sends into the surface is folded back out.
    heading -= 2.0 * min(dot(heading, matter.normal), 0.0) * matter.normal;
    return is_glossy ? vec3(1) : matter.albedo;
}
