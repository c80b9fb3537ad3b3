// Gives each invocation a pixel of some listed tiles and its ray, and blends what that finds into the canvas.
#pragma interface Tiling

layout(local_size_x = TILE_SIDE * TILE_SIDE) in;

layout(binding = 5, rgba32f) uniform image2D canvas;
// Samples by pixel of the frame, if they are counted.
layout(binding = 6) buffer Costs { uint costs[]; };
// Column, row, and the distances between which anything can be seen. Through bricks, the last two are instead where
// the tile keeps its memos, and 1 if it has any.
layout(binding = 8) uniform sampler2D tiles;

layout(push_constant) uniform Band {
    vec2 corner;         // of the first ray, in pixels from the picture's middle
    uint first_tile;
    uint end_tile;
    uint first_cost;     // that of the canvas's first pixel
    uint width;          // of the frame's region
    uint scout_columns;  // of tiles, if this is the scouting pass; else 0
    float weight;        // of this pass in the mean
    float phase;         // moves the samples along their ray
    uint pass;
} band;

struct Pixel {
    ivec2 at;
    vec3 start;
    vec3 heading;
    vec2 visible;
    float weight;
    bool is_wanted;
};

// A scout has one pixel for each square of SCOUT_SPACING, and takes all tiles.
Pixel own_pixel(bool scouting) {
    // A software driver gives each thread one half of the groups, z last. So each gets every other run of tiles.
    uint lane = gl_LocalInvocationIndex, columns = band.scout_columns;
    uint listed = band.first_tile + (2 * gl_WorkGroupID.y + gl_WorkGroupID.z) * gl_NumWorkGroups.x + gl_WorkGroupID.x;
    vec4 tile = texelFetch(tiles, min(ivec2(listed % TILE_LIST_WIDTH, listed / TILE_LIST_WIDTH), textureSize(tiles, 0) - 1), 0);
    float row = floor((float(listed) + 0.5) / float(max(columns, 1)));
    if (scouting) tile = vec4(float(listed) - row * float(columns), row, 0, 1e9);
    // Lanes that run together take a block of 4 x 2 pixels, so that their rays end together.
    ivec2 at = ivec2(tile.xy) * int(TILE_SIDE) + ivec2(lane & 3 | lane >> 1 & 4, lane >> 2 & 1 | lane >> 3 & 6);

    vec2 place = band.corner + vec2(at) * (scouting ? float(SCOUT_SPACING) : 1.0);
    vec3 start = march.start.xyz + march.start_right.xyz * place.x + march.start_down.xyz * place.y;
    vec3 heading = normalize(march.heading.xyz + march.heading_right.xyz * place.x + march.heading_down.xyz * place.y);
    bool is_wanted = all(lessThan(at, imageSize(canvas))) && listed < band.end_tile;
#ifdef STREAMED
    is_wanted = take_up(listed, listed < band.end_tile, uint(tile.z), tile.w > 0.0, is_wanted);
    refocus(start);
    tile.zw = vec2(0, 1e9);
#endif
    return Pixel(at, start, heading, tile.zw, band.weight, is_wanted);
}

void store(Pixel pixel, vec4 result, bool scouting) {
#ifdef STREAMED
    put_down();
#endif
    if (!pixel.is_wanted) return;
    if (COUNT_WORK) atomicAdd(costs[band.first_cost + (pixel.at.y * band.width + pixel.at.x) * (scouting ? SCOUT_SPACING : 1)], samples_taken);
#ifdef STREAMED
    if (is_paused()) return;
#endif
    imageStore(canvas, pixel.at, pixel.weight < 1.0 ? mix(imageLoad(canvas, pixel.at), result, pixel.weight) : result);
}

vec4 in_linear_light(vec4 displayed) { return vec4(srgb_to_linear(clamp(displayed.rgb, 0.0, 1.0)), displayed.a); }
