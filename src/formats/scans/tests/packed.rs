//! Two small images as independent encoders packed them, in Base64, for the methods that we cannot write ourselves.

use std::io::Read;

use crate::formats::scans::sources::base64;

/// 6 x 5 pixels: flat on the left, which makes runs, and busy on the right.
pub fn picture(samples: u32) -> Vec<u8> {
    let value =
        |x: u32, y: u32, sample: u32| if x < 3 { 40 * sample + 9 * (y / 3) } else { 37 * x + 11 * y * y + 90 * sample };
    (0..30 * samples).map(|index| value(index / samples % 6, index / samples / 6, index % samples) as u8).collect()
}

/// 26 x 20 pixels.
pub fn ramp() -> Vec<u16> {
    (0..520).map(|index| index % 13 * 257 + index / 200).collect()
}

pub fn bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    base64(text.as_bytes()).read_to_end(&mut bytes).unwrap();
    bytes
}

/// CharLS, of [`picture`] in colour.
pub const JPEG_LS_BY_PLANE: &str = "\
    /9j/9wARCAAFAAYDAREAAhEAAxEA/9oACAEBAAAAAOAAADuAAAUn0GBgbACgAAwAAYoyAAMKCiUAageg/9oACAECAAAAAAAADyAAABvSspmBgWcA\
    KAACgAAApDGQABYwDkwAZAAAxUD/2gAIAQMAAAAAAAABnpAAAArIbKZgUGBuAEgABgAAAUFRkAAABWygMTABomJg/9k=";
pub const JPEG_LS_BY_LINE: &str = "\
    /9j/9wARCAAFAAYDAREAAhEAAxEA/9oADAMBAAIAAwAAAQDgAAA7gAAFJyfJIBAUk4vySHxOS6DAwNMcCyyphmBIAAMAAACg8CQAAUN8ISAJFGQD\
    RMUKNAALGBMo0AAABWyQklDqAhsDkiJLC0QEQP/Z";
pub const JPEG_LS_BY_PIXEL: &str = "\
    /9j/9wARCAAFAAYDAREAAhEAAxEA/9oADAMBAAIAAwAAAgBAAAAp4AQkqgAAA7oAAAN6cFpWUk5KRwy222oMCmA0M4RERCAAGAACkAAAAKCGwkyy\
    ylSgGgAFgAAArZMMCQoJiSVgdByHUIiAEJIRAP/Z";
/// OpenJPEG, of [`picture`] in colour, with its reversible colour transform.
pub const JPEG_2000: &str = "\
    /0//UQAvAAAAAAAGAAAABQAAAAAAAAAAAAAABgAAAAUAAAAAAAAAAAADBwEBBwEBBwEB/1IADAAAAAEBAAQEAAH/XAAEQED/ZAAlAAFDcmVhdGVk\
    IGJ5IE9wZW5KUEVHIHZlcnNpb24gMi41LjT/kAAKAAAAAABpAAH/k8+0dBFQI/d4ebhc9lqUh6t5sS5DHBB6F2UnxBSupK1/34DQIVthh/J+UkFG\
    PsQFPJP3TQp8R8hAF/8t1n/fgNgkUVtFX1bHhP0Bg6BPgiv/ZB6518dUpf91us//2Q==";
/// liblzma, of [`picture`] in grey, with the delta filter that libtiff asks for.
pub const XZ: &str = "\
    /Td6WFoAAAD/EtlBAgEDAQAhARZ5IMTuAQAdAAAAbyUlRwAAeiUlPAAAmyUlJAAAySUl7QAAFiUlAAAAAAEuHmSBjtEGcp56AQAAAAAAWVo=";
/// libtiff, of where [`picture`] in grey is above 100.
pub const FAX_4: &str = "\
    BfqHABAB";
/// c-blosc, of [`ramp`], each with its method and what it shuffles.
pub const BLOSC_LZ4_BYTES: &str = "\
    AgEhAhAEAAAQBAAAgAAAABQAAAA+AAAA/wsAAQIDBAUGBwgJCgsMAAECAwQFBgcICQoLDBoAmwPCABgNtQAPDQChdAwNDgIDBAXPAA8NAFFQCgsM\
    DQ4mAAAA/wsAAQIDBAUGBwgJCgsMAAECAwQFBgcICQoLDBoA/9dQCAkKCww=";
pub const BLOSC_ZSTD_BITS: &str = "\
    AgGUAhAEAAAAAwAAOgEAABgAAACrAAAAjwAAACi1L/1gAAItBADUBapKVakqVaWqVJWqUlWqVbWqVtWqWlWralWtzIyZMTNmxsyYGTNjZmbM8BAe\
    wkN4CA/hITyEh8N4GA/jYTyMh/EwHsYAH+ADfIAP8AE+wAf4/IAf8AN+wA/4AT/gABKgICd+pmNgw4TOAT1KbaF2UWMJWxuURXigx4DzRjAufuXd\
    Bi7qiwAAACi1L/1gEAANBADkBmpVUlWqSlWpKlWlqlSVqlJVjJmcmTNzZs7MmTkzZ+bMnJkwHufhPJyH83AezsN5OA/n4T/gB/7AH/gDf+AP/IE/\
    8Af+AJWqGTNjZsyMmTEzZsbMmCE8hIfwEB7CQ3gID+E+wAf4AB/gA3yAD/ABBgAAEADkA/HBBH/xOiwABWc=";
pub const BLOSC_LZ: &str = "\
    AgEAAhAEAAAQBAAAmwAAABQAAABAAAAAOQAAAQECAgMDBAQFBQYGBwcICAkJCgoLCwwM4P9uGRkGBQcGCAcJCAoJCwoMCw0MAQACAQMCBAMFBOBT\
    GQENDD8AAAA5AQACAQMCBAMFBAYFBwYIBwkICgkLCgwLDQzg9RkZDAoNCw4MAgADAQQCBQMGBAcFCAYJBwoICwngyxkBDgw=";
