//! A ratio of kernels: the weighted mean of nearby traps, which does not grow with their number.

use geo_types::Coord;
use serde::Serialize;

use super::kernel::{Sample, Sums};
use crate::domain::{Grid, Neighbours, stats};

const SMALLEST_RADIUS_M: f64 = 40.0;
const LARGEST_RADIUS_M: f64 = 3000.0;

/// How a trap's kernel radius is set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Radius {
    /// The distance to its k-th nearest trap.
    Neighbours(usize),
    Metres(f64),
}

impl Radius {
    /// `distances` lead to the other traps, the nearest first.
    pub fn given(self, distances: &[f64]) -> f64 {
        match self {
            Self::Metres(metres) => metres,
            Self::Neighbours(k) => {
                // With fewer than k others, the kernel still has to reach past the farthest.
                let beyond = || distances.last().map(|farthest| 2.0 * farthest);
                let distance = distances.get(k - 1).copied().or_else(beyond);
                distance.map_or(LARGEST_RADIUS_M, |d| {
                    d.clamp(SMALLEST_RADIUS_M, LARGEST_RADIUS_M)
                })
            }
        }
    }

    pub fn neighbours(self) -> usize {
        match self {
            Self::Neighbours(k) => k,
            Self::Metres(_) => 0,
        }
    }
}

/// One scale of smoothing: `(Σ weight·eggs + pull·wider) / (Σ weight + pull)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Scale {
    pub radius: Radius,
    /// How many traps the wider estimate counts for.
    pub pull: f64,
}

/// Scales from the widest, which is pulled toward the mean, to the most local.
pub type Smoothing = Vec<Scale>;

pub struct Ratio<'a> {
    samples: &'a [Sample],
    /// For each scale, its pull and every trap's radius.
    scales: Vec<(f64, Vec<f64>)>,
}

impl<'a> Ratio<'a> {
    pub fn new(samples: &'a [Sample], smoothing: &[Scale]) -> Self {
        let most = smoothing
            .iter()
            .map(|scale| scale.radius.neighbours())
            .max();
        let (_, distances) = nearest_distances(samples, most.unwrap_or(0));
        let radii = |scale: &Scale| distances.iter().map(|d| scale.radius.given(d)).collect();
        Self {
            samples,
            scales: smoothing
                .iter()
                .map(|scale| (scale.pull, radii(scale)))
                .collect(),
        }
    }

    pub fn map(&self, grid: &Grid) -> Vec<f32> {
        let (eggs, weight) = totals(self.samples);
        self.smooth(grid, stats::ratio(eggs, weight), |sample, _| sample.eggs)
    }

    /// The radii of the kernels that make up each cell's value, averaged with the same weights.
    pub fn radius_map(&self, grid: &Grid) -> Vec<f32> {
        let widest = self.scales.first().map(|(_, radii)| radii.iter().copied());
        self.smooth(grid, widest.and_then(stats::mean), |_, radius| radius)
    }

    fn smooth(
        &self,
        grid: &Grid,
        far_from_traps: Option<f64>,
        value: impl Fn(&Sample, f64) -> f64 + Sync,
    ) -> Vec<f32> {
        grid.compute(|tile, _, values| {
            values.fill(far_from_traps.unwrap_or(0.0) as f32);
            for (pull, radii) in &self.scales {
                let mut sums = Sums::new(tile);
                for (sample, &radius) in self.samples.iter().zip(radii) {
                    sums.add(
                        sample.position,
                        radius,
                        sample.weight,
                        value(sample, radius),
                    );
                }
                let pull = *pull as f32;
                for (cell, wider) in tile.cells().zip(values.iter_mut()) {
                    *wider = (sums.values[cell] + pull * *wider) / (sums.weights[cell] + pull);
                }
            }
        })
    }
}

/// `(Σ weight·eggs, Σ weight)`.
pub fn totals(samples: &[Sample]) -> (f64, f64) {
    samples.iter().fold((0.0, 0.0), |(eggs, weight), sample| {
        (eggs + sample.weight * sample.eggs, weight + sample.weight)
    })
}

/// An index of the samples, and each one's distances to its `count` nearest others.
pub fn nearest_distances(samples: &[Sample], count: usize) -> (Neighbours, Vec<Vec<f64>>) {
    let positions: Vec<Coord> = samples.iter().map(|sample| sample.position).collect();
    let index = Neighbours::new(&positions);
    let others = |&position: &Coord| {
        let found = index.nearest(position, count + 1).into_iter();
        found.skip(1).map(|(_, distance)| distance).collect()
    };
    let distances = positions.iter().map(others).collect();
    (index, distances)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle};

    #[test]
    fn a_cell_has_the_value_worked_by_hand() {
        let sample = |x: f64, eggs| Sample {
            position: (680_005.0 + x, 7_470_005.0).into(),
            eggs,
            weight: 1.0,
        };
        let samples = [sample(0.0, 10.0), sample(50.0, 40.0), sample(900.0, 100.0)];
        let smoothing = [Scale {
            radius: Radius::Metres(100.0),
            pull: 2.0,
        }];
        let grid = grid(&[rectangle(
            "a",
            (680_000.0, 7_470_000.0),
            (680_500.0, 7_470_010.0),
        )]);
        let map = Ratio::new(&samples, &smoothing).map(&grid);
        let by_hand = (10.0 + 0.5625 * 40.0 + 2.0 * 50.0) / (1.0 + 0.5625 + 2.0);
        assert_near(map[0].into(), by_hand, 1e-6);
        assert_eq!(map[49], 50.0);
    }

    #[test]
    fn radii_are_bounded() {
        let distances = [0.0, 70.0, 9000.0];
        let radius = |k| Radius::Neighbours(k).given(&distances);
        assert_eq!([radius(1), radius(2), radius(3)], [40.0, 70.0, 3000.0]);
    }
}
