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

    /// How a coat goes onto the picture. The first two work on colours as displayed, and the last in linear light.
    BLEND_ADD = 0;
    BLEND_OVER = 1;
    BLEND_CARD = 2;
}
