//! Decodes one scan, line by line. A sample is predicted from its neighbours, and flat stretches are coded as runs.

use glam::UVec2;

use super::model::{Context, Parameters};
use super::reader::BitReader;
use crate::formats::scans::request::Outcome;

const REGULAR_CONTEXTS: usize = 365;
/// A run is coded in pieces of 2 to the power of these (J), which grow while it lasts.
const RUN_ORDERS: [u32; 32] =
    [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13, 14, 15];

pub struct Scan<'a> {
    reader: BitReader<'a>,
    parameters: Parameters,
    regular: [Context; REGULAR_CONTEXTS],
    interruptions: [Context; 2],
}

/// Two lines of one component, each with a spare sample at both ends.
#[derive(Clone)]
struct Lines {
    above: Vec<i32>,
    current: Vec<i32>,
    /// An index of [`RUN_ORDERS`].
    run_stage: usize,
}

impl Lines {
    fn advance(&mut self) {
        std::mem::swap(&mut self.above, &mut self.current);
        let end = self.above.len() - 1;
        (self.current[0], self.above[end]) = (self.above[1], self.above[end - 1]);
    }

    /// 0 where the neighbours are flat. Opposite gradients give the opposite number.
    fn context(&self, x: usize, parameters: &Parameters) -> i32 {
        let (left, corner, above, ahead) = (self.current[x - 1], self.above[x - 1], self.above[x], self.above[x + 1]);
        let gradients = [ahead - above, above - corner, corner - left];
        gradients.into_iter().fold(0, |context, gradient| 9 * context + parameters.quantised(gradient))
    }
}

impl<'a> Scan<'a> {
    /// Takes the scan's data off the front of `data`.
    pub fn new(data: &mut &'a [u8], parameters: Parameters) -> Self {
        let (reader, fresh) = (BitReader::up_to_marker(data), Context::new(&parameters));
        Self { reader, parameters, regular: [fresh; REGULAR_CONTEXTS], interruptions: [fresh; 2] }
    }

    /// A plane for each component. They take turns pixel by pixel, or else line by line.
    pub fn decode(mut self, size: UVec2, components: usize, by_pixel: bool) -> Outcome<Vec<Vec<u16>>> {
        let (width, blank) = (size.x as usize, vec![0; size.x as usize + 2]);
        let mut lines = vec![Lines { above: blank.clone(), current: blank, run_stage: 0 }; components];
        let mut planes = vec![Vec::new(); components];
        for _ in 0..size.y {
            lines.iter_mut().for_each(Lines::advance);
            let mut groups = lines.chunks_mut(if by_pixel { components } else { 1 });
            let decoded = groups.try_for_each(|together| self.line(together, width));
            if self.reader.is_overrun() {
                return Err("it is truncated".into());
            }
            decoded.ok_or("it is damaged")?;
            for (plane, lines) in planes.iter_mut().zip(&lines) {
                plane.extend(lines.current[1..=width].iter().map(|&value| value as u16));
            }
        }
        Ok(planes)
    }

    fn line(&mut self, together: &mut [Lines], width: usize) -> Option<()> {
        let (mut x, mut contexts) = (1, [0; 4]);
        while x <= width {
            for (context, lines) in contexts.iter_mut().zip(&*together) {
                *context = lines.context(x, &self.parameters);
            }
            if contexts == [0; 4] {
                x = self.run(together, x, width)?;
            } else {
                for (lines, context) in together.iter_mut().zip(contexts) {
                    lines.current[x] = self.regular_sample(lines, x, context)?;
                }
            }
            x += 1;
        }
        Some(())
    }

    fn golomb_code(&mut self, low_bits: u32, limit: u32) -> Option<i32> {
        let escape = limit.checked_sub(self.parameters.error_bits + 1)?;
        let code = match self.reader.zeros(escape)? {
            high if high < escape => (high << low_bits) as i32 | self.reader.take(low_bits),
            _ => self.reader.take(self.parameters.error_bits) + 1,
        };
        (code <= self.parameters.max_code()).then_some(code)
    }

    fn regular_sample(&mut self, lines: &Lines, x: usize, context: i32) -> Option<i32> {
        let (index, sign) = (context.unsigned_abs() as usize, if context < 0 { -1 } else { 1 });
        let (left, corner, above) = (lines.current[x - 1], lines.above[x - 1], lines.above[x]);
        let planar = (left + above - corner).clamp(left.min(above), left.max(above));
        let predicted = (planar + sign * self.regular[index].correction).clamp(0, self.parameters.max_value);
        let low_bits = self.regular[index].low_bits(false);
        let code = self.golomb_code(low_bits, self.parameters.limit)?;
        let error = self.regular[index].regular_error(code, low_bits, &self.parameters);
        Some(self.parameters.reconstructed(predicted, sign * error))
    }

    /// Decodes a run from `start`, and the pixel that ends it, whose place it returns.
    fn run(&mut self, together: &mut [Lines], start: usize, width: usize) -> Option<usize> {
        let (mut end, mut stage) = (start, together[0].run_stage);
        while end <= width && self.reader.take(1) == 1 {
            end += 1 << RUN_ORDERS[stage];
            if end <= width + 1 {
                stage = (stage + 1).min(RUN_ORDERS.len() - 1);
            }
        }
        let is_interrupted = end <= width;
        end = if is_interrupted { end + self.reader.take(RUN_ORDERS[stage]) as usize } else { width + 1 };
        if is_interrupted && end > width {
            return None;
        }
        let is_alone = together.len() == 1;
        for lines in together {
            let value = lines.current[start - 1];
            lines.current[start..end].fill(value);
            if is_interrupted {
                lines.current[end] = self.interruption(value, lines.above[end], is_alone, RUN_ORDERS[stage])?;
            }
            lines.run_stage = stage.saturating_sub(is_interrupted.into());
        }
        Some(end)
    }

    fn interruption(&mut self, left: i32, above: i32, is_alone: bool, order: u32) -> Option<i32> {
        let is_level = is_alone && (left - above).abs() <= self.parameters.near;
        let index = usize::from(is_level);
        let low_bits = self.interruptions[index].low_bits(is_level);
        let code = self.golomb_code(low_bits, self.parameters.limit - order - 1)?;
        let error = self.interruptions[index].interruption_error(code, low_bits, is_level, &self.parameters);
        Some(if is_level {
            self.parameters.reconstructed(left, error)
        } else {
            self.parameters.reconstructed(above, if left > above { -error } else { error })
        })
    }
}
