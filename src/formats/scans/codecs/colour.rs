//! From luminance and chrominance to red, green and blue, with the weights of ITU-R BT.601.

use crate::volume::{Stored, Voxels, each_type};

const RED_WEIGHT: f64 = 0.299;
const BLUE_WEIGHT: f64 = 0.114;

#[derive(Clone, Copy)]
pub enum Swing {
    Full,
    /// Of 255, luminance goes from 16 to 235 and chrominance from 16 to 240.
    Studio,
}

pub fn brightness([red, green, blue]: [f64; 3]) -> f64 {
    green + RED_WEIGHT * (red - green) + BLUE_WEIGHT * (blue - green)
}

/// Converts pixels of three samples of `bits` each.
pub fn ycbcr_to_rgb(pixels: &mut Voxels, bits: u32, swing: Swing) {
    each_type!(pixels, values => convert(values, 2_f64.powi(bits as i32), swing));
}

fn convert<T: Stored>(values: &mut [T], levels: f64, swing: Swing) {
    let (black, luma_gain, chroma_gain) = match swing {
        Swing::Full => (0.0, 1.0, 1.0),
        Swing::Studio => (levels / 16.0, 255.0 / 219.0, 255.0 / 224.0),
    };
    for pixel in values.as_chunks_mut::<3>().0 {
        let [luma, towards_blue, towards_red]: [f64; 3] = pixel.map(Into::into);
        let luma = (luma - black) * luma_gain;
        let red = luma + 2.0 * (1.0 - RED_WEIGHT) * chroma_gain * (towards_red - levels / 2.0);
        let blue = luma + 2.0 * (1.0 - BLUE_WEIGHT) * chroma_gain * (towards_blue - levels / 2.0);
        let green = (luma - RED_WEIGHT * red - BLUE_WEIGHT * blue) / (1.0 - RED_WEIGHT - BLUE_WEIGHT);
        *pixel = [red, green, blue].map(|value| T::nearest(value.clamp(0.0, levels - 1.0)));
    }
}
