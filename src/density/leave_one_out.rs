//! Leave-one-out and leave-group-out estimates: what the smoother would show at each trap without that
//! trap, or without its whole group. One pass over the neighbours gives them all, with no refitting.

use std::collections::HashMap;

use super::kernel::{Sample, quartic};
use super::nadaraya_watson::totals;
use super::neighbours::NearSamples;
use super::smoother::{Radius, Smoother, Smoothing};

pub struct LeaveOneOut {
    /// At each trap, the mean of the other groups; its own group's where there is no other.
    pub means: Vec<f64>,
    sums: Vec<(Radius, Vec<(f64, f64)>)>,
}

impl LeaveOneOut {
    /// For the radii in `smoothing`. Samples with the same `group(index)` are left out together.
    pub fn new(
        samples: &[Sample],
        near: &[NearSamples],
        smoothing: &Smoothing,
        group: impl Fn(usize) -> usize,
    ) -> Self {
        let mut sums: Vec<(Radius, Vec<(f64, f64)>)> = Vec::new();
        for smoother in smoothing.iter().flatten() {
            if sums.iter().all(|(radius, _)| *radius != smoother.radius) {
                sums.push((smoother.radius, vec![(0.0, 0.0); samples.len()]));
            }
        }
        for (source, (sample, NearSamples { others, distances })) in
            samples.iter().zip(near).enumerate()
        {
            // With one of its k nearest gone, a trap's kernel widens to the next.
            let widened = |radius: Radius| radius.given(distances.get(1..).unwrap_or_default());
            for (radius, sums) in &mut sums {
                let (usual, widened) = (radius.given(distances), widened(*radius));
                let kth = distances.get(radius.neighbours().saturating_sub(1));
                let reached = others
                    .iter()
                    .zip(distances)
                    .take_while(|(_, distance)| **distance < usual.max(widened));
                for (&target, &distance) in
                    reached.filter(|(target, _)| group(**target) != group(source))
                {
                    let among_nearest = kth.is_none_or(|&kth| distance <= kth);
                    let reach = if among_nearest { widened } else { usual };
                    let weight = sample.weight * quartic(distance * distance, reach * reach);
                    sums[target].0 += weight * sample.eggs;
                    sums[target].1 += weight;
                }
            }
        }
        Self {
            means: means_of_others(samples, group),
            sums,
        }
    }

    /// One scale's estimates, given the wider ones.
    fn refine(&self, wider: &[f64], smoothers: &[Smoother]) -> Vec<f64> {
        let mut estimates = vec![0.0; wider.len()];
        for smoother in smoothers {
            for (_, sums) in (self.sums.iter()).filter(|(radius, _)| *radius == smoother.radius) {
                for ((estimate, &wider), &sums) in estimates.iter_mut().zip(wider).zip(sums) {
                    *estimate += smoother.apply(sums, wider);
                }
            }
        }
        estimates
    }

    /// Hands on the estimates under every choice of one smoother from each of the `scales`, the last
    /// varying fastest.
    pub fn each_combination(
        &self,
        wider: &[f64],
        scales: &[Vec<Smoother>],
        take: &mut impl FnMut(&[f64]),
    ) {
        let Some((scale, finer)) = scales.split_first() else {
            return take(wider);
        };
        for &smoother in scale {
            self.each_combination(&self.refine(wider, &[smoother]), finer, take);
        }
    }

    pub fn estimates(&self, smoothing: &Smoothing) -> Vec<f64> {
        let scales = smoothing.iter();
        scales.fold(self.means.clone(), |wider, scale| {
            self.refine(&wider, scale)
        })
    }
}

fn means_of_others(samples: &[Sample], group: impl Fn(usize) -> usize) -> Vec<f64> {
    let mut groups: HashMap<usize, (f64, f64)> = HashMap::new();
    for (index, sample) in samples.iter().enumerate() {
        let (eggs, weight) = groups.entry(group(index)).or_default();
        *eggs += sample.weight * sample.eggs;
        *weight += sample.weight;
    }
    let (eggs, weight) = totals(samples);
    let mean = |index: usize| {
        let own = if groups.len() > 1 {
            groups[&group(index)]
        } else {
            (0.0, 0.0)
        };
        ((eggs - own.0) / (weight - own.1)).max(0.0)
    };
    (0..samples.len()).map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::bandwidth;
    use crate::density::nadaraya_watson::NadarayaWatson;
    use crate::density::neighbours::of_all;
    use crate::domain::fixtures::{assert_near, scatter};

    fn samples() -> Vec<Sample> {
        let sample = |(index, (x, y)): (usize, (f64, f64))| Sample {
            position: (x, y).into(),
            eggs: x / 20.0 + (index * 37 % 11) as f64,
            weight: 1.0 / (1 + index % 3) as f64,
            trap: index,
        };
        scatter(150, 2000.0, 2000.0)
            .into_iter()
            .enumerate()
            .map(sample)
            .collect()
    }

    fn averaged(all: &[Sample]) -> Smoothing {
        let [candidates, _] = bandwidth::candidates(None);
        bandwidth::average(&candidates, all, &of_all(all, &candidates.0))
    }

    #[test]
    fn leaving_a_trap_out_equals_mapping_without_it() {
        let all = samples();
        let smoothing = averaged(&all);
        let found = LeaveOneOut::new(&all, &of_all(&all, &smoothing), &smoothing, |trap| trap)
            .estimates(&smoothing);
        assert_near(
            found[0],
            NadarayaWatson::new(&all[1..], &of_all(&all[1..], &smoothing), &smoothing)
                .at(&[all[0].position])[0],
            1e-9,
        );
    }

    #[test]
    fn a_groups_eggs_do_not_reach_its_own_traps() {
        let mut all = samples();
        let smoothing = averaged(&all);
        let at_first = |all: &[Sample]| {
            LeaveOneOut::new(all, &of_all(all, &smoothing), &smoothing, |trap| trap / 50)
                .estimates(&smoothing)[0]
        };
        let before = at_first(&all);
        all[..50].iter_mut().for_each(|sample| sample.eggs = 900.0);
        assert_near(at_first(&all), before, 1e-9);
    }
}
