//! The only elements that are read into memory: those that place, tell apart, decode and colour pixels.

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

#[derive(Clone, Copy, PartialEq)]
pub enum Want {
    /// With the representation to assume where the file gives none. `UN` asks the standard's dictionary.
    Value(VR),
    /// A value that may be long.
    List,
    /// A sequence whose elements count as their parent's own.
    Merged,
    /// A sequence whose items are kept apart.
    Items,
    /// Siemens's header of named fields.
    Csa,
}

/// What an image is, and where it belongs.
const IDENTITY: &[Tag] = &[
    tags::IMAGE_TYPE,
    tags::FRAME_TYPE,
    tags::MODALITY,
    tags::SOP_INSTANCE_UID,
    tags::SERIES_INSTANCE_UID,
    tags::SERIES_NUMBER,
    tags::TOTAL_PIXEL_MATRIX_COLUMNS,
];
/// Where it lies.
const GEOMETRY: &[Tag] = &[
    tags::IMAGE_POSITION_PATIENT,
    tags::IMAGE_ORIENTATION_PATIENT,
    tags::SLICE_THICKNESS,
    tags::SPACING_BETWEEN_SLICES,
    tags::PIXEL_SPACING,
    tags::IMAGER_PIXEL_SPACING,
    tags::NOMINAL_SCANNED_PIXEL_SPACING,
    tags::PIXEL_ASPECT_RATIO,
    tags::PHYSICAL_UNITS_X_DIRECTION,
    tags::PHYSICAL_UNITS_Y_DIRECTION,
    tags::PHYSICAL_DELTA_X,
    tags::PHYSICAL_DELTA_Y,
];
/// What sets it apart from others in the same place.
const TRAITS: &[Tag] = &[
    tags::ACQUISITION_NUMBER,
    tags::ACQUISITION_TIME,
    tags::INSTANCE_NUMBER,
    tags::ECHO_NUMBERS,
    tags::ECHO_TIME,
    tags::EFFECTIVE_ECHO_TIME,
    tags::INVERSION_TIME,
    tags::FLIP_ANGLE,
    tags::TRIGGER_TIME,
    tags::NOMINAL_CARDIAC_TRIGGER_DELAY_TIME,
    tags::FRAME_REFERENCE_TIME,
    tags::FRAME_TIME,
    tags::TEMPORAL_POSITION_IDENTIFIER,
    tags::TEMPORAL_POSITION_INDEX,
    tags::DIMENSION_INDEX_VALUES,
    tags::COMPLEX_IMAGE_COMPONENT,
    tags::DIFFUSION_B_VALUE,
    tags::DIFFUSION_GRADIENT_ORIENTATION,
    tags::REFERENCED_SEGMENT_NUMBER,
    tags::FRAME_INCREMENT_POINTER,
    tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE,
    tags::NOMINAL_PERCENTAGE_OF_RESPIRATORY_PHASE,
];
/// How its pixels are stored, and what they stand for.
const ENCODING: &[Tag] = &[
    tags::ROWS,
    tags::COLUMNS,
    tags::NUMBER_OF_FRAMES,
    tags::SAMPLES_PER_PIXEL,
    tags::PHOTOMETRIC_INTERPRETATION,
    tags::PLANAR_CONFIGURATION,
    tags::BITS_ALLOCATED,
    tags::BITS_STORED,
    tags::HIGH_BIT,
    tags::PIXEL_REPRESENTATION,
    tags::PIXEL_PADDING_VALUE,
    tags::PIXEL_PADDING_RANGE_LIMIT,
    tags::RESCALE_SLOPE,
    tags::RESCALE_INTERCEPT,
    tags::DOSE_GRID_SCALING,
    tags::LUT_DESCRIPTOR,
    tags::REAL_WORLD_VALUE_SLOPE,
    tags::REAL_WORLD_VALUE_INTERCEPT,
    tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR,
    tags::GREEN_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR,
    tags::BLUE_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR,
];
/// How they are meant to be shown.
const DISPLAY: &[Tag] = &[
    tags::WINDOW_CENTER,
    tags::WINDOW_WIDTH,
    tags::SEGMENTATION_TYPE,
    tags::MAXIMUM_FRACTIONAL_VALUE,
    tags::SEGMENT_NUMBER,
    tags::SEGMENT_LABEL,
    tags::RECOMMENDED_DISPLAY_CIE_LAB_VALUE,
];
/// With a value for each frame, or for each entry of a table.
const LISTS: &[Tag] = &[
    tags::GRID_FRAME_OFFSET_VECTOR,
    tags::SLICE_LOCATION_VECTOR,
    tags::SLICE_VECTOR,
    tags::LUT_DATA,
    tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DATA,
    tags::GREEN_PALETTE_COLOR_LOOKUP_TABLE_DATA,
    tags::BLUE_PALETTE_COLOR_LOOKUP_TABLE_DATA,
    tags::SEGMENTED_RED_PALETTE_COLOR_LOOKUP_TABLE_DATA,
    tags::SEGMENTED_GREEN_PALETTE_COLOR_LOOKUP_TABLE_DATA,
    tags::SEGMENTED_BLUE_PALETTE_COLOR_LOOKUP_TABLE_DATA,
];
/// The sequences that hold those elements, for one frame or for all.
const GROUPS: &[Tag] = &[
    tags::PLANE_POSITION_SEQUENCE,
    tags::PLANE_ORIENTATION_SEQUENCE,
    tags::PIXEL_MEASURES_SEQUENCE,
    tags::FRAME_CONTENT_SEQUENCE,
    tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
    tags::MODALITY_LUT_SEQUENCE,
    tags::REAL_WORLD_VALUE_MAPPING_SEQUENCE,
    tags::MR_IMAGE_FRAME_TYPE_SEQUENCE,
    tags::MR_ECHO_SEQUENCE,
    tags::MR_DIFFUSION_SEQUENCE,
    tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE,
    tags::CARDIAC_SYNCHRONIZATION_SEQUENCE,
    tags::RESPIRATORY_SYNCHRONIZATION_SEQUENCE,
    tags::SEGMENT_IDENTIFICATION_SEQUENCE,
    tags::FRAME_VOILUT_SEQUENCE,
];
/// Nuclear medicine numbers its frames along these, the slowest first.
pub const FRAME_VECTORS: [Tag; 8] = [
    tags::ENERGY_WINDOW_VECTOR,
    tags::DETECTOR_VECTOR,
    tags::PHASE_VECTOR,
    tags::ROTATION_VECTOR,
    tags::RR_INTERVAL_VECTOR,
    tags::TIME_SLOT_VECTOR,
    tags::ANGULAR_VIEW_VECTOR,
    tags::TIME_SLICE_VECTOR,
];

