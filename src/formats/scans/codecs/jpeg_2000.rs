//! JPEG 2000, as a bare codestream or in a JP2 box.

use glam::uvec2;
use jpeg2k::{DecodeParameters, DumpImage, Image, ImageComponent};

use super::guard::guarded;
use super::jpeg::next_segment;
use super::raster::{Raster, Shape};
use crate::formats::scans::request::Outcome;

const START_OF_CODESTREAM: &[u8] = &[0xff, 0x4f, 0xff, 0x51];
const CODING_STYLE: u8 = 0x52;

/// Whether the codestream has a colour transform of its own, which decoding undoes.
fn transforms_colours(data: &[u8]) -> Option<bool> {
    let mut rest = &data[data.windows(4).position(|start| start == START_OF_CODESTREAM)? + 2..];
    let (_, style) = std::iter::from_fn(|| next_segment(&mut rest)).find(|(marker, _)| *marker == CODING_STYLE)?;
    Some(*style.get(4)? != 0)
}

pub fn decode(data: &[u8], shape: Shape) -> Outcome<Raster> {
    guarded(|| {
        let header = DumpImage::from_bytes(data).map_err(|_| "its header is damaged")?;
        let size = uvec2(header.img.orig_width(), header.img.orig_height());
        shape.require(size, header.img.num_components() as usize)?;
        let image =
            Image::from_bytes_with(data, DecodeParameters::new().strict(true)).map_err(|error| error.to_string())?;
        // Chrominance may have fewer samples than the image has pixels.
        let sample = |plane: &ImageComponent, pixel: usize| {
            let (width, height) = (plane.width() as usize, plane.height() as usize);
            if width * height == shape.pixels() {
                return plane.data()[pixel];
            }
            let (across, down) = ((size.x as usize).div_ceil(width), (size.y as usize).div_ceil(height));
            plane.data()[pixel / size.x as usize / down * width + pixel % size.x as usize / across]
        };
        let planes = image.components();
        let values = (0..shape.pixels()).flat_map(|pixel| planes.iter().map(move |plane| sample(plane, pixel)));
        Ok(Raster { bytes: shape.pack(values), is_ycbcr: (transforms_colours(data) == Some(true)).then_some(false) })
    })
}
