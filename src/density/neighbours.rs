//! Each sample's nearest others. They are looked up once for a survey, and not again for each week.

use geo_types::Coord;

use super::kernel::Sample;
use super::smoother::{LARGEST_RADIUS_M, Radius, Smoother, Smoothing};
use crate::domain::{Neighbours, Survey};

/// The neighbours kept for each trap: enough for the mean map's widest kernels, and for a week's when half of the traps are read.
const KEPT: usize = 140;

/// For each trap of a survey, the nearest others in order.
pub struct NeighbourLists(Vec<Vec<u32>>);

/// For one sample: the others that any of its kernels may reach, even with one of them left out.
#[derive(Default)]
pub struct NearSamples {
    pub others: Vec<usize>,
    /// To each of those, in increasing order.
    pub distances: Vec<f64>,
}

impl Smoother {
    /// Of each sample's kernel.
    pub fn radii(self, near: &[NearSamples]) -> Vec<f64> {
        Vec::from_iter(near.iter().map(|near| self.radius.given(&near.distances)))
    }
}

impl NeighbourLists {
    /// Only traps with a reading are listed, so that in a fold of the survey the lists still reach far enough.
    pub fn of(survey: &Survey) -> Self {
        let totals = survey.trap_totals().into_iter();
        let is_read: Vec<bool> = totals.map(|(readings, _)| readings > 0).collect();
        Self::among(&survey.positions(), &is_read)
    }

    fn among(traps: &[Coord], is_listed: &[bool]) -> Self {
        let listed: Vec<usize> = (0..traps.len()).filter(|&trap| is_listed[trap]).collect();
        let places = Vec::from_iter(listed.iter().map(|&trap| traps[trap]));
        let mut lists = vec![Vec::new(); traps.len()];
        for (&trap, mut others) in listed.iter().zip(Neighbours::of_each(&places, KEPT)) {
            others
                .iter_mut()
                .for_each(|other| *other = listed[*other as usize] as u32);
            lists[trap] = others;
        }
        Self(lists)
    }

    pub fn traps(&self) -> usize {
        self.0.len()
    }

    pub fn nearest(&self, trap: usize) -> impl Iterator<Item = usize> {
        self.0[trap].iter().map(|&other| other as usize)
    }

    /// Each sample's kernel radius under that `smoother`.
    pub fn radii(&self, samples: &[Sample], smoother: Smoother) -> Vec<f64> {
        let mut sample_of = vec![None; self.0.len()];
        for sample in samples {
            sample_of[sample.trap] = Some(sample);
        }
        let from_list = |own: &Sample| {
            let mut others = self.nearest(own.trap).filter_map(|trap| sample_of[trap]);
            let last = others.nth(smoother.radius.neighbours().checked_sub(1)?)?;
            Some(Radius::Neighbours(1).given(&[distance(own, last)]))
        };
        let listed: Option<Vec<f64>> = samples.iter().map(from_list).collect();
        listed.unwrap_or_else(|| smoother.radii(&self.around(samples, &vec![vec![smoother]])))
    }

