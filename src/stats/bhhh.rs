//! The posterior mode by the method of Berndt, Hall, Hall and Hausman (1974): Newton's method, with the
//! outer product of the observations' gradients in place of the Hessian.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

const MOST_ITERATIONS: usize = 25;
const DIFFERENCE_STEP: f64 = 1e-3;
/// It stops when the squared distance to the mode is this many squared standard errors, or when no step
/// of the least length is an improvement.
const SMALLEST_GAIN: f64 = 0.3;
const SMALLEST_STEP: f64 = 0.02;

/// `log_likelihoods` gives one term for each observation. Each parameter has a normal prior,
/// `(mean, standard deviation)`, and a scale on which 1 is a long step. Also says whether it has converged.
pub fn bhhh<const N: usize>(
    log_likelihoods: impl Fn([f64; N]) -> Vec<f64> + Sync,
    priors: [(f64, f64); N],
    start: [f64; N],
) -> ([f64; N], bool) {
    let log_posterior = |at: [f64; N], terms: &[f64]| {
        let penalty = |(x, (mean, sd)): (&f64, &(f64, f64))| 0.5 * ((x - mean) / sd).powi(2);
        terms.iter().sum::<f64>() - at.iter().zip(&priors).map(penalty).sum::<f64>()
    };
    let mut best = start;
    let mut terms = log_likelihoods(best);
    for _ in 0..MOST_ITERATIONS {
        let moved = |parameter: usize| {
            let mut at = best;
            at[parameter] += DIFFERENCE_STEP;
            log_likelihoods(at)
        };
        let moved: Vec<_> = (0..N).into_par_iter().map(moved).collect();
        let slope = |row: usize, column: usize| (moved[column][row] - terms[row]) / DIFFERENCE_STEP;
        let slopes = DMatrix::from_fn(terms.len(), N, slope);
        let precisions = DVector::from_fn(N, |i, _| priors[i].1.powi(-2));
        let gradient = DVector::from_fn(N, |i, _| {
            slopes.column(i).sum() - precisions[i] * (best[i] - priors[i].0)
        });
        let information = slopes.tr_mul(&slopes) + DMatrix::from_diagonal(&precisions);
        let Some(mut step) = information.cholesky().map(|factor| factor.solve(&gradient)) else {
            break;
        };
        if step.dot(&gradient) < SMALLEST_GAIN {
            return (best, true);
        }
        step /= step.amax().max(1.0);
        loop {
            if step.amax() < SMALLEST_STEP || !step.sum().is_finite() {
                return (best, step.sum().is_finite());
            }
            let tried = std::array::from_fn(|i| best[i] + step[i]);
            let its_terms = log_likelihoods(tried);
            if log_posterior(tried, &its_terms) > log_posterior(best, &terms) {
                (best, terms) = (tried, its_terms);
                break;
            }
            step /= 2.0;
        }
    }
    (best, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_mean_and_spread_of_a_normal_sample() {
        let sample: Vec<f64> = (0..400).map(|n| [0.0, 2.0, 4.0, 6.0, 3.0][n % 5]).collect();
        let terms = |[mean, log_sd]: [f64; 2]| {
            let term = |x: &f64| -log_sd - 0.5 * ((x - mean) / log_sd.exp()).powi(2);
            sample.iter().map(term).collect()
        };
        let ([mean, log_sd], has_converged) = bhhh(terms, [(0.0, 10.0); 2], [0.0; 2]);
        assert!(has_converged);
        // Too far away to be reached in steps of 1.
        assert!(!bhhh(terms, [(0.0, 10.0); 2], [0.0, 60.0]).1);
        assert!((mean - 3.0).abs() < 0.05, "{mean}");
        assert!((log_sd.exp() - 2.0).abs() < 0.1, "{log_sd}");
    }
}
