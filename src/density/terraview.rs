//! Adaptive kernel intensity estimation, as TerraView does it for Lana et al. (2011). With n traps,
//! counts w, the quartic kernel K and a grid whose box has area A:
//!
//! ```text
//! pilot p = Σ w · K(d; h0)        h0 = 0.68 · n^−0.2 · √A
//! value   = Σ w · K(d; h)         h  = min(h0 · √(g/p), √A/4), g the geometric mean of p > 0
//! ```
//!
//! The map is then scaled to the week's mean eggs per trap. It adds counts up, so it is high wherever
//! traps are many.

use std::f64::consts::PI;

use geo_types::Coord;
use rayon::prelude::*;

use super::kernel::{Sample, quartic};
use super::lattice::Lattice;
use crate::domain::{Grid, Survey, Tile};
use crate::error::Result;
use crate::simd::vectorised;
use crate::stats;

/// Up to this many cell-trap pairs, every cell is computed.
const EXACT_PAIRS: usize = 100_000_000;
/// Past it, cells are interpolated from a lattice with at least this many steps to the pilot radius.
const STEPS_PER_RADIUS: f64 = 48.0;
/// The cells that are sampled when only a few points are wanted. They are picked by the golden ratio,
/// because a fixed step could fall in with the grid's width and sample a single column.
const PROBES: usize = 2000;
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// TerraLib's rule of thumb for the pilot bandwidth.
const PILOT_FACTOR: f64 = 0.68;

pub struct Maps {
    /// Scaled so that the mapped cells average to the week's eggs per trap.
    pub eggs: Vec<f32>,
    pub radius_m: Vec<f32>,
}

pub fn map(samples: &[Sample], grid: &Grid) -> Maps {
    let week = WeekEstimator::new(samples, grid);
    let stride = if grid.cell_count().saturating_mul(samples.len()) <= EXACT_PAIRS {
        1.0
    } else {
        week.pilot_radius_m / STEPS_PER_RADIUS / grid.window.cell_m
    };
    map_on_lattice(&week, grid, (stride as u32).clamp(1, 128).ilog2())
}

/// The mean of the read weeks' maps, each of which `take` gets on the way.
pub fn mean_of_weeks(
    survey: &Survey,
    grid: &Grid,
    take: impl Fn(usize, &[f32]) -> Result<()> + Sync,
) -> Result<Maps> {
    let weeks = survey.read_weeks();
    // Without eggs a week's radius is only the upper bound, which says nothing of a place.
    let mut with_eggs = weeks.clone();
    with_eggs.retain(|&week| survey.week_mean(week) > Some(0.0));
    let for_radii = if with_eggs.is_empty() {
        &weeks
    } else {
        &with_eggs
    };
    let [mut eggs, mut radii] = [(); 2].map(|()| vec![0.0; grid.cell_count()]);
    let add = |sums: &mut [f64], map: &[f32]| {
        let cells = sums.par_iter_mut().zip(map).with_min_len(1 << 16);
        cells.for_each(|(sum, &value)| *sum += f64::from(value));
    };
    for batch in weeks.chunks(grid.maps_at_once().div_ceil(2)) {
        let one = |&week: &usize| {
            let map = map(&Sample::of_week(survey, week), grid);
            take(week, &map.eggs).map(|()| map)
        };
        let maps: Vec<_> = batch.par_iter().map(one).collect::<Result<_>>()?;
        // In the order of the weeks, so that rounding is the same at any thread count.
        for (week, map) in batch.iter().zip(maps) {
            add(&mut eggs, &map.eggs);
            if for_radii.contains(week) {
                add(&mut radii, &map.radius_m);
            }
        }
    }
    let mean = |sums: Vec<f64>, weeks: &[usize]| {
        sums.iter()
            .map(|sum| (sum / weeks.len() as f64) as f32)
            .collect()
    };
    Ok(Maps {
        eggs: mean(eggs, &weeks),
        radius_m: mean(radii, for_radii),
    })
}

