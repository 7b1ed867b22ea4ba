//! The distribution of a count about its weekly mean μ: a negative binomial whose variance is
//! `μ + a·μ^1.5 + b·μ²`. A longer exposure is a sum of such weeks.
//!
//! The last term is that of the usual negative binomial. Eggs come in batches, so in most surveys the
//! middle one leads (the NB-P of Greene 2008), and a zero says more about a place than it otherwise would.

use special::Gamma;

/// Updates of a belief by one count. A fixed number keeps the result smooth in the parameters.
const UPDATES: usize = 4;
/// In the logarithm of the mean. A longer step could overshoot to where the likelihood is flat.
const LONGEST_STEP: f64 = 1.5;
/// The likelihood is not log-concave everywhere, and a precision must be positive.
const LEAST_PRECISION: f64 = 1e-3;

/// A reading, as the model sees it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub week: usize,
    pub eggs: f64,
    pub exposure_weeks: f64,
    /// The logarithm of the average trap's eggs in that week.
    pub log_season: f64,
}

/// A belief about a logarithm.
#[derive(Clone, Copy, Debug)]
pub struct Normal {
    pub mean: f64,
    pub variance: f64,
}

/// A normal measurement that changes a belief as a count does.
#[derive(Clone, Copy, Debug)]
pub struct PseudoObservation {
    pub value: f64,
    pub precision: f64,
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
    pub fn excess(self, root: f64) -> f64 {
        root * (self.0 + self.1 * root)
    }
}

impl CountModel {
    /// Of the logarithm of a trap's multiple of the season's eggs, less the terms without that level.
    fn log_likelihood(self, count: &Count) -> impl Fn(f64) -> f64 {
        let Dispersion(a, b) = self.dispersion;
        // The quasi-likelihood's variance is `overdispersion · μ + b·μ²`.
        let overdispersion = (self.likelihood == Likelihood::Quasi)
            .then(|| 1.0 + a * (0.5 * count.log_season).exp());
        move |log_level| {
            let log_mean = count.log_season + log_level;
            let root = (0.5 * log_mean).exp();
            if let Some(overdispersion) = overdispersion {
                let spread = (b * root * root / overdispersion).ln_1p();
                return count.eggs * (log_mean - spread) / overdispersion
                    - count.exposure_weeks * spread / b;
            }
            let odds = self.dispersion.excess(root);
            let size = count.exposure_weeks * root * root / odds;
            let of_zero = -size * (1.0 + odds).ln();
            if count.eggs <= 0.0 {
                return of_zero;
            }
            let ln_gamma = |x: f64| Gamma::ln_gamma(x).0;
            of_zero + ln_gamma(count.eggs + size) - ln_gamma(size)
                + count.eggs * (odds / (1.0 + odds)).ln()
        }
    }

    /// The variational Gaussian approximation of a count's likelihood (Opper and Archambeau 2009), by
    /// three-point Gauss–Hermite quadrature, with its lower bound of the count's log probability.
    /// `prior` is of the trap's log level.
    pub fn observe(self, count: &Count, prior: Normal) -> (PseudoObservation, f64) {
        let (mut belief, mut bound, mut precision) = (prior, 0.0, LEAST_PRECISION);
        let log_likelihood = self.log_likelihood(count);
        for update in 0..UPDATES {
            let reach = (3.0 * belief.variance).sqrt();
            let [low, middle, high] =
                [-reach, 0.0, reach].map(|step| log_likelihood(belief.mean + step));
            let (shift, shrink) = (belief.mean - prior.mean, belief.variance / prior.variance);
            if update + 1 == UPDATES {
                let divergence =
                    0.5 * (shrink + shift * shift / prior.variance - 1.0 - shrink.ln());
                bound = (low + 4.0 * middle + high) / 6.0 - divergence;
            }
            let curvature = ((2.0 * middle - low - high) / (reach * reach)).max(LEAST_PRECISION);
            // Damped, since the variance otherwise swings between too wide and too narrow.
            precision = if update == 0 {
                curvature
            } else {
                0.3 * precision + 0.7 * curvature
            };
            belief.variance = 1.0 / (1.0 / prior.variance + precision);
            let slope = (high - low) / (2.0 * reach) - shift / prior.variance;
            belief.mean += (belief.variance * slope).clamp(-LONGEST_STEP, LONGEST_STEP);
        }
        let value = belief.mean + (belief.mean - prior.mean) / (prior.variance * precision);
        (PseudoObservation { value, precision }, bound)
    }
}

#[cfg(test)]
mod tests {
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
                    eggs,
                    exposure_weeks,
                    log_season: 3.0,
                };
                let density = |x: f64| {
                    (model.log_likelihood(&count)(x)
                        - (x - prior.mean).powi(2) / (2.0 * prior.variance))
                        .exp()
                };
                let grid = (-600..600)
                    .map(|step| f64::from(step) / 100.0)
                    .map(|x| (x, density(x)));
                let exact = crate::stats::weighted_mean(grid).unwrap();

                let (pseudo, _) = model.observe(&count, prior);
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
