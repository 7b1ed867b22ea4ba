//! Shrinkage of each tract's level toward its surroundings, by a hierarchical Bayesian model:
//!
//! ```text
//! trap level  ~ Gamma(shape k, mean = tract level)            k = 1 / (cv_houses² + sampling variance)
//! tract level ~ InverseGamma(shape s + 1, mean = surroundings) s = 1 / cv_tracts²
//! posterior mean = (s · surroundings + Σ k · trap level) / (s + Σ k)
//! ```
//!
//! Houses differ, and no number of weeks at one house removes that. The sampling variance is relative,
//! at the tract's typical level. cv_tracts is the coefficient of variation only while it is small. The
//! two coefficients are not known, so they are integrated over a grid (Gelman et al. 2013).

use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

use crate::season::Level;
use crate::stats::{self, Z_90, log_gamma_moments};

/// The coefficients of variation tried, between the houses of a tract and between tracts and their
/// surroundings: this many, up to the greatest, closer together at the small end.
const GRID_STEPS: u32 = 32;
const GREATEST_SPREAD: f64 = 2.5;
/// Surroundings without an egg do not prove that a tract has none.
const LEAST_SURROUNDINGS: f64 = 0.01;

/// Points of the grid with less posterior probability are dropped, to save time.
const LEAST_PROBABILITY: f64 = 1e-5;

/// All levels are relative to the average trap's.
pub struct TractData {
    pub traps: Vec<Level>,
    /// What the traps of other tracts suggest.
    pub surroundings: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct LevelEstimate {
    pub level: f64,
    pub low: f64,
    pub high: f64,
}

/// The two coefficients of variation.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Spreads {
    pub between_houses: f64,
    pub between_tracts: f64,
}

#[derive(Clone, Copy)]
struct Hyperparameters {
    /// The coefficient of variation between the houses of a tract.
    houses: f64,
    /// s in the formula above: the weight of the surroundings.
    surroundings: f64,
}

impl Hyperparameters {
    /// Widened for intervals, because a few traps cannot tell gamma houses from lognormal ones. If they
    /// are lognormal, a gamma fit underestimates their variance v by about v², and also mistakes about
    /// v²/4 of the tracts' variance for theirs.
    fn widened(self) -> Self {
        let variance = self.houses.powi(2);
        Self {
            houses: (variance * (1.0 + variance)).sqrt(),
            surroundings: 1.0 / (1.0 / self.surroundings + variance * variance / 4.0),
        }
    }
}

pub struct HierarchicalModel {
    /// The grid's likely points, each with its posterior probability.
    hyper: Vec<(Hyperparameters, f64)>,
    /// Of the logarithm of the average trap's level, which all tracts share.
    shared_variance: f64,
}

impl HierarchicalModel {
    pub fn new(tracts: &[Option<TractData>], shared_variance: f64) -> Self {
        let steps = || {
            (0..GRID_STEPS).map(|step| {
                GREATEST_SPREAD * ((f64::from(step) + 0.5) / f64::from(GRID_STEPS)).powi(2)
            })
        };
        let with = |houses| {
            steps().map(move |tracts| Hyperparameters {
                houses,
                surroundings: tracts.powi(-2),
            })
        };
        let grid: Vec<Hyperparameters> = steps().flat_map(with).collect();
        let surveyed: Vec<&TractData> = tracts
            .iter()
            .flatten()
            .filter(|t| !t.traps.is_empty())
            .collect();
        let fit = |&hyper: &Hyperparameters| {
            // A lone tract is its own surroundings, which says nothing of how tracts differ.
            let prior_moments =
                (surveyed.len() > 1).then(|| log_gamma_moments(hyper.surroundings + 1.0));
            let fits = surveyed
                .iter()
                .map(|tract| tract.log_likelihood(hyper, prior_moments));
            fits.sum::<f64>() + log_prior(hyper.houses) + log_prior(hyper.surroundings.powf(-0.5))
        };
        let fits: Vec<f64> = grid.par_iter().map(fit).collect();
        let likely = grid.into_iter().zip(stats::softmax(&fits));
        Self {
            hyper: likely
                .filter(|&(_, probability)| probability > LEAST_PROBABILITY)
                .collect(),
            shared_variance,
        }
    }

    pub fn spreads(&self) -> Spreads {
        Spreads {
            between_houses: self.average(|s| s.houses),
            between_tracts: self.average(|s| s.surroundings.powf(-0.5)),
        }
    }

    /// The low end that `estimate` would have if the area's own level were known.
    pub fn relative_low(&self, estimate: &LevelEstimate) -> f64 {
        let half = (estimate.high / estimate.low).ln() / 2.0;
        let own = (half * half - Z_90 * Z_90 * self.shared_variance)
            .max(0.0)
            .sqrt();
        estimate.low * (half - own).exp()
    }

