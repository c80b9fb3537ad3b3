// Sends one ray through each pixel of a scan and its layers, and blends its colour into the canvas. Where no layer is,
// it gives just what `march.comp` gives.

#include "../include/srgb.glsl"
#include "sampling.glsl"
#include "layers.glsl"
#include "span.glsl"
#include "ray.glsl"
#include "light.glsl"
#include "modes.glsl"
#include "surfaces.glsl"
#include "tiles.glsl"

// That one ray enters.
const int MOST_SURFACES = 16;

vec4 over(vec4 front, vec4 back) { return front + (1.0 - front.a) * back; }

// Its outline lies just inside it, so that neighbours each have their own.
vec4 label_in_slice(vec3 position) {
    uint entry = label_under(position);
    vec3 right = march.start_right.xyz * layering.outline_width, down = march.start_down.xyz * layering.outline_width;
    uvec4 around = uvec4(label_under(position - right), label_under(position + right), label_under(position - down), label_under(position + down));
    return label_colour(entry) * (around == uvec4(entry) ? layering.fill_opacity : 1.0);
}

vec4 slice(vec3 position) {
#ifdef STREAMED
    is_idle = is_idle || !is_kept(position);
#endif
    vec4 colour = !SHOWS_SCAN ? vec4(0) : CHANNELS > 0 ? min(mixed_at(position), 1.0) : colour_of(scan_at(position));
    EACH_OVERLAY colour = over(overlay_entry_at(overlay, position), colour);
    if (HAS_LABELS) colour = over(label_in_slice(position), colour);
    return is_kept(position) ? colour : vec4(0);
}

// Of a scan in true colour. A projection shows the colour of one voxel, and no mixture of what lies apart.
vec4 project(Ray ray) {
    if (MODE == MODE_XRAY) {
        vec3 mixed;
        float opacity = integrate(ray, mixed).y;
        return vec4(mixed, opacity);
    }
    vec2 best = extreme(ray, vec4(0), slack);
#ifdef STREAMED
    focus(position_of(ray, best.y));
#endif
    return best.x < 0.5 * EMPTY ? vec4(0) : mixed_at(position_of(ray, best.y));
}

// The samples stay where they are, but for those at the two ends.
Ray part_of(Ray ray, float near, float far) {
    vec2 groups = (vec2(warped(near), warped(far)) - ray.first) / (GROUP * step_length);
    ray.group = max(ray.group, near > ray.near ? floor(groups.x) : 0.0);
    ray.end_group = far < ray.far ? min(ray.end_group, ceil(groups.y)) : ray.end_group;
    ray.near = near;
    ray.far = far;
    return ray;
}

// Marches from one label's surface to the next, and at last to the scan's own if it has one.
vec4 composite_layers(Ray ray, uint pass) {
    float hit = -1.0;
    vec4 backdrop = MODE == MODE_ISO && SHOWS_SCAN ? isosurface(ray, pass, hit) : vec4(0);
    float end = hit < 0.0 ? ray.far : hit, distance = ray.near;
    Gathered so_far = nothing_yet(ray);
    uint entry = 0;
    int surfaces = 0;
#ifdef STREAMED
    resume_gathered(so_far);
    vec4 memo = recalled(MEMO_LABELS);
    distance = memo.z > 0.0 ? memo.x : distance;
    entry = uint(memo.y);
    surfaces = int(memo.z);
#endif
    do {
#ifdef STREAMED
        if (surfaces > int(memo.z)) keep_surface(so_far, vec4(distance, entry, surfaces, 0));
#endif
        float from = distance;
        // A label on a cut face lies before the scan's surface there.
        if (HAS_LABELS) find_label(ray, hit == ray.near ? hit + 0.01 * step_length : end, distance, entry);
        if (GATHERS_SCAN || OVERLAYS > 0) gather_all(part_of(ray, from, entry != 0 ? distance : end), so_far);
        entry = so_far.left > LAST_LIGHT ? entry : 0;
        // Without this branch, lavapipe spoils the last surface of a ray that ends while its neighbours go on.
        if (HAS_LABELS && entry != 0) {
            so_far.laid += so_far.left * surface_opacity * lit_label(ray, distance, entry);
            so_far.left *= 1.0 - surface_opacity;
            so_far.unveiled *= max(1.0 - surface_opacity, LAST_LIGHT);
        }
    } while (HAS_LABELS && entry != 0 && so_far.left > LAST_LIGHT && ++surfaces < MOST_SURFACES);
    return over(all_gathered(ray, so_far, pass), backdrop);
}

void main() {
    Pixel pixel = own_pixel(false);
    vec4 colour;
    if (MODE == MODE_SLICE) {
        samples_taken = 1;
        colour = slice(pixel.start);
    } else {
        Ray ray = new_ray(pixel.start, pixel.heading, band.phase, pixel.visible);
        ray.end_group = pixel.is_wanted ? ray.end_group : 0.0;
        colour = MODE == MODE_DVR || MODE == MODE_ISO ? composite_layers(ray, band.pass) : project(ray);
    }
    store(pixel, in_linear_light(colour), false);
}
