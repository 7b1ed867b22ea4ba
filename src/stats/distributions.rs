//! Quantiles and moments of standard distributions.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The standard normal's 95th percentile: half the width of a 90% interval, in standard deviations.
pub const Z_90: f64 = 1.644_853_627;

/// The quantile of Student's t.
pub fn student_quantile(probability: f64, freedom: f64) -> Option<f64> {
    let distribution = StudentsT::new(0.0, 1.0, freedom).ok()?;
    Some(distribution.inverse_cdf(probability))
}

/// The mean and variance of the logarithm of a gamma variable of scale 1: the digamma and trigamma
/// functions, by their series two steps up, which is good to three digits.
pub fn log_gamma_moments(shape: f64) -> (f64, f64) {
    let x = shape + 1.5;
    let mean = x.ln() + 1.0 / (24.0 * x * x) - 1.0 / shape - 1.0 / (shape + 1.0);
    (
        mean,
        1.0 / x - 1.0 / (12.0 * x * x * x) + shape.powi(-2) + (shape + 1.0).powi(-2),
    )
}
