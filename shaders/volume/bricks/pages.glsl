// Finds a position's brick through the page table, in the level that a pixel's footprint needs there.
#pragma interface Paging

// Whether the level changes along a ray. In the last quarter of each octave, it then fades into the next.
layout(constant_id = 22) const bool GRADED = false;

// `page_table.rs` has the layout.
layout(binding = 28) readonly buffer Pages { uint pages[]; };

layout(binding = 29) uniform Detail {
    vec4 footprint;                    // at a position: dot(xyz, position) + w, which is 2^k at the start of octave k
    uvec4 octaves[LABEL_LAYER + 1];    // the first word of the layer's levels; its finest and its coarsest octave
    vec4 grids[LABEL_LAYER + 1];       // its voxels along each axis, and in w a bound on its extinction
    vec4 atlases[LABEL_LAYER + 1];     // a texel's share of its atlas
    vec4 overviews[LABEL_LAYER + 1];   // the voxels of the overview in that atlas's corner
    vec4 hidden[LABEL_LAYER + 1];      // two ranges of values, within either of which nothing can be seen
    float steady;                      // beyond this distance, steps grow with the footprint
} detail;

// Light that has been scattered needs voxels no finer than this share of its way from there.
const float SHADOW_SPREAD = 1.0 / 16.0, PATH_SPREAD = 1.0 / 32.0;
const float FADE_START = 1.5;
// The level that is needed, and the next two.
const int RUNGS = 3;
// Positions within a brick are multiples of the inverse of this. Those add to any place in an atlas with no rounding,
// so a sample does not depend on where its brick lies.
const float SUBTEXELS = 4096.0;

struct Level {
    vec3 scale;
    vec3 offset;
    vec3 last;
    uvec3 directory;  // its first word, and the steps along y and z
};

vec4 footprint_plane = detail.footprint;
uvec4 octaves[LABEL_LAYER + 1] = detail.octaves;
vec4 grids[LABEL_LAYER + 1] = detail.grids, atlases[LABEL_LAYER + 1] = detail.atlases;
vec4 overviews[LABEL_LAYER + 1] = detail.overviews, hidden[LABEL_LAYER + 1] = detail.hidden;
float steady = detail.steady;

// Where light was first scattered, and its spread.
vec4 scattering = vec4(0);
// What `refocus` sets: the footprint, the weight of the second rung, and the scan's voxel in those of its finest level.
uint octave;
float footprint, coarse_share;
vec3 voxel_span;
Level levels[LABEL_LAYER + 1][RUNGS];

float warped(float distance) { return GRADED && distance > steady ? steady * (1.0 + log(distance / steady)) : distance; }
float unwarped(float distance) { return GRADED && distance > steady ? steady * exp(distance / steady - 1.0) : distance; }
float step_at(float distance) { return GRADED ? step_length * max(distance / steady, 1.0) : step_length; }
vec3 in_voxels(vec3 offset) { return offset * voxel_span; }

uvec3 words_at(uint first) { return uvec3(pages[first], pages[first + 1], pages[first + 2]); }

// What no sample reads of this costs nothing.
void refocus(vec3 position) {
    float scattered = scattering.w * float(1 << FINEST_OCTAVE) * distance(position, scattering.xyz);
    footprint = clamp(max(dot(footprint_plane.xyz, position) + footprint_plane.w, scattered), 1.0, float(1 << OCTAVES - RUNGS));
    octave = (floatBitsToUint(footprint) >> 23) - 127;
    coarse_share = GRADED ? max(footprint / float(1 << octave) - FADE_START, 0.0) / (2.0 - FADE_START) : 0.0;
    [[unroll]] for (uint layer = 0; layer <= LABEL_LAYER; layer++) {
        [[unroll]] for (uint rung = 0; rung < RUNGS; rung++) {
            uint first = octaves[layer].x + LEVEL_WORDS * clamp(octave + rung, octaves[layer].y, octaves[layer].z);
            levels[layer][rung] = Level(uintBitsToFloat(words_at(first)), uintBitsToFloat(words_at(first + 3)), uintBitsToFloat(words_at(first + 6)), words_at(first + 9));
        }
    }
    voxel_span = GRADED ? mix(1.0 / levels[0][0].scale, 1.0 / levels[0][1].scale, coarse_share) : 1.0 / levels[0][0].scale;
}

