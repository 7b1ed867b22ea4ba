//! Where traps should stand: a greedy search for the network that leaves the least mean kriging variance
//! over the map, an I-optimal design (Zimmerman 2006). A trap's worth only falls as others are added, so
//! each step recomputes just the leading ones (lazy evaluation; Krause, Singh and Guestrin 2008).

use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap};

use geo_types::Coord;
use nalgebra::{Cholesky, Const, SMatrix, SVector};
use rayon::prelude::*;

use super::kriging_variance::{KrigingVariance, Location};
use super::model::SpaceTimeModel;
use crate::domain::Neighbours;
use crate::stats;

/// A place is kriged from this many traps.
const NEAREST_TRAPS: usize = 16;
/// A trap is credited with what it tells of this many targets: about those among its nearest traps.
const NEAREST_TARGETS: usize = 64;

/// A place whose level is to be known, and how much that matters.
pub struct Target {
    pub at: Location,
    pub weight: f64,
}

#[derive(Clone, Copy)]
struct Station {
    at: Location,
    /// The variance of its log level as a measurement of its place: its house's, and its counts'.
    noise: f64,
}

/// One step of the search.
pub struct Change {
    /// Into the candidates for a trap that is added, and into the survey's traps for one that is dropped.
    pub index: usize,
    /// By how much it changes the mean variance, as far as its nearest targets show.
    pub worth: f64,
}

pub struct Design<'a> {
    kriging: &'a KrigingVariance,
    targets: &'a [Target],
    near_targets: Neighbours,
    /// The survey's traps, and then any that were added.
    stations: Vec<Station>,
    near_stations: Neighbours,
    /// Those of them that are in the network.
    network: BTreeSet<usize>,
    total_weight: f64,
}

/// The nearest traps of a place, with the Cholesky factor of their covariance.
struct Kriging<'a> {
    of: &'a KrigingVariance,
    stations: Vec<Station>,
    factor: Option<Cholesky<f64, Const<NEAREST_TRAPS>>>,
}

/// A trap in the queue, which gives the highest `priority` first.
struct Queued {
    priority: f64,
    index: usize,
    /// How many changes had been made when it was computed.
    step: usize,
}

impl<'a> Design<'a> {
    /// With the survey's traps that are `in_service`.
    pub fn new(model: &'a SpaceTimeModel, in_service: &[usize], targets: &'a [Target]) -> Self {
        let kriging = &model.variance;
        let station = |(trap, &at): (usize, &Location)| Station {
            at,
            noise: kriging.noise(trap),
        };
        let stations = Vec::from_iter(kriging.traps().iter().enumerate().map(station));
        Self {
            kriging,
            targets,
            near_targets: Neighbours::new(&Vec::from_iter(targets.iter().map(|t| t.at.0))),
            near_stations: Neighbours::new(&Vec::from_iter(stations.iter().map(|own| own.at.0))),
            network: in_service.iter().copied().collect(),
            stations,
            total_weight: targets.iter().map(|target| target.weight).sum(),
        }
    }

    /// The variance of the log level of each of the `places` in a week, given the network.
    pub fn variances(&self, places: &[Location]) -> Vec<f64> {
        let variance = |&place: &Location| {
            let near = self.around(place.0, None);
            self.kriging.between(place, place) - near.whitened(place).norm_squared()
        };
        places.par_iter().map(variance).collect()
    }

    /// Of any place, were there no traps.
    pub fn prior_variance(&self) -> f64 {
        let anywhere = (Coord::zero(), None);
        self.kriging.between(anywhere, anywhere)
    }

    /// Over the targets, by their weights.
    pub fn mean_variance(&self) -> f64 {
        let places = Vec::from_iter(self.targets.iter().map(|target| target.at));
        let weights = self.targets.iter().map(|target| target.weight);
        stats::weighted_mean(self.variances(&places).into_iter().zip(weights)).unwrap_or(0.0)
    }

