//! How the error of a catch grows with its size: errors are normal after the shifted logarithm
//! `ln(1 + catch / offset)`, a two-parameter Box–Cox transform.

use crate::stats::{self, sum_of_squares};

/// The offsets that are tried are evenly spaced in the logarithm, up to `TOP_OFFSET` times the greatest
/// catch, and down to no less than `OFFSET_RANGE` times that.
const OFFSETS: u32 = 5;
const TOP_OFFSET: f64 = 3.0;
const OFFSET_RANGE: f64 = 1e-5;
/// The search for the scale stops at this relative step, or after this many steps.
const TOLERANCE: f64 = 1e-10;
const MOST_STEPS: usize = 50;

/// The error is constant for catches well under the offset, and proportional for those well over it.
#[derive(Clone, Copy, Debug)]
pub struct ErrorModel {
    offset: f64,
}

impl ErrorModel {
    /// Plain least squares, to a part in a billion.
    pub fn equal(catches: &[f64]) -> Self {
        let offset = 1e9 * greatest(catches);
        Self { offset }
    }

    /// From proportional errors to nearly constant ones. No offset is under the least catch above zero:
    /// it would make any zero look infinitely well explained.
    pub fn candidates(catches: &[f64]) -> Vec<Self> {
        let top = TOP_OFFSET * greatest(catches);
        let positive = catches.iter().copied().filter(|&catch| catch > 0.0);
        let low = positive.fold(top, f64::min).max(OFFSET_RANGE * top);
        let offset = |step| low * (top / low).powf(f64::from(step) / f64::from(OFFSETS - 1));
        Vec::from_iter((0..OFFSETS).map(offset).map(|offset| Self { offset }))
    }

    fn transformed(self, catch: f64) -> f64 {
        (catch / self.offset).ln_1p()
    }

    pub fn residuals(self, catches: &[f64], adults: &[f64], scale: f64) -> Vec<f64> {
        let residual = |(&catch, adults): (&f64, &f64)| {
            self.transformed(catch) - self.transformed(scale * adults)
        };
        catches.iter().zip(adults).map(residual).collect()
    }

    /// Twice the negative log-likelihood, less a constant that all offsets share.
    pub fn cost(self, catches: &[f64], residuals: &[f64]) -> f64 {
        let log_jacobian: f64 = catches.iter().map(|catch| (catch + self.offset).ln()).sum();
        residuals.len() as f64 * sum_of_squares(residuals).max(f64::MIN_POSITIVE).ln()
            + 2.0 * log_jacobian
    }

    /// The catch for each adult with the least squared residuals, by Gauss–Newton steps; 0 without adults.
    pub fn best_scale(self, catches: &[f64], adults: &[f64]) -> f64 {
        let mut scale = catches.iter().sum::<f64>() / adults.iter().sum::<f64>();
        for _ in 0..MOST_STEPS {
            let (mut gradient, mut curvature) = (0.0, 0.0);
            for (&catch, adults) in catches.iter().zip(adults) {
                let slope = scale * adults / (scale * adults + self.offset);
                gradient += slope * (self.transformed(catch) - self.transformed(scale * adults));
                curvature += slope * slope;
            }
            // No step changes the scale more than tenfold.
            let step = (gradient / curvature).clamp(-0.9, 9.0);
            scale *= 1.0 + step;
            if step.abs() < TOLERANCE || step.is_nan() {
                break;
            }
        }
        if scale.is_finite() { scale } else { 0.0 }
    }

    /// Corrects the retransformation bias: a fit of logarithms falls short of the mean. This is the scale
    /// at which the weighted, untransformed residuals sum to zero.
    pub fn unbiased(self, catches: &[f64], adults: &[f64], scale: f64) -> f64 {
        let weighted = |values: &[f64]| -> f64 {
            let weight = |adults: &f64| scale * adults / (scale * adults + self.offset).powi(2);
            let pairs = values.iter().zip(adults);
            pairs.map(|(value, adults)| value * weight(adults)).sum()
        };
        stats::ratio(weighted(catches), weighted(adults)).unwrap_or(scale)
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
        let error_model = ErrorModel::equal(&catches);
        let scale = error_model.best_scale(&catches, &adults);
        assert_near(scale, 43.0 / 21.0, 1e-7);
        let unbiased = error_model.unbiased(&catches, &adults, scale);
        assert_near(unbiased, 43.0 / 21.0, 1e-7);
        assert_eq!(error_model.best_scale(&catches, &[0.0; 3]), 0.0);
    }

    #[test]
    fn with_errors_in_proportion_the_scale_is_the_mean_ratio() {
        let (catches, adults, error_model) =
            ([1.0, 900.0], [1.0, 100.0], ErrorModel { offset: 1e-9 });
        assert_near(error_model.best_scale(&catches, &adults), 3.0, 1e-6);
        assert_near(error_model.unbiased(&catches, &adults, 3.0), 5.0, 1e-6);
    }
}
