//! The picture formats. All of them stream.

use std::io::{BufWriter, Write};
use std::sync::{Mutex, PoisonError};

use exr::prelude::{
    AttributeValue, Encoding, Layer, LayerAttributes, LineOrder, SpecificChannels, Text, WritableImage,
};
use glam::Vec4;
use rayon::prelude::*;

use super::PendingFile;
use super::rows::{Rows, to_rgb8};
use crate::error::{Error, InFile, Result};
use crate::formats::SCENE_KEY;
use crate::render::Renderer;
use crate::scene::{Scene, Subject};
use crate::srgb;

const JPEG_QUALITY: u8 = 93;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Depth {
    #[default]
    #[value(name = "8")]
    Eight,
    #[value(name = "16")]
    Sixteen,
}

/// `band` gives whole rows in linear light, from the one that it is asked for. `texts` are chunks beside the scene's.
pub fn write_png(
    file: &mut PendingFile,
    scene: &Scene,
    depth: Depth,
    texts: &[(&str, &str)],
    mut band: impl FnMut(u32) -> Result<Vec<Vec4>>,
) -> Result<()> {
    let (path, size) = (file.target().to_owned(), scene.size);
    let mut encoder = png::Encoder::new(file, size.x, size.y);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(if depth == Depth::Eight { png::BitDepth::Eight } else { png::BitDepth::Sixteen });
    encoder.set_compression(png::Compression::Fast);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    for (keyword, text) in [(SCENE_KEY, scene.to_toml(&path)?.as_str())].iter().chain(texts) {
        encoder.add_itxt_chunk((*keyword).into(), (*text).into()).in_file(&path)?;
    }
    let mut writer = encoder.write_header().in_file(&path)?;
    let mut stream = writer.stream_writer_with_size(1 << 18).in_file(&path)?;
    let mut y = 0;
    while y < size.y {
        let colours = band(y)?;
        y += colours.len() as u32 / size.x;
        let sixteen = |colour: &Vec4| {
            colour.truncate().to_array().map(|part| ((srgb::from_linear(part) * 65535.0).round() as u16).to_be_bytes())
        };
        match depth {
            Depth::Eight => stream.write_all(to_rgb8(&colours).as_flattened()),
            Depth::Sixteen => {
                stream.write_all(bytemuck::cast_slice(&colours.par_iter().map(sixteen).collect::<Vec<_>>()))
            }
        }
        .in_file(&path)?;
    }
    stream.finish().in_file(&path)?;
    writer.finish().in_file(&path)
}

pub fn npy(file: &mut PendingFile, mut rows: Rows<[u8; 4]>) -> Result<()> {
    let (path, size) = (file.target().to_owned(), rows.scene.size);
    let kind = if matches!(rows.scene.subject, Subject::Fractal(_)) { "<u4" } else { "<f4" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({}, {}), }}", size.y, size.x);
    file.write_all(b"\x93NUMPY\x01\x00\x76\x00").and_then(|()| writeln!(file, "{header:117}")).in_file(&path)?;
    let mut y = 0;
    while y < size.y {
        let band = rows.band_from(y)?;
        y += band.len() as u32 / size.x;
        file.write_all(band.as_flattened()).in_file(&path)?;
    }
    Ok(())
}

/// Rows for an encoder that asks for pixels and expects no errors. After one, it gets black until it ends.
struct Pulled<'a, T>(Mutex<(Rows<'a, T>, Option<Error>)>);

impl<T: Copy + Default> Pulled<'_, T> {
    fn with<R>(&self, act: impl FnOnce(&mut Rows<T>, &mut Option<Error>) -> R) -> R {
        let (rows, error) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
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

impl image::GenericImageView for Pulled<'_, [u8; 3]> {
    type Pixel = image::Rgb<u8>;

    fn dimensions(&self) -> (u32, u32) {
        self.with(|rows, _| rows.scene.size.into())
    }

    fn get_pixel(&self, x: u32, y: u32) -> Self::Pixel {
        image::Rgb(self.pixel(x, y))
    }
}

pub fn jpeg(file: &mut PendingFile, rows: Rows<[u8; 3]>) -> Result<()> {
    if rows.scene.size.max_element() > 65_535 {
        return Err(Error::Usage("a JPEG has at most 65535 pixels a side. Write a .png".into()));
    }
    let (path, pulled, mut writer) = (file.target().to_owned(), Pulled(Mutex::new((rows, None))), BufWriter::new(file));
    pulled.outcome(
        image::codecs::jpeg::JpegEncoder::new_with_quality(&mut writer, JPEG_QUALITY)
            .encode_image(&pulled)
            .in_file(&path),
    )?;
    writer.flush().in_file(&path)
}

/// Red, green, blue, the smooth count and the distance.
pub fn exr_pixels(renderer: &Renderer) -> Result<Vec<[f32; 5]>> {
    let measures = renderer.measures()?.unwrap_or_default().into_iter().chain(std::iter::repeat(Default::default()));
    let pixels = renderer.colours()?.into_iter().zip(measures);
    Ok(pixels.map(|(colour, measure)| [colour.x, colour.y, colour.z, measure.smooth_count, measure.distance]).collect())
}

pub fn exr(file: &mut PendingFile, rows: Rows<[f32; 5]>) -> Result<()> {
    let (path, scene) = (file.target().to_owned(), rows.scene);
    let mut attributes = LayerAttributes::default();
    let text = Text::from_slice_unchecked(scene.to_toml(&path)?.as_bytes());
    attributes.other.insert(Text::from(SCENE_KEY), AttributeValue::Text(text));
    let encoding = Encoding { line_order: LineOrder::Increasing, ..Encoding::SMALL_LOSSLESS };
    let (size, pulled) = ((scene.size.x as usize, scene.size.y as usize), Pulled(Mutex::new((rows, None))));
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
