//! How the error of a catch grows with its size.

use super::super::solver::squares;

/// Errors are alike for catches well under the knee, and in proportion for those well over it.
#[derive(Clone, Copy, Debug)]
pub struct Noise {
    knee: f64,
}

impl Noise {
    /// Plain least squares, to a part in a billion.
    pub fn equal(catches: &[f64]) -> Self {
        Self {
            knee: 1e9 * greatest(catches),
        }
    }

    /// From errors in proportion to nearly equal ones. No knee is under the least catch above zero:
    /// it would make any zero look infinitely well explained.
    pub fn candidates(catches: &[f64]) -> Vec<Self> {
        let top = 3.0 * greatest(catches);
        let least = catches
            .iter()
            .copied()
            .filter(|&catch| catch > 0.0)
            .fold(top, f64::min);
        let low = least.max(1e-5 * top);
        (0..5)
            .map(|step| Self {
                knee: low * (top / low).powf(f64::from(step) / 4.0),
            })
            .collect()
    }

    fn evened(self, catch: f64) -> f64 {
        (catch / self.knee).ln_1p()
    }

    pub fn errors(self, catches: &[f64], adults: &[f64], scale: f64) -> Vec<f64> {
        let error =
            |(&catch, adults): (&f64, &f64)| self.evened(catch) - self.evened(scale * adults);
        catches.iter().zip(adults).map(error).collect()
    }

    /// Twice the negative log-likelihood, less a constant that all knees share.
    pub fn cost(self, catches: &[f64], errors: &[f64]) -> f64 {
        let stretch: f64 = catches.iter().map(|catch| (catch + self.knee).ln()).sum();
        errors.len() as f64 * squares(errors).max(f64::MIN_POSITIVE).ln() + 2.0 * stretch
    }

    /// The catch for each adult that leaves the least errors; 0 without adults.
    pub fn best_scale(self, catches: &[f64], adults: &[f64]) -> f64 {
        let mut scale = catches.iter().sum::<f64>() / adults.iter().sum::<f64>();
        for _ in 0..50 {
            let (mut pull, mut stiffness) = (0.0, 0.0);
            for (&catch, adults) in catches.iter().zip(adults) {
                let slope = scale * adults / (scale * adults + self.knee);
                pull += slope * (self.evened(catch) - self.evened(scale * adults));
                stiffness += slope * slope;
            }
            let step = (pull / stiffness).clamp(-0.9, 9.0);
            scale *= 1.0 + step;
            if step.abs() < 1e-10 || step.is_nan() {
                break;
            }
        }
        if scale.is_finite() { scale } else { 0.0 }
    }

    /// A fit of logarithms falls short of the mean. This is the scale at which the weighted plain
    /// errors cancel.
    pub fn unbiased(self, catches: &[f64], adults: &[f64], scale: f64) -> f64 {
        let weighted = |values: &[f64]| -> f64 {
            let weight = |adults: &f64| scale * adults / (scale * adults + self.knee).powi(2);
            values
                .iter()
                .zip(adults)
                .map(|(value, adults)| value * weight(adults))
                .sum()
        };
        crate::domain::stats::ratio(weighted(catches), weighted(adults)).unwrap_or(scale)
    }
}

fn greatest(catches: &[f64]) -> f64 {
    catches.iter().copied().fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn with_equal_errors_the_scale_is_that_of_plain_least_squares() {
        let (catches, adults) = ([3.0, 0.0, 10.0], [1.0, 2.0, 4.0]);
        let noise = Noise::equal(&catches);
        let scale = noise.best_scale(&catches, &adults);
        assert_near(scale, 43.0 / 21.0, 1e-7);
        assert_near(noise.unbiased(&catches, &adults, scale), 43.0 / 21.0, 1e-7);
        assert_eq!(noise.best_scale(&catches, &[0.0; 3]), 0.0);
    }

    #[test]
    fn with_errors_in_proportion_the_scale_is_the_mean_ratio() {
        let (catches, adults, noise) = ([1.0, 900.0], [1.0, 100.0], Noise { knee: 1e-9 });
        assert_near(noise.best_scale(&catches, &adults), 3.0, 1e-6);
        assert_near(noise.unbiased(&catches, &adults, 3.0), 5.0, 1e-6);
    }
}
