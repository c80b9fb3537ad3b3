// One step of an escape-time formula at the device's own precision, with its derivative.
#pragma interface Formula

layout(constant_id = 7) const uint FOLD = FOLD_NONE;
layout(constant_id = 8) const uint POWER = 2;

layout(binding = 6) uniform Plane {
    uvec4 centre;  // complex numbers, packed
    uvec4 right;   // one pixel
    uvec4 down;
    uvec4 julia_constant;
    float pixel_size;
    float escape_radius;
    float cycle_tolerance;
    uint limit;
} plane;

// Software drivers gather a uniform lane by lane inside a loop or a branch, so these are read once, here.
float pixel_size = plane.pixel_size, escape_radius = plane.escape_radius;
uint limit = plane.limit;

struct Orbit {
    complex z;
    // Derivatives, per pixel. Without a fold the second is i times the first, and is not tracked.
    complex by_re;
    complex by_im;
};

complex point_at(vec2 position) {
    return unpack_complex(plane.centre) + (unpack_complex(plane.right) * position.x + unpack_complex(plane.down) * position.y);
}

complex constant_for(complex point) { return JULIA ? unpack_complex(plane.julia_constant) : point; }

Orbit start_orbit(complex point) {
    real pixel = JULIA ? pixel_size : 0.0;
    return Orbit(JULIA ? point : complex(0), complex(pixel, 0), complex(0, pixel));
}

void advance(inout Orbit orbit, complex c) {
    complex flip = complex(1, FOLD == FOLD_CONJUGATE ? -1 : 1);
    if (FOLD == FOLD_ABSOLUTE) flip = complex(orbit.z.x < 0 ? -1 : 1, orbit.z.y < 0 ? -1 : 1);
    complex z = FOLD == FOLD_ABSOLUTE ? abs(orbit.z) : orbit.z * flip;

    complex lower = z;  // z^(POWER - 1)
    [[unroll]] for (uint power = 2; power < POWER; power++) lower = times(lower, z);
    complex slope = POWER == 2 ? z + z : lower * real(POWER);
    orbit.z = (POWER == 2 ? complex(z.x * z.x - z.y * z.y, slope.x * z.y) : times(lower, z)) + c;

    if (DISTANCE) {
        orbit.by_re = times(slope, orbit.by_re * flip);
        if (FOLD != FOLD_NONE) orbit.by_im = times(slope, orbit.by_im * flip);
        // A Julia set's constant does not depend on the pixel.
        if (!JULIA) {
            orbit.by_re.x += pixel_size;
            orbit.by_im.y += pixel_size;
        }
    }
}

// Keeps the derivatives clear of overflow and of slow denormals. Both bounds lie far outside what a pixel can show.
complex bounded(complex derivative) {
    const real LARGEST = POWER == 2 ? 1e16 : 1e8;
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
    if (JULIA || FOLD != FOLD_NONE || POWER != 2 || !in_cardioid_or_disc(point)) return FATE_RUNNING;
    if (!DISTANCE) return FATE_INSIDE;
    // The channels beside the cardioid and the disc are thinner than any pixel, so say when one may be close.
    complex reach = complex(pixel_size, 0);
    bool clear = in_cardioid_or_disc(point + reach.yx) && in_cardioid_or_disc(point - reach.yx) &&
                 abs(point.x + 0.75) > reach.x + 0.5 * point.y * point.y && (abs(point.y) > reach.x || point.x < 0.2);
    return clear ? FATE_INSIDE : FATE_AT_EDGE;
}

void record(Site site, uint fate, uint count, Orbit orbit) {
    bool escaped = fate == FATE_ESCAPED;
    vec2 z = escaped ? vec2(orbit.z) : vec2(escape_radius), by_re = vec2(orbit.by_re);
    float log2_z = log2_length(z, POWER != 2);
    uvec2 escape = escaped ? uvec2(count, smoothing(log2_z, log2(escape_radius), POWER)) : uvec2(0, fate);
    vec2 by_im = FOLD == FOLD_NONE ? vec2(-by_re.y, by_re.x) : vec2(orbit.by_im);
    write_record(site, escape, distance_vector(z, log2_z, by_re, by_im));
}