pub fn standard(tag: Tag) -> Option<Want> {
    Some(match tag {
        tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE
        | tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE
        | tags::SEQUENCE_OF_ULTRASOUND_REGIONS
        | tags::SEGMENT_SEQUENCE
        | tags::DETECTOR_INFORMATION_SEQUENCE => Want::Items,
        _ if [IDENTITY, GEOMETRY, TRAITS, ENCODING, DISPLAY].iter().any(|topic| topic.contains(&tag)) => {
            Want::Value(VR::UN)
        }
        _ if LISTS.contains(&tag) || FRAME_VECTORS.contains(&tag) => Want::List,
        _ if GROUPS.contains(&tag) => Want::Merged,
        _ => return None,
    })
}

pub const SIEMENS_TILE_COUNT: Tag = Tag(0x0019, 0x100a);
pub const SIEMENS_B_VALUE: Tag = Tag(0x0019, 0x100c);
pub const SIEMENS_GRADIENT: Tag = Tag(0x0019, 0x100e);
/// The CSA header's own tag, under which its `SliceNormalVector` is kept.
pub const SIEMENS_SLICE_NORMAL: Tag = Tag(0x0029, 0x1010);
pub const GE_GRADIENT: [Tag; 3] = [Tag(0x0019, 0x10bb), Tag(0x0019, 0x10bc), Tag(0x0019, 0x10bd)];
pub const GE_COMPONENT: Tag = Tag(0x0043, 0x102f);
pub const GE_B_VALUE: Tag = Tag(0x0043, 0x1039);
pub const PHILIPS_B_VALUE: Tag = Tag(0x2001, 0x1003);
pub const PHILIPS_PHASE: Tag = Tag(0x2001, 0x1008);
pub const PHILIPS_GRADIENT: [Tag; 3] = [Tag(0x2005, 0x10b0), Tag(0x2005, 0x10b1), Tag(0x2005, 0x10b2)];
pub const PHILIPS_B_VALUE_NUMBER: Tag = Tag(0x2005, 0x1412);
pub const PHILIPS_GRADIENT_NUMBER: Tag = Tag(0x2005, 0x1413);
pub const PHILIPS_SPIN_LABEL: Tag = Tag(0x2005, 0x1429);
pub const UIH_B_VALUE: Tag = Tag(0x0065, 0x1009);
pub const UIH_GRADIENT: Tag = Tag(0x0065, 0x1037);
pub const UIH_TILE_COUNT: Tag = Tag(0x0065, 0x1050);
pub const UIH_TILES: Tag = Tag(0x0065, 0x1051);

