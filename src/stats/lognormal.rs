//! A positive quantity that is known up to a lognormal error.

use statrs::function::erf::erfc;

use super::Z_90;

#[derive(Clone, Copy, Debug)]
pub struct LogNormal {
    pub mean: f64,
    /// The variance of its logarithm.
    pub log_variance: f64,
}

impl LogNormal {
    pub const ONE: Self = Self {
        mean: 1.0,
        log_variance: 0.0,
    };

    /// The product with an independent one.
    pub fn times(self, other: Self) -> Self {
        Self {
            mean: self.mean * other.mean,
            log_variance: self.log_variance + other.log_variance,
        }
    }

    /// The ends of its 90% interval, stretched if need be to hold the mean.
    pub fn interval(self) -> [f64; 2] {
        let end =
            |z: f64| self.mean * (z * self.log_variance.sqrt() - 0.5 * self.log_variance).exp();
        [end(-Z_90), end(Z_90).max(self.mean)]
    }

    pub fn probability_above(self, threshold: f64) -> f64 {
        let excess = (self.mean / threshold).ln() - 0.5 * self.log_variance;
        let z = excess / (2.0 * self.log_variance).sqrt();
        if z.is_nan() { 0.0 } else { 0.5 * erfc(-z) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_leaves_five_per_cent_on_each_side() {
        let level = LogNormal {
            mean: 0.5f64.exp(),
            log_variance: 1.0,
        };
        assert!((level.probability_above(1.0) - 0.5).abs() < 1e-9);
        let [low, high] = level.interval().map(|end| level.probability_above(end));
        assert!((low - 0.95).abs() < 1e-6 && (high - 0.05).abs() < 1e-6);
        assert_eq!(LogNormal { mean: 0.0, ..level }.probability_above(0.0), 0.0);
    }
}
