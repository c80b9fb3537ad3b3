//! The sRGB transfer function. Colours are averaged in linear light and encoded exactly once, on the way out.

pub fn to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

pub fn from_linear(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_values_and_the_round_trip_hold() {
        assert!((from_linear(0.18) - 0.461_356).abs() < 1e-5);
        for level in 0..=255_u8 {
            assert_eq!((from_linear(to_linear(f32::from(level) / 255.0)) * 255.0).round() as u8, level);
        }
    }
}
