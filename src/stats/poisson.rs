//! Quasi-Poisson regression with an intercept for each stratum, and a normal prior on the slopes.

use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

use super::ratio;

/// Newton's method stops when no slope moves by this much, and moves none by more than `LONGEST_STEP`.
const TOLERANCE: f64 = 0.01;
const LONGEST_STEP: f64 = 0.5;
const MOST_STEPS: usize = 12;

pub struct Observation<const N: usize> {
    pub predictors: SVector<f64, N>,
    pub eggs: f64,
    /// Its eggs are proportional to this.
    pub exposure: f64,
}

pub fn slopes<const N: usize>(
    strata: &[Vec<Observation<N>>],
    prior: SVector<f64, N>,
    prior_sd: f64,
) -> SVector<f64, N> {
    let mut slopes = prior;
    for _ in 0..MOST_STEPS {
        let parts: Vec<_> = strata
            .par_iter()
            .map(|stratum| derivatives(stratum, &slopes))
            .collect();
        let score: SVector<f64, N> = parts.iter().map(|part| part.0).sum();
        let information: SMatrix<f64, N, N> = parts.iter().map(|part| part.1).sum();
        // The overdispersion, by the sandwich estimator, and never less than a Poisson count's.
        let dispersion = ratio(parts.iter().map(|part| part.2).sum(), information.trace());
        let precision = dispersion.unwrap_or(1.0).max(1.0) / prior_sd.powi(2);
        let Some(curvature) = (information + SMatrix::identity() * precision).cholesky() else {
            break;
        };
        let step = curvature.solve(&(score - (slopes - prior) * precision));
        if !step.iter().all(|part| part.is_finite()) {
            break;
        }
        slopes += step * (LONGEST_STEP / step.amax()).min(1.0);
        if step.amax() < TOLERANCE {
            break;
        }
    }
    slopes
}

/// The score, the information, and the sum of the squares of the score's terms.
fn derivatives<const N: usize>(
    stratum: &[Observation<N>],
    slopes: &SVector<f64, N>,
) -> (SVector<f64, N>, SMatrix<f64, N, N>, f64) {
    let share = |row: &Observation<N>| row.exposure * row.predictors.dot(slopes).exp();
    let shares: Vec<f64> = stratum.iter().map(share).collect();
    let (total, eggs) = (
        shares.iter().sum(),
        stratum.iter().map(|row| row.eggs).sum(),
    );
    let mut sums = (SVector::zeros(), SMatrix::zeros(), 0.0);
    let Some(scale) = ratio(eggs, total) else {
        return sums;
    };
    let rows = || stratum.iter().zip(&shares);
    let centre: SVector<f64, N> = rows()
        .map(|(row, share)| row.predictors * (share / total))
        .sum();
    for (row, share) in rows() {
        let (centred, expected) = (row.predictors - centre, scale * share);
        let term = centred * (row.eggs - expected);
        sums.0 += term;
        sums.1 += centred * expected * centred.transpose();
        sums.2 += term.norm_squared();
    }
    sums
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector2;

    use super::*;

    #[test]
    fn slopes_are_found_whatever_each_stratums_level_and_stay_at_the_prior_without_eggs() {
        let (truth, prior) = (Vector2::new(1.4, -0.6), Vector2::new(0.2, 0.2));
        let stratum = |level: f64| {
            let row = |index: u32| {
                let predictors = Vector2::new(f64::from(index % 7), f64::from(index % 5)) / 4.0;
                let exposure = f64::from(1 + index % 2);
                let eggs = level * exposure * predictors.dot(&truth).exp();
                Observation {
                    predictors,
                    eggs,
                    exposure,
                }
            };
            Vec::from_iter((0..70).map(row))
        };
        assert!(
            (slopes(&[stratum(30.0), stratum(900.0), Vec::new()], prior, 0.3) - truth).amax()
                < 0.01
        );
        assert_eq!(slopes(&[stratum(0.0)], prior, 0.3), prior);
    }
}
