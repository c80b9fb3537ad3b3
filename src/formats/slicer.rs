//! 3D Slicer's volume properties (`.vp`).

use crate::text::excerpt;
use crate::volume::Transfer;

/// The transfer function, and whether it asks for linear interpolation.
pub fn parse(text: &str) -> Result<(Transfer, bool), String> {
    let number = |word: &str| word.parse::<f64>().map_err(|_| format!("{} is not a number", excerpt(word)));
    let words = text.lines().filter(|line| !line.trim_start().starts_with('#')).flat_map(str::split_whitespace);
    let numbers: Vec<f64> = words.map(number).collect::<Result<_, _>>()?;
    let (&[interpolation, shade, diffuse, ambient, specular, power], mut rest) =
        numbers.split_first_chunk().ok_or("it is too short for a 3D Slicer volume property")?;
    fn points<const N: usize>(rest: &mut &[f64]) -> Result<Vec<[f64; N]>, String> {
        let count = rest.split_off_first().map(|&count| count as usize).filter(|count| count.is_multiple_of(N));
        let numbers = count.and_then(|count| rest.split_off(..count)).ok_or("a list of points is cut short")?;
        let mut points = numbers.as_chunks().0.to_vec();
        points.sort_by(|a: &[f64; N], b| a[0].total_cmp(&b[0]));
        Ok(points)
    }
    let (opacities, mut gradient_opacities, colours) =
        (points(&mut rest)?, points::<2>(&mut rest)?, points(&mut rest)?);
    if gradient_opacities.iter().all(|point| point[1] == 1.0) {
        gradient_opacities.clear();
    }
    let transfer = Transfer {
        colours,
        opacities,
        gradient_opacities,
        shade: shade != 0.0,
        lighting: [ambient, diffuse, specular, power],
        unit: 1.0,
    };
    transfer.check().map(|()| (transfer, interpolation != 0.0))
}
