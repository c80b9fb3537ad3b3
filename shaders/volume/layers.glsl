// Channels, overlays and labels at a position in the scan. The strongest channel stands for the scan's value, so modes
// need only tint what they find.
#pragma interface Layers
#define LAYERED

layout(constant_id = 13) const bool SHOWS_SCAN = true;
layout(constant_id = 14) const uint CHANNELS = 0;
layout(constant_id = 15) const uint OVERLAYS = 0;
layout(constant_id = 16) const bool HAS_LABELS = false;
// Whether the channels make one colour, whose brightness is its own and no amount of matter.
layout(constant_id = 17) const bool TRUE_COLOUR = false;
// Whether an overlay's voxels are smaller than a group of the scan's samples is long.
layout(constant_id = 18) const bool FINE_OVERLAYS = false;

layout(binding = 10) uniform Layering {
    vec4 channel_colours[MOST_CHANNELS];
    vec4 channel_windows[MOST_CHANNELS];   // in xy, as `rescaled` takes them
    vec4 to_overlays[3 * MOST_OVERLAYS];   // rows: to a place in each one's box, from 0 to 1
    vec4 overlay_scales[MOST_OVERLAYS];    // in xy: to an entry of its table
    vec4 to_labels[3];                     // rows: to a place whose whole part is a voxel
    float overlay_density;
    float label_block_side;
    float fill_opacity;
    float outline_width;                   // in pixels
    float surface_opacity;
} layering;

// A row for each overlay, like the scan's own table. Then the labels' colours, with alpha 0 for hidden ones.
layout(binding = 11) uniform sampler2D tables;

#include "layer_voxels.glsl"

vec4 channel_colours[MOST_CHANNELS] = layering.channel_colours, channel_windows[MOST_CHANNELS] = layering.channel_windows;
vec4 to_overlays[3 * MOST_OVERLAYS] = layering.to_overlays, overlay_scales[MOST_OVERLAYS] = layering.overlay_scales;
mat3x4 to_labels = mat3x4(layering.to_labels[0], layering.to_labels[1], layering.to_labels[2]);
float overlay_density = layering.overlay_density, surface_opacity = layering.surface_opacity;

#define EACH_OVERLAY [[unroll]] for (uint overlay = 0; overlay < OVERLAYS; overlay++)

// The sum of the channels' colours, and the strongest of them from 0 to 1.
vec4 mixed_at(vec3 position) {
    vec4 mixed = vec4(0);
    [[unroll]] for (uint channel = 0; channel < CHANNELS; channel++) {
        float strength = clamp(rescaled(channel_at(channel, position), channel_windows[channel].xy), 0.0, 1.0);
        mixed = vec4(mixed.rgb + strength * channel_colours[channel].rgb, max(mixed.a, strength));
    }
    return mixed;
}

float value_at(vec3 position) { return !SHOWS_SCAN ? 0.0 : CHANNELS > 0 ? mixed_at(position).a : scan_at(position); }

// The colour of the matter that a ray meets here.
vec3 tint_at(vec3 position, vec3 direction) {
    vec4 mixed = mixed_at(position);
    if (!TRUE_COLOUR) return mixed.rgb / max(max(mixed.r, mixed.g), max(mixed.b, max(mixed.a, 1e-6)));
    // A surface's own voxels are mixed with the black outside it.
    vec4 deeper = mixed_at(position + in_voxels(1.5 * normalize(direction)));
    return min(mixed.rgb * (max(deeper.a, mixed.a) / max(mixed.a, 1e-6)), 1.0);
}

mat3x4 to_overlay(uint overlay) { return mat3x4(to_overlays[3 * overlay], to_overlays[3 * overlay + 1], to_overlays[3 * overlay + 2]); }

// Where an overlay's value lies in its table, and 1 if the position is within its box or else 0.
vec2 overlay_at(uint overlay, vec3 position) {
    vec3 place = vec4(position, 1) * to_overlay(overlay);
    float value = layer_at(max(CHANNELS, 1) - 1 + overlay, place);
    return vec2(rescaled(value, overlay_scales[overlay].xy), all(lessThanEqual(abs(place - 0.5), vec3(0.5))));
}

vec4 overlay_entry_at(uint overlay, vec3 position) {
    vec2 found = overlay_at(overlay, position);
    return found.y * texelFetch(tables, ivec2(clamp(found.x, 0.0, float(LOOKUP_ENTRIES - 1)), overlay), 0);
}

// Each overlay's last sample along the ray, and whether that was within its box.
Sums overlay_fronts[MOST_OVERLAYS];
float overlay_withins[MOST_OVERLAYS];

// Takes the next sample of each overlay, of the other parity than the last. Returns the mean since then of extinction
// times colour, and of extinction.
vec4 overlays_until(vec3 position, int parity) {
    vec4 mean = vec4(0);
    EACH_OVERLAY {
        vec2 found = overlay_at(overlay, position);
        int entry = entry_near(found.x, parity);
        Sums back = Sums(texelFetch(tables, ivec2(entry, overlay), 0), float(entry));
        mean += mean_between(overlay_fronts[overlay], back) * (0.5 * overlay_density * (overlay_withins[overlay] + found.y));
        overlay_fronts[overlay] = back;
        overlay_withins[overlay] = found.y;
    }
    return mean;
}

int overlay_parity = 0;

void start_overlays(vec3 position) {
    EACH_OVERLAY {
        overlay_fronts[overlay] = Sums(vec4(0), -1.0);
        overlay_withins[overlay] = 0.0;
    }
    overlays_until(position, overlay_parity);
}

// Those means over the two halves of the next stretch of the ray.
void overlays_along(vec3 middle, vec3 back, out vec4 halves[2]) {
    if (FINE_OVERLAYS) halves[0] = overlays_until(middle, overlay_parity ^= 1);
    halves[1] = overlays_until(back, overlay_parity ^= 1);
    if (!FINE_OVERLAYS) halves[0] = halves[1];
}

vec3 in_labels(vec3 position) { return vec4(position, 1) * to_labels; }
uint label_under(vec3 position) { return label_at(ivec3(floor(in_labels(position)))); }
vec4 label_colour(uint entry) { return texelFetch(tables, ivec2(entry % LOOKUP_ENTRIES, OVERLAYS + entry / LOOKUP_ENTRIES), 0); }

// Into a label, in the patient's space, at a place in the label map. It is the gradient of "is this label" under a
// bell five voxels wide, so surfaces look smooth although no label is ever mixed with another.
vec3 label_gradient(vec3 place, uint entry) {
    ivec3 middle = ivec3(floor(place));
    vec3 off = vec3(middle) + 0.5 - place, slopes = vec3(0);
    [[dont_unroll]] for (int z = -2; z <= 2 && entry != 0; z++) {
        [[unroll]] for (int tap = 0; tap < 25; tap++) {
            ivec3 aside = ivec3(tap % 5 - 2, tap / 5 - 2, z);
            // The corners have next to no weight.
            if (abs(aside.x * aside.y) == 4) continue;
            vec3 away = off + vec3(aside);
            slopes += away * (max(6.25 - dot(away, away), 0.0) * float(label_at(middle + aside) == entry));
        }
    }
    return (to_labels * slopes).xyz * from_space;
}
