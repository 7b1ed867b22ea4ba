//! The measures by which predictions are scored.

use serde::Serialize;

use crate::season::Band;
use crate::stats::{self, UPPER_90};

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Accuracy {
    pub r2: Option<f64>,
    /// The mean absolute error, in eggs per trap per week.
    pub mae: Option<f64>,
}

impl Accuracy {
    /// From `(observed, predicted)`. A rival that could not predict every case has no score,
    /// since one on the easier cases would not compare.
    pub fn of(pairs: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        let pairs: Option<Vec<_>> = pairs
            .map(|(observed, predicted)| Some((observed, predicted?)))
            .collect();
        let pairs = pairs.unwrap_or_default();
        Self {
            r2: stats::r_squared(&pairs),
            mae: stats::mean(
                pairs
                    .iter()
                    .map(|(observed, predicted)| (observed - predicted).abs()),
            ),
        }
    }
}

/// The accuracy of predictions that have a 90% band.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Banded {
    #[serde(flatten)]
    pub accuracy: Accuracy,
    /// The share of the cases inside their band.
    pub band_coverage: Option<f64>,
    /// The mean weighted interval score, in the unit of the absolute error.
    pub wis: Option<f64>,
}

impl Banded {
    /// From `(observed, predicted)`.
    pub fn of(cases: impl Iterator<Item = (f64, Option<Band>)> + Clone) -> Self {
        let mean = |score: fn(f64, Band) -> f64| {
            let scores = cases.clone().map(|(eggs, band)| Some(score(eggs, band?)));
            stats::mean(scores.collect::<Option<Vec<f64>>>()?)
        };
        Self {
            band_coverage: mean(|eggs, band| f64::from(band.lower <= eggs && eggs <= band.upper)),
            wis: mean(weighted_interval_score),
            accuracy: Accuracy::of(cases.map(|(eggs, band)| (eggs, band.map(|b| b.expected)))),
        }
    }
}

/// Of Bracher et al. (2021), for a median and one interval. It is a proper score: neither a wider nor a
/// narrower band than the honest one lowers it on average.
fn weighted_interval_score(observed: f64, band: Band) -> f64 {
    let outside = (band.lower - observed).max(0.0) + (observed - band.upper).max(0.0);
    let interval = (1.0 - UPPER_90) * (band.upper - band.lower) + outside;
    (0.5 * (observed - band.expected).abs() + interval) / 1.5
}

/// A rival's band: its prediction plus the 5th and 95th percentiles of its `errors` on the weeks that it
/// had seen.
pub fn empirical_band(expected: f64, errors: &[f64]) -> Band {
    let end =
        |probability| (expected + stats::quantile(errors, probability).unwrap_or(0.0)).max(0.0);
    Band {
        expected,
        lower: end(1.0 - UPPER_90),
        upper: end(UPPER_90),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn the_interval_score_charges_for_width_and_for_misses() {
        let band = Band {
            expected: 10.0,
            lower: 6.0,
            upper: 16.0,
        };
        for (observed, score) in [(10.0, 0.5), (14.0, 2.5), (20.0, 9.5), (5.0, 4.0)] {
            assert_near(weighted_interval_score(observed, band), score / 1.5, 1e-12);
        }
    }

    #[test]
    fn the_honest_band_scores_best() {
        let errors: Vec<f64> = (-100..=100).map(f64::from).collect();
        let score = |stretch: f64| {
            let claimed: Vec<f64> = errors.iter().map(|error| stretch * error).collect();
            let band = Some(empirical_band(500.0, &claimed));
            Banded::of(errors.iter().map(|error| (500.0 + error, band)))
        };
        assert_near(score(1.0).band_coverage.unwrap(), 0.9, 0.02);
        assert!(score(1.0).wis < score(0.8).wis && score(1.0).wis < score(1.2).wis);
    }
}