    /// Adds traps at up to `count` of the `candidates`, the most useful first. They are taken to be read
    /// as often as the network's median trap.
    pub fn add(&mut self, candidates: &[Location], count: usize) -> Vec<Change> {
        let noises = self
            .network
            .iter()
            .map(|&station| self.stations[station].noise);
        let noise = stats::median(noises).unwrap_or(1.0);
        let station = |index: usize| Station {
            at: candidates[index],
            noise,
        };
        let indices = Vec::from_iter(0..candidates.len());
        let worth = |design: &Self, index| design.worth(station(index), None);
        self.search(&indices, count, worth, |design, index| {
            design
                .near_stations
                .insert(candidates[index].0, design.stations.len());
            design.network.insert(design.stations.len());
            design.stations.push(station(index));
        })
    }

    /// Drops up to `count` traps, the least useful first.
    pub fn drop(&mut self, count: usize) -> Vec<Change> {
        let traps = Vec::from_iter(self.network.iter().copied());
        let loss = |design: &Self, trap: usize| -design.worth(design.stations[trap], Some(trap));
        self.search(&traps, count, loss, |design, trap| {
            design.network.remove(&trap);
        })
    }

    /// Applies the change of the highest `priority`, `count` times over.
    fn search(
        &mut self,
        indices: &[usize],
        count: usize,
        priority: impl Fn(&Self, usize) -> f64 + Sync,
        apply: impl Fn(&mut Self, usize),
    ) -> Vec<Change> {
        let queued = |design: &Self, index: usize, step: usize| Queued {
            priority: priority(design, index),
            index,
            step,
        };
        let first: Vec<_> = indices
            .par_iter()
            .map(|&index| queued(self, index, 0))
            .collect();
        let (mut queue, mut changes) = (BinaryHeap::from(first), Vec::new());
        while let Some(best) = queue.pop().filter(|_| changes.len() < count) {
            if best.step < changes.len() {
                queue.push(queued(self, best.index, changes.len()));
                continue;
            }
            apply(self, best.index);
            changes.push(Change {
                index: best.index,
                worth: best.priority.abs(),
            });
        }
        changes
    }

    /// How much `station` lowers the mean variance, beside the network's traps other than `itself`.
    fn worth(&self, station: Station, itself: Option<usize>) -> f64 {
        let near = self.around(station.at.0, itself);
        let own = near.whitened(station.at);
        let prior = self.kriging.between(station.at, station.at);
        let told = |(target, _): (usize, f64)| {
            let Target { at, weight } = self.targets[target];
            let covariance = self.kriging.between(at, station.at) - near.whitened(at).dot(&own);
            weight * covariance * covariance
        };
        let targets = self.near_targets.nearest(station.at.0, NEAREST_TARGETS);
        let sum: f64 = targets.into_iter().map(told).sum();
        let variance = (prior - own.norm_squared()).max(0.0) + station.noise;
        stats::ratio(sum, variance * self.total_weight).unwrap_or(0.0)
    }

    fn around(&self, point: Coord, without: Option<usize>) -> Kriging<'a> {
        let is_other = |station| Some(station) != without && self.network.contains(&station);
        let nearest = self.near_stations.nearest_among(
            point,
            NEAREST_TRAPS.min(self.network.len()),
            is_other,
        );
        let stations = Vec::from_iter(nearest.into_iter().map(|station| self.stations[station]));
        let mut matrix = SMatrix::<f64, NEAREST_TRAPS, NEAREST_TRAPS>::identity();
        for (row, one) in stations.iter().enumerate() {
            // The factorisation reads only the lower triangle.
            for (column, other) in stations[..=row].iter().enumerate() {
                matrix[(row, column)] = self.kriging.between(one.at, other.at);
            }
            matrix[(row, row)] += one.noise;
        }
        Kriging {
            of: self.kriging,
            stations,
            factor: matrix.cholesky(),
        }
    }
}

impl Kriging<'_> {
    /// The covariances of a place with the traps, over the factor. The dot product of two of these is the
    /// part of the places' covariance that the traps explain.
    fn whitened(&self, place: Location) -> SVector<f64, NEAREST_TRAPS> {
        let mut covariances = SVector::<f64, NEAREST_TRAPS>::zeros();
        if let Some(factor) = &self.factor {
            for (covariance, station) in covariances.iter_mut().zip(&self.stations) {
                *covariance = self.of.between(place, station.at);
            }
            (factor.l_dirty()).solve_lower_triangular_unchecked_mut(&mut covariances);
        }
        covariances
    }
}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.priority.total_cmp(&other.priority)).then(other.index.cmp(&self.index))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Queued {}
