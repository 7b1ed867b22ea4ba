//! Quantiles and moments of standard distributions.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::gamma::digamma;

/// The probability below the upper end of a two-sided 90% interval.
pub const UPPER_90: f64 = 0.95;
/// The standard normal's 95th percentile: half the width of a 90% interval, in standard deviations.
pub const Z_90: f64 = 1.644_853_627;

/// The quantile of Student's t.
pub fn student_quantile(probability: f64, freedom: f64) -> Option<f64> {
    let distribution = StudentsT::new(0.0, 1.0, freedom).ok()?;
    Some(distribution.inverse_cdf(probability))
}

/// The mean and variance of the logarithm of a gamma variable of scale 1.
pub fn log_gamma_moments(shape: f64) -> (f64, f64) {
    (digamma(shape), special::Gamma::trigamma(&shape))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, PI};

    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn log_gamma_moments_have_their_closed_forms() {
        const EULER: f64 = 0.577_215_664_901_532_9;
        for (shape, mean, variance) in [
            (1.0, -EULER, PI * PI / 6.0),
            (0.5, -EULER - 2.0 * LN_2, PI * PI / 2.0),
        ] {
            assert_near(log_gamma_moments(shape).0, mean, 1e-12);
            assert_near(log_gamma_moments(shape).1, variance, 1e-9);
        }
    }
}