    pub fn estimate(&self, tract: &TractData) -> LevelEstimate {
        let posterior = |hyper: Hyperparameters| {
            let (shape, total) = tract.totals(hyper);
            (
                hyper.surroundings + 1.0 + shape,
                hyper.surroundings * tract.prior() + total,
            )
        };
        let level = match tract.traps[..] {
            [] => tract.surroundings,
            _ => self.average(|hyper| {
                let (shape, scale) = posterior(hyper);
                scale / (shape - 1.0)
            }),
        };
        let mut estimate = self.around(level, |hyper| posterior(hyper.widened()));
        // If the tract's own traps give an interval that does not even overlap this one, the prior does
        // not suit this tract. The interval is then extended to cover both.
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
    pub fn unpooled(&self, tract: &TractData, level: f64) -> LevelEstimate {
        let least = tract
            .traps
            .iter()
            .map(zero_correction)
            .fold(f64::INFINITY, f64::min);
        self.around(level, |hyper| {
            let shape = tract.totals(hyper.widened()).0;
            (
                shape + 1.0,
                (shape + 0.5) * if level > 0.0 { level } else { least.min(1.0) },
            )
        })
    }

    fn average(&self, value: impl Fn(Hyperparameters) -> f64) -> f64 {
        let values = self
            .hyper
            .iter()
            .map(|&(hyper, probability)| (value(hyper), probability));
        stats::weighted_mean(values).unwrap_or(0.0)
    }

    /// The posterior is a mixture of inverse gammas, one `(shape, scale)` for each point of the grid. This
    /// is the 90% interval of the lognormal whose logarithm has the same mean and variance.
    fn around(
        &self,
        level: f64,
        inverse_gamma: impl Fn(Hyperparameters) -> (f64, f64),
    ) -> LevelEstimate {
        let moments = |&(hyper, probability): &(Hyperparameters, f64)| {
            let (shape, scale) = inverse_gamma(hyper);
            let (mean, variance) = log_gamma_moments(shape);
            (scale.ln() - mean, variance, probability)
        };
        // Kept for both averages, so that digamma and trigamma are taken once for each point.
        let parts: Vec<_> = self.hyper.iter().map(moments).collect();
        let centre =
            stats::weighted_mean(parts.iter().map(|&(mean, _, p)| (mean, p))).unwrap_or(0.0);
        let variances = parts
            .iter()
            .map(|&(mean, own, p)| (own + (mean - centre).powi(2), p));
        let variance = stats::weighted_mean(variances).unwrap_or(0.0);
        let half = Z_90 * (variance + self.shared_variance).sqrt();
        LevelEstimate {
            level,
            low: (centre - half).exp().min(level),
            high: (centre + half).exp().max(level),
        }
    }
}

impl TractData {
    fn prior(&self) -> f64 {
        self.surroundings.max(LEAST_SURROUNDINGS)
    }

    /// Each trap's gamma shape, which is its precision, and its level.
    fn gammas(&self, hyper: Hyperparameters) -> impl Iterator<Item = (f64, &Level)> {
        let levels = self.traps.iter().map(|trap| trap.relative);
        let typical = stats::mean(levels.chain([self.prior()])).unwrap_or(1.0);
        let shape = move |trap: &Level| {
            1.0 / (hyper.houses.powi(2) + trap.sampling_variance / typical.sqrt())
        };
        self.traps.iter().map(move |trap| (shape(trap), trap))
    }

    /// `(Σ shape, Σ shape·level)`.
    fn totals(&self, hyper: Hyperparameters) -> (f64, f64) {
        let add = |(shapes, total), (shape, trap): (f64, &Level)| {
            (shapes + shape, total + shape * trap.relative)
        };
        self.gammas(hyper).fold((0.0, 0.0), add)
    }

    /// The first part is for how the traps share the tract's eggs. The second is for their mean against
    /// the surroundings, by a normal approximation in the logarithm that takes the prior's log moments.
    /// With one trap to a tract, the exact form would let the assumed tails decide between the coefficients.
    fn log_likelihood(&self, hyper: Hyperparameters, prior_moments: Option<(f64, f64)>) -> f64 {
        let (mut fit, mut shapes, mut total) = (0.0, 0.0, 0.0);
        for (shape, trap) in self.gammas(hyper) {
            // A gamma variable is never zero.
            let level = if trap.relative > 0.0 {
                trap.relative
            } else {
                zero_correction(trap).min(self.prior())
            };
            fit += shape * (shape * level).ln() - ln_gamma(shape);
            (shapes, total) = (shapes + shape, total + shape * level);
        }
        fit += ln_gamma(shapes) - shapes * total.ln();
        if let Some(tract) = prior_moments {
            let houses = log_gamma_moments(shapes);
            let expected = (hyper.surroundings * self.prior()).ln() - tract.0 + houses.0;
            let variance = houses.1 + tract.1;
            fit -= 0.5 * (variance.ln() + (total.ln() - expected).powi(2) / variance);
        }
        fit
    }
}

/// A standard half-normal prior for a coefficient of variation, times the grid's step there.
fn log_prior(spread: f64) -> f64 {
    0.5 * (spread.ln() - spread * spread)
}

/// The level that half an egg would have given a trap that had none.
fn zero_correction(trap: &Level) -> f64 {
    0.5 / trap.expected_eggs
}
