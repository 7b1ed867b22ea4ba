//! A tract's level from its own traps and from those around it, with a 90% interval.
//!
//! A trap's level is gamma distributed about its tract's: houses differ, and no number of weeks
//! at one house removes that. The tract's level is inverse gamma about what other tracts' traps
//! suggest. The two spreads are not known, so every pair on a grid counts by its likelihood.

use libm::lgamma;
use rayon::prelude::*;

use super::residuals::Z_90;
use crate::density::Level;
use crate::domain::stats;

/// The coefficients of variation tried, between the houses of a tract and between tracts and their
/// surroundings: this many, up to the greatest, closer together at the small end.
const SPREADS: u32 = 32;
const GREATEST_SPREAD: f64 = 2.5;
/// Surroundings without an egg do not prove that a tract has none.
const LEAST_SURROUNDINGS: f64 = 0.01;

/// All levels are relative to the average trap's.
pub struct Evidence {
    pub traps: Vec<Level>,
    /// What the traps of other tracts suggest.
    pub surroundings: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub level: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Copy)]
struct Spreads {
    houses: f64,
    /// The inverse gamma's shape, less 1: what the surroundings count for.
    surroundings: f64,
}

impl Spreads {
    /// For intervals. Were houses lognormal, a gamma fit would miss about this much of their
    /// variance, and take about this much of the tracts' for theirs. A few traps cannot tell the
    /// two shapes apart.
    fn cautious(self) -> Self {
        let variance = self.houses.powi(2);
        Self {
            houses: (variance * (1.0 + variance)).sqrt(),
            surroundings: 1.0 / (1.0 / self.surroundings + variance * variance / 4.0),
        }
    }
}

pub struct Pool {
    /// With the probability of each.
    spreads: Vec<(Spreads, f64)>,
    /// Of the logarithm of the average trap's level, which all tracts share.
    shared_variance: f64,
}

impl Pool {
    pub fn new(tracts: &[Option<Evidence>], shared_variance: f64) -> Self {
        let spreads = || {
            (0..SPREADS).map(|step| {
                GREATEST_SPREAD * ((f64::from(step) + 0.5) / f64::from(SPREADS)).powi(2)
            })
        };
        let with = |houses| {
            spreads().map(move |tracts| Spreads {
                houses,
                surroundings: tracts.powi(-2),
            })
        };
        let grid: Vec<Spreads> = spreads().flat_map(with).collect();
        let surveyed: Vec<&Evidence> = tracts
            .iter()
            .flatten()
            .filter(|t| !t.traps.is_empty())
            .collect();
        let fit = |&spreads: &Spreads| {
            // A lone tract is its own surroundings, which says nothing of how tracts differ.
            let compared = surveyed.len() > 1;
            let fits = surveyed
                .iter()
                .map(|tract| tract.log_likelihood(spreads, compared));
            fits.sum::<f64>()
                + log_prior(spreads.houses)
                + log_prior(spreads.surroundings.powf(-0.5))
        };
        let fits: Vec<f64> = grid.par_iter().map(fit).collect();
        let likely = grid.into_iter().zip(stats::normalised(&fits));
        Self {
            spreads: likely
                .filter(|&(_, probability)| probability > 1e-5)
                .collect(),
            shared_variance,
        }
    }

    /// The coefficients of variation between houses, and between tracts and their surroundings.
    pub fn spreads(&self) -> [f64; 2] {
        [
            self.average(|s| s.houses),
            self.average(|s| s.surroundings.powf(-0.5)),
        ]
    }

    /// The low end that `estimate` would have if the area's own level were known.
    pub fn low_beside_others(&self, estimate: &Estimate) -> f64 {
        let half = (estimate.high / estimate.low).ln() / 2.0;
        let own = (half * half - Z_90 * Z_90 * self.shared_variance)
            .max(0.0)
            .sqrt();
        estimate.low * (half - own).exp()
    }

    pub fn estimate(&self, tract: &Evidence) -> Estimate {
        let posterior = |spreads: Spreads| {
            let (shape, total) = tract.totals(spreads);
            (
                spreads.surroundings + 1.0 + shape,
                spreads.surroundings * tract.prior() + total,
            )
        };
        let level = match tract.traps[..] {
            [] => tract.surroundings,
            _ => self.average(|spreads| {
                let (shape, scale) = posterior(spreads);
                scale / (shape - 1.0)
            }),
        };
        let mut estimate = self.around(level, |spreads| posterior(spreads.cautious()));
        // Where the tract's own traps rule the interval out, it is the prior that is wrong.
        if let Some(own) = stats::mean(tract.traps.iter().map(|trap| trap.relative)) {
            let alone = self.unpooled(tract, own);
            if alone.high < estimate.low || estimate.high < alone.low {
                estimate.low = estimate.low.min(alone.low);
                estimate.high = estimate.high.max(alone.high);
            }
        }
        estimate
    }

