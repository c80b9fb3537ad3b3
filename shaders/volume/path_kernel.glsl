// Follows one path of light back from each pixel, and blends its radiance into the canvas. Alpha is whether it met
// anything. Collisions are found by delta tracking, within a bound on the extinction that each block has.

#include "../include/srgb.glsl"
#include "sampling.glsl"
#include "layers.glsl"
#include "span.glsl"
#include "tiles.glsl"
#include "features.glsl"

layout(binding = 24, rgba32ui) uniform uimage2D features;

layout(binding = 25) uniform Lamps {
    vec4 key;            // toward it in the patient's space, and its strength
    vec4 up;             // the sky's
    vec2 sky;            // above and below
    uvec2 origin;        // of the canvas in the whole picture
    uint seed;
    uint bounces;
    float label_extinction;
    float surface_scale; // a gradient of the inverse of this is a surface more often than not
    float nearest;       // no matter is nearer to the camera
} lamps;

float label_extinction = lamps.label_extinction, surface_scale = lamps.surface_scale;

#include "scatter.glsl"

// A path is followed in rounds, each of some steps and at most one event. Together they stay below lavapipe's limit.
#ifdef STREAMED
// The bricks of one round must be on the device together.
const int MOST_ROUNDS = 4400, STEPS_PER_ROUND = 6;
#else
const int MOST_ROUNDS = 1600, STEPS_PER_ROUND = 32;
#endif
const int BOUNCES_BEFORE_ROULETTE = 2;
// The cosine of the key light's angular radius, which softens shadows.
const float KEY_COSINE = 0.99;
// In voxels: a reflected path starts clear of the surface's own thickness.
const float CLEARANCE = 1.25;

struct Flight {
    vec3 start;
    vec3 direction;
    float distance;
    float end;
    float depth;  // optical, to the next tentative collision
};

float free_depth() { return -log(1.0 - random()); }

Flight new_flight(vec3 start, vec3 heading) {
    vec3 direction = from_space * heading;
    vec2 span = kept_span(start, direction, inverse_of(direction));
    return Flight(start, direction, span.x, span.y, free_depth());
}

#ifdef STREAMED
#include "bricks/stretches.glsl"
#else
// A block's greatest extinction. Where that is 0, minus the number of blocks all round it that are empty too.
layout(binding = 23) uniform sampler3D bounds;

ivec3 last_block = textureSize(bounds, 0) - 1;
#endif

// Goes on for some steps. Returns whether the flight has ended in a collision.
bool track(inout Flight flight) {
    vec3 start = flight.start * per_block, direction = flight.direction * per_block, per_direction = inverse_of(direction);
    vec3 to_far_faces = (step(0.0, per_direction) - start) * per_direction;
    float nudge = max(1e-3 * step_length, 5e-7 * flight.end);
    bool collides = false;
    for (int taken = 0; taken < STEPS_PER_ROUND && !collides && flight.distance < flight.end; taken++) {
#ifdef STREAMED
        Stretch stretch = stretch_at(flight.start + flight.direction * flight.distance, flight.direction, 0.0);
        float extinction = stretch.bound, reach = min(stretch.reach, flight.end - flight.distance);
#else
        vec3 position = start + direction * flight.distance;
        float bound = texelFetch(bounds, clamp(ivec3(position), ivec3(0), last_block), 0).r, extinction = max(bound, 0.0);
        vec3 exits = floor(position) * per_direction + to_far_faces + max(-bound, 0.0) * abs(per_direction);
        float reach = max(min(min(exits.x, exits.y), min(exits.z, flight.end)) - flight.distance, 0.0);
#endif
        bool is_tentative = flight.depth < extinction * reach;
        flight.distance += is_tentative ? flight.depth / extinction : reach + nudge;
        flight.depth -= extinction * reach;
        if (is_tentative) {
            collides = random() * extinction < extinction_of(media_at(flight.start + flight.direction * flight.distance));
            flight.depth = free_depth();
            if (COUNT_WORK) samples_taken++;
        }
    }
    return collides;
}

