//! Chooses bandwidths and shrinkage by leave-one-out cross-validation. The weekly maps take the best
//! candidate. The mean map averages all of them, with weights `∝ error^(−n/2)`, which is their
//! likelihood under normal errors with an effective sample size n.

use std::ops::Add;

use ndarray::Array1;
use rayon::prelude::*;

use super::kernel::Sample;
use super::leave_one_out::LeaveOneOut;
use super::nadaraya_watson::totals;
use super::neighbours::{NearSamples, NeighbourLists};
use super::smoother::{Radius, Smoother, Smoothing};

/// The candidates: a kernel reaches to the k-th nearest trap, and the wider estimate counts for so many
/// traps. Weekly maps do without the widest kernels, which would cost more than all the others.
const LOCAL_NEIGHBOURS: [usize; 4] = [2, 4, 8, 16];
const LOCAL_PRIOR_WEIGHTS: [f64; 6] = [0.1, 0.3, 1.0, 3.0, 10.0, 100.0];
const WIDE_NEIGHBOURS: [usize; 3] = [32, 64, 128];
const WIDE_PRIOR_WEIGHTS: [f64; 4] = [2.0, 8.0, 32.0, 128.0];
/// The effective sample size is a base plus a share of the traps. Levels are skewed and correlated, so a
/// trap is worth less than an independent one. The base lets a few dozen traps show a sharp pattern.
const BASE_SAMPLE_SIZE: f64 = 12.0;
const SAMPLE_SIZE_PER_TRAP: f64 = 0.25;
/// A smoother with less weight in the average is not worth computing.
const SMALLEST_SHARE: f64 = 0.002;

/// For each scale, the smoothers to choose from.
pub struct Candidates(pub Smoothing);

/// For the mean map, and for the weekly maps. Without a fixed radius they have two adaptive scales.
pub fn candidates(fixed_radius_m: Option<f64>) -> [Candidates; 2] {
    let (wide, local) = (
        WIDE_NEIGHBOURS.map(Radius::Neighbours),
        LOCAL_NEIGHBOURS.map(Radius::Neighbours),
    );
    [&wide[..], &wide[..2]].map(|wide| {
        Candidates(match fixed_radius_m {
            Some(metres) => vec![scale(&[Radius::Metres(metres)], &LOCAL_PRIOR_WEIGHTS)],
            None => vec![
                scale(wide, &WIDE_PRIOR_WEIGHTS),
                scale(&local, &LOCAL_PRIOR_WEIGHTS),
            ],
        })
    })
}

fn scale(radii: &[Radius], prior_weights: &[f64]) -> Vec<Smoother> {
    let with = |&radius: &Radius| {
        prior_weights.iter().map(move |&prior_weight| Smoother {
            radius,
            prior_weight,
            share: 1.0,
        })
    };
    radii.iter().flat_map(with).collect()
}

/// The one combination with the least relative error over all `sets`. Each has the number of its
/// first samples that are scored; the others only help to predict.
pub fn best(
    candidates: &Candidates,
    sets: &[(Vec<Sample>, usize)],
    neighbours: &NeighbourLists,
) -> Smoothing {
    let of_set = |(set, scored): &(Vec<Sample>, usize)| {
        errors(
            candidates,
            set,
            &neighbours.around(set, &candidates.0),
            *scored,
        )
    };
    let errors: Vec<Array1<f64>> = sets.par_iter().filter_map(of_set).collect();
    let totals = errors.into_iter().reduce(Add::add).unwrap_or_default();
    // The margin keeps rounding from choosing between combinations that are really tied.
    let better = |best: usize, next: usize| match totals[next] < totals[best] - 1e-9 {
        true => next,
        false => best,
    };
    candidates.alone((0..totals.len()).fold(0, better))
}

/// All smoothers, each by the likelihood of its combinations. On a few hundred traps the single
/// best one is mostly luck, and their average predicts better.
pub fn average(candidates: &Candidates, samples: &[Sample], near: &[NearSamples]) -> Smoothing {
    let Some(errors) = errors(candidates, samples, near, samples.len()) else {
        return candidates.alone(0);
    };
    let least = errors
        .fold(f64::INFINITY, |least, &error| least.min(error))
        .max(1e-12);
    let mut smoothing = candidates.0.clone();
    smoothing
        .iter_mut()
        .flatten()
        .for_each(|smoother| smoother.share = 0.0);
    for (combination, error) in errors.iter().enumerate() {
        let likelihood = likelihood_ratio((error / least).max(1.0), samples.len());
        for (scale, index) in candidates.members(combination) {
            smoothing[scale][index].share += likelihood;
        }
    }
    for scale in &mut smoothing {
        let total = |scale: &[Smoother]| scale.iter().map(|smoother| smoother.share).sum::<f64>();
        let least = SMALLEST_SHARE * total(scale);
        scale.retain(|smoother| smoother.share >= least);
        let total = total(scale);
        scale
            .iter_mut()
            .for_each(|smoother| smoother.share /= total);
    }
    smoothing
}

