//! A ratio of kernels: the weighted mean of nearby traps, which does not grow with their number.

use geo_types::Coord;
use serde::Serialize;

use super::kernel::{Sample, Sums, quartic};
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

/// One way to smooth: `(Σ weight·eggs + pull·wider) / (Σ weight + pull)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Setting {
    pub radius: Radius,
    /// How many traps the wider estimate counts for.
    pub pull: f64,
    /// Its part in its scale's average.
    pub share: f64,
}

impl Setting {
    /// Its part of the estimate, from `(Σ weight·eggs, Σ weight)`.
    pub fn apply(self, (eggs, weight): (f64, f64), wider: f64) -> f64 {
        self.share * (eggs + self.pull * wider) / (weight + self.pull)
    }
}

/// Scales from the widest, which is pulled toward the mean, to the most local. Each averages
/// some settings, with equal radii side by side.
pub type Smoothing = Vec<Vec<Setting>>;

pub struct Ratio<'a> {
    samples: &'a [Sample],
    scales: Vec<Vec<Kernels<'a>>>,
}

/// Every trap's radius, and the settings that use those.
struct Kernels<'a> {
    radii: Vec<f64>,
    settings: &'a [Setting],
}

impl<'a> Ratio<'a> {
    pub fn new(samples: &'a [Sample], smoothing: &'a Smoothing) -> Self {
        let (_, distances) = nearest_distances(samples, most_neighbours(smoothing));
        let kernels = |settings: &'a [Setting]| Kernels {
            radii: distances
                .iter()
                .map(|d| settings[0].radius.given(d))
                .collect(),
            settings,
        };
        let scale = |all: &'a Vec<Setting>| {
            all.chunk_by(|a, b| a.radius == b.radius)
                .map(kernels)
                .collect()
        };
        Self {
            samples,
            scales: smoothing.iter().map(scale).collect(),
        }
    }

    pub fn map(&self, grid: &Grid) -> Vec<f32> {
        self.smooth(grid, self.mean(), |sample, _| sample.eggs)
    }

    /// The radii of the kernels that make up each cell's value, averaged with the same weights.
    pub fn radius_map(&self, grid: &Grid) -> Vec<f32> {
        let typical = |kernels: &Kernels| {
            let share: f64 = kernels.settings.iter().map(|setting| setting.share).sum();
            share * stats::mean(kernels.radii.iter().copied()).unwrap_or(LARGEST_RADIUS_M)
        };
        let widest = self.scales.iter().take(1).flatten().map(typical).sum();
        self.smooth(grid, widest, |_, radius| radius)
    }

    /// What the map would show at `point`.
    pub fn at(&self, point: Coord) -> f64 {
        let part = |kernels: &Kernels, wider: f64| {
            let mut sums = (0.0, 0.0);
            for (sample, radius) in self.samples.iter().zip(&kernels.radii) {
                let Coord { x, y } = sample.position - point;
                let weight = sample.weight * quartic(x * x + y * y, radius * radius);
                sums = (sums.0 + weight * sample.eggs, sums.1 + weight);
            }
            kernels
                .settings
                .iter()
                .map(|setting| setting.apply(sums, wider))
                .sum::<f64>()
        };
        let refine = |wider, scale: &Vec<Kernels>| scale.iter().map(|k| part(k, wider)).sum();
        self.scales.iter().fold(self.mean(), refine)
    }

    fn mean(&self) -> f64 {
        let (eggs, weight) = totals(self.samples);
        stats::ratio(eggs, weight).unwrap_or(0.0)
    }

    fn smooth(
        &self,
        grid: &Grid,
        far_from_traps: f64,
        value: impl Fn(&Sample, f64) -> f64 + Sync,
    ) -> Vec<f32> {
        grid.compute(|tile, _, values| {
            values.fill(far_from_traps as f32);
            for scale in &self.scales {
                let wider = values.to_vec();
                values.fill(0.0);
                for kernels in scale {
                    let mut sums = Sums::new(tile);
                    for (sample, &radius) in self.samples.iter().zip(&kernels.radii) {
                        sums.add(
                            sample.position,
                            radius,
                            sample.weight,
                            value(sample, radius),
                        );
                    }
                    for ((cell, value), &wider) in tile.cells().zip(values.iter_mut()).zip(&wider) {
                        let sums = (sums.values[cell].into(), sums.weights[cell].into());
                        let parts = kernels.settings.iter().map(|s| s.apply(sums, wider.into()));
                        *value += parts.sum::<f64>() as f32;
                    }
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

pub fn most_neighbours(smoothing: &Smoothing) -> usize {
    let counts = smoothing
        .iter()
        .flatten()
        .map(|setting| setting.radius.neighbours());
    counts.max().unwrap_or(0)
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
        let setting = |metres, pull, share| Setting {
            radius: Radius::Metres(metres),
            pull,
            share,
        };
        let smoothing = vec![vec![setting(100.0, 2.0, 0.75), setting(50.0, 1.0, 0.25)]];
        let grid = grid(&[rectangle(
            "a",
            (680_000.0, 7_470_000.0),
            (680_500.0, 7_470_010.0),
        )]);
        let surface = Ratio::new(&samples, &smoothing);
        let by_hand =
            0.75 * (10.0 + 0.5625 * 40.0 + 2.0 * 50.0) / (1.0 + 0.5625 + 2.0) + 0.25 * 30.0;
        assert_near(surface.at(samples[0].position), by_hand, 1e-12);
        assert_near(surface.map(&grid)[0].into(), by_hand, 1e-6);
        assert_eq!(surface.map(&grid)[49], 50.0);
    }

    #[test]
    fn radii_are_bounded() {
        let distances = [0.0, 70.0, 9000.0];
        let radius = |k| Radius::Neighbours(k).given(&distances);
        assert_eq!([radius(1), radius(2), radius(3)], [40.0, 70.0, 3000.0]);
    }
}