/// The mean of the read weeks at `points`. Each week's geometric mean and scale are estimated from a
/// sample of the cells.
pub fn mean_at(survey: &Survey, grid: &Grid, points: &[Coord]) -> Vec<f64> {
    let share = PROBES as f64 / grid.cell_count() as f64;
    let is_probe = |&(index, _): &(usize, _)| (index as f64 * GOLDEN_RATIO).fract() < share;
    let cells = grid
        .cells()
        .enumerate()
        .filter(is_probe)
        .map(|(_, cell)| cell);
    let centre =
        |(row, column)| Coord::from((grid.window.centre_x(column), grid.window.centre_y(row)));
    let probes: Vec<Coord> = cells.map(centre).collect();
    let of_week = |&week: &usize| {
        let week = WeekEstimator::new(&Sample::of_week(survey, week), grid);
        let pilots: Vec<f64> = probes.iter().map(|&at| week.pilot(at)).collect();
        let typical = geometric_mean(pilots.iter().copied());
        let value = |at, pilot| week.value(at, pilot, typical);
        let scale = week.scale(
            probes
                .iter()
                .zip(&pilots)
                .map(|(&at, &pilot)| value(at, pilot)),
        );
        let eggs =
            |&at: &Coord| scale.map_or(week.per_trap, |scale| scale * value(at, week.pilot(at)));
        points.iter().map(eggs).collect()
    };
    let values: Vec<Vec<f64>> = survey.read_weeks().par_iter().map(of_week).collect();
    let mean = |point: usize| stats::mean(values.iter().map(|week| week[point])).unwrap_or(0.0);
    (0..points.len()).map(mean).collect()
}

/// One week's counts, and the estimator's formulas.
struct WeekEstimator {
    with_eggs: Vec<Sample>,
    per_trap: f64,
    pilot_radius_m: f64,
    largest_radius_m: f64,
}

impl WeekEstimator {
    fn new(samples: &[Sample], grid: &Grid) -> Self {
        let bounds = grid.window.bounds();
        let side_m = (bounds.width() * bounds.height()).sqrt();
        Self {
            with_eggs: samples.iter().copied().filter(|s| s.eggs > 0.0).collect(),
            per_trap: stats::mean(samples.iter().map(|sample| sample.eggs)).unwrap_or(0.0),
            pilot_radius_m: PILOT_FACTOR * (samples.len() as f64).powf(-0.2) * side_m,
            largest_radius_m: side_m / 4.0,
        }
    }

    fn intensity(&self, at: Coord, radius_m: f64) -> f64 {
        let squared = radius_m * radius_m;
        let kernels = self.with_eggs.iter().map(|sample| {
            let Coord { x, y } = sample.position - at;
            sample.eggs * quartic(x * x + y * y, squared)
        });
        3.0 / (PI * squared) * kernels.fold(0.0, |sum, kernel| sum + kernel)
    }

    /// [`Self::intensity`] at the nodes of `like`, each with its own radius.
    fn intensities(&self, like: &Lattice, radius_m: impl Fn(usize) -> f64) -> Lattice {
        let mut lattice = like.clone();
        let xs: Vec<f64> = (0..like.columns).map(|column| like.x(column)).collect();
        let (west, east) = (like.x(0), like.x(like.columns - 1));
        for (row, values) in lattice
            .values_mut()
            .chunks_exact_mut(like.width)
            .enumerate()
        {
            let squares: Vec<f64> = (0..like.columns)
                .map(|column| radius_m(row * like.width + column).powi(2))
                .collect();
            let inverses: Vec<f64> = squares.iter().map(|square| 1.0 / square).collect();
            let (y, farthest) = (like.y(row), squares.iter().copied().fold(0.0, f64::max));
            let mut sums = vec![0.0; like.columns];
            // Across the nodes and not the traps, so that every processor sums in the same order.
            vectorised(
                #[inline(always)]
                || {
                    for Sample { position, eggs, .. } in &self.with_eggs {
                        let dy_squared = (position.y - y).powi(2);
                        if dy_squared + (position.x.clamp(west, east) - position.x).powi(2)
                            < farthest
                        {
                            for ((sum, x), inverse) in sums.iter_mut().zip(&xs).zip(&inverses) {
                                let inside =
                                    1.0 - ((position.x - x).powi(2) + dy_squared) * inverse;
                                *sum += if inside > 0.0 {
                                    eggs * (inside * inside)
                                } else {
                                    0.0
                                };
                            }
                        }
                    }
                },
            );
            for ((value, sum), square) in values.iter_mut().zip(sums).zip(squares) {
                *value = (3.0 / (PI * square) * sum) as f32;
            }
        }
        lattice
    }

