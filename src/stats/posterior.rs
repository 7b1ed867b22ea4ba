//! Maximum a posteriori (MAP) estimation for least squares with an unknown error variance.
//!
//! It minimises `n · ln Σ residual² + Σ (θ / PRIOR_SD)² + penalty²` over unbounded parameters θ, where
//! n is the effective sample size.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{least_squares, random, sum_of_squares};

/// Of the normal prior for θ. After a logistic transform into bounds, it is nearly uniform between them.
const PRIOR_SD: f64 = 1.5;
/// Residuals in time are autocorrelated, so each is worth half an independent one.
pub const EFFECTIVE_SAMPLE_SHARE: f64 = 0.5;
/// Random draws of θ, and their standard deviation. The solver starts from the best.
const STARTS: usize = 48;
const START_SD: f64 = 1.2;
/// The error variance is estimated from the residuals, which depend on the fit, so the two alternate.
const ITERATIONS: usize = 3;
/// The solver's trial points for each parameter, in each iteration.
const PATIENCE: usize = 3;

/// How a trial of the parameters does.
pub struct Misfit {
    pub residuals: Vec<f64>,
    /// Any further prior on the fitted curve, in standard deviations.
    pub penalty: f64,
}

/// The `count` unbounded parameters with the greatest posterior density.
pub fn posterior_mode(count: usize, misfit: impl Fn(&[f64]) -> Misfit) -> Vec<f64> {
    let mut best = vec![0.0; count];
    let sample_size = EFFECTIVE_SAMPLE_SHARE * misfit(&best).residuals.len() as f64;

    let error_sd = |free: &[f64]| (sum_of_squares(&misfit(free).residuals) / sample_size).sqrt();
    if count == 0 || error_sd(&best) < 1e-9 {
        return best;
    }

    // A fixed seed, so that the user's seed cannot change which optimum is found.
    let random = &mut random(0, "starts");
    let cost = |free: &[f64]| {
        let Misfit { residuals, penalty } = misfit(free);
        sample_size * sum_of_squares(&residuals).ln()
            + sum_of_squares(free) / PRIOR_SD.powi(2)
            + penalty * penalty
    };
    let mut least = cost(&best);
    for _ in 0..STARTS {
        let start: Vec<f64> = (0..count)
            .map(|_| START_SD * random.sample::<f64, _>(StandardNormal))
            .collect();
        let cost = cost(&start);
        if cost < least {
            (best, least) = (start, cost);
        }
    }
    for _ in 0..ITERATIONS {
        let error_sd = error_sd(&best).max(1e-9);
        best = least_squares::minimise(best, PATIENCE, |free| {
            let Misfit { residuals, penalty } = misfit(free);
            let data = residuals
                .into_iter()
                .map(|error| error / error_sd)
                .chain([penalty]);
            data.chain(free.iter().map(|free| free / PRIOR_SD))
                .collect()
        });
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_data_decide_what_they_can_and_the_prior_the_rest() {
        let residuals = |free: &[f64]| {
            (0..60)
                .map(|i| free[0].exp() - 5.0 + f64::from(i % 3 - 1) / 10.0)
                .collect()
        };
        let found = posterior_mode(2, |free| Misfit {
            residuals: residuals(free),
            penalty: 0.0,
        });
        assert!(
            (found[0] - 5f64.ln()).abs() < 1e-3 && found[1].abs() < 1e-3,
            "{found:?}"
        );
    }
}
