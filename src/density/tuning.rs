//! Chooses the smoothing that best predicts each trap from the others.

use rayon::prelude::*;

use super::kernel::{Sample, quartic};
use super::ratio::{Radius, Scale, Smoothing, nearest_distances, totals};
use crate::domain::stats;

const LOCAL_PULLS: [f64; 7] = [0.1, 0.3, 1.0, 2.0, 4.0, 10.0, 30.0];

pub fn adaptive() -> Vec<Smoothing> {
    let scales = |neighbours: &[usize], pulls: &[f64]| -> Vec<Scale> {
        let with = |k| pulls.iter().map(move |&pull| (Radius::Neighbours(k), pull));
        let pairs = neighbours.iter().copied().flat_map(with);
        pairs.map(|(radius, pull)| Scale { radius, pull }).collect()
    };
    let local = scales(&[2, 3, 5, 8], &LOCAL_PULLS);
    let wide = scales(&[32, 64], &[4.0, 16.0, 64.0]).into_iter();
    wide.flat_map(|wide| local.iter().map(move |&local| vec![wide, local]))
        .collect()
}

pub fn fixed(radius_m: f64) -> Vec<Smoothing> {
    let radius = Radius::Metres(radius_m);
    LOCAL_PULLS.map(|pull| vec![Scale { radius, pull }]).into()
}

/// The candidate with the best mean leave-one-out R² over `sets`, and that score.
pub fn choose(candidates: &[Smoothing], sets: &[Vec<Sample>]) -> (Smoothing, Option<f64>) {
    let scores: Vec<Vec<f64>> = sets
        .par_iter()
        .filter_map(|set| scores(candidates, set))
        .collect();
    let scored = candidates.iter().enumerate().map(|(index, candidate)| {
        (
            candidate.clone(),
            stats::mean(scores.iter().map(|set| set[index])),
        )
    });
    let better = |best: (Smoothing, Option<f64>), next: (Smoothing, Option<f64>)| {
        // The margin keeps rounding from choosing between candidates that are really tied.
        if next.1 > best.1.map(|score| score + 1e-9) {
            next
        } else {
            best
        }
    };
    scored.reduce(better).unwrap_or_default()
}

/// Each candidate's R², or `None` when all the traps are equal.
fn scores(candidates: &[Smoothing], samples: &[Sample]) -> Option<Vec<f64>> {
    let (eggs, weight) = totals(samples);
    let squared_error = |predicted: &dyn Fn(usize) -> f64| -> f64 {
        let errors = samples.iter().enumerate();
        errors
            .map(|(i, s)| s.weight * (s.eggs - predicted(i)).powi(2))
            .sum()
    };
    let spread = squared_error(&|_| eggs / weight);
    if spread <= 1e-18 * eggs * eggs {
        return None;
    }
    let left_out = LeftOut::new(candidates, samples);
    let score =
        |smoothing: &Smoothing| 1.0 - squared_error(&|i| left_out.at(i, smoothing)) / spread;
    Some(candidates.iter().map(score).collect())
}

/// The kernel sums at every trap, as they would be had it never been placed.
struct LeftOut {
    mean_of_others: Vec<f64>,
    sums: Vec<(Radius, Vec<(f64, f64)>)>,
}

impl LeftOut {
    fn new(candidates: &[Smoothing], samples: &[Sample]) -> Self {
        let mut sums: Vec<(Radius, Vec<(f64, f64)>)> = Vec::new();
        for scale in candidates.iter().flatten() {
            if sums.iter().all(|(radius, _)| *radius != scale.radius) {
                sums.push((scale.radius, vec![(0.0, 0.0); samples.len()]));
            }
        }
        let most = sums.iter().map(|(radius, _)| radius.neighbours()).max();
        let (index, distances) = nearest_distances(samples, most.unwrap_or(0) + 1);
        for (radius, sums) in &mut sums {
            for (source, (sample, distances)) in samples.iter().zip(&distances).enumerate() {
                // With one of its k nearest gone, a trap's kernel widens to the next.
                let usual = radius.given(distances);
                let widened = radius.given(distances.get(1..).unwrap_or_default());
                let kth = distances.get(radius.neighbours().saturating_sub(1));
                for (target, distance) in index.within(sample.position, usual.max(widened)) {
                    if target != source {
                        let among_nearest = kth.is_none_or(|&kth| distance <= kth);
                        let reach = if among_nearest { widened } else { usual };
                        let weight = sample.weight * quartic(distance * distance, reach * reach);
                        sums[target].0 += weight * sample.eggs;
                        sums[target].1 += weight;
                    }
                }
            }
        }
        let (eggs, weight) = totals(samples);
        let others = |s: &Sample| (eggs - s.weight * s.eggs) / (weight - s.weight);
        Self {
            mean_of_others: samples.iter().map(others).collect(),
            sums,
        }
    }

    fn at(&self, trap: usize, smoothing: &[Scale]) -> f64 {
        smoothing
            .iter()
            .fold(self.mean_of_others[trap], |wider, scale| {
                let sums = self.sums.iter().find(|(radius, _)| *radius == scale.radius);
                let (eggs, weight) = sums.map_or((0.0, 0.0), |(_, sums)| sums[trap]);
                (eggs + scale.pull * wider) / (weight + scale.pull)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::ratio::Ratio;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter};

    fn samples(eggs: impl Fn(usize, f64) -> f64) -> Vec<Sample> {
        let sample = |(index, (x, y)): (usize, (f64, f64))| Sample {
            position: (x, y).into(),
            eggs: eggs(index, x),
            weight: 1.0,
        };
        scatter(120, 2000.0, 2000.0)
            .into_iter()
            .enumerate()
            .map(sample)
            .collect()
    }

    #[test]
    fn leaving_a_trap_out_equals_mapping_without_it() {
        let mut all = samples(|index, x| x / 20.0 + (index * 37 % 11) as f64);
        all[0].position = (1005.0, 705.0).into();
        let cell = grid(&[rectangle("a", (1000.0, 700.0), (1010.0, 710.0))]);
        let candidates = adaptive();
        let left_out = LeftOut::new(&candidates, &all);
        for smoothing in candidates.iter().step_by(11) {
            let without = Ratio::new(&all[1..], smoothing).map(&cell)[0];
            assert_near(left_out.at(0, smoothing), without.into(), 1e-5);
        }
    }

    #[test]
    fn a_real_pattern_is_followed_and_noise_is_smoothed_away() {
        let (sharp, score) = choose(
            &adaptive(),
            &[samples(|_, x| 50.0 + 40.0 * (x / 200.0).sin())],
        );
        assert!(
            score.unwrap() > 0.8 && sharp[1].pull < 1.0,
            "{sharp:?} {score:?}"
        );
        let (flat, score) = choose(
            &adaptive(),
            &[samples(|index, _| (index * index * 31 % 101) as f64)],
        );
        assert!(
            score.unwrap() < 0.05 && flat[1].pull > 3.0,
            "{flat:?} {score:?}"
        );
    }
}
