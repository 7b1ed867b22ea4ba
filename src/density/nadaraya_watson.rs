//! The Nadaraya–Watson kernel smoother (Nadaraya 1964; Watson 1964), with nearest-neighbour
//! bandwidths and shrinkage toward a wider estimate:
//!
//! ```text
//! estimate(x) = (Σ w·K·eggs + prior_weight · wider(x)) / (Σ w·K + prior_weight)
//! ```
//!
//! K is the kernel, and w is less than 1 for a trap that was seldom read. The estimate is a weighted
//! mean of nearby traps, so it does not grow with their number.

use geo_types::Coord;

use super::kernel::{Kernel, Sample, quartic};
use super::neighbours::NearSamples;
use super::rasterise::{KernelGroup, Rasteriser};
use super::smoother::{LARGEST_RADIUS_M, Smoother, Smoothing};
use crate::domain::{CacheKey, Grid, Neighbours, Surface};
use crate::stats;

pub struct NadarayaWatson<'a> {
    samples: &'a [Sample],
    scales: Vec<Vec<Kernels<'a>>>,
}

/// Every trap's radius, and the smoothers that share those radii.
struct Kernels<'a> {
    radii: Vec<f64>,
    smoothers: &'a [Smoother],
}

impl<'a> NadarayaWatson<'a> {
    pub fn new(samples: &'a [Sample], near: &[NearSamples], smoothing: &'a Smoothing) -> Self {
        Self::with_radii(samples, smoothing, |smoother| smoother.radii(near))
    }

    /// `radii` gives each sample's under a smoother.
    pub fn with_radii(
        samples: &'a [Sample],
        smoothing: &'a Smoothing,
        radii: impl Fn(Smoother) -> Vec<f64>,
    ) -> Self {
        let kernels = |smoothers: &'a [Smoother]| Kernels {
            radii: radii(smoothers[0]),
            smoothers,
        };
        let scale = |all: &'a Vec<Smoother>| {
            all.chunk_by(|a, b| a.radius == b.radius)
                .map(kernels)
                .collect()
        };
        Self {
            samples,
            scales: smoothing.iter().map(scale).collect(),
        }
    }

    pub fn surface<'g>(&self, grid: &'g Grid) -> Surface<'g> {
        self.smooth(grid, self.mean(), |sample, _| sample.eggs)
    }

    /// The radii of the kernels that make up each cell's value, averaged with the same weights.
    pub fn radii<'g>(&self, grid: &'g Grid) -> Surface<'g> {
        let typical = |kernels: &Kernels| {
            let share: f64 = kernels
                .smoothers
                .iter()
                .map(|smoother| smoother.share)
                .sum();
            share * stats::mean(kernels.radii.iter().copied()).unwrap_or(LARGEST_RADIUS_M)
        };
        let widest = self.scales.iter().take(1).flatten().map(typical).sum();
        self.smooth(grid, widest, |_, radius| radius)
    }

    /// What the map would show at `points`.
    pub fn at(&self, points: &[Coord]) -> Vec<f64> {
        let index = Neighbours::new(points);
        let groups: Vec<&Kernels> = self.scales.iter().flatten().collect();
        let mut sums = vec![vec![(0.0, 0.0); points.len()]; groups.len()];
        for (own, sample) in self.samples.iter().enumerate() {
            let radii = || groups.iter().map(|kernels| kernels.radii[own]);
            for (point, distance) in index.within(sample.position, radii().fold(0.0, f64::max)) {
                for (sums, radius) in sums.iter_mut().zip(radii()) {
                    let weight = sample.weight * quartic(distance * distance, radius * radius);
                    sums[point].0 += weight * sample.eggs;
                    sums[point].1 += weight;
                }
            }
        }
        let (mut sums, mut wider) = (sums.into_iter(), vec![self.mean(); points.len()]);
        for scale in &self.scales {
            let mut estimates = vec![0.0; points.len()];
            for (kernels, sums) in scale.iter().zip(&mut sums) {
                for (point, estimate) in estimates.iter_mut().enumerate() {
                    let part = |smoother: &Smoother| smoother.apply(sums[point], wider[point]);
                    *estimate += kernels.smoothers.iter().map(part).sum::<f64>();
                }
            }
            wider = estimates;
        }
        wider
    }

    fn mean(&self) -> f64 {
        let (eggs, weight) = totals(self.samples);
        stats::ratio(eggs, weight).unwrap_or(0.0)
    }

    fn smooth<'g>(
        &self,
        grid: &'g Grid,
        far_from_traps: f64,
        value: fn(&Sample, f64) -> f64,
    ) -> Surface<'g> {
        let (rasteriser, cache_key) = self.rasteriser(grid, far_from_traps, value);
        Surface {
            cache_key,
            fill: Box::new(move |tile, _, cells| rasteriser.fill(grid, tile, cells)),
        }
    }

    fn rasteriser(
        &self,
        grid: &Grid,
        far_from_traps: f64,
        value: fn(&Sample, f64) -> f64,
    ) -> (Rasteriser, CacheKey) {
        let mut cache_key = CacheKey::default().with(&[far_from_traps]);
        let mut scales = Vec::new();
        for scale in &self.scales {
            let mut groups = Vec::new();
            for Kernels { radii, smoothers } in scale {
                let kernel = |(sample, &radius_m): (&Sample, &f64)| Kernel {
                    centre: sample.position,
                    radius_m,
                    weight: sample.weight as f32,
                    value: (sample.weight * value(sample, radius_m)) as f32,
                    level: 0,
                };
                let kernels = || self.samples.iter().zip(radii).map(kernel);
                let numbers = kernels().map(|k| {
                    [
                        k.centre.x,
                        k.centre.y,
                        k.radius_m,
                        k.weight.into(),
                        k.value.into(),
                    ]
                });
                cache_key = cache_key
                    .with(&numbers.collect::<Vec<_>>())
                    .with_text(format!("{} {smoothers:?}", scales.len()));
                groups.push(KernelGroup::new(kernels(), smoothers, grid));
            }
            scales.push(groups);
        }
        (Rasteriser::new(far_from_traps, scales), cache_key)
    }
}

