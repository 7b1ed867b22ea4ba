//! Weighs ways of smoothing by how well they predict each trap from the others.

use rayon::prelude::*;

use super::kernel::Sample;
use super::left_out::LeftOut;
use super::nearby::{Near, Vicinity};
use super::ratio::{Radius, Setting, Smoothing, totals};

const LOCAL_PULLS: [f64; 6] = [0.1, 0.3, 1.0, 3.0, 10.0, 100.0];
const WIDE_PULLS: [f64; 4] = [2.0, 8.0, 32.0, 128.0];
/// Levels are skewed and related, so a trap's error is worth less than an independent one.
const EVIDENCE_PER_TRAP: f64 = 0.25;
/// Added to that, so that a few dozen traps can still show a sharp pattern.
const BASE_EVIDENCE: f64 = 12.0;
/// A setting with less is not worth computing.
const SMALLEST_SHARE: f64 = 0.002;

/// For each scale, the settings to choose from.
pub struct Candidates(pub Smoothing);

pub fn adaptive() -> Candidates {
    adaptive_with(&[32, 64, 128])
}

/// Without the widest kernels, which would cost more than all others, every week.
pub fn adaptive_weekly() -> Candidates {
    adaptive_with(&[32, 64])
}

fn adaptive_with(wide: &[usize]) -> Candidates {
    let nearest = |counts: &[usize]| {
        counts
            .iter()
            .copied()
            .map(Radius::Neighbours)
            .collect::<Vec<_>>()
    };
    Candidates(vec![
        scale(&nearest(wide), &WIDE_PULLS),
        scale(&nearest(&[2, 4, 8, 16]), &LOCAL_PULLS),
    ])
}

pub fn fixed(radius_m: f64) -> Candidates {
    Candidates(vec![scale(&[Radius::Metres(radius_m)], &LOCAL_PULLS)])
}

fn scale(radii: &[Radius], pulls: &[f64]) -> Vec<Setting> {
    let with = |&radius: &Radius| {
        pulls.iter().map(move |&pull| Setting {
            radius,
            pull,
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
    vicinity: &Vicinity,
) -> Smoothing {
    let errors: Vec<Vec<f64>> = sets
        .par_iter()
        .filter_map(|(set, scored)| {
            errors(
                candidates,
                set,
                &vicinity.around(set, &candidates.0),
                *scored,
            )
        })
        .collect();
    let total = |combination: usize| errors.iter().map(|set| set[combination]).sum::<f64>();
    // The margin keeps rounding from choosing between combinations that are really tied.
    let better = |best, next| {
        if total(next) < total(best) - 1e-9 {
            next
        } else {
            best
        }
    };
    let best = (0..errors.first().map_or(0, Vec::len)).fold(0, better);
    candidates.alone(best)
}

/// All settings, each by the likelihood of its combinations. On a few hundred traps the single
/// best one is mostly luck, and their average predicts better.
pub fn average(candidates: &Candidates, samples: &[Sample], near: &[Near]) -> Smoothing {
    let Some(errors) = errors(candidates, samples, near, samples.len()) else {
        return candidates.alone(0);
    };
    let least = errors
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min)
        .max(1e-12);
    let traps = samples.len() as f64;
    let evidence = traps.min(BASE_EVIDENCE + EVIDENCE_PER_TRAP * traps);
    let mut smoothing = candidates.0.clone();
    smoothing
        .iter_mut()
        .flatten()
        .for_each(|setting| setting.share = 0.0);
    for (combination, error) in errors.iter().enumerate() {
        let likelihood = (error / least).max(1.0).powf(-evidence / 2.0);
        for (scale, index) in candidates.members(combination) {
            smoothing[scale][index].share += likelihood;
        }
    }
    for scale in &mut smoothing {
        let total = |scale: &[Setting]| scale.iter().map(|setting| setting.share).sum::<f64>();
        let least = SMALLEST_SHARE * total(scale);
        scale.retain(|setting| setting.share >= least);
        let total = total(scale);
        scale.iter_mut().for_each(|setting| setting.share /= total);
    }
    smoothing
}

/// The leave-one-out R² of `smoothing`, or `None` when all the traps are equal.
pub fn score(smoothing: &Smoothing, samples: &[Sample], near: &[Near]) -> Option<f64> {
    let spread = spread(samples)?;
    let estimates = LeftOut::new(samples, near, smoothing, |trap| trap).estimates(smoothing);
    Some(1.0 - squared_error(samples, estimates) / spread)
}

impl Candidates {
    fn alone(&self, combination: usize) -> Smoothing {
        self.members(combination)
            .map(|(scale, index)| vec![self.0[scale][index]])
            .collect()
    }

    /// `(scale, index)` of each setting in a combination. They count with the last scale fastest.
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
    near: &[Near],
    scored: usize,
) -> Option<Vec<f64>> {
    let spread = spread(samples)?;
    let left_out = LeftOut::new(samples, near, &candidates.0, |trap| trap);
    let mut estimates = vec![left_out.means.clone()];
    for scale in &candidates.0 {
        let each = |wider: &Vec<f64>| {
            scale
                .iter()
                .map(|&s| left_out.refine(wider, &[s]))
                .collect::<Vec<_>>()
        };
        estimates = estimates.iter().flat_map(each).collect();
    }
    Some(
        estimates
            .into_iter()
            .map(|e| squared_error(&samples[..scored], e) / spread)
            .collect(),
    )
}

fn spread(samples: &[Sample]) -> Option<f64> {
    let (eggs, weight) = totals(samples);
    let spread = squared_error(samples, std::iter::repeat(eggs / weight));
    (spread > 1e-12 * eggs * eggs / weight).then_some(spread)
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
        let waves = samples(|_, x| 50.0 + 40.0 * (x / 200.0).sin());
        let noise = samples(|index, _| (index * index * 31 % 101) as f64);
        let vicinity = Vicinity::new(
            &waves
                .iter()
                .map(|sample| sample.position)
                .collect::<Vec<_>>(),
        );
        assert!(best(&adaptive(), &[(waves.clone(), waves.len())], &vicinity)[1][0].pull < 1.0);
        assert!(best(&adaptive(), &[(noise.clone(), noise.len())], &vicinity)[1][0].pull > 3.0);

        let averaged = |samples: &[Sample]| {
            let near = vicinity.around(samples, &adaptive().0);
            let smoothing = average(&adaptive(), samples, &near);
            for scale in &smoothing {
                assert_near(scale.iter().map(|setting| setting.share).sum(), 1.0, 1e-12);
            }
            score(&smoothing, samples, &near).unwrap()
        };
        assert!(averaged(&waves) > 0.8 && averaged(&noise).abs() < 0.1);
    }
}
