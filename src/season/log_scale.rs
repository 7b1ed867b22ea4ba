//! The scale on which the season is fitted and averaged: `ln(eggs + offset)`.

use super::panel::WeeklyMean;
use super::variance_function;
use crate::stats;

/// As a share of the mean. It keeps weeks with almost no eggs from giving huge ratios.
const OFFSET: f64 = 0.1;
/// A curve is not moved to under this share of the offset, so that a low season is never called empty.
const FLOOR: f64 = 0.1;
/// The variance of a residual before any is seen. It counts as one week.
pub const PRIOR_VARIANCE: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct LogScale {
    offset: f64,
}

impl LogScale {
    pub fn of(means: &[WeeklyMean]) -> Self {
        let mean = stats::weighted_mean(means.iter().map(|mean| (mean.eggs, mean.weight)));
        Self {
            offset: (OFFSET * mean.unwrap_or(0.0)).max(1e-9),
        }
    }

    pub fn difference(self, eggs: f64, from: f64) -> f64 {
        ((eggs + self.offset) / (from + self.offset)).ln()
    }

    /// The inverse of [`Self::difference`], down to no eggs.
    pub fn moved(self, eggs: f64, by: f64) -> f64 {
        (eggs + (eggs + self.offset) * by.exp_m1()).max(0.0)
    }

    /// The same for an expected value, which keeps some eggs if it had any.
    pub fn adjusted(self, eggs: f64, by: f64) -> f64 {
        self.moved(eggs, by).max(eggs.min(FLOOR * self.offset))
    }

    /// The mean on this scale of `(eggs, weight)`, whose weights sum to 1.
    pub fn mean(self, parts: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
        let plain: f64 = parts.clone().map(|(eggs, weight)| weight * eggs).sum();
        let differences = parts.map(|(eggs, weight)| weight * self.difference(eggs, plain));
        self.moved(plain, differences.sum())
    }

    /// How far a small relative change of `eggs` moves them on this scale: 0 for none, and up to 1.
    pub fn elasticity(self, eggs: f64) -> f64 {
        eggs / (eggs + self.offset)
    }

    /// Of the mean of a panel with this `dispersion`, taken as lognormal.
    pub fn sampling_variance(self, eggs: f64, dispersion: f64) -> f64 {
        (dispersion * variance_function(eggs) / (eggs + self.offset).powi(2)).ln_1p()
    }

    /// Of `means` about the `modelled` values, beyond sampling.
    pub fn residual_variance(self, means: &[WeeklyMean], modelled: &[f64]) -> f64 {
        let beyond = |(mean, &eggs): (&WeeklyMean, &f64)| {
            let sampling = self.sampling_variance(eggs, mean.panel.dispersion);
            (
                self.difference(mean.eggs, eggs).powi(2) - sampling,
                mean.weight,
            )
        };
        let measured = stats::weighted_mean(means.iter().zip(modelled).map(beyond));
        let (measured, weeks) = (measured.unwrap_or(0.0).max(0.0), means.len() as f64);
        (weeks * measured + PRIOR_VARIANCE) / (weeks + 1.0)
    }
}
