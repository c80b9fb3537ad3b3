//! Numbers that host and shaders must agree on. `build.rs` hands each to the shader compiler as a `uint` macro.

// Some are used by shaders alone.
macro_rules! shared {
    ($($(#[$doc:meta])* $name:ident = $value:expr;)*) => {
        $($(#[$doc])* #[allow(dead_code)] pub const $name: u32 = $value;)*

        #[allow(dead_code)] // read by build.rs
        pub const FOR_SHADERS: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

shared! {
    /// A work group covers a square of this many pixels a side.
    TILE_SIDE = 8;
    GROUP_SIZE = TILE_SIDE * TILE_SIDE;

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

    /// The multiply-add kernel's independent chains, and the steps that each takes in a round.
    PEAK_CHAINS = 16;
    PEAK_STEPS = 16;

    FATE_RUNNING = 0;
    FATE_ESCAPED = 1;
    /// Known never to escape.
    FATE_INSIDE = 2;
    /// Inside, but perhaps within a pixel of the outside.
    FATE_AT_EDGE = 3;
    FATE_AT_LIMIT = 4;

    FOLD_NONE = 0;
    FOLD_ABSOLUTE = 1;
    FOLD_CONJUGATE = 2;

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
    SPREAD_LINEAR = 0;
    SPREAD_SQRT = 1;
    SPREAD_LOG = 2;
    TONE_NEAR_EDGE = 1 << 24;
    TONE_INSIDE = 1 << 25;
    /// The edge almost surely crosses this pixel.
    TONE_AT_EDGE = 1 << 26;

    /// The colours of the cost map.
    HEAT_TEXELS = 256;

    MODE_XRAY = 0;
    MODE_MIP = 1;
    MODE_MINIP = 2;
    MODE_AVERAGE = 3;
    MODE_DVR = 4;
    MODE_ISO = 5;
    MODE_SLICE = 6;
    /// In a volume's tables, by value and by the gradient's length.
    LOOKUP_ENTRIES = 4096;
    GRADIENT_ENTRIES = 1024;
    /// Ceilings rank the scan's range from 0 to this.
    HIGHEST_RANK = 65_535;
    /// In blocks: a block's ceilings are of itself, and of the cubes that reach this far round it.
    CEILING_RADIUS_1 = 1;
    CEILING_RADIUS_2 = 4;
    CEILING_RADIUS_3 = 12;
    /// Pixels between the rays that scout for a projection.
    SCOUT_SPACING = 4;
    /// The list of a picture's tiles is a 2D image of this width.
    TILE_LIST_WIDTH = 1024;
}
