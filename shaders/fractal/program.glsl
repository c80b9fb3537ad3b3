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
// Declares the slot's `operation`, and whether it `belongs` to a line, which is known by its bit.
#define READ_SLOT(line) \
    uint word = slot_word(slot), operation = word & ((1u << OPERATION_BITS) - 1), lines = word >> OPERATION_BITS; \
    bool belongs = lines == (1u << LINES) - 1 || (lines & (line)) != 0

// Choices by an index's bits fold away at once, where an array would first be copied into every unrolled step.
#define PICK_2(index, bit, a, b) (((index) & (bit)) == 0 ? (a) : (b))
#define PICK_4(index, bit, a, b, c, d) PICK_2(index, 2 * (bit), PICK_2(index, bit, a, b), PICK_2(index, bit, c, d))

uint slot_word(uint slot) {
    uvec4 low = PICK_4(slot, 4, uvec4(SLOT_0, SLOT_1, SLOT_2, SLOT_3), uvec4(SLOT_4, SLOT_5, SLOT_6, SLOT_7),
                       uvec4(SLOT_8, SLOT_9, SLOT_10, SLOT_11), uvec4(SLOT_12, SLOT_13, SLOT_14, SLOT_15));
    uvec4 high = PICK_4(slot, 4, uvec4(SLOT_16, SLOT_17, SLOT_18, SLOT_19), uvec4(SLOT_20, SLOT_21, SLOT_22, SLOT_23),
                        uvec4(SLOT_24, SLOT_25, SLOT_26, SLOT_27), uvec4(SLOT_28, SLOT_29, SLOT_30, SLOT_31));
    return PICK_2(slot, 16, low, high)[slot & 3];
}

uint line_after(uint line) { return LINES == 1 ? 1 : line == 1u << (LINES - 1) ? 1u << FIRST_REPEATED : line << 1; }

uint line_at(uint count) {
    return 1u << (count < FIRST_REPEATED ? count : FIRST_REPEATED + (count - FIRST_REPEATED) % (LINES - FIRST_REPEATED));
}

bool is_fold(uint operation) { return operation == OPERATION_FOLD_RE || operation == OPERATION_FOLD_IM; }
bool is_negation(uint operation) { return operation == OPERATION_NEGATE_RE || operation == OPERATION_NEGATE_IM; }
uint part_of(uint operation) { return operation == OPERATION_FOLD_IM || operation == OPERATION_NEGATE_IM ? 1 : 0; }

// Read once, here, and dropped if the formula has no use for them.
uvec4 factor_0 = factors.each[0], factor_1 = factors.each[1], factor_2 = factors.each[2], factor_3 = factors.each[3];
uvec4 factor_4 = factors.each[4], factor_5 = factors.each[5], factor_6 = factors.each[6], factor_7 = factors.each[7];

complex factor_of(uint operation) {
    uvec4 low = PICK_4(operation, 1, factor_0, factor_1, factor_2, factor_3), high = PICK_4(operation, 1, factor_4, factor_5, factor_6, factor_7);
    return unpack_complex(PICK_2(operation, 4, low, high));
}

complex squared(complex z) { return complex(z.x * z.x - z.y * z.y, (z.x + z.x) * z.y); }

struct Orbit {
    complex z;
    // Derivatives, per pixel. If the formula is holomorphic, the second is not tracked.
    complex by_re;
    complex by_im;
    uint line;
};

Orbit squared(Orbit from) {
    return Orbit(squared(from.z), times(from.z + from.z, from.by_re), times(from.z + from.z, from.by_im), from.line);
}

Orbit operated(uint operation, Orbit from, Orbit stored) {
    Orbit to = from;
    uint part = part_of(operation);
    if (operation == OPERATION_SQUARE) {
        to = squared(from);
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
#ifdef ONLY_QUADRATIC
    next = squared(orbit);
#else
    EACH_SLOT {
        READ_SLOT(orbit.line);
        if (operation == OPERATION_STORE) stored = belongs ? next : stored;
        else next = belongs ? operated(operation, next, stored) : next;
    }
#endif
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
        READ_SLOT(line);
        vec2 other = operation == OPERATION_SQUARE ? value : stored, next = value;
        if (operation == OPERATION_SQUARE || operation == OPERATION_MULTIPLY) next = vec2(value.x + other.x, value.y * other.y * norm);
        if (operation >= OPERATION_FACTOR) next.y *= float(NORM(factor_of(operation)));
        if (operation == OPERATION_STORE) stored = belongs ? value : stored;
        value = belongs ? next : value;
    }
    return vec2(value.x, value.x * value.x * value.y);
}

#ifdef ONLY_QUADRATIC
#define degree_of(line) 2.0
#else
float degree_of(uint line) { return LINES == 1 ? float(HIGHEST_DEGREE) : degree_and_gain(line, 1.0).x; }
#endif
