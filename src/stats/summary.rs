//! Summary statistics. Each is `None` where it is undefined, so that no NaN reaches an output.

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

/// By linear interpolation between the sorted values.
pub fn quantile(values: &[f64], probability: f64) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = probability * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (
        sorted.get(place as usize)?,
        sorted.get(place.ceil() as usize)?,
    );
    Some(below + place.fract() * (above - below))
}

/// The least of the values in `(value, weight)` that has so much of the weight at or below it.
pub fn weighted_quantile(
    pairs: impl IntoIterator<Item = (f64, f64)>,
    probability: f64,
) -> Option<f64> {
    let mut pairs = Vec::from_iter(pairs);
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = probability * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let reached = pairs.into_iter().find(|pair| {
        left -= pair.1;
        left <= 0.0
    });
    reached.map(|pair| pair.0)
}

/// The commonest value, the greatest of any that tie, and how often it comes.
pub fn mode(values: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = std::collections::BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .unwrap_or_default()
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

pub fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// Root mean square error, from `(observed, predicted)`.
pub fn rmse(pairs: &[(f64, f64)]) -> Option<f64> {
    mean(pairs.iter().map(|(y, fit)| (y - fit).powi(2))).map(f64::sqrt)
}

/// The mean of the values in `(value, weight)`.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<f64> {
    let add = |(sum, total), (value, weight)| (sum + weight * value, total + weight);
    let (sum, total) = pairs.into_iter().fold((0.0, 0.0), add);
    ratio(sum, total)
}

/// Weights that sum to 1, from their logarithms.
pub fn softmax(log_weights: &[f64]) -> Vec<f64> {
    let greatest = greatest(log_weights);
    let total: f64 = log_weights.iter().map(|log| (log - greatest).exp()).sum();
    log_weights
        .iter()
        .map(|log| (log - greatest).exp() / total)
        .collect()
}

/// The weight that is left after so many `weeks`, in a sum of discounted counts.
pub fn discount(weeks: f64, half_life_weeks: f64) -> f64 {
    0.5f64.powf(weeks / half_life_weeks)
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}
