// The exponential map, in which a picture's rows are circles about its centre. src/fractal/view.rs has the same rule.

// The built-in sine may err by 2^-11, which is a whole pixel in a wide picture.
vec2 unit_vector(float turns) {
    float quarters = round(4.0 * turns), x = radians(360.0) * (turns - 0.25 * quarters), x2 = x * x;
    vec2 near = vec2(1.0 - x2 / 2.0 * (1.0 - x2 / 12.0 * (1.0 - x2 / 30.0 * (1.0 - x2 / 56.0))),
                     x * (1.0 - x2 / 6.0 * (1.0 - x2 / 20.0 * (1.0 - x2 / 42.0 * (1.0 - x2 / 72.0)))));
    near = (int(quarters) & 1) != 0 ? vec2(-near.y, near.x) : near;
    return (int(quarters) & 2) != 0 ? -near : near;
}

// Where the same point lies in a flat picture. Both are in pixels from the middle, y down.
vec2 flattened(vec2 position) {
    if (!EXPONENTIAL) return position;
    vec2 share = position / (2.0 * grid.far_edge);
    return unit_vector(-share.x - 0.5) * (length(grid.far_edge) * exp2(rules.doublings * share.y - 0.5));
}

// Turns a gradient by the flat position into one by the picture's own.
vec2 by_position(vec2 gradient, vec2 position) {
    if (!EXPONENTIAL) return gradient;
    vec2 outward = flattened(position), around = vec2(outward.y, -outward.x);
    return vec2(dot(gradient, around) * radians(360.0), dot(gradient, outward) * rules.doublings * log(2.0)) / (2.0 * grid.far_edge);
}
