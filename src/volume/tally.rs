//! Statistics that can be gathered a piece at a time.

use super::voxels::Voxels;

/// The least, the greatest and the sum of finite values.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    min: f64,
    max: f64,
    sum: f64,
    count: u64,
}

impl Tally {
    pub const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, count: 0 };

    pub fn of(voxels: &Voxels) -> Self {
        fn whole<T: Copy + Ord + Into<i64>>(values: &[T]) -> Tally {
            let Some(&first) = values.first() else { return Tally::EMPTY };
            let (min, max, sum) = values.iter().fold((first, first, 0), |(min, max, sum), &value| {
                (min.min(value), max.max(value), sum + value.into())
            });
            Tally { min: min.into() as f64, max: max.into() as f64, sum: sum as f64, count: values.len() as u64 }
        }
        let single = |&value: &f32| Self { min: value.into(), max: value.into(), sum: value.into(), count: 1 };
        match voxels {
            Voxels::U8(values) => whole(values),
            Voxels::I16(values) => whole(values),
            Voxels::U16(values) => whole(values),
            Voxels::F32(values) => {
                values.iter().filter(|value| value.is_finite()).map(single).fold(Self::EMPTY, Self::and)
            }
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    /// Of each value taken `times` times.
    pub fn repeated(self, times: u64) -> Self {
        Self { sum: self.sum * times as f64, count: self.count * times, ..self }
    }

    pub fn rescaled(self, slope: f64, intercept: f64) -> Self {
        if self.count == 0 {
            return self;
        }
        let (a, b) = (slope * self.min + intercept, slope * self.max + intercept);
        Self { min: a.min(b), max: a.max(b), sum: slope * self.sum + intercept * self.count as f64, ..self }
    }

    pub fn range(self) -> Option<(f64, f64)> {
        (self.count > 0).then_some((self.min, self.max))
    }

    pub fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    /// Whether any of so many voxels, which this is the tally of, were left out.
    pub fn has_gaps(self, voxels: usize) -> bool {
        self.count < voxels as u64
    }
}