void focus(vec3 position) {
    if (GRADED || MODE == MODE_PATH) refocus(position);
}

struct Spot {
    vec3 corner;  // of its brick, in the level's voxels
    vec3 within;
    uint brick;   // the number by which the host knows that
    uint entry;   // the first word of its entry
    uint word;    // that word: the brick's place in the atlas, a byte an axis, and then its state
};

// Labels are asked for by the voxels of their own level.
vec3 in_level(uint layer, Level level, vec3 position) { return layer == LABEL_LAYER ? position : position * level.scale + level.offset; }

Spot spot_at(Level level, vec3 voxel) {
    // As in `unpacked`.
    voxel = intBitsToFloat(clamp(floatBitsToInt(voxel), ivec3(0), floatBitsToInt(level.last)));
    ivec3 brick = ivec3((floor(voxel) + 0.5) * (1.0 / float(BRICK_CELLS)));
    uvec3 page = uvec3(brick) >> PAGE_BITS, inner = uvec3(brick) & (1 << PAGE_BITS) - 1;
    uint listed = level.directory.x + page.x + page.y * level.directory.y + page.z * level.directory.z;
    uint index = inner.x | inner.y << PAGE_BITS | inner.z << 2 * PAGE_BITS, entry = pages[listed] + ENTRY_WORDS * index;
    vec3 corner = vec3(brick) * float(BRICK_CELLS);
    return Spot(corner, voxel - corner, listed << 3 * PAGE_BITS | index, entry, pages[entry]);
}

uint state_of(Spot spot) { return spot.word >> 24; }

// A texel of the layer's atlas, or else the one value of a brick that takes no room there.
struct Found {
    vec3 texel;
    float value;
    bool is_even;
};

Found find(uint layer, uint rung, vec3 position, bool is_needed) {
    vec3 voxel = in_level(layer, levels[layer][rung], position);
    Spot spot = spot_at(levels[layer][rung], NEAREST ? floor(voxel + 0.5) : voxel);
    note_use(spot.brick, state_of(spot) >= BRICK_EVEN || !is_needed);
    [[unroll]] for (uint next = 1; next < RUNGS; next++) {
        if (!MEANWHILE || layer == LABEL_LAYER || rung + next >= RUNGS) continue;
        vec3 coarser = in_level(layer, levels[layer][(rung + next) % RUNGS], position);
        if (state_of(spot) < BRICK_EVEN) spot = spot_at(levels[layer][(rung + next) % RUNGS], NEAREST ? floor(coarser + 0.5) : coarser);
    }
    vec3 slot = vec3(ivec3(spot.word, spot.word >> 8, spot.word >> 16) & 255);
    vec3 texel = slot * float(BRICK_SIDE) + floor(spot.within * SUBTEXELS) * (1.0 / SUBTEXELS);
    if (MEANWHILE && state_of(spot) < BRICK_EVEN) {
        vec3 size = overviews[layer].xyz;
        texel = clamp((voxel + 0.5) / (levels[layer][rung].last + 1.0) * size - 0.5, vec3(0), max(size - 1.01, 0.0));
    }
    return Found(texel, uintBitsToFloat(pages[spot.entry + 2]), state_of(spot) == BRICK_EVEN);
}

// `scan_alone.glsl` or `layer_voxels.glsl` defines it.
float atlas_at(uint layer, vec3 texel);

// `position` is in the voxels of the layer's finest level.
float paged_at(uint layer, vec3 position) {
    float values[2];
    [[unroll]] for (uint rung = 0; rung < (GRADED ? 2 : 1); rung++) {
        Found found = find(layer, rung, position, rung == 0 || coarse_share > 0.0);
        float value = atlas_at(layer, found.texel);
        values[rung] = found.is_even ? found.value : value;
    }
    if (!GRADED || coarse_share == 0.0) return values[0];
    if (is_empty(values[0]) || is_empty(values[1])) return coarse_share < 0.5 ? values[0] : values[1];
    return values[0] + (values[1] - values[0]) * coarse_share;
}
