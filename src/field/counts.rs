//! The distribution of a count about its weekly mean μ: a negative binomial whose variance is
//! `μ + a·μ^1.5 + b·μ²`. A longer exposure is a sum of such weeks.
//!
//! The last term is that of the usual negative binomial. Eggs come in batches, so in most surveys the
//! middle one leads (the NB-P of Greene 2008), and a zero says more about a place than it otherwise would.

use super::elementary::{exp, ln, ln_rising_factorial};
use crate::simd::{LANES, lanes, vectorised};

/// Updates of a belief by one count. A fixed number keeps the result smooth in the parameters.
const UPDATES: usize = 4;
/// In the logarithm of the mean. A longer step could overshoot to where the likelihood is flat.
const LONGEST_STEP: f64 = 1.5;
/// The likelihood is not log-concave everywhere, and a precision must be positive.
const LEAST_PRECISION: f64 = 1e-3;

/// A reading, as the model sees it. It is kept small, since a large city has ten million.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub week: usize,
    pub eggs: f32,
    pub exposure_weeks: f32,
    /// The logarithm of the average trap's eggs in that week.
    pub log_season: f64,
}

/// A belief about a logarithm.
#[derive(Clone, Copy, Debug, Default)]
pub struct Normal {
    pub mean: f64,
    pub variance: f64,
}

/// A normal measurement that changes a belief as a count does.
#[derive(Clone, Copy, Debug, Default)]
pub struct PseudoObservation {
    pub value: f64,
    pub precision: f64,
    /// A lower bound of the count's log probability under that belief.
    pub log_probability: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Likelihood {
    /// It heeds how often a trap has eggs more than how many, which suits one trap's few counts.
    NegativeBinomial,
    /// Wedderburn's (1974). It is linear in the eggs, and so is right on average over many traps whatever their distribution.
    Quasi,
}

#[derive(Clone, Copy, Debug)]
pub struct CountModel {
    pub likelihood: Likelihood,
    pub dispersion: Dispersion,
}

/// a and b in the variance above.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Dispersion(pub f64, pub f64);

impl Dispersion {
    /// The variance over the mean, less 1, from the mean's square root.
    #[inline(always)]
    pub fn excess(self, root: f64) -> f64 {
        root * (self.0 + self.1 * root)
    }
}

/// One number for each of the counts that are taken at once.
type Values = [f64; LANES];

/// Those counts.
struct CountLanes {
    eggs: Values,
    exposure_weeks: Values,
    log_season: Values,
    /// The quasi-likelihood's variance is `overdispersion · μ + b·μ²`.
    overdispersion: Values,
}

impl CountModel {
    /// The variational Gaussian approximation of each count's likelihood (Opper and Archambeau 2009), by
    /// three-point Gauss–Hermite quadrature. Each count comes with the prior of its trap's log level.
    pub fn observe(self, cases: &[(Count, Normal)]) -> Vec<PseudoObservation> {
        let mut found = Vec::with_capacity(cases.len());
        vectorised(
            #[inline(always)]
            || {
                for some in cases.chunks(LANES) {
                    let filled = lanes(|n| some[n.min(some.len() - 1)]);
                    found.extend_from_slice(&self.observe_lanes(&filled)[..some.len()]);
                }
            },
        );
        found
    }

    #[inline(always)]
    fn observe_lanes(self, cases: &[(Count, Normal); LANES]) -> [PseudoObservation; LANES] {
        let counts = self.in_lanes(cases);
        let prior_mean = lanes(|n| cases[n].1.mean);
        let prior_variance = lanes(|n| cases[n].1.variance);
        let (mut mean, mut variance) = (prior_mean, prior_variance);
        let (mut bound, mut precision) = ([0.0; LANES], [0.0; LANES]);
        for update in 0..UPDATES {
            let reach = lanes(|n| (3.0 * variance[n]).sqrt());
            let low = self.log_likelihoods(&counts, &lanes(|n| mean[n] - reach[n]));
            let middle = self.log_likelihoods(&counts, &mean);
            let high = self.log_likelihoods(&counts, &lanes(|n| mean[n] + reach[n]));
            // Damped, since the variance otherwise swings between too wide and too narrow.
            let kept = if update == 0 { 0.0 } else { 0.3 };
            for n in 0..LANES {
                let (shift, shrink) = (mean[n] - prior_mean[n], variance[n] / prior_variance[n]);
                let pull = shift / prior_variance[n];
                let divergence = 0.5 * (shrink + shift * pull - 1.0 - ln(shrink));
                bound[n] = (low[n] + 4.0 * middle[n] + high[n]) / 6.0 - divergence;
                let curvature = (2.0 * middle[n] - low[n] - high[n]) / (reach[n] * reach[n]);
                precision[n] = kept * precision[n] + (1.0 - kept) * curvature.max(LEAST_PRECISION);
                variance[n] = 1.0 / (1.0 / prior_variance[n] + precision[n]);
                let slope = (high[n] - low[n]) / (2.0 * reach[n]) - pull;
                mean[n] += (variance[n] * slope).clamp(-LONGEST_STEP, LONGEST_STEP);
            }
        }
        lanes(|n| PseudoObservation {
            value: mean[n] + (mean[n] - prior_mean[n]) / (prior_variance[n] * precision[n]),
            precision: precision[n],
            log_probability: bound[n],
        })
    }

