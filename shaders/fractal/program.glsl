// The formula, as constants. src/fractal/program.rs has the model.
//
// Every loop over its slots is unrolled, and every choice by a slot is then made when the pipeline is created. So what
// runs is the formula's own arithmetic and nothing else.
#pragma interface Program

layout(constant_id = 12) const uint LINES = 1;
layout(constant_id = 13) const uint FIRST_REPEATED = 0;
layout(constant_id = 14) const uint SLOTS = 1;
layout(constant_id = 15) const uint HIGHEST_DEGREE = 2;
// Whether the derivative by the imaginary part is just i times that by the real part.
layout(constant_id = 16) const bool HOLOMORPHIC = true;
// Each is an OPERATION_*, and above it a bit for each line that it belongs to.
layout(constant_id = 100) const uint SLOT_0 = 0; layout(constant_id = 101) const uint SLOT_1 = 0;
layout(constant_id = 102) const uint SLOT_2 = 0; layout(constant_id = 103) const uint SLOT_3 = 0;
layout(constant_id = 104) const uint SLOT_4 = 0; layout(constant_id = 105) const uint SLOT_5 = 0;
layout(constant_id = 106) const uint SLOT_6 = 0; layout(constant_id = 107) const uint SLOT_7 = 0;
layout(constant_id = 108) const uint SLOT_8 = 0; layout(constant_id = 109) const uint SLOT_9 = 0;
layout(constant_id = 110) const uint SLOT_10 = 0; layout(constant_id = 111) const uint SLOT_11 = 0;
layout(constant_id = 112) const uint SLOT_12 = 0; layout(constant_id = 113) const uint SLOT_13 = 0;
layout(constant_id = 114) const uint SLOT_14 = 0; layout(constant_id = 115) const uint SLOT_15 = 0;
layout(constant_id = 116) const uint SLOT_16 = 0; layout(constant_id = 117) const uint SLOT_17 = 0;
layout(constant_id = 118) const uint SLOT_18 = 0; layout(constant_id = 119) const uint SLOT_19 = 0;
layout(constant_id = 120) const uint SLOT_20 = 0; layout(constant_id = 121) const uint SLOT_21 = 0;
layout(constant_id = 122) const uint SLOT_22 = 0; layout(constant_id = 123) const uint SLOT_23 = 0;
layout(constant_id = 124) const uint SLOT_24 = 0; layout(constant_id = 125) const uint SLOT_25 = 0;
layout(constant_id = 126) const uint SLOT_26 = 0; layout(constant_id = 127) const uint SLOT_27 = 0;
layout(constant_id = 128) const uint SLOT_28 = 0; layout(constant_id = 129) const uint SLOT_29 = 0;
layout(constant_id = 130) const uint SLOT_30 = 0; layout(constant_id = 131) const uint SLOT_31 = 0;

layout(binding = 9) uniform Factors { uvec4 each[8]; } factors;

#define EACH_SLOT [[unroll]] for (uint slot = 0; slot < SLOTS; slot++)

uint slot_word(uint slot) {
    return uint[](
        SLOT_0, SLOT_1, SLOT_2, SLOT_3, SLOT_4, SLOT_5, SLOT_6, SLOT_7,
        SLOT_8, SLOT_9, SLOT_10, SLOT_11, SLOT_12, SLOT_13, SLOT_14, SLOT_15,
        SLOT_16, SLOT_17, SLOT_18, SLOT_19, SLOT_20, SLOT_21, SLOT_22, SLOT_23,
        SLOT_24, SLOT_25, SLOT_26, SLOT_27, SLOT_28, SLOT_29, SLOT_30, SLOT_31)[slot];
}

uint operation_in(uint slot) { return slot_word(slot) & ((1u << OPERATION_BITS) - 1); }

// A line is known by its bit.
bool belongs(uint slot, uint line) {
    uint lines = slot_word(slot) >> OPERATION_BITS;
    return lines == (1u << LINES) - 1 || (lines & line) != 0;
}

uint line_after(uint line) { return LINES == 1 ? 1 : line == 1u << (LINES - 1) ? 1u << FIRST_REPEATED : line << 1; }