    fn pilot(&self, at: Coord) -> f64 {
        self.intensity(at, self.pilot_radius_m)
    }

    fn radius_m(&self, pilot: f64, typical: f64) -> f64 {
        let adapted = stats::ratio(typical, pilot).filter(|&ratio| ratio > 0.0);
        let radius = adapted.map_or(f64::INFINITY, |ratio| self.pilot_radius_m * ratio.sqrt());
        radius.min(self.largest_radius_m)
    }

    fn value(&self, at: Coord, pilot: f64, typical: f64) -> f64 {
        if pilot > 0.0 {
            self.intensity(at, self.radius_m(pilot, typical))
        } else {
            0.0
        }
    }

    /// What brings the cells' mean to the week's; `None` when no kernel reaches a mapped cell.
    fn scale(&self, cells: impl Iterator<Item = f64>) -> Option<f64> {
        stats::ratio(self.per_trap, stats::mean(cells)?)
    }
}

/// The geometric mean of the positive values alone.
fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    // It multiplies, and takes a logarithm only to avoid overflow. One for each cell would be slow.
    let (mut logarithm, mut product, mut count) = (0.0, 1.0, 0.0);
    for value in values.filter(|&value| value > 0.0) {
        (product, count) = (product * value, count + 1.0);
        if !(1e-200..1e200).contains(&product) {
            (logarithm, product) = (logarithm + f64::ln(product), 1.0);
        }
    }
    stats::ratio(logarithm + product.ln(), count).map_or(0.0, f64::exp)
}

