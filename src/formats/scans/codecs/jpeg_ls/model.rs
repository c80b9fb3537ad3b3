//! What coder and decoder both learn of the prediction errors, context by context. Letters are those of T.87.

use crate::formats::scans::request::Outcome;

#[derive(Clone, Copy)]
pub struct Parameters {
    pub max_value: i32,
    /// The error that is tolerated: 0 if lossless.
    pub near: i32,
    thresholds: [i32; 3],
    /// Statistics are halved after this many samples.
    reset: i32,
    /// How many errors differ after quantisation.
    range: i32,
    /// Of an error that is written out in full (qbpp).
    pub error_bits: u32,
    /// The longest code.
    pub limit: u32,
}

fn bits_for(count: i32) -> u32 {
    (count as u32).next_power_of_two().ilog2()
}

impl Parameters {
    /// `presets` are the greatest value, three thresholds and the reset; 0 takes the default.
    pub fn new(bits: u8, near: i32, presets: [i32; 5]) -> Outcome<Self> {
        let preset = |index: usize, default: i32| if presets[index] > 0 { presets[index] } else { default };
        let max_value = preset(0, (1 << bits) - 1);
        if near > max_value / 2 {
            return Err("its tolerance is more than half of its range".into());
        }
        let mut least = near + 1;
        let thresholds = [(1, 3, 2), (2, 7, 3), (3, 21, 4)].map(|(index, basic, floor)| {
            let scaled = match max_value {
                128.. => (max_value.min(4095) + 128) / 256 * (basic - floor) + floor,
                _ => basic / (256 / (max_value + 1)),
            };
            let default = floor.max(scaled + (2 * index + 1) * near);
            least = if (least..=max_value).contains(&default) { default } else { least };
            preset(index as usize, least)
        });
        let (range, sample_bits) = ((max_value + 2 * near) / (2 * near + 1) + 1, bits_for(max_value + 1).max(2));
        let limit = 2 * (sample_bits + sample_bits.max(8));
        Ok(Self { max_value, near, thresholds, reset: preset(4, 64), range, error_bits: bits_for(range), limit })
    }

    /// From -4 to 4.
    pub fn quantised(&self, gradient: i32) -> i32 {
        let size = gradient.abs();
        let steps: i32 = self.thresholds.iter().map(|&threshold| i32::from(size >= threshold)).sum();
        (steps + i32::from(size > self.near)) * gradient.signum()
    }

    /// Errors are coded modulo the range.
    pub fn reconstructed(&self, predicted: i32, error: i32) -> i32 {
        let step = 2 * self.near + 1;
        let value = match predicted + error * step {
            value if value < -self.near => value + self.range * step,
            value if value > self.max_value + self.near => value - self.range * step,
            value => value,
        };
        value.clamp(0, self.max_value)
    }

    /// No sound code is greater.
    pub fn max_code(&self) -> i32 {
        2 * self.range
    }
}

#[derive(Clone, Copy)]
pub struct Context {
    /// The sum of the errors' sizes (A).
    magnitude: i64,
    /// The sum of the errors (B). Where a run ends, the count of negative ones (Nn).
    bias: i32,
    /// What is added to a prediction (C).
    pub correction: i32,
    /// N.
    count: i32,
}

impl Context {
    pub fn new(parameters: &Parameters) -> Self {
        Self { magnitude: ((parameters.range + 32) / 64).max(2).into(), bias: 0, correction: 0, count: 1 }
    }

    /// The Golomb code's parameter (k). `is_level` is for a run that ends between equal neighbours (RItype).
    pub fn low_bits(&self, is_level: bool) -> u32 {
        let (count, mut bits) = (i64::from(self.count), 0);
        while bits < 20 && count << bits < self.magnitude + i64::from(is_level) * (count / 2) {
            bits += 1;
        }
        bits
    }

    fn count_sample(&mut self, parameters: &Parameters) {
        if self.count >= parameters.reset {
            (self.magnitude, self.bias, self.count) = (self.magnitude >> 1, self.bias >> 1, self.count >> 1);
        }
        self.count += 1;
    }

    /// The error that a code stands for. The context learns from it.
    pub fn regular_error(&mut self, code: i32, low_bits: u32, parameters: &Parameters) -> i32 {
        let leans_negative = parameters.near == 0 && low_bits == 0 && 2 * self.bias <= -self.count;
        let error = if (code & 1 == 1) != leans_negative { !(code >> 1) } else { code >> 1 };
        self.magnitude += i64::from(error.abs());
        self.bias += error * (2 * parameters.near + 1);
        self.count_sample(parameters);
        if self.bias <= -self.count {
            self.bias = (self.bias + self.count).max(1 - self.count);
            self.correction = (self.correction - 1).max(-128);
        } else if self.bias > 0 {
            self.bias = (self.bias - self.count).min(0);
            self.correction = (self.correction + 1).min(127);
        }
        error
    }

    /// The same, for the sample that ends a run.
    pub fn interruption_error(&mut self, code: i32, low_bits: u32, is_level: bool, parameters: &Parameters) -> i32 {
        let shifted = code + i32::from(is_level);
        let odd_is_negative = low_bits > 0 || 2 * self.bias >= self.count;
        let size = (shifted + 1) / 2;
        let error = if (shifted & 1 == 1) == odd_is_negative { -size } else { size };
        self.bias += i32::from(error < 0);
        self.magnitude += i64::from((code + 1 - i32::from(is_level)) >> 1);
        self.count_sample(parameters);
        error
    }
}
