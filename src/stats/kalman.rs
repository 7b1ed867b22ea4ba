//! The Kalman filter and smoother for a linear Gaussian state-space model whose states move
//! independently, with at most one observation at each step (Durbin and Koopman 2012, chapter 4):
//!
//! ```text
//! x(t+1) = persistence ∘ x(t) + ε        y(t) = design(t) · x(t) + η
//! ```
//!
//! A persistence of 1 gives a random walk or, without ε, a regression coefficient. Less gives a
//! first-order autoregressive (AR(1)) state.

use nalgebra::{SMatrix, SVector};

/// Every state starts with a mean of 0.
pub struct StateSpace<const N: usize> {
    pub persistence: SVector<f64, N>,
    /// Of ε.
    pub step_variance: SVector<f64, N>,
    pub initial_variance: SVector<f64, N>,
}

pub struct Step<const N: usize> {
    pub design: SVector<f64, N>,
    /// y, and the variance of η.
    pub observed: Option<(f64, f64)>,
}

/// One step's states, given every observation.
pub struct Smoothed<const N: usize> {
    pub mean: SVector<f64, N>,
    /// Of `design · x`.
    pub variance: f64,
}

/// An observation less what the earlier ones foretold.
#[derive(Clone, Copy)]
struct Innovation {
    value: f64,
    variance: f64,
}

impl<const N: usize> StateSpace<N> {
    /// Less a constant.
    pub fn log_likelihood(&self, steps: &[Step<N>]) -> f64 {
        let mut sum = 0.0;
        self.filter(steps, |_, _, innovation| {
            sum += innovation.map_or(0.0, |i| i.variance.ln() + i.value * i.value / i.variance);
        });
        -0.5 * sum
    }

    /// Each observation's innovation over its standard deviation. Under the model they are independent,
    /// so least squares on them is generalised least squares on the observations.
    pub fn whitened(&self, steps: &[Step<N>]) -> Vec<f64> {
        let mut whitened = Vec::with_capacity(steps.len());
        self.filter(steps, |_, _, innovation| {
            whitened.extend(innovation.map(|i| i.value / i.variance.sqrt()));
        });
        whitened
    }

    pub fn smooth(&self, steps: &[Step<N>]) -> Vec<Smoothed<N>> {
        let mut predicted = Vec::with_capacity(steps.len());
        self.filter(steps, |mean, covariance, innovation| {
            predicted.push((*mean, *covariance, innovation));
        });
        // The gradient and curvature of the later observations' log likelihood: the book's r and N.
        let (mut score, mut information) =
            (SVector::<f64, N>::zeros(), SMatrix::<f64, N, N>::zeros());
        let both_persist = self.persistence * self.persistence.transpose();
        let mut smoothed = Vec::with_capacity(steps.len());
        for (Step { design, .. }, (mean, covariance, innovation)) in
            steps.iter().zip(predicted).rev()
        {
            score.component_mul_assign(&self.persistence);
            information.component_mul_assign(&both_persist);
            let shared = covariance * design;
            if let Some(Innovation { value, variance }) = innovation {
                let gain = shared / variance;
                let informed = information * gain;
                score += design * (value / variance - gain.dot(&score));
                let own = design * (1.0 / variance + gain.dot(&informed)) - informed;
                information += own * design.transpose() - design * informed.transpose();
            }
            smoothed.push(Smoothed {
                mean: mean + covariance * score,
                variance: (design.dot(&shared) - shared.dot(&(information * shared))).max(0.0),
            });
        }
        smoothed.reverse();
        smoothed
    }

    /// Shows `visit` each step's states, with their covariance, as the earlier steps foretell them.
    fn filter(
        &self,
        steps: &[Step<N>],
        mut visit: impl FnMut(&SVector<f64, N>, &SMatrix<f64, N, N>, Option<Innovation>),
    ) {
        let mut mean = SVector::zeros();
        let mut covariance = SMatrix::from_diagonal(&self.initial_variance);
        let both_persist = self.persistence * self.persistence.transpose();
        let disturbance = SMatrix::from_diagonal(&self.step_variance);
        for Step { design, observed } in steps {
            let shared = covariance * design;
            let innovation = observed.map(|(value, noise)| Innovation {
                value: value - design.dot(&mean),
                variance: design.dot(&shared) + noise,
            });
            visit(&mean, &covariance, innovation);
            if let Some(Innovation { value, variance }) = innovation {
                let gain = shared / variance;
                mean += gain * value;
                covariance -= gain * shared.transpose();
            }
            mean.component_mul_assign(&self.persistence);
            covariance = covariance.component_mul(&both_persist) + disturbance;
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector, Vector3};

    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn the_recursions_agree_with_conditioning_on_the_whole_covariance() {
        // A random walk, a stationary AR(1) state and a regression coefficient.
        let model = StateSpace {
            persistence: Vector3::new(1.0, 0.6, 1.0),
            step_variance: Vector3::new(0.1, 0.5 * (1.0 - 0.36), 0.0),
            initial_variance: Vector3::new(2.0, 0.5, 0.7),
        };
        let covariate = |t: usize| (t as f64).sin();
        let covariance = |s: usize, t: usize| {
            let walk = 2.0 + 0.1 * s.min(t) as f64;
            walk + 0.5 * 0.6f64.powi(s.abs_diff(t) as i32) + 0.7 * covariate(s) * covariate(t)
        };
        let (read, values) = ([1, 2, 3, 7, 8], [0.3, 1.1, -0.4, 2.0, 1.5]);
        let step = |t: usize| Step {
            design: Vector3::new(1.0, 1.0, covariate(t)),
            observed: read
                .iter()
                .position(|&at| at == t)
                .map(|i| (values[i], 0.2)),
        };
        let steps: Vec<_> = (0..12).map(step).collect();

        let whole = DMatrix::from_fn(5, 5, |i, j| {
            covariance(read[i], read[j]) + 0.2 * f64::from(i == j)
        });
        let (inverse, y) = (
            whole.clone().try_inverse().unwrap(),
            DVector::from_row_slice(&values),
        );
        let squares = y.dot(&(&inverse * &y));
        let expected = -0.5 * (whole.determinant().ln() + squares);
        assert_near(model.log_likelihood(&steps), expected, 1e-10);
        assert_near(
            crate::stats::sum_of_squares(&model.whitened(&steps)),
            squares,
            1e-10,
        );
        for (t, smoothed) in model.smooth(&steps).iter().enumerate() {
            let with = DVector::from_fn(5, |i, _| covariance(t, read[i]));
            assert_near(
                steps[t].design.dot(&smoothed.mean),
                with.dot(&(&inverse * &y)),
                1e-9,
            );
            assert_near(
                smoothed.variance,
                covariance(t, t) - with.dot(&(&inverse * &with)),
                1e-9,
            );
        }
    }
}
