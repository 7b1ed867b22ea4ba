//! A rise in the last weeks around new foci, which then fades as a passing level does.

use ndarray::{Array1, Array2};

use super::packed::Packed;
use super::scales::{SCALES, Scales};
use crate::simd::{LANES, Lanes};

#[derive(Clone, Debug)]
pub struct Step {
    /// By week, from 0 to 1.
    pub heights: Array1<f64>,
    /// By trap, 1 where there may be a step and otherwise 0.
    pub is_allowed: Array1<f64>,
    /// By trap, how well its own counts measure a step.
    pub precisions: Array1<f64>,
    /// Of its height, at each scale.
    pub variances: [f64; SCALES],
}

impl Step {
    /// For each trap, its kriging `weights` summed over the step.
    pub fn sums(&self, weights: &Array2<f64>) -> Array1<f64> {
        weights.dot(&self.heights) * &self.is_allowed
    }

    /// For each trap, the size of its step in the covariance matrix times `weights`.
    pub fn sizes(&self, scales: &Scales, weights: &Packed) -> Array1<f64> {
        let sum = |trap: usize| {
            let weeks = weights.group(trap / LANES).iter().zip(&self.heights);
            weeks
                .map(|(week, &height)| week[trap % LANES] * height as f32)
                .sum()
        };
        let allowed_sum = |(trap, &is_allowed)| if is_allowed > 0.0 { sum(trap) } else { 0.0 };
        let sums = Vec::<f32>::from_iter(self.is_allowed.iter().enumerate().map(allowed_sum));
        let mut sizes = vec![Lanes::default(); sums.len()];
        for scale in (0..SCALES).filter(|&scale| self.variances[scale] > 0.0) {
            let scaled = |sum: &f32| [sum * self.variances[scale] as f32; LANES];
            scales.add_correlated(scale, &Vec::from_iter(sums.iter().map(scaled)), &mut sizes);
        }
        Array1::from_iter(sizes.iter().map(|size| f64::from(size[0]))) * &self.is_allowed
    }
}
