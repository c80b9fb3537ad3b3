// What `layers.glsl` gives the modes, for a scan that has none.

const bool SHOWS_SCAN = true, FINE_OVERLAYS = false;
const uint CHANNELS = 0, OVERLAYS = 0;

float value_at(vec3 position) { return scan_at(position); }
#ifdef STREAMED
float atlas_at(uint layer, vec3 texel) { return texture_at(texel); }
#endif
vec4 mixed_at(vec3 position) { return vec4(1); }
vec3 tint_at(vec3 position, vec3 direction) { return vec3(1); }
void start_overlays(vec3 position) {}
void overlays_along(vec3 middle, vec3 back, out vec4 halves[2]) { halves = vec4[](vec4(0), vec4(0)); }
