//! Small summaries. Each is `None` where it is undefined, so that no NaN reaches an output.

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    ratio(sum, count)
}

/// Of an even number of values, the greater of the two in the middle.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

pub fn ratio(numerator: f64, denominator: f64) -> Option<f64> {
    Some(numerator / denominator).filter(|ratio| ratio.is_finite())
}

/// The share of the variance of the observed values explained, from `(observed, predicted)`.
pub fn r_squared(pairs: &[(f64, f64)]) -> Option<f64> {
    let centre = mean(pairs.iter().map(|pair| pair.0))?;
    let spread: f64 = pairs.iter().map(|(y, _)| (y - centre).powi(2)).sum();
    let error: f64 = pairs.iter().map(|(y, fit)| (y - fit).powi(2)).sum();
    // Equal values still have a spread of rounding error.
    (spread > 1e-20 * centre * centre).then(|| 1.0 - error / spread)
}

/// Root mean square error, from `(observed, predicted)`.
pub fn rmse(pairs: &[(f64, f64)]) -> Option<f64> {
    mean(pairs.iter().map(|(y, fit)| (y - fit).powi(2))).map(f64::sqrt)
}