/// `(Σ weight·eggs, Σ weight)`.
pub fn totals(samples: &[Sample]) -> (f64, f64) {
    samples.iter().fold((0.0, 0.0), |(eggs, weight), sample| {
        (eggs + sample.weight * sample.eggs, weight + sample.weight)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::neighbours;
    use crate::density::smoother::{Radius, Smoother, Smoothing};
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter};

    #[test]
    fn a_cell_has_the_value_worked_by_hand() {
        let sample = |x: f64, eggs| Sample {
            position: (680_005.0 + x, 7_470_005.0).into(),
            eggs,
            weight: 1.0,
            trap: 0,
        };
        let samples = [sample(0.0, 10.0), sample(50.0, 40.0), sample(900.0, 100.0)];
        let smoother = |metres, prior_weight, share| Smoother {
            radius: Radius::Metres(metres),
            prior_weight,
            share,
        };
        let smoothing = vec![vec![smoother(100.0, 2.0, 0.75), smoother(50.0, 1.0, 0.25)]];
        let grid = grid(&[rectangle(
            "a",
            (680_000.0, 7_470_000.0),
            (680_500.0, 7_470_010.0),
        )]);
        let surface = NadarayaWatson::new(
            &samples,
            &neighbours::of_all(&samples, &smoothing),
            &smoothing,
        );
        let map = grid.compute(surface.surface(&grid).fill);
        let by_hand =
            0.75 * (10.0 + 0.5625 * 40.0 + 2.0 * 50.0) / (1.0 + 0.5625 + 2.0) + 0.25 * 30.0;
        assert_near(surface.at(&[samples[0].position])[0], by_hand, 1e-12);
        assert_near(map[0].into(), by_hand, 1e-6);
        assert_eq!(map[49], 50.0);
    }

    /// A town that is large enough for lattices, with a dense centre and very uneven counts.
    fn town(prior_weights: [f64; 2]) -> (Vec<Sample>, Smoothing, Grid) {
        let mut points = scatter(150, 7000.0, 5300.0);
        points.extend(
            scatter(90, 700.0, 700.0)
                .iter()
                .map(|(x, y)| (x + 2300.0, y + 2300.0)),
        );
        let sample = |(trap, at): (usize, (f64, f64))| Sample {
            position: at.into(),
            eggs: (trap * trap % 13).pow(3) as f64,
            weight: 1.0,
            trap,
        };
        let scale = |(k, prior_weight)| {
            vec![Smoother {
                radius: Radius::Neighbours(k),
                prior_weight,
                share: 1.0,
            }]
        };
        let grid = grid(&[rectangle("a", (0.0, 0.0), (7000.0, 5300.0))]);
        (
            points.into_iter().enumerate().map(sample).collect(),
            [32, 8].into_iter().zip(prior_weights).map(scale).collect(),
            grid,
        )
    }

    #[test]
    fn lattices_keep_within_a_third_of_a_percent_of_the_formula() {
        for prior_weights in [
            [2.0, 0.1],
            [2.0, 1.0],
            [2.0, 100.0],
            [8.0, 10.0],
            [25.0, 25.0],
            [128.0, 100.0],
        ] {
            let (samples, smoothing, grid) = town(prior_weights);
            let estimator = NadarayaWatson::new(
                &samples,
                &neighbours::of_all(&samples, &smoothing),
                &smoothing,
            );
            let map = grid.compute(estimator.surface(&grid).fill);
            let centre =
                |(row, column)| (grid.window.centre_x(column), grid.window.centre_y(row)).into();
            let exact = estimator.at(&Vec::from_iter(grid.cells().step_by(7).map(centre)));
            let error = |(exact, &value): (f64, &f32)| {
                (f64::from(value) - exact).abs() / exact.max(estimator.mean())
            };
            let errors = exact.into_iter().zip(map.iter().step_by(7)).map(error);
            let worst = errors.fold(0.0, f64::max);
            assert!(
                (1e-6..3.3e-3).contains(&worst),
                "{prior_weights:?}: {worst}"
            );
        }
    }

    #[test]
    fn vector_instructions_and_the_portable_fallback_give_the_same_bits() {
        let (samples, smoothing, grid) = town([2.0, 1.0]);
        let estimator = NadarayaWatson::new(
            &samples,
            &neighbours::of_all(&samples, &smoothing),
            &smoothing,
        );
        let mut kinds = vec![pulp::Arch::Scalar, pulp::Arch::new()];
        #[cfg(target_arch = "x86_64")]
        kinds.extend(pulp::x86::V3::try_new().map(pulp::Arch::V3));
        let with = |instructions| {
            let (mut rasteriser, _) = estimator.rasteriser(&grid, 1.0, |sample, _| sample.eggs);
            rasteriser.instructions = instructions;
            grid.compute(|tile, _, cells| rasteriser.fill(&grid, tile, cells))
        };
        let maps: Vec<_> = kinds.into_iter().map(with).collect();
        assert!(maps.iter().all(|map| *map == maps[0]) && maps[0][0] != maps[0][999]);
    }

    #[test]
    fn radii_are_bounded() {
        let distances = [0.0, 70.0, 9000.0];
        let radius = |k| Radius::Neighbours(k).given(&distances);
        assert_eq!([radius(1), radius(2), radius(3)], [40.0, 70.0, 3000.0]);
    }
}