    /// The interval for a level that rests on the tract's own traps alone.
    pub fn unpooled(&self, tract: &Evidence, level: f64) -> Estimate {
        let least = tract
            .traps
            .iter()
            .map(half_an_egg)
            .fold(f64::INFINITY, f64::min);
        self.around(level, |spreads| {
            let shape = tract.totals(spreads.cautious()).0;
            (
                shape + 1.0,
                (shape + 0.5) * if level > 0.0 { level } else { least.min(1.0) },
            )
        })
    }

    fn average(&self, value: impl Fn(Spreads) -> f64) -> f64 {
        let values = self
            .spreads
            .iter()
            .map(|&(spreads, probability)| (value(spreads), probability));
        stats::weighted_mean(values).unwrap_or(0.0)
    }

    /// The interval of a lognormal with the log moments of a mixture of inverse gammas, each
    /// given as `(shape, scale)`.
    fn around(&self, level: f64, inverse_gamma: impl Fn(Spreads) -> (f64, f64)) -> Estimate {
        let moments = |spreads: Spreads| {
            let (shape, scale) = inverse_gamma(spreads);
            let (mean, variance) = log_moments(shape);
            (scale.ln() - mean, variance)
        };
        let centre = self.average(|spreads| moments(spreads).0);
        let variance = self.average(|spreads| {
            let (mean, variance) = moments(spreads);
            variance + (mean - centre).powi(2)
        });
        let half = Z_90 * (variance + self.shared_variance).sqrt();
        Estimate {
            level,
            low: (centre - half).exp().min(level),
            high: (centre + half).exp().max(level),
        }
    }
}

impl Evidence {
    fn prior(&self) -> f64 {
        self.surroundings.max(LEAST_SURROUNDINGS)
    }

    /// Each trap's gamma shape, which is its precision, and its level.
    fn gammas(&self, spreads: Spreads) -> impl Iterator<Item = (f64, &Level)> {
        let levels = self.traps.iter().map(|trap| trap.relative);
        let typical = stats::mean(levels.chain([self.prior()])).unwrap_or(1.0);
        let shape =
            move |trap: &Level| 1.0 / (spreads.houses.powi(2) + trap.noise / typical.sqrt());
        self.traps.iter().map(move |trap| (shape(trap), trap))
    }

    /// `(Σ shape, Σ shape·level)`.
    fn totals(&self, spreads: Spreads) -> (f64, f64) {
        let add = |(shapes, total), (shape, trap): (f64, &Level)| {
            (shapes + shape, total + shape * trap.relative)
        };
        self.gammas(spreads).fold((0.0, 0.0), add)
    }

    /// Of how the traps share the tract's eggs and, if `compared`, of their mean against the
    /// surroundings. That part uses only the mean and variance of its logarithm: with one trap to a
    /// tract, the tails that were chosen for convenience would otherwise decide between the spreads.
    fn log_likelihood(&self, spreads: Spreads, compared: bool) -> f64 {
        let (mut fit, mut shapes, mut total) = (0.0, 0.0, 0.0);
        for (shape, trap) in self.gammas(spreads) {
            // A gamma variable is never zero.
            let level = if trap.relative > 0.0 {
                trap.relative
            } else {
                half_an_egg(trap).min(self.prior())
            };
            fit += shape * (shape * level).ln() - lgamma(shape);
            (shapes, total) = (shapes + shape, total + shape * level);
        }
        fit += lgamma(shapes) - shapes * total.ln();
        if compared {
            let (houses, tract) = (log_moments(shapes), log_moments(spreads.surroundings + 1.0));
            let expected = (spreads.surroundings * self.prior()).ln() - tract.0 + houses.0;
            let variance = houses.1 + tract.1;
            fit -= 0.5 * (variance.ln() + (total.ln() - expected).powi(2) / variance);
        }
        fit
    }
}

/// A standard half-normal prior, times the width of the grid's step at `spread`.
fn log_prior(spread: f64) -> f64 {
    0.5 * (spread.ln() - spread * spread)
}

/// The mean and variance of the logarithm of a gamma variable of scale 1: the digamma and trigamma
/// functions, by their series two steps up, which is good to three digits.
fn log_moments(shape: f64) -> (f64, f64) {
    let x = shape + 1.5;
    let mean = x.ln() + 1.0 / (24.0 * x * x) - 1.0 / shape - 1.0 / (shape + 1.0);
    (
        mean,
        1.0 / x - 1.0 / (12.0 * x * x * x) + shape.powi(-2) + (shape + 1.0).powi(-2),
    )
}

fn half_an_egg(trap: &Level) -> f64 {
    0.5 / trap.expected_eggs
}
