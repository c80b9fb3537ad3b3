// A sample's own orbit, at the device's own precision.
#pragma interface Formula

#include "program.glsl"

layout(binding = 6) uniform Plane {
    uvec4 centre;  // complex numbers, packed
    uvec4 right;   // one pixel
    uvec4 down;
    uvec4 julia_constant;
    float pixel_size;
    float cycle_tolerance;
    uint limit;
} plane;

// Whether this is the Mandelbrot set itself, whose largest parts have a closed form.
layout(constant_id = 7) const bool HAS_CARDIOID = true;

// Software drivers gather a uniform lane by lane inside a loop or a branch, so these are read once, here.
float pixel_size = plane.pixel_size;
uint limit = plane.limit;

complex point_at(vec2 position) {
    position = flattened(position);
    return unpack_complex(plane.centre) + (unpack_complex(plane.right) * position.x + unpack_complex(plane.down) * position.y);
}

complex constant_for(complex point) { return JULIA ? unpack_complex(plane.julia_constant) : point; }

Orbit start_orbit(complex point) {
    real pixel = JULIA ? pixel_size : 0.0;
    return Orbit(JULIA ? point : complex(0), complex(pixel, 0), complex(0, pixel), 1);
}

// Adding a negative zero changes nothing, so compilers drop it.
void advance(inout Orbit orbit, complex c, real pixel) { advance(orbit, c, complex[](complex(pixel, -0.0), complex(-0.0, pixel))); }

void advance(inout Orbit orbit, complex c) { advance(orbit, c, real(pixel_size)); }

// Keeps the derivatives clear of overflow and of slow denormals. Both bounds lie far outside what a pixel can show.
complex bounded(complex derivative) {
    const real LARGEST = HIGHEST_DEGREE == 2 ? 1e16 : 1e8;
    derivative = clamp(derivative, -LARGEST, LARGEST);
    return JULIA && LARGER_PART(derivative) < 1e-25 ? complex(0) : derivative;
}

void bound_derivatives(inout Orbit orbit) {
    orbit.by_re = bounded(orbit.by_re);
    orbit.by_im = bounded(orbit.by_im);
}

// The fate of a sample that needs no iterating, or FATE_RUNNING.
uint known_fate(vec2 position, complex point) {
    if (!is_in_picture(position)) return FATE_INSIDE;
    if (!HAS_CARDIOID || !in_cardioid_or_disc(point)) return FATE_RUNNING;
    if (!DISTANCE) return FATE_INSIDE;
    // The channels beside the cardioid and the disc are thinner than any pixel, so say when one may be close.
    complex reach = complex(pixel_size, 0);
    bool clear = in_cardioid_or_disc(point + reach.yx) && in_cardioid_or_disc(point - reach.yx) &&
                 abs(point.x + 0.75) > reach.x + 0.5 * point.y * point.y && (abs(point.y) > reach.x || point.x < 0.2);
    return clear ? FATE_INSIDE : FATE_AT_EDGE;
}

// If the sample escapes, `orbit` is as it was before that step.
void record(Site site, uint fate, uint count, Orbit orbit, complex c) {
    // A line scales with z, so a step that would overflow can be taken from a smaller point.
    float degree = degree_of(orbit.line);
    int shift = HIGHEST_DEGREE > 7 ? max(exponent_of(LARGER_PART(orbit.z)), 0) : 0, exponent = shift * int(degree);
    real before = power_of_two(-shift), after = power_of_two(-exponent);
    orbit = Orbit(orbit.z * before, orbit.by_re * before, orbit.by_im * before, orbit.line);
    advance(orbit, c * after, pixel_size * after);
    mat2 derivative = HOLOMORPHIC ? along_picture(vec2(orbit.by_re)) : mat2(vec2(orbit.by_re), vec2(orbit.by_im)) * picture_axes;
    record(site, fate, count, Escape(vec2(orbit.z), derivative, exponent, degree, vec2(c)), HIGHEST_DEGREE > 2);
}