/// Of one estimator to another, from the ratio of their squared errors at so many `traps`.
fn likelihood_ratio(error_ratio: f64, traps: usize) -> f64 {
    let traps = traps as f64;
    let sample_size = traps.min(BASE_SAMPLE_SIZE + SAMPLE_SIZE_PER_TRAP * traps);
    error_ratio.powf(-sample_size / 2.0)
}

/// The leave-one-out R² of `smoothing`, or `None` when all the traps are equal.
pub fn score(smoothing: &Smoothing, samples: &[Sample], near: &[NearSamples]) -> Option<f64> {
    let total_squares = total_squares(samples)?;
    let estimates = LeaveOneOut::new(samples, near, smoothing, |trap| trap).estimates(smoothing);
    Some(1.0 - squared_error(samples, estimates) / total_squares)
}

impl Candidates {
    fn alone(&self, combination: usize) -> Smoothing {
        self.members(combination)
            .map(|(scale, index)| vec![self.0[scale][index]])
            .collect()
    }

    /// `(scale, index)` of each smoother in a combination. In their numbering the last scale varies fastest.
    fn members(&self, combination: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..self.0.len()).map(move |scale| {
            let later: usize = self.0[scale + 1..].iter().map(Vec::len).product();
            (scale, combination / later % self.0[scale].len())
        })
    }
}

/// Each combination's leave-one-out error over that of the plain mean.
fn errors(
    candidates: &Candidates,
    samples: &[Sample],
    near: &[NearSamples],
    scored: usize,
) -> Option<Array1<f64>> {
    let total_squares = total_squares(samples)?;
    let left_out = LeaveOneOut::new(samples, near, &candidates.0, |trap| trap);
    let mut errors = Vec::new();
    left_out.each_combination(&left_out.means, &candidates.0, &mut |estimates| {
        errors.push(squared_error(&samples[..scored], estimates.iter().copied()) / total_squares);
    });
    Some(errors.into())
}

fn total_squares(samples: &[Sample]) -> Option<f64> {
    let (eggs, weight) = totals(samples);
    let total_squares = squared_error(samples, std::iter::repeat(eggs / weight));
    (total_squares > 1e-12 * eggs * eggs / weight).then_some(total_squares)
}

fn squared_error(samples: &[Sample], estimates: impl IntoIterator<Item = f64>) -> f64 {
    let pairs = samples.iter().zip(estimates);
    pairs
        .map(|(sample, estimate)| sample.weight * (sample.eggs - estimate).powi(2))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, scatter};

    fn samples(eggs: impl Fn(usize, f64) -> f64) -> Vec<Sample> {
        let sample = |(index, (x, y)): (usize, (f64, f64))| Sample {
            position: (x, y).into(),
            eggs: eggs(index, x),
            weight: 1.0,
            trap: index,
        };
        scatter(120, 2000.0, 2000.0)
            .into_iter()
            .enumerate()
            .map(sample)
            .collect()
    }

    #[test]
    fn a_real_pattern_is_followed_and_noise_is_smoothed_away() {
        let [adaptive, _] = candidates(None);
        let waves = samples(|_, x| 50.0 + 40.0 * (x / 200.0).sin());
        let noise = samples(|index, _| (index * index * 31 % 101) as f64);
        let neighbours = NeighbourLists::new(
            &waves
                .iter()
                .map(|sample| sample.position)
                .collect::<Vec<_>>(),
        );
        assert!(
            best(&adaptive, &[(waves.clone(), waves.len())], &neighbours)[1][0].prior_weight < 1.0
        );
        assert!(
            best(&adaptive, &[(noise.clone(), noise.len())], &neighbours)[1][0].prior_weight > 3.0
        );

        let averaged = |samples: &[Sample]| {
            let near = neighbours.around(samples, &adaptive.0);
            let smoothing = average(&adaptive, samples, &near);
            for scale in &smoothing {
                assert_near(
                    scale.iter().map(|smoother| smoother.share).sum(),
                    1.0,
                    1e-12,
                );
            }
            score(&smoothing, samples, &near).unwrap()
        };
        assert!(averaged(&waves) > 0.8 && averaged(&noise).abs() < 0.1);
    }
}
