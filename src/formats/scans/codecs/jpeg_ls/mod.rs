//! JPEG-LS (ITU-T T.87): grey or colour, lossless or nearly so, with the components interleaved in any way.

mod model;
mod reader;
mod scan;

use glam::uvec2;

use self::model::Parameters;
use self::scan::Scan;
use super::jpeg::next_segment;
use super::raster::{Raster, Shape};
use crate::formats::scans::request::Outcome;

const FRAME: u8 = 0xf7;
const PRESETS: u8 = 0xf8;
const SCAN: u8 = 0xda;
const RESTART_INTERVAL: u8 = 0xdd;
const COLOUR_TRANSFORM: u8 = 0xe8;

pub fn decode(data: &[u8], shape: Shape) -> Outcome<Raster> {
    let mut rest = data.strip_prefix(&[0xff, 0xd8]).ok_or("it does not start as JPEG-LS does")?;
    let word = |bytes: &[u8]| bytes.iter().fold(0, |high: u32, &byte| high << 8 | u32::from(byte));
    let (mut bits, mut names, mut presets) = (0, Vec::new(), [0; 5]);
    let mut planes: Vec<Vec<u16>> = vec![Vec::new(); shape.samples];
    while planes.iter().any(Vec::is_empty) {
        match next_segment(&mut rest).ok_or("it is truncated")? {
            (FRAME, [precision @ 2..=16, a, b, c, d, _, components @ ..]) => {
                let components = components.as_chunks::<3>().0;
                shape.require(uvec2(word(&[*c, *d]), word(&[*a, *b])), components.len())?;
                if components.iter().any(|component| component[1] != components[0][1]) {
                    return Err("subsampled components are not supported".into());
                }
                (bits, names) = (*precision, components.iter().map(|component| component[0]).collect());
            }
            (PRESETS, [1, values @ ..]) => {
                presets.iter_mut().zip(values.chunks_exact(2)).for_each(|(preset, value)| *preset = word(value) as i32);
            }
            (SCAN, [_, components @ .., near, interleave @ 0..=2, 0]) if bits > 0 => {
                let place = |&[name, table]: &[u8; 2]| names.iter().position(|&known| known == name && table == 0);
                let places: Option<Vec<usize>> = components.as_chunks().0.iter().map(place).collect();
                let places = places.filter(|places| (1..=4).contains(&places.len()));
                let places = places.ok_or("a scan names components that it lacks, or a mapping table")?;
                let parameters = Parameters::new(bits, (*near).into(), presets)?;
                let scan = Scan::new(&mut rest, parameters);
                for (place, plane) in places.iter().zip(scan.decode(shape.size, places.len(), *interleave == 2)?) {
                    planes[*place] = plane;
                }
            }
            (RESTART_INTERVAL, interval) if word(interval) > 0 => return Err("restarts are not supported".into()),
            (COLOUR_TRANSFORM, [b'm', b'r', b'f', b'x', 1..=255]) => {
                return Err("HP's colour transforms are not supported".into());
            }
            (FRAME | SCAN, _) => return Err("its header is damaged, or asks for a point transform".into()),
            _ => {}
        }
    }
    let bytes = match &planes[..] {
        [grey] => shape.pack(grey.iter().map(|&value| value.into())),
        _ => shape.pack((0..shape.pixels()).flat_map(|pixel| planes.iter().map(move |plane| plane[pixel].into()))),
    };
    Ok(Raster { bytes, is_ycbcr: None })
}