    #[inline(always)]
    fn in_lanes(self, cases: &[(Count, Normal); LANES]) -> CountLanes {
        let log_season = lanes(|n| cases[n].0.log_season);
        CountLanes {
            eggs: lanes(|n| cases[n].0.eggs.into()),
            exposure_weeks: lanes(|n| cases[n].0.exposure_weeks.into()),
            overdispersion: lanes(
                #[inline(always)]
                |n| 1.0 + self.dispersion.0 * exp(0.5 * log_season[n]),
            ),
            log_season,
        }
    }

    /// Of the logarithms of the traps' multiples of the season's eggs, less the terms without those levels.
    #[inline(always)]
    fn log_likelihoods(self, counts: &CountLanes, log_levels: &Values) -> Values {
        let (eggs, weeks, b) = (&counts.eggs, &counts.exposure_weeks, self.dispersion.1);
        let log_means = lanes(|n| counts.log_season[n] + log_levels[n]);
        match self.likelihood {
            Likelihood::Quasi => lanes(
                #[inline(always)]
                |n| {
                    let scale = 1.0 / counts.overdispersion[n];
                    let spread = ln(1.0 + b * exp(log_means[n]) * scale);
                    eggs[n] * (log_means[n] - spread) * scale - weeks[n] * spread * b.recip()
                },
            ),
            Likelihood::NegativeBinomial => lanes(
                #[inline(always)]
                |n| {
                    let root = exp(0.5 * log_means[n]);
                    let odds = self.dispersion.excess(root);
                    let size = weeks[n] * root * root / odds;
                    ln_rising_factorial(size, eggs[n]) + eggs[n] * ln(odds)
                        - (size + eggs[n]) * ln(1.0 + odds)
                },
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, NegativeBinomial};

    use super::*;

    #[test]
    fn one_count_moves_a_belief_as_bayes_rule_does() {
        let prior = Normal {
            mean: 0.2,
            variance: 0.5,
        };
        for likelihood in [Likelihood::NegativeBinomial, Likelihood::Quasi] {
            for (eggs, exposure_weeks) in [
                (0.0, 1.0),
                (0.0, 2.0),
                (15.0, 1.0),
                (150.0, 1.0),
                (150.0, 2.0),
            ] {
                let model = CountModel {
                    likelihood,
                    dispersion: Dispersion(1.5, 0.1),
                };
                let count = Count {
                    week: 0,
                    eggs: eggs as f32,
                    exposure_weeks: exposure_weeks as f32,
                    log_season: 3.0,
                };
                let log_likelihood = |x: f64| {
                    let mean = (count.log_season + x).exp();
                    if likelihood == Likelihood::Quasi {
                        let overdispersion = 1.0 + 1.5 * 1.5_f64.exp();
                        let spread = (0.1 * mean / overdispersion).ln_1p();
                        return eggs * (mean.ln() - spread) / overdispersion
                            - exposure_weeks * spread / 0.1;
                    }
                    let odds = 1.5 * mean.sqrt() + 0.1 * mean;
                    let counts =
                        NegativeBinomial::new(exposure_weeks * mean / odds, 1.0 / (1.0 + odds));
                    counts.unwrap().ln_pmf(eggs as u64)
                };
                let density = |x: f64| {
                    (log_likelihood(x) - (x - prior.mean).powi(2) / (2.0 * prior.variance)).exp()
                };
                let grid = (-600..600)
                    .map(|step| f64::from(step) / 100.0)
                    .map(|x| (x, density(x)));
                let exact = crate::stats::weighted_mean(grid).unwrap();

                let pseudo = model.observe(&[(count, prior)])[0];
                let found = (prior.mean / prior.variance + pseudo.precision * pseudo.value)
                    / (1.0 / prior.variance + pseudo.precision);
                assert!(
                    (found - exact).abs() < 0.03,
                    "{likelihood:?} {eggs}: {found}, not {exact}"
                );
            }
        }
    }
}
