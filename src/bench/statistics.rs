//! Summaries that a few slow frames cannot move.

/// Of at least one value.
pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
}

/// The median absolute deviation, scaled to match a normal distribution's standard deviation.
pub fn spread(values: &[f64]) -> f64 {
    let middle = median(values);
    1.4826 * median(&values.iter().map(|value| (value - middle).abs()).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_moves_neither() {
        assert_eq!(median(&[3.0, 1.0, 900.0, 2.0]), 2.5);
        assert_eq!(spread(&[9.0, 10.0, 11.0, 12.0, 900.0]), 1.4826);
    }
}