// Each collision is followed by a flight to the key light, and then by the path's own next flight.
vec4 follow(Pixel pixel, out Features first) {
    vec4 key = lamps.key;
    vec3 up = lamps.up.xyz, heading = pixel.heading, radiance = vec3(0), carried = vec3(1), from_key = vec3(0);
    vec2 sky = lamps.sky;
    uint bounces = 0, most_bounces = lamps.bounces;
    float nearest = lamps.nearest;
    first = Features(vec4(0), vec4(0));
    Flight flight = new_flight(pixel.start, heading);
    flight.distance = max(flight.distance, pixel.visible.x);
    bool seeks_key = false, goes_on = pixel.is_wanted;
#ifdef STREAMED
    int round = 0;
#define KEPT(memo, vector, type, scalar) if (is_resumed) { vector = recalled(memo).xyz; scalar = type(recalled(memo).w); }
    bool is_resumed = recalled(MEMO_PATH).w > 0.0;
#include "bricks/path_memos.glsl"
    random_state = is_resumed ? memos[MEMO_PATH + 9].x : random_state;
    for (; round < MOST_ROUNDS && goes_on && !is_paused(); round++) {
#undef KEPT
#define KEPT(memo, vector, type, scalar) keep(memo, vec4(vector, scalar));
#include "bricks/path_memos.glsl"
        memos[MEMO_PATH + 9].x = random_state;
#else
    for (int round = 0; round < MOST_ROUNDS && goes_on; round++) {
#endif
        bool collides = track(flight), has_ended = collides || flight.distance >= flight.end;
        vec3 start = flight.start, next = heading;
        if (seeks_key) {
            radiance += has_ended && !collides ? from_key : vec3(0);
            goes_on = !has_ended || carried != vec3(0);
        } else if (collides && bounces < most_bounces) {
            start += flight.direction * flight.distance;
            Matter matter = matter_at(start, heading);
            if (bounces++ == 0) first = Features(vec4(matter.normal, 1.0 + flight.distance - nearest), vec4(matter.albedo, 0));
            if (is_surface(matter)) start += in_voxels(CLEARANCE * normalize(from_space * matter.normal));
#ifdef STREAMED
            scattering = bounces == 1 ? vec4(start, PATH_SPREAD) : scattering;
#endif
            next = direction_round(key.xyz, mix(KEY_COSINE, 1.0, random()));
            from_key = carried * key.w * lit_from(matter, heading, next);
            carried *= scatter(matter, heading);
            float survival = bounces > BOUNCES_BEFORE_ROULETTE ? min(max(max(carried.r, carried.g), carried.b), 1.0) : 1.0;
            carried = random() < survival ? carried / survival : vec3(0);
        } else if (has_ended) {
            // The sky lights the volume, and is not seen behind it.
            radiance += collides || bounces == 0 ? vec3(0) : carried * mix(sky.y, sky.x, 0.5 + 0.5 * dot(heading, up));
            goes_on = false;
        }
        if (has_ended) {
            seeks_key = !seeks_key;
            flight = new_flight(start, next);
            // A surface that faces away needs no flight to know that it is dark.
            flight.end = seeks_key && from_key == vec3(0) ? 0.0 : flight.end;
        }
    }
    return vec4(radiance, bounces > 0);
}

void main() {
    Pixel pixel = own_pixel(false);
    uvec4 seeds = uvec4(lamps.seed, band.pass, lamps.origin + uvec2(pixel.at));
    random_state = 0;
    [[unroll]] for (int index = 0; index < 4; index++) random_state = random_word() + seeds[index];
    random_state = random_word();

    Features first;
    vec4 light = follow(pixel, first);
    store(pixel, light, false);
    if (!pixel.is_wanted) return;
#ifdef STREAMED
    if (is_paused()) return;
#endif
    first.surface.a = min(luminance(light.rgb) * luminance(light.rgb), 6e4);
    Features before = unpacked_features(imageLoad(features, pixel.at));
    Features mean = Features(mix(before.geometry, first.geometry, pixel.weight), mix(before.surface, first.surface, pixel.weight));
    imageStore(features, pixel.at, packed_features(mean));
}
