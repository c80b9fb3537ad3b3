// When a sample has escaped, and what it then leaves in its record.

// The bailout's size of z, whose larger part must be about 1.
float unusual_size(vec2 z) {
    if (SHAPE == SHAPE_SQUARE) return max(escape_weights.x * abs(z.x), escape_weights.y * abs(z.y));
    return pow(dot(pow(max(abs(z), 1e-9), vec2(escape_norm)), escape_weights), 1.0 / escape_norm);
}

#ifdef ONLY_QUADRATIC
#define is_bound(z) is_within(z, radius_squared)
#else
bool is_bound(complex z) {
    if (SHAPE == SHAPE_ROUND) return is_within(z, radius_squared);
    float scale = max(float(LARGER_PART(z)), 1e-9);
    return is_within(z, 1e30) && scale * unusual_size(vec2(z) / scale) <= escape_radius;
}
#endif

// The last step of a sample that has escaped.
struct Escape {
    // Both of these are to be multiplied by 2^exponent.
    vec2 z;
    mat2 derivative;  // by the position in a flat picture, in pixels
    int exponent;
    float degree;
    vec2 constant;
};

// Higher powers escape to values whose square would overflow.
float log2_length(vec2 z, bool may_be_huge) {
    if (!may_be_huge) return 0.5 * log2(NORM(z));
    float scale = LARGER_PART(z);
    return log2(scale) + 0.5 * log2(NORM(z / scale));
}

// How far the smooth count lies below the escape count. `log2_z` leaves out the exponent.
float smoothing(Escape escape, float log2_z) {
    float log2_size = log2_z + float(escape.exponent), degree = max(escape.degree, 2.0);
#ifndef ONLY_QUADRATIC
    if (SHAPE != SHAPE_ROUND) log2_size += log2(unusual_size(escape.z * exp2(-log2_z)));
#endif
    if (!LINEAR_SMOOTHING) return log2(log2_size / log2(escape_radius)) * (1.0 / log2(degree));
    vec2 without_c = escape.z - escape.constant * exp2(-float(escape.exponent));
    float log2_before = (log2_length(without_c + 1e-20, true) + float(escape.exponent)) / degree;
    return clamp((1.0 - escape_radius * exp2(-log2_size)) / max(1.0 - exp2(log2_before - log2_size), 1e-6), 0.0, 1.0);
}

// The estimate |z| ln|z| / |gradient of |z||, pointing away from the set, in pixels along the picture's axes.
vec2 distance_vector(Escape escape, float log2_z, vec2 position) {
    if (!DISTANCE) return vec2(0);
    vec2 gradient = by_position((escape.z * exp2(-log2_z)) * escape.derivative, position);
    float scale = max(LARGER_PART(gradient), 1e-30), ln_z = max(log2_z + float(escape.exponent), 1e-3) * log(2.0);
    gradient /= scale;
    float log2_distance = clamp(log2_z + log2(ln_z) - log2(scale), -40.0, 40.0);
    return gradient * (exp2(log2_distance) / max(NORM(gradient), 1.0));
}

// `escape` matters only if that is the sample's fate.
void record(Site site, uint fate, uint count, Escape escape, bool may_be_huge) {
    bool escaped = fate == FATE_ESCAPED;
    escape.z = escaped ? escape.z : vec2(escape_radius);
    float log2_z = log2_length(escape.z, may_be_huge);
    uvec2 words = escaped ? uvec2(count, floatBitsToUint(smoothing(escape, log2_z))) : uvec2(0, fate);
    write_record(site, words, distance_vector(escape, log2_z, site.position));
}

// From a holomorphic function's derivative per pixel along the real axis.
mat2 along_picture(vec2 by_re) { return mat2(by_re, -by_re.y, by_re.x) * picture_axes; }
