//! The most probable parameters of a model, under a wide prior about the middle of their bounds.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::solver::{self, squares};
use crate::domain::stats;

/// The prior's standard deviation, on a scale where the bounds are at infinity. It is nearly
/// uniform between them.
const PRIOR_WIDTH: f64 = 1.5;
/// Consecutive weeks err alike, so each is worth half an independent one.
const EVIDENCE_PER_WEEK: f64 = 0.5;
const STARTS: usize = 48;
/// The noise is measured from the errors, which depend on the fit, so the two take turns.
const TURNS: usize = 3;

/// How a trial of the parameters does.
pub struct Misfit {
    /// One for each week.
    pub errors: Vec<f64>,
    /// How unlikely its curve is in itself, in standard deviations.
    pub oddity: f64,
}

/// The `count` free numbers that best explain the data.
pub fn most_probable(count: usize, misfit: impl Fn(&[f64]) -> Misfit) -> Vec<f64> {
    let mut best = vec![0.0; count];
    let evidence = EVIDENCE_PER_WEEK * misfit(&best).errors.len() as f64;

    let noise = |free: &[f64]| (squares(&misfit(free).errors) / evidence).sqrt();
    if noise(&best) < 1e-9 {
        return best;
    }

    // The starts are part of the method, not a source of chance, so they ignore the user's seed.
    let random = &mut stats::random(0, "starts");
    let cost = |free: &[f64]| {
        let Misfit { errors, oddity } = misfit(free);
        evidence * squares(&errors).ln() + squares(free) / PRIOR_WIDTH.powi(2) + oddity * oddity
    };
    let mut least = cost(&best);
    for _ in 0..STARTS {
        let start: Vec<f64> = (0..count)
            .map(|_| 1.2 * random.sample::<f64, _>(StandardNormal))
            .collect();
        let cost = cost(&start);
        if cost < least {
            (best, least) = (start, cost);
        }
    }
    for _ in 0..TURNS {
        let noise = noise(&best).max(1e-9);
        best = solver::minimise(best, 3, |free| {
            let Misfit { errors, oddity } = misfit(free);
            let data = errors
                .into_iter()
                .map(|error| error / noise)
                .chain([oddity]);
            data.chain(free.iter().map(|free| free / PRIOR_WIDTH))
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
        let errors = |free: &[f64]| {
            (0..60)
                .map(|i| free[0].exp() - 5.0 + f64::from(i % 3 - 1) / 10.0)
                .collect()
        };
        let found = most_probable(2, |free| Misfit {
            errors: errors(free),
            oddity: 0.0,
        });
        assert!(
            (found[0] - 5f64.ln()).abs() < 1e-3 && found[1].abs() < 1e-3,
            "{found:?}"
        );
    }
}
