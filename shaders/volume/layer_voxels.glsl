// Reads the voxels of channels, overlays and labels. Nothing else knows how they are stored.
#pragma interface Layers

// 0 for no label, and else its entry in the table.
layout(binding = 12) uniform usampler3D labels;
// The channels after the first, and then the overlays.
layout(binding = 13) uniform sampler3D layer_0;
layout(binding = 14) uniform sampler3D layer_1;
layout(binding = 15) uniform sampler3D layer_2;
layout(binding = 16) uniform sampler3D layer_3;
layout(binding = 17) uniform sampler3D layer_4;
layout(binding = 18) uniform sampler3D layer_5;
layout(binding = 19) uniform sampler3D layer_6;
layout(binding = 20) uniform sampler3D layer_7;
layout(binding = 21) uniform sampler3D layer_8;
layout(binding = 22) uniform sampler3D layer_9;

// `place` goes from 0 to 1 over the texture. Callers unroll their loops, so the choice costs nothing.
float layer_texture_at(uint slot, vec3 place) {
    switch (slot) {
        case 0: return textureLod(layer_0, place, 0.0).r;
        case 1: return textureLod(layer_1, place, 0.0).r;
        case 2: return textureLod(layer_2, place, 0.0).r;
        case 3: return textureLod(layer_3, place, 0.0).r;
        case 4: return textureLod(layer_4, place, 0.0).r;
        case 5: return textureLod(layer_5, place, 0.0).r;
        case 6: return textureLod(layer_6, place, 0.0).r;
        case 7: return textureLod(layer_7, place, 0.0).r;
        case 8: return textureLod(layer_8, place, 0.0).r;
        default: return textureLod(layer_9, place, 0.0).r;
    }
}

#ifdef STREAMED
// Then each texture is an atlas of bricks.
ivec3 label_dims = ivec3(grids[LABEL_LAYER].xyz);

float atlas_at(uint layer, vec3 texel) {
    return layer == 0 ? texture_at(texel) : layer_texture_at(layer - 1, (texel + 0.5) * atlases[layer].xyz);
}

float layer_at(uint slot, vec3 place) { return paged_at(slot + 1, place * grids[slot + 1].xyz - 0.5); }
float channel_at(uint channel, vec3 position) { return paged_at(channel, position); }

uint label_at(ivec3 voxel) {
    bool is_within = clamp(voxel, ivec3(0), label_dims - 1) == voxel;
    Found found = find(LABEL_LAYER, 0, vec3(voxel), is_within);
    uint entry = texelFetch(labels, ivec3(found.texel + 0.5), 0).r;
    return !is_within ? 0 : found.is_even ? uint(found.value) : entry;
}
#else
ivec3 label_dims = textureSize(labels, 0);

#define layer_at layer_texture_at

float channel_at(uint channel, vec3 position) {
    return channel == 0 ? scan_at(position) : layer_at(channel - 1, (position + 0.5) * per_texel);
}

uint label_at(ivec3 voxel) {
    ivec3 within = clamp(voxel, ivec3(0), label_dims - 1);
    return texelFetch(labels, within, 0).r * uint(within == voxel);
}
#endif
