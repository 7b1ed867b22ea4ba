//! Simple kriging with the compactly supported covariance of Wendland (1995):
//!
//! ```text
//! C(d)        = (1 − d/range)⁴ · (1 + 4d/range)   for d < range
//! estimate(x) = mean + Σ c · C(d)                 where (C + nugget/w) · c = eggs − mean
//! ```
//!
//! A weighted mean of traps flattens every peak and slope, and kriging does not. So where the pattern
//! is smooth, the mean map averages the two by their leave-one-out errors. The covariance is zero past
//! a trap's nearest few, which keeps the work linear in the traps.

use geo_types::Coord;
use nalgebra::{DMatrix, DVector};
use ndarray::Array1;
use serde::Serialize;

use super::bandwidth::{self, SMALLEST_SHARE};
use super::kernel::Sample;
use super::lattice::Lattice;
use super::nadaraya_watson::totals;
use super::neighbours::NearSamples;
use super::smoother::Radius;
use crate::domain::{Grid, Neighbours};
use crate::stats;

/// The candidates: the range is the median distance to the k-th nearest trap, and the nugget is the
/// variance between houses over that of the surface. With more noise the kernel smoother does as well.
const RANGE_NEIGHBOURS: [usize; 3] = [8, 16, 32];
const NUGGETS: [f64; 2] = [0.03, 0.2];
/// Where the kernel smoother explains less, houses differ too much for kriging to gain anything.
const LEAST_R2: f64 = 0.2;
/// So many traps are left out in turn, and each is predicted from so many of its nearest.
const SCORED_TRAPS: usize = 400;
const PREDICTORS: usize = 16;

#[derive(Clone, Copy, Serialize)]
struct Covariance {
    range_m: f64,
    nugget: f64,
}

#[derive(Clone, Serialize)]
pub struct Kriging {
    #[serde(flatten)]
    covariance: Covariance,
    /// Its weight in the average with the kernel smoother.
    share: f64,
    #[serde(skip)]
    mean: f64,
    /// Each trap's position and its c.
    #[serde(skip)]
    coefficients: Vec<(Coord, f64)>,
}

impl Kriging {
    /// `smoothed` are the kernel smoother's leave-one-out estimates. `None` when kriging adds nothing to them.
    pub fn fit(samples: &[Sample], near: &[NearSamples], smoothed: &[f64]) -> Option<Self> {
        let scored = (0..samples.len()).step_by(samples.len().div_ceil(SCORED_TRAPS).max(1));
        // On square roots, so that one hot cluster cannot decide for the whole map.
        let error = |root_estimate: &dyn Fn(usize) -> f64| -> f64 {
            let squared = |own: usize| (samples[own].eggs.sqrt() - root_estimate(own)).powi(2);
            let errors = scored.clone().map(|own| samples[own].weight * squared(own));
            errors.sum()
        };
        let roots = samples.iter().map(|s| (s.eggs.sqrt(), s.weight));
        let mean_root = stats::weighted_mean(roots)?;
        let smoothed_error = error(&|own| smoothed[own].sqrt());
        if stats::ratio(smoothed_error, error(&|_| mean_root))? > 1.0 - LEAST_R2 {
            return None;
        }

        let totals = totals(samples);
        let with_error = |covariance: Covariance| {
            let left_out = |own| covariance.left_out(samples, own, &near[own], totals);
            (covariance, error(&|own| left_out(own).sqrt()))
        };
        let candidates = Covariance::candidates(near).map(with_error);
        let (covariance, least) = candidates.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let odds = bandwidth::likelihood_ratio(stats::ratio(smoothed_error, least)?, scored.len());
        let (share, mean) = (1.0 / (1.0 + odds), totals.0 / totals.1);
        (share >= SMALLEST_SHARE).then(|| Self {
            covariance,
            share,
            mean,
            coefficients: covariance.solve(samples, near, mean),
        })
    }

    /// The average with the kernel smoother's values at `points`.
    pub fn average_at(&self, points: &[Coord], smoothed: &[f64]) -> Vec<f64> {
        let (index, mut kriged) = (Neighbours::new(points), vec![self.mean; points.len()]);
        for &(trap, coefficient) in &self.coefficients {
            for (point, distance) in index.within(trap, self.covariance.range_m) {
                kriged[point] += coefficient * self.covariance.at(distance);
            }
        }
        let average = |(kriged, &smoothed)| self.average(kriged, smoothed);
        kriged.into_iter().zip(smoothed).map(average).collect()
    }

    /// The average with the kernel smoother's map.
    pub fn average_map(&self, grid: &Grid, smoothed: &[f32]) -> Vec<f32> {
        let range_m = self.covariance.range_m;
        grid.compute(|tile, first, cells| {
            let window = tile.window;
            let mut kriged = Lattice::new(window, 0, self.mean as f32);
            let width = kriged.width;
            for &(trap, coefficient) in &self.coefficients {
                let columns = window.columns_between(trap.x - range_m, trap.x + range_m);
                for row in window.rows_between(trap.y - range_m, trap.y + range_m) {
                    for column in columns.clone() {
                        let cell = Coord::from((window.centre_x(column), window.centre_y(row)));
                        kriged.values_mut()[row * width + column] +=
                            (coefficient * self.covariance.between(cell, trap)) as f32;
                    }
                }
            }
            kriged.into_cells(tile, cells);
            for (cell, &smoothed) in cells.iter_mut().zip(&smoothed[first..]) {
                *cell = self.average(f64::from(*cell), smoothed.into()) as f32;
            }
        })
    }

