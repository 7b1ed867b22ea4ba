//! What [`LogNormal`] gives for one level, in the single precision and plain arithmetic that let the
//! compiler take many cells at once.
//!
//! [`LogNormal`]: crate::stats::LogNormal

use super::elementary::{exp_f32, polynomial};
use crate::stats::Z_90;

/// Its mean is `factor · exp(log)`, so that it can be exactly zero.
#[derive(Clone, Copy)]
pub struct CellLevel {
    pub factor: f32,
    pub log: f32,
    pub log_variance: f32,
}

impl CellLevel {
    /// The ends of its 90% interval, stretched if need be to hold the mean.
    #[inline(always)]
    pub fn interval(self) -> [f32; 2] {
        let reach = Z_90 as f32 * self.log_variance.sqrt();
        let to_median = -0.5 * self.log_variance;
        [
            self.factor * exp_f32(self.log + to_median - reach),
            self.factor * exp_f32(self.log + (to_median + reach).max(0.0)),
        ]
    }

    /// `log_threshold` is the logarithm of the threshold over the `factor`.
    #[inline(always)]
    pub fn probability_above(self, log_threshold: f32) -> f32 {
        let z = (self.log - 0.5 * self.log_variance - log_threshold) / self.log_variance.sqrt();
        if z.is_nan() { 0.0 } else { normal_cdf(z) }
    }
}

/// By formula 26.2.17 of Abramowitz and Stegun (1964).
#[inline(always)]
fn normal_cdf(z: f32) -> f32 {
    let t = 1.0 / (1.0 + 0.231_641_9 * z.abs());
    let series =
        t * polynomial!(t; 1.330_274_5, -1.821_256, 1.781_477_9, -0.356_563_8, 0.319_381_5);
    let tail = series * exp_f32(-0.5 * z * z) / std::f32::consts::TAU.sqrt();
    if z > 0.0 { 1.0 - tail } else { tail }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;
    use crate::stats::LogNormal;

    #[test]
    fn it_agrees_with_the_level_in_double_precision() {
        for step in -60..60 {
            for log_variance in [1e-4, 0.3, 2.0, 12.0] {
                let level = CellLevel {
                    factor: 3.0,
                    log: step as f32 / 10.0,
                    log_variance,
                };
                let exact = LogNormal {
                    mean: 3.0 * f64::from(level.log).exp(),
                    log_variance: log_variance.into(),
                };
                for (end, exact) in level.interval().into_iter().zip(exact.interval()) {
                    assert_near(f64::from(end) / exact, 1.0, 1e-5);
                }
                let probability = f64::from(level.probability_above(0.5_f32.ln()));
                assert!((probability - exact.probability_above(1.5)).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn no_eggs_are_surely_none() {
        let level = CellLevel {
            factor: 0.0,
            log: 1.0,
            log_variance: 1.0,
        };
        assert_eq!(level.interval(), [0.0; 2]);
        for threshold in [5.0_f32, 0.0] {
            let log_threshold = (threshold / level.factor).ln();
            assert_eq!(level.probability_above(log_threshold), 0.0);
        }
    }
}
