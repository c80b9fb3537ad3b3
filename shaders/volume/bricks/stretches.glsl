// What lies ahead of a position, by the ranges of bricks and of their blocks.
//
// A brick's range stays known when its voxels make way, and its blocks' ranges do not. So blocks are looked at only if
// the bricks' ranges do not settle it, and then they must all be there. That way no leap depends on the cache.

// Of one layer, in x for the brick and in y for the block.
struct Probe {
    vec2 lows;
    vec2 highs;
    vec2 lengths;
    uint unknown;  // a brick whose range is not known, or 0
    uint absent;   // one whose blocks' ranges are not
};

// `direction` is along the finest level's voxels. The bricks at a level's faces reach on for ever.
Probe probe_level(uint layer, uint rung, vec3 position, vec3 direction) {
    const uint BLOCKS = BRICK_SIDE / BRICK_BLOCK_SIDE;
    Level level = levels[layer][rung];
    vec3 voxel = in_level(layer, level, position), per_direction = inverse_of(layer == LABEL_LAYER ? direction : direction * level.scale);
    Spot spot = spot_at(level, voxel);
    note_use(spot.brick, true);
    ivec3 block = ivec3(spot.within * (1.0 / BRICK_BLOCK_SIDE));
    vec3 ahead = step(0.0, per_direction), block_faces = min((vec3(block) + ahead) * BRICK_BLOCK_SIDE, float(BRICK_CELLS));
    vec2 lengths;
    [[unroll]] for (int index = 0; index < 2; index++) {
        vec3 faces = spot.corner + (index == 0 ? ahead * float(BRICK_CELLS) : block_faces);
        // Just past the face, or a ray that runs along it would never get over.
        vec3 exits = (faces - voxel) * per_direction + 2.4e-7 * faces * abs(per_direction);
        exits = mix(exits, vec3(1e9), greaterThanEqual(mix(-faces, faces - level.last, ahead), vec3(0)));
        lengths[index] = max(min(min(exits.x, exits.y), exits.z), 0.0);
    }
    uvec3 words = words_at(spot.entry + 1);
    vec2 range = uintBitsToFloat(words.xy), shares = unpackUnorm2x16(pages[words.z + (block.z * BLOCKS + block.y) * BLOCKS + block.x]);
    vec2 own = state_of(spot) == BRICK_RESIDENT ? mix(range.x + (range.y - range.x) * shares, range.yy, equal(shares, vec2(1))) : range;
    lengths.y = state_of(spot) == BRICK_EVEN ? lengths.x : lengths.y;
    return Probe(vec2(range.x, own.x), vec2(range.y, own.y), lengths, state_of(spot) == BRICK_UNKNOWN ? spot.brick : 0, state_of(spot) < BRICK_EVEN ? spot.brick : 0);
}

Probe joined(Probe a, Probe b) {
    return Probe(min(a.lows, b.lows), max(a.highs, b.highs), min(a.lengths, b.lengths), a.unknown != 0 ? a.unknown : b.unknown, a.absent != 0 ? a.absent : b.absent);
}

Probe probe(uint layer, vec3 position, vec3 direction) {
    Probe fine = probe_level(layer, 0, position, direction);
    if (GRADED && coarse_share > 0.0) return joined(fine, probe_level(layer, 1, position, direction));
    return fine;
}

// For the brick and for the block: 0 if nothing can be seen there, and else the layer's bound.
vec2 bounds_of(uint layer, vec2 lows, vec2 highs) {
    vec4 ranges = hidden[layer];
    return grids[layer].w * (1.0 - max(step(ranges.x, lows) * step(highs, ranges.yy), step(ranges.z, lows) * step(highs, ranges.ww)));
}

struct Stretch {
    float bound;  // on the extinction. It is 0 if nothing can be seen, or in a projection if nothing beats the rank
    float reach;
};

Stretch stretch_at(vec3 position, vec3 direction, float rank) {
    focus(position);
    Probe all = Probe(vec2(0), vec2(0), vec2(1e9), 0, 0);
    vec2 bounds = vec2(0), lows = vec2(0), highs = vec2(0);
    [[unroll]] for (uint channel = 0; channel < (SHOWS_SCAN ? max(CHANNELS, 1) : 0); channel++) {
        Probe own = probe(channel, position, direction);
        all = joined(all, own);
#ifdef LAYERED
        // As `mixed_at` takes them.
        vec4 shares = clamp((vec4(own.lows, own.highs) - channel_windows[channel].x) * channel_windows[channel].y, 0.0, 1.0);
        lows = CHANNELS > 0 ? max(lows, min(shares.xy, shares.zw)) : own.lows;
        highs = CHANNELS > 0 ? max(highs, max(shares.xy, shares.zw)) : own.highs;
#else
        lows = own.lows;
        highs = own.highs;
#endif
    }
    if (MODE == MODE_MIP || MODE == MODE_MINIP) {
        bounds = vec2(greaterThan((max(MODE == MODE_MIP ? highs : -lows, -1e15) - rank_scale.x) * rank_scale.y, vec2(rank)));
    } else if (SHOWS_SCAN) {
        bounds = bounds_of(0, lows, highs);
    }
#ifdef LAYERED
    EACH_OVERLAY {
        uint layer = max(CHANNELS, 1) + overlay;
        vec3 dims = grids[layer].xyz;
        Probe own = probe(layer, vec4(position, 1) * to_overlay(overlay) * dims - 0.5, vec4(direction, 0) * to_overlay(overlay) * dims);
        all = joined(all, own);
        bounds += bounds_of(layer, own.lows, own.highs);
    }
    // Marched rays find labels by other means.
    if (HAS_LABELS && MODE == MODE_PATH) {
        Probe own = probe_level(LABEL_LAYER, 0, in_labels(position) - 0.5, vec4(direction, 0) * to_labels);
        all = joined(all, own);
        bounds += bounds_of(LABEL_LAYER, own.lows, own.highs);
    }
#endif
    bool is_settled = all.unknown == 0 && bounds.x == 0.0;
    uint lacking = is_settled ? 0 : all.unknown != 0 ? all.unknown : all.absent;
    missed = missed == 0 && !is_idle ? lacking : missed;
    float reach = is_settled ? all.lengths.x : all.lengths.y, bound = is_settled ? 0.0 : bounds.y;
    if (lacking != 0) {
        // A ray that goes on meanwhile may meet anything.
        bound = grids[0].w;
        [[unroll]] for (uint layer = 1; layer <= LABEL_LAYER; layer++) bound += MODE == MODE_PATH ? grids[layer].w : 0.0;
    }
    if (GRADED) {
        // Other levels count from there on.
        float rate = dot(footprint_plane.xyz, direction), edge = coarse_share > 0.0 ? 2.0 : FADE_START;
        reach = rate > 0.0 ? min(reach, (1.0001 * edge * float(1 << octave) - footprint) / rate) : reach;
    }
    return Stretch(bound, reach);
}

#ifdef LAYERED
// How far the label stays the same from a place in the label map on, or 0 if only its voxels can tell.
float even_length(vec3 place, vec3 direction) {
    Probe own = probe_level(LABEL_LAYER, 0, place - 0.5, direction);
    missed = missed == 0 && !is_idle ? own.absent : missed;
    return own.absent == 0 && (own.lows.x == own.highs.x || own.highs.y == 0.0) ? own.lengths.y : 0.0;
}
#endif