    fn average(&self, kriged: f64, smoothed: f64) -> f64 {
        // Beside a steep peak, kriging can dip below zero.
        self.share * kriged.max(0.0) + (1.0 - self.share) * smoothed
    }
}

impl Covariance {
    fn candidates(near: &[NearSamples]) -> impl Iterator<Item = Self> {
        // No range may pass the end of a trap's list of neighbours, or `solve` would miss some pairs.
        let partial = near.iter().filter(|own| own.others.len() + 1 < near.len());
        let ends = partial.filter_map(|own| own.distances.last().copied());
        let longest_m = ends.fold(f64::INFINITY, f64::min);
        let range_m = move |k| {
            let radius = |own: &NearSamples| Radius::Neighbours(k).given(&own.distances);
            Some(stats::median(near.iter().map(radius))?.min(longest_m)).filter(|&m| m > 0.0)
        };
        let ranges = RANGE_NEIGHBOURS.into_iter().filter_map(range_m);
        ranges.flat_map(|range_m| NUGGETS.map(|nugget| Self { range_m, nugget }))
    }

    fn at(self, distance_m: f64) -> f64 {
        let scaled = (distance_m / self.range_m).min(1.0);
        (1.0 - scaled).powi(4) * (1.0 + 4.0 * scaled)
    }

    fn between(self, a: Coord, b: Coord) -> f64 {
        let Coord { x, y } = a - b;
        self.at((x * x + y * y).sqrt())
    }

    /// A trap that was seldom read has more noise.
    fn variance(self, sample: &Sample) -> f64 {
        1.0 + self.nugget / sample.weight
    }

    /// The estimate at sample `own` from its nearest others.
    fn left_out(
        self,
        samples: &[Sample],
        own: usize,
        near: &NearSamples,
        (eggs, weight): (f64, f64),
    ) -> f64 {
        let own = &samples[own];
        let mean = (eggs - own.weight * own.eggs) / (weight - own.weight);
        let (count, other) = (near.others.len().min(PREDICTORS), |index: usize| {
            &samples[near.others[index]]
        });
        let covariances = DMatrix::from_fn(count, count, |a, b| match a == b {
            true => self.variance(other(a)),
            false => self.between(other(a).position, other(b).position),
        });
        let to_own = DVector::from_fn(count, |index, _| self.at(near.distances[index]));
        let weights = covariances.cholesky().map(|factor| factor.solve(&to_own));
        let terms = weights.iter().flatten().enumerate();
        let terms = terms.map(|(index, weight)| weight * (other(index).eggs - mean));
        (mean + terms.sum::<f64>()).max(0.0)
    }

    fn solve(self, samples: &[Sample], near: &[NearSamples], mean: f64) -> Vec<(Coord, f64)> {
        let variances: Array1<f64> = samples.iter().map(|s| self.variance(s)).collect();
        let multiply = |vector: &Array1<f64>| {
            let row = |own: &NearSamples| {
                let pairs = own.others.iter().zip(&own.distances);
                let inside = pairs.take_while(|&(_, &distance)| distance < self.range_m);
                let terms = inside.map(|(&other, &distance)| self.at(distance) * vector[other]);
                terms.sum::<f64>()
            };
            near.iter().map(row).collect::<Array1<f64>>() + &variances * vector
        };
        let centred = samples.iter().map(|sample| sample.eggs - mean).collect();
        let zero = ndarray::Array1::zeros(samples.len());
        let coefficients =
            stats::conjugate_gradient(multiply, |r| r / &variances, &centred, zero, stats::EXACT);
        let positions = samples.iter().map(|sample| sample.position);
        positions.zip(coefficients).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::neighbours::of_all;
    use crate::domain::fixtures::{assert_near, survey};

    #[test]
    fn two_traps_give_the_estimates_worked_by_hand() {
        let survey = survey(&[(0.0, 0.0), (100.0, 0.0)], 1, |trap, _| {
            Some([30.0, 10.0][trap])
        });
        let samples = Sample::of_week(&survey, 0);
        let near = of_all(&samples, &bandwidth::candidates(None)[0].0);
        let covariance = Covariance {
            range_m: 200.0,
            nugget: 0.1875,
        };
        // C(100) = 0.1875, so c = ±10 / (1 + nugget − C(100)) = ±10.
        let kriging = Kriging {
            covariance,
            share: 0.5,
            mean: 20.0,
            coefficients: covariance.solve(&samples, &near, 20.0),
        };
        let points = [0.0, -100.0, 900.0].map(|x| Coord { x, y: 0.0 });
        let found = kriging.average_at(&points, &[4.0; 3]);
        for (found, kriged) in found.into_iter().zip([28.125, 21.875, 20.0]) {
            assert_near(found, (kriged + 4.0) / 2.0, 1e-9);
        }
    }
}