    pub fn around(&self, samples: &[Sample], smoothing: &Smoothing) -> Vec<NearSamples> {
        let radii = || smoothing.iter().flatten().map(|smoother| smoother.radius);
        let count = radii().map(Radius::neighbours).max().unwrap_or(0) + 1;
        // The least that a kernel reaches, however near its neighbours are.
        let least_m = radii()
            .map(|radius| radius.given(&[0.0]))
            .fold(0.0, f64::max);
        let mut sample_of = vec![None; self.0.len()];
        for (index, sample) in samples.iter().enumerate() {
            sample_of[sample.trap] = Some(index);
        }
        let from_list = |own: usize| {
            let mut near = NearSamples {
                others: Vec::with_capacity(count),
                distances: Vec::with_capacity(count),
            };
            for other in self
                .nearest(samples[own].trap)
                .filter_map(|trap| sample_of[trap])
            {
                let distance = distance(&samples[own], &samples[other]);
                near.others.push(other);
                near.distances.push(distance);
                if near.others.len() >= count && distance >= least_m
                    || distance >= least_m.max(LARGEST_RADIUS_M)
                {
                    return Some(near);
                }
            }
            (near.others.len() + 1 == samples.len()).then_some(near)
        };
        let listed: Vec<Option<NearSamples>> = (0..samples.len()).map(from_list).collect();
        let positions = || {
            samples
                .iter()
                .map(|sample| sample.position)
                .collect::<Vec<_>>()
        };
        let index = listed
            .iter()
            .any(Option::is_none)
            .then(|| Neighbours::new(&positions()));
        let searched = |own: usize| {
            let (index, at) = (index.as_ref()?, samples[own].position);
            let mut found = index.nearest(at, count + 1);
            if found
                .last()
                .is_some_and(|&(_, farthest)| farthest < least_m)
            {
                found = index.nearest(at, index.within(at, least_m).len().max(count + 1));
            }
            let (others, distances) = found.into_iter().filter(|&(other, _)| other != own).unzip();
            Some(NearSamples { others, distances })
        };
        let either = |(own, listed): (usize, Option<NearSamples>)| {
            listed.or_else(|| searched(own)).unwrap_or_default()
        };
        listed.into_iter().enumerate().map(either).collect()
    }
}

fn distance(a: &Sample, b: &Sample) -> f64 {
    let Coord { x, y } = a.position - b.position;
    (x * x + y * y).sqrt()
}

#[cfg(test)]
impl NeighbourLists {
    pub fn new(traps: &[Coord]) -> Self {
        Self::among(traps, &vec![true; traps.len()])
    }
}

#[cfg(test)]
pub fn of_all(samples: &[Sample], smoothing: &Smoothing) -> Vec<NearSamples> {
    let renumbered: Vec<Sample> = (0..)
        .zip(samples)
        .map(|(trap, &sample)| Sample { trap, ..sample })
        .collect();
    NeighbourLists::new(
        &samples
            .iter()
            .map(|sample| sample.position)
            .collect::<Vec<_>>(),
    )
    .around(&renumbered, smoothing)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::scatter;

    #[test]
    fn radii_and_reach_are_those_of_a_plain_search_however_few_traps_are_read() {
        let mut points = scatter(500, 9000.0, 9000.0);
        points.extend(scatter(200, 20.0, 20.0));
        let traps: Vec<Coord> = points.into_iter().map(Coord::from).collect();
        let neighbours = NeighbourLists::new(&traps);
        for (every, radius) in [
            (1, Radius::Neighbours(64)),
            (5, Radius::Neighbours(64)),
            (90, Radius::Neighbours(16)),
            (1, Radius::Metres(4000.0)),
        ] {
            let sample = |trap: usize| Sample {
                position: traps[trap],
                eggs: 0.0,
                weight: 1.0,
                trap,
            };
            let samples: Vec<_> = (0..traps.len()).step_by(every).map(sample).collect();
            let smoother = Smoother {
                radius,
                prior_weight: 1.0,
                share: 1.0,
            };
            let found = neighbours.around(&samples, &vec![vec![smoother]]);
            assert_eq!(neighbours.radii(&samples, smoother), smoother.radii(&found));
            for (own, near) in samples.iter().zip(found) {
                let apart = |other: &Sample| {
                    (other.position - own.position)
                        .x
                        .hypot((other.position - own.position).y)
                };
                let mut all: Vec<f64> = samples.iter().map(apart).collect();
                all.sort_by(f64::total_cmp);
                let reach = radius.given(&all[1..]);
                assert!((radius.given(&near.distances) - reach).abs() < 1e-6);
                let inside =
                    |distances: &[f64]| distances.iter().filter(|&&d| d < reach - 1e-6).count();
                assert_eq!(inside(&near.distances), inside(&all[1..]));
            }
        }
    }
}
