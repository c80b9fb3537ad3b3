//! The picture formats. All of them stream.

use std::io::{BufWriter, Write};
use std::sync::Mutex;

use exr::prelude::{
    AttributeValue, Encoding, Layer, LayerAttributes, LineOrder, SpecificChannels, Text, WritableImage,
};
use glam::UVec2;

use super::levels::{to_rgb8, to_rgb16};
use super::pending::PendingFile;
use super::rows::Rows;
use crate::error::{Error, InFile, Result};
use crate::formats::SCENE_KEY;
use crate::lock::lock;
use crate::render::{Drawn, Numbers};
use crate::scene::{Scene, Subject};
use crate::trace;

const JPEG_QUALITY: u8 = 93;

pub fn rgb8(drawn: &Drawn) -> Result<Vec<[u8; 3]>> {
    Ok(to_rgb8(drawn.colours()?))
}

pub fn rgb16(drawn: &Drawn) -> Result<Vec<[u8; 6]>> {
    Ok(to_rgb16(drawn.colours()?))
}

pub fn numbers(drawn: &Drawn) -> Result<Vec<[u8; 4]>> {
    Ok(match drawn.numbers()? {
        Numbers::Counts(counts) => counts.into_iter().map(u32::to_le_bytes).collect(),
        Numbers::Values(values) => values.into_iter().map(f32::to_le_bytes).collect(),
    })
}

/// `next_band` gives whole rows of three or six bytes a pixel, until there are none. `texts` are chunks beside the
/// scene's.
pub fn write_png<const BYTES: usize>(
    file: &mut PendingFile,
    scene: &Scene,
    texts: &[(&str, &str)],
    mut next_band: impl FnMut() -> Result<Option<Vec<[u8; BYTES]>>>,
) -> Result<()> {
    let (path, size) = (file.target().to_owned(), scene.size);
    let mut encoder = png::Encoder::new(file, size.x, size.y);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(if BYTES == 3 { png::BitDepth::Eight } else { png::BitDepth::Sixteen });
    encoder.set_compression(png::Compression::Fast);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    for (keyword, text) in [(SCENE_KEY, scene.to_toml(&path)?.as_str())].iter().chain(texts) {
        encoder.add_itxt_chunk((*keyword).into(), (*text).into()).in_file(&path)?;
    }
    let mut writer = encoder.write_header().in_file(&path)?;
    let mut stream = writer.stream_writer_with_size(1 << 18).in_file(&path)?;
    while let Some(band) = next_band()? {
        let _span = trace::span("encode");
        stream.write_all(band.as_flattened()).in_file(&path)?;
    }
    stream.finish().in_file(&path)?;
    writer.finish().in_file(&path)
}

pub fn npy(file: &mut PendingFile, scene: &Scene, mut rows: Rows<[u8; 4]>) -> Result<()> {
    let (path, size) = (file.target().to_owned(), scene.size);
    let kind = if matches!(scene.subject, Subject::Fractal(_)) { "<u4" } else { "<f4" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({}, {}), }}", size.y, size.x);
    file.write_all(b"\x93NUMPY\x01\x00\x76\x00").and_then(|()| writeln!(file, "{header:117}")).in_file(&path)?;
    while let Some(band) = rows.next_band()? {
        file.write_all(band.as_flattened()).in_file(&path)?;
    }
    Ok(())
}

/// Rows for an encoder that asks for pixels and expects no errors. After one, it gets black until it ends.
struct Pulled<'a, 'b, T>(Mutex<(Rows<'a, 'b, T>, Option<Error>)>, UVec2);

impl<T: Copy + Default> Pulled<'_, '_, T> {
    fn with<R>(&self, act: impl FnOnce(&mut Rows<T>, &mut Option<Error>) -> R) -> R {
        let (rows, error) = &mut *lock(&self.0);
        act(rows, error)
    }

    fn pixel(&self, x: u32, y: u32) -> T {
        self.with(|rows, error| match error {
            None => rows.pixel(x, y).map_err(|fault| *error = Some(fault)).unwrap_or_default(),
            Some(_) => T::default(),
        })
    }

    fn outcome(&self, written: Result<()>) -> Result<()> {
        self.with(|_, error| error.take().map_or(written, Err))
    }
}

impl image::GenericImageView for Pulled<'_, '_, [u8; 3]> {
    type Pixel = image::Rgb<u8>;

    fn dimensions(&self) -> (u32, u32) {
        self.1.into()
    }

    fn get_pixel(&self, x: u32, y: u32) -> Self::Pixel {
        image::Rgb(self.pixel(x, y))
    }
}

pub fn jpeg(file: &mut PendingFile, scene: &Scene, rows: Rows<[u8; 3]>) -> Result<()> {
    if scene.size.max_element() > 65_535 {
        return Err(Error::Usage("a JPEG has at most 65535 pixels a side. Write a .png".into()));
    }
    let (path, pulled, mut writer) =
        (file.target().to_owned(), Pulled(Mutex::new((rows, None)), scene.size), BufWriter::new(file));
    pulled.outcome(
        image::codecs::jpeg::JpegEncoder::new_with_quality(&mut writer, JPEG_QUALITY)
            .encode_image(&pulled)
            .in_file(&path),
    )?;
    writer.flush().in_file(&path)
}

/// Red, green, blue, the smooth count and the distance.
pub fn exr_pixels(drawn: &Drawn) -> Result<Vec<[f32; 5]>> {
    let measures = drawn.measures()?.unwrap_or_default().into_iter().chain(std::iter::repeat(Default::default()));
    let pixels = drawn.colours()?.iter().zip(measures);
    Ok(pixels.map(|(colour, measure)| [colour.x, colour.y, colour.z, measure.smooth_count, measure.distance]).collect())
}

pub fn exr(file: &mut PendingFile, scene: &Scene, rows: Rows<[f32; 5]>) -> Result<()> {
    let path = file.target().to_owned();
    let mut attributes = LayerAttributes::default();
    let text = Text::from_slice_unchecked(scene.to_toml(&path)?.as_bytes());
    attributes.other.insert(Text::from(SCENE_KEY), AttributeValue::Text(text));
    let encoding = Encoding { line_order: LineOrder::Increasing, ..Encoding::SMALL_LOSSLESS };
    let (size, pulled) = ((scene.size.x as usize, scene.size.y as usize), Pulled(Mutex::new((rows, None)), scene.size));
    let at = |place: exr::math::Vec2<usize>| pulled.pixel(place.0 as u32, place.1 as u32);
    let colours = SpecificChannels::build().with_channel("R").with_channel("G").with_channel("B");
    let written = if matches!(scene.subject, Subject::Fractal(_)) {
        let channels = colours.with_channel("smooth_count").with_channel("distance");
        let channels = channels.with_pixel_fn(|place| <(f32, f32, f32, f32, f32)>::from(at(place)));
        exr::prelude::Image::from_layer(Layer::new(size, attributes, encoding, channels)).write().to_buffered(file)
    } else {
        let channels = colours.with_pixel_fn(|place| {
            let [red, green, blue, ..] = at(place);
            (red, green, blue)
        });
        exr::prelude::Image::from_layer(Layer::new(size, attributes, encoding, channels)).write().to_buffered(file)
    };
    pulled.outcome(written.in_file(&path))
}
