//! A rise in the last weeks around new foci, which then fades as a passing level does.

use ndarray::{Array1, Array2, Axis};

use super::scales::{SCALES, Scales};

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

    /// Adds to `product` the step's covariance matrix times `weights`.
    pub fn add_product(&self, scales: &Scales, weights: &Array2<f64>, product: &mut Array2<f64>) {
        let sums = self.sums(weights).insert_axis(Axis(1));
        let mut steps = Array2::zeros(sums.dim());
        for scale in (0..SCALES).filter(|&scale| self.variances[scale] > 0.0) {
            scales.add_correlated(scale, &(&sums * self.variances[scale]), &mut steps);
        }
        for trap in (0..steps.nrows()).filter(|&trap| self.is_allowed[trap] > 0.0) {
            product
                .row_mut(trap)
                .scaled_add(steps[[trap, 0]], &self.heights);
        }
    }
}