fn map_on_lattice(week: &WeekEstimator, grid: &Grid, level: u32) -> Maps {
    let on_tiles = |of: &(dyn Fn(usize, &Tile) -> Lattice + Sync)| -> Vec<Lattice> {
        grid.tiles
            .par_iter()
            .enumerate()
            .map(|(index, tile)| of(index, tile))
            .collect()
    };
    let cells = |lattices: &[Lattice]| {
        grid.compute(|tile, _, cells| {
            lattices[grid.tile_index(tile.block)]
                .clone()
                .into_cells(tile, cells)
        })
    };
    let pilots = on_tiles(&|_, tile| {
        week.intensities(&Lattice::new(tile.window, level, 0.0), |_| {
            week.pilot_radius_m
        })
    });
    let typical = geometric_mean(cells(&pilots).into_iter().map(f64::from));
    let radius_m =
        |tile: usize, node: usize| week.radius_m(pilots[tile].values()[node].into(), typical);
    let radii = on_tiles(&|tile, _| {
        let mut radii = pilots[tile].clone();
        (0..)
            .zip(radii.values_mut())
            .for_each(|(node, radius)| *radius = radius_m(tile, node) as f32);
        radii
    });
    let values = on_tiles(&|tile, _| {
        // Where the pilot is 0 so is the value, as it is with any radius up to the pilot's.
        let reach = |node: usize| {
            if pilots[tile].values()[node] > 0.0 {
                radius_m(tile, node)
            } else {
                1e-3
            }
        };
        week.intensities(&pilots[tile], reach)
    });

    let mut eggs = cells(&values);
    match week.scale(eggs.iter().copied().map(f64::from)) {
        Some(scale) => eggs
            .iter_mut()
            .for_each(|v| *v = (f64::from(*v) * scale) as f32),
        None => eggs.fill(week.per_trap as f32),
    }
    Maps {
        eggs,
        radius_m: cells(&radii),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter, survey};

    fn sample(x: f64, y: f64, eggs: f64) -> Sample {
        Sample {
            position: (x, y).into(),
            eggs,
            weight: 1.0,
            trap: 0,
        }
    }

    #[test]
    fn the_map_and_its_radii_agree_with_the_reference() {
        let [traps, cells] =
            ["terraview_traps.csv", "terraview_cells.csv"].map(crate::reference::fixture);
        let samples: Vec<Sample> = (0..traps["x"].len())
            .map(|i| sample(traps["x"][i], traps["y"][i], traps["eggs"][i]))
            .collect();
        let week = map(
            &samples,
            &grid(&[rectangle("a", (0.0, 0.0), (400.0, 300.0))]),
        );
        let total = stats::mean(traps["eggs"].iter().copied()).unwrap() * 1200.0;
        assert_eq!(week.eggs.len(), cells["share"].len());
        for (cell, &share) in cells["share"].iter().enumerate() {
            assert_near(f64::from(week.eggs[cell]) / total, share, 1e-5);
            // The reference leaves the radius empty where the pilot is 0; we give its bound.
            let radius = cells["radius"][cell].min(120_000f64.sqrt() / 4.0);
            assert_near(week.radius_m[cell].into(), radius, 1e-5);
        }
    }

    #[test]
    fn the_radius_narrows_where_eggs_are_many_and_the_mean_is_the_weeks() {
        let grid = grid(&[rectangle("a", (0.0, 0.0), (1000.0, 1000.0))]);
        let mut samples: Vec<_> = scatter(60, 1000.0, 1000.0)
            .into_iter()
            .map(|(x, y)| sample(x, y, 1.0))
            .collect();
        samples.push(sample(205.0, 795.0, 550.0));
        let week = map(&samples, &grid);
        assert!(week.radius_m[20 * 100 + 20] < 100.0);
        assert_eq!(week.radius_m[90 * 100 + 90], 250.0);
        let places: Vec<_> = samples.iter().map(|s| s.position.x_y()).collect();
        let survey = survey(&places, 1, |trap, _| Some(samples[trap].eggs));
        let at_cell = mean_at(&survey, &grid, &[(305.0, 695.0).into()])[0];
        assert_near(at_cell, week.eggs[30 * 100 + 30].into(), 0.05);
        assert_near(grid.tract_means(&week.eggs, 1)[0].unwrap(), 10.0, 1e-6);
    }

    #[test]
    fn the_lattice_stays_within_one_percent_of_the_peak() {
        let grid = grid(&[rectangle("a", (0.0, 0.0), (12000.0, 9000.0))]);
        let mut points = scatter(60, 12000.0, 9000.0);
        points.extend(
            scatter(40, 900.0, 900.0)
                .iter()
                .map(|(x, y)| (x + 2e3, y + 2e3)),
        );
        let samples: Vec<_> = (points.iter().enumerate())
            .map(|(i, &(x, y))| sample(x, y, (i * i % 23) as f64))
            .collect();
        let (exact, coarse) = (
            map_on_lattice(&WeekEstimator::new(&samples, &grid), &grid, 0).eggs,
            map(&samples, &grid).eggs,
        );
        let peak = exact.iter().copied().fold(0.0, f32::max);
        let worst = exact
            .iter()
            .zip(&coarse)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f32::max);
        assert!(worst > 0.0 && worst < 0.01 * peak, "{worst} of {peak}");
    }
}