uint line_at(uint count) {
    return 1u << (count < FIRST_REPEATED ? count : FIRST_REPEATED + (count - FIRST_REPEATED) % (LINES - FIRST_REPEATED));
}

bool is_fold(uint operation) { return operation == OPERATION_FOLD_RE || operation == OPERATION_FOLD_IM; }
bool is_negation(uint operation) { return operation == OPERATION_NEGATE_RE || operation == OPERATION_NEGATE_IM; }
uint part_of(uint operation) { return operation == OPERATION_FOLD_IM || operation == OPERATION_NEGATE_IM ? 1 : 0; }

// Read once, here, and dropped if the formula has no use for them.
#define FACTOR(index) unpack_complex(factors.each[index])
complex constant_factors[] = complex[](FACTOR(0), FACTOR(1), FACTOR(2), FACTOR(3), FACTOR(4), FACTOR(5), FACTOR(6), FACTOR(7));

complex factor_of(uint operation) { return constant_factors[(operation - OPERATION_FACTOR) % 8]; }

complex squared(complex z) { return complex(z.x * z.x - z.y * z.y, (z.x + z.x) * z.y); }

struct Orbit {
    complex z;
    // Derivatives, per pixel. If the formula is holomorphic, the second is not tracked.
    complex by_re;
    complex by_im;
    uint line;
};

Orbit operated(uint operation, Orbit from, Orbit stored) {
    Orbit to = from;
    uint part = part_of(operation);
    if (operation == OPERATION_SQUARE) {
        to = Orbit(squared(from.z), times(from.z + from.z, from.by_re), times(from.z + from.z, from.by_im), from.line);
    } else if (operation == OPERATION_MULTIPLY) {
        to.z = times(from.z, stored.z);
        to.by_re = times(stored.z, from.by_re) + times(from.z, stored.by_re);
        to.by_im = times(stored.z, from.by_im) + times(from.z, stored.by_im);
    } else if (is_fold(operation) || is_negation(operation)) {
        bool flips = is_negation(operation) || from.z[part] < 0;
        to.z[part] = is_fold(operation) ? abs(from.z[part]) : -from.z[part];
        to.by_re[part] = flips ? -from.by_re[part] : from.by_re[part];
        to.by_im[part] = flips ? -from.by_im[part] : from.by_im[part];
    } else if (operation >= OPERATION_FACTOR) {
        complex factor = factor_of(operation);
        to = Orbit(times(factor, from.z), times(factor, from.by_re), times(factor, from.by_im), from.line);
    }
    return to;
}

// One step. `by_c` is the derivative of c, by columns.
void advance(inout Orbit orbit, complex c, complex by_c[2]) {
    Orbit next = orbit, stored = orbit;
    EACH_SLOT {
        if (operation_in(slot) == OPERATION_STORE) stored = belongs(slot, orbit.line) ? next : stored;
        else next = belongs(slot, orbit.line) ? operated(operation_in(slot), next, stored) : next;
    }
    orbit.z = next.z + c;
    orbit.line = line_after(orbit.line);
    // A Julia set's constant does not depend on the pixel.
    if (DISTANCE) orbit.by_re = JULIA ? next.by_re : next.by_re + by_c[0];
    if (DISTANCE && !HOLOMORPHIC) orbit.by_im = JULIA ? next.by_im : next.by_im + by_c[1];
}

// A line's degree, and the square of the most that it stretches by at a point where |z|^2 is `norm`.
vec2 degree_and_gain(uint line, float norm) {
    // The second is |value|^2 / norm.
    vec2 value = vec2(1), stored = value;
    EACH_SLOT {
        uint operation = operation_in(slot);
        vec2 other = operation == OPERATION_SQUARE ? value : stored, next = value;
        if (operation == OPERATION_SQUARE || operation == OPERATION_MULTIPLY) next = vec2(value.x + other.x, value.y * other.y * norm);
        if (operation >= OPERATION_FACTOR) next.y *= float(NORM(factor_of(operation)));
        if (operation == OPERATION_STORE) stored = belongs(slot, line) ? value : stored;
        value = belongs(slot, line) ? next : value;
    }
    return vec2(value.x, value.x * value.x * value.y);
}

float degree_of(uint line) { return degree_and_gain(line, 1.0).x; }
