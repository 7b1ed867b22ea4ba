//! The 90% band of a trap's count: the quantiles of a negative binomial with the mean and variance that
//! the count has when its own mean is unsure too.

use std::collections::HashMap;

use statrs::function::beta::checked_beta_reg;

use super::counts::Dispersion;
use crate::stats::{LogNormal, UPPER_90};

/// A city has millions of bands but few that differ, so they are kept by the logarithm of the mean and
/// its standard deviation, each rounded to this step.
const STEP: f64 = 0.02;
/// No count is taken to be greater.
const MOST_EGGS: u64 = 1 << 40;

pub struct CountBands {
    dispersion: Dispersion,
    exposure_weeks: f64,
    known: HashMap<[i32; 2], [f64; 2]>,
}

impl CountBands {
    pub fn new(dispersion: Dispersion, exposure_weeks: f64) -> Self {
        Self {
            dispersion,
            exposure_weeks,
            known: HashMap::new(),
        }
    }

    /// In eggs per week, like `expected`, which the band always holds.
    pub fn around(&mut self, expected: LogNormal) -> [f64; 2] {
        if expected.mean <= 0.0 {
            return [0.0; 2];
        }
        let key = [expected.mean.ln(), expected.log_variance.sqrt()]
            .map(|value| (value / STEP).round() as i32);
        let (dispersion, weeks) = (self.dispersion, self.exposure_weeks);
        let [lower, upper] = *self.known.entry(key).or_insert_with(|| {
            let [log_mean, sd] = key.map(|steps| f64::from(steps) * STEP);
            let (mean, variance) = (weeks * log_mean.exp(), sd * sd);
            let excess = dispersion.0 * (0.5 * log_mean + 0.375 * variance).exp()
                + dispersion.1 * (log_mean + variance).exp();
            // The variance is the mean times one more than this.
            let odds = excess + mean * variance.exp_m1();
            [1.0 - UPPER_90, UPPER_90]
                .map(|probability| quantile(mean / odds, odds, probability) / weeks)
        });
        [lower.min(expected.mean), upper.max(expected.mean)]
    }
}

/// Of a negative binomial whose mean is `size · odds`.
fn quantile(size: f64, odds: f64, probability: f64) -> f64 {
    let is_enough = |count: u64| {
        checked_beta_reg(size, count as f64 + 1.0, 1.0 / (1.0 + odds))
            .map_or(true, |below| below >= probability)
    };
    let (mut low, mut high) = (0, 0);
    while high < MOST_EGGS && !is_enough(high) {
        (low, high) = (high + 1, 4 * high + 3);
    }
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if is_enough(middle) {
            (low, middle)
        } else {
            (middle + 1, high)
        };
    }
    high as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_the_geometric_distributions_at_a_size_of_one() {
        // P(count > n) = 0.9^(n + 1), which first falls to 0.05 at n = 28, and to 0.5 at n = 6.
        assert_eq!(
            [0.05, 0.5, 0.95].map(|p| quantile(1.0, 9.0, p)),
            [0.0, 6.0, 28.0]
        );
    }

    #[test]
    fn a_longer_exposure_and_a_surer_level_narrow_a_band() {
        let width = |exposure_weeks, log_variance| {
            let [lower, upper] =
                CountBands::new(Dispersion(1.0, 0.0), exposure_weeks).around(LogNormal {
                    mean: 50.0,
                    log_variance,
                });
            upper - lower
        };
        assert!(
            width(2.0, 0.0) < 0.75 * width(1.0, 0.0) && width(1.0, 0.0) < 0.75 * width(1.0, 0.3)
        );
    }
}
