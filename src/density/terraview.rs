//! The adaptive kernel of TerraView, as used by Lana et al. (2011). It adds counts up, so it is
//! high wherever traps are many.

use std::f64::consts::PI;

use geo_types::Coord;
use ndarray::Array2;
use rayon::prelude::*;

use super::kernel::{Sample, quartic};
use crate::domain::{Grid, Tile, stats};

/// Up to this many cell-trap pairs, every cell is computed.
const EXACT_PAIRS: usize = 100_000_000;
/// Past it, cells are interpolated from a lattice with this many steps to the pilot radius.
const STEPS_PER_RADIUS: f64 = 48.0;
/// The cells that stand in for all when only a few points are wanted.
const PROBES: usize = 2000;

pub struct WeekMap {
    /// Scaled so that the mapped cells average to the week's eggs per trap.
    pub eggs: Vec<f32>,
    pub radius_m: Vec<f32>,
}

pub fn map(samples: &[Sample], grid: &Grid) -> WeekMap {
    let week = Week::new(samples, grid);
    let stride = if grid.cell_count().saturating_mul(samples.len()) <= EXACT_PAIRS {
        1.0
    } else {
        week.pilot_radius_m / STEPS_PER_RADIUS / grid.window.cell_m
    };
    map_on_lattice(&week, grid, (stride as usize).max(1))
}

/// The mean over `weeks` at `points`. A spread of cells stands in for all of them in each week's
/// geometric mean and scale.
pub fn mean_at(weeks: &[Vec<Sample>], grid: &Grid, points: &[Coord]) -> Vec<f64> {
    // By the golden ratio, since a fixed step can fall in with the grid's width.
    let share = PROBES as f64 / grid.cell_count() as f64;
    let is_probe =
        |&(index, _): &(usize, _)| (index as f64 * 0.618_033_988_749_895).fract() < share;
    let cells = grid
        .cells()
        .enumerate()
        .filter(is_probe)
        .map(|(_, cell)| cell);
    let centre =
        |(row, column)| Coord::from((grid.window.centre_x(column), grid.window.centre_y(row)));
    let probes: Vec<Coord> = cells.map(centre).collect();
    let of_week = |samples: &Vec<Sample>| {
        let week = Week::new(samples, grid);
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
    let values: Vec<Vec<f64>> = weeks.par_iter().map(of_week).collect();
    let mean = |point: usize| stats::mean(values.iter().map(|week| week[point])).unwrap_or(0.0);
    (0..points.len()).map(mean).collect()
}

/// One week's counts, and the estimator's formulas.
struct Week {
    with_eggs: Vec<Sample>,
    per_trap: f64,
    pilot_radius_m: f64,
    largest_radius_m: f64,
}

impl Week {
    fn new(samples: &[Sample], grid: &Grid) -> Self {
        let bounds = grid.window.bounds();
        let side_m = (bounds.width() * bounds.height()).sqrt();
        Self {
            with_eggs: samples.iter().copied().filter(|s| s.eggs > 0.0).collect(),
            per_trap: stats::mean(samples.iter().map(|sample| sample.eggs)).unwrap_or(0.0),
            pilot_radius_m: 0.68 * (samples.len() as f64).powf(-0.2) * side_m,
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

/// Of the positive values.
fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    stats::mean(values.filter(|&value| value > 0.0).map(f64::ln)).map_or(0.0, f64::exp)
}

fn map_on_lattice(week: &Week, grid: &Grid, stride: usize) -> WeekMap {
    let lattice = Lattice { grid, stride };
    let pilots = lattice.evaluate(|_, _, at| week.pilot(at));
    let typical = geometric_mean(lattice.cells(&pilots).into_iter().map(f64::from));
    let radii = lattice.evaluate(|tile, node, _| week.radius_m(pilots[tile][node], typical));
    let values = lattice.evaluate(|tile, node, at| week.value(at, pilots[tile][node], typical));

    let mut eggs = lattice.cells(&values);
    match week.scale(eggs.iter().copied().map(f64::from)) {
        Some(scale) => eggs
            .iter_mut()
            .for_each(|v| *v = (f64::from(*v) * scale) as f32),
        None => eggs.fill(week.per_trap as f32),
    }
    WeekMap {
        eggs,
        radius_m: lattice.cells(&radii),
    }
}

/// In each tile, every `stride`-th cell centre, running on to or past the tile's far edges.
struct Lattice<'a> {
    grid: &'a Grid,
    stride: usize,
}

impl Lattice<'_> {
    /// `value(tile, node, position)` at every node of every tile.
    fn evaluate(
        &self,
        value: impl Fn(usize, (usize, usize), Coord) -> f64 + Sync,
    ) -> Vec<Array2<f64>> {
        let nodes = |cells: usize| (cells - 1).div_ceil(self.stride) + 1;
        let tile = |(index, tile): (usize, &Tile)| {
            let window = tile.window;
            Array2::from_shape_fn((nodes(window.rows), nodes(window.columns)), |node| {
                let x = window.centre_x(node.1 * self.stride);
                value(
                    index,
                    node,
                    (x, window.centre_y(node.0 * self.stride)).into(),
                )
            })
        };
        self.grid.tiles.par_iter().enumerate().map(tile).collect()
    }

    /// Bilinear interpolation to the mapped cells.
    fn cells(&self, nodes: &[Array2<f64>]) -> Vec<f32> {
        let between = |cell: usize| {
            let along = (cell % self.stride) as f64 / self.stride as f64;
            (cell / self.stride, cell.div_ceil(self.stride), along)
        };
        let steps: Vec<_> = (0..crate::domain::TILE).map(between).collect();
        self.grid.compute(|tile, _, values| {
            let nodes = &nodes[self.grid.tiles.partition_point(|t| t.block < tile.block)];
            for ((row, column), value) in tile.cells().zip(values) {
                let ((top, bottom, down), (left, right, across)) = (steps[row], steps[column]);
                let on = |row| nodes[(row, left)] * (1.0 - across) + nodes[(row, right)] * across;
                *value = (on(top) * (1.0 - down) + on(bottom) * down) as f32;
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter};

    fn sample(x: f64, y: f64, eggs: f64) -> Sample {
        Sample {
            position: (x, y).into(),
            eggs,
            weight: 1.0,
        }
    }

    #[test]
    fn the_map_and_its_radii_agree_with_the_reference() {
        let read = crate::reference::columns;
        let (Some(traps), Some(cells)) = (read("terraview_traps.csv"), read("terraview_cells.csv"))
        else {
            return;
        };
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
        let at_cell = mean_at(&[samples], &grid, &[(305.0, 695.0).into()])[0];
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
            map_on_lattice(&Week::new(&samples, &grid), &grid, 1).eggs,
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
