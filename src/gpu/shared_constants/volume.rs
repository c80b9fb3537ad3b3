//! Those of the volume pipeline.

shared! {
    FOR_VOLUMES:

    MODE_XRAY = 0;
    MODE_MIP = 1;
    MODE_MINIP = 2;
    MODE_AVERAGE = 3;
    MODE_DVR = 4;
    MODE_ISO = 5;
    MODE_SLICE = 6;
    MODE_PATH = 7;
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

    /// Along one ray.
    MOST_CHANNELS = 8;
    MOST_OVERLAYS = 8;

    /// A brick has so many voxels a side. Its last are its neighbour's first, so that no sample needs two bricks.
    BRICK_SIDE = 32;
    BRICK_CELLS = BRICK_SIDE - 1;
    /// In cells, of the blocks whose ranges are known within a brick.
    BRICK_BLOCK_SIDE = 4;
    /// A page of the table has an entry for each brick of a cube of 2 to this power a side.
    PAGE_BITS = 3;
    ENTRY_WORDS = 4;
    /// What is known of a brick: nothing; its range; that it has one value all through; or where it is in the atlas.
    BRICK_UNKNOWN = 0;
    BRICK_RANGED = 1;
    BRICK_EVEN = 2;
    BRICK_RESIDENT = 3;
    /// Each layer says which of its levels serves each octave of footprints. The scan's finest voxel is at the second.
    OCTAVES = 32;
    FINEST_OCTAVE = 8;
    LEVEL_WORDS = 12;
    /// The scan or its first channel is layer 0. The other channels and the overlays follow, and this is the last.
    LABEL_LAYER = 11;
    /// For one ray: its memos, of four words each, and the words of its report.
    RAY_MEMOS = 12;
    REPORT_WORDS = 3;
    /// The tiles that can be paused at one time.
    SEATS = 2048;

    /// How a coat goes onto the picture. The first two work on colours as displayed, and the last in linear light.
    BLEND_ADD = 0;
    BLEND_OVER = 1;
    BLEND_CARD = 2;
}