/// Each with the name that reserves its block, and the tag that it usually has.
const PRIVATE: [(&str, Tag, Want); 21] = [
    ("SIEMENS MR HEADER", SIEMENS_TILE_COUNT, Want::Value(VR::US)),
    ("SIEMENS MR HEADER", SIEMENS_B_VALUE, Want::Value(VR::IS)),
    ("SIEMENS MR HEADER", SIEMENS_GRADIENT, Want::Value(VR::FD)),
    ("SIEMENS CSA HEADER", SIEMENS_SLICE_NORMAL, Want::Csa),
    ("GEMS_ACQU_01", GE_GRADIENT[0], Want::Value(VR::DS)),
    ("GEMS_ACQU_01", GE_GRADIENT[1], Want::Value(VR::DS)),
    ("GEMS_ACQU_01", GE_GRADIENT[2], Want::Value(VR::DS)),
    ("GEMS_PARM_01", GE_COMPONENT, Want::Value(VR::SS)),
    ("GEMS_PARM_01", GE_B_VALUE, Want::Value(VR::IS)),
    ("Philips Imaging DD 001", PHILIPS_B_VALUE, Want::Value(VR::FL)),
    ("Philips Imaging DD 001", PHILIPS_PHASE, Want::Value(VR::IS)),
    ("Philips MR Imaging DD 001", PHILIPS_GRADIENT[0], Want::Value(VR::FL)),
    ("Philips MR Imaging DD 001", PHILIPS_GRADIENT[1], Want::Value(VR::FL)),
    ("Philips MR Imaging DD 001", PHILIPS_GRADIENT[2], Want::Value(VR::FL)),
    ("Philips MR Imaging DD 005", PHILIPS_B_VALUE_NUMBER, Want::Value(VR::IS)),
    ("Philips MR Imaging DD 005", PHILIPS_GRADIENT_NUMBER, Want::Value(VR::IS)),
    ("Philips MR Imaging DD 005", PHILIPS_SPIN_LABEL, Want::Value(VR::CS)),
    ("Image Private Header", UIH_B_VALUE, Want::Value(VR::FD)),
    ("Image Private Header", UIH_GRADIENT, Want::Value(VR::FD)),
    ("Image Private Header", UIH_TILE_COUNT, Want::Value(VR::DS)),
    ("Image Private Header", UIH_TILES, Want::Items),
];

/// Whether it names the owner of a block, in a group that has private elements we want.
pub fn is_creator(tag: Tag) -> bool {
    (0x10..=0xff).contains(&tag.element()) && PRIVATE.iter().any(|(_, usual, _)| usual.group() == tag.group())
}

/// The usual tag of a private element that is wanted. Anonymisers may have removed its block's `creator`.
pub fn private(tag: Tag, creator: Option<&str>) -> Option<(Tag, Want)> {
    let is_it = |(name, usual, _): &(&str, Tag, Want)| match creator {
        Some(creator) => {
            (usual.group(), usual.element() as u8) == (tag.group(), tag.element() as u8)
                && name.eq_ignore_ascii_case(creator)
        }
        None => *usual == tag,
    };
    PRIVATE.into_iter().find(is_it).map(|(_, usual, want)| (usual, want))
}
