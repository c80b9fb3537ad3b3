//! Those of the fractal pipeline.

shared! {
    FOR_FRACTALS:

    /// Sets up the next dispatch of a stage's kernel.
    PLAN_ISSUE = 0;
    /// Sets up the painting of what has ended, and moves to the next stage if that is all.
    PLAN_COLLECT = 1;
    /// Sets up the painting of all that has started, or the closing pass if the stage has not been reached.
    PLAN_PEEK = 2;
    /// Goes back to a stage if it has been passed, and marks it as unpainted.
    PLAN_REPAINT = 3;
    /// Of the image that holds listed samples' records.
    RECORDS_WIDTH = 2048;
    /// For the count in a record of one word.
    BRIEF_COUNT_BITS = 13;
    /// The pixels that get four samples, and those that get all.
    LIST_FOR_FOUR = 0;
    LIST_FOR_ALL = 1;

    /// Direct steps that a sample may take in one dispatch. Far below the 65,535 passes at which lavapipe ends loops.
    STEPS_PER_SLICE = 4096;
    ROUND_GROWTH = 3;
    /// The same for the plain steps of perturbation, of which one jump counts as this many.
    PLAIN_STEPS_PER_SLICE = 2048;
    JUMP_EFFORT = 4;
    /// How often in one dispatch a sample may go back from plain steps to jumps.
    TURNS_PER_SLICE = 4;
    PERIODS_PER_SLICE = 1024;
    /// Direct steps take over once neighbouring pixels' orbits differ within this many bits after the point.
    HANDOVER_BITS = 22;

    FATE_RUNNING = 0;
    FATE_ESCAPED = 1;
    /// Known never to escape.
    FATE_INSIDE = 2;
    /// Inside, but perhaps within a pixel of the outside.
    FATE_AT_EDGE = 3;
    FATE_AT_LIMIT = 4;

    /// A formula's slot holds one of these in its low bits. From `OPERATION_FACTOR` on, they number its factors.
    OPERATION_BITS = 4;
    OPERATION_SQUARE = 1;
    OPERATION_STORE = 2;
    OPERATION_MULTIPLY = 3;
    OPERATION_FOLD_RE = 4;
    OPERATION_FOLD_IM = 5;
    OPERATION_NEGATE_RE = 6;
    OPERATION_NEGATE_IM = 7;
    OPERATION_FACTOR = 8;

    /// Of a bailout: a circle, the larger part, or any p-norm.
    SHAPE_ROUND = 0;
    SHAPE_SQUARE = 1;
    SHAPE_OTHER = 2;

    /// A geometric fractal's lattice is handed over as this many rhombi a side.
    LATTICE_SIDE = 5;
    /// A triangle that is part of the figure for good.
    CELL_FILLED = 0;
    /// A triangle that further levels will divide. For Koch's snowflake, its low bits say which edges are the figure's.
    CELL_OPEN = 1 << 31;

    /// Four to each of the 1,024 colours that other programs' palettes may have.
    PALETTE_TEXELS = 4096;
    METHOD_COUNT = 0;
    METHOD_SMOOTH = 1;
    METHOD_DISTANCE = 2;
    METHOD_HISTOGRAM = 3;
    METHOD_CLOSENESS = 4;
    METHOD_CLOSENESS_THEN_SMOOTH = 5;
    SPREAD_LINEAR = 0;
    SPREAD_SQRT = 1;
    SPREAD_LOG = 2;
    SPREAD_CBRT = 3;
    SPREAD_FOURTH_ROOT = 4;
    SPREAD_LOG_LOG = 5;
    SPREAD_ATAN = 6;
    SHADING_NONE = 0;
    SHADING_RIDGE = 1;
    SHADING_SLOPES = 2;
    TONE_NEAR_EDGE = 1 << 24;
    TONE_INSIDE = 1 << 25;
    /// The edge almost surely crosses this pixel.
    TONE_AT_EDGE = 1 << 26;
}
