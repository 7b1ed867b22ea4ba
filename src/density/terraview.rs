//! The adaptive kernel of TerraView, as used by Lana et al. (2011). It adds counts up, so it is
//! high wherever traps are many.

use std::f64::consts::PI;

use ndarray::Array2;
use rayon::prelude::*;

use super::kernel::{Sample, quartic};
use crate::domain::{Grid, Tile, stats};

/// Up to this many cell-trap pairs, every cell is computed.
const EXACT_PAIRS: usize = 100_000_000;
/// Past it, cells are interpolated from a lattice with this many steps to the pilot radius.
const STEPS_PER_RADIUS: f64 = 48.0;

pub struct WeekMap {
    /// Scaled so that the mapped cells average to the week's eggs per trap.
    pub eggs: Vec<f32>,
    pub radius_m: Vec<f32>,
}

pub fn map(samples: &[Sample], grid: &Grid) -> WeekMap {
    let stride = if grid.cell_count().saturating_mul(samples.len()) <= EXACT_PAIRS {
        1.0
    } else {
        pilot_radius_m(samples, grid) / STEPS_PER_RADIUS / grid.window.cell_m
    };
    map_on_lattice(samples, grid, (stride as usize).max(1))
}

/// The side of a square as large as the grid.
fn side_m(grid: &Grid) -> f64 {
    let bounds = grid.window.bounds();
    (bounds.width() * bounds.height()).sqrt()
}

fn pilot_radius_m(samples: &[Sample], grid: &Grid) -> f64 {
    0.68 * (samples.len() as f64).powf(-0.2) * side_m(grid)
}

fn map_on_lattice(samples: &[Sample], grid: &Grid, stride: usize) -> WeekMap {
    let (h0, largest) = (pilot_radius_m(samples, grid), side_m(grid) / 4.0);
    let with_eggs: Vec<Sample> = samples.iter().copied().filter(|s| s.eggs > 0.0).collect();
    let intensity = |(x, y): (f64, f64), radius: f64| {
        let squared = radius * radius;
        let kernels = with_eggs.iter().map(|sample| {
            let (dx, dy) = (sample.position.x - x, sample.position.y - y);
            sample.eggs * quartic(dx * dx + dy * dy, squared)
        });
        3.0 / (PI * squared) * kernels.sum::<f64>()
    };

    let lattice = Lattice { grid, stride };
    let pilots = lattice.evaluate(|_, _, at| intensity(at, h0));
    let positive = lattice
        .cells(&pilots)
        .into_iter()
        .filter(|&pilot| pilot > 0.0);
    let typical = stats::mean(positive.map(|pilot| f64::from(pilot.ln()))).map_or(0.0, f64::exp);
    let radii = lattice.evaluate(|tile, node, _| match pilots[tile][node] {
        pilot if pilot > 0.0 && typical > 0.0 => (h0 * (typical / pilot).sqrt()).min(largest),
        _ => largest,
    });
    let values = lattice.evaluate(|tile, node, at| match pilots[tile][node] {
        pilot if pilot > 0.0 => intensity(at, radii[tile][node]),
        _ => 0.0,
    });

    let mut eggs = lattice.cells(&values);
    let per_trap = stats::mean(samples.iter().map(|sample| sample.eggs)).unwrap_or(0.0);
    let per_cell = stats::mean(eggs.iter().copied().map(f64::from));
    match per_cell.and_then(|per_cell| stats::ratio(per_trap, per_cell)) {
        Some(scale) => eggs
            .iter_mut()
            .for_each(|v| *v = (f64::from(*v) * scale) as f32),
        // No kernel reaches a mapped cell.
        None => eggs.fill(per_trap as f32),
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
        value: impl Fn(usize, (usize, usize), (f64, f64)) -> f64 + Sync,
    ) -> Vec<Array2<f64>> {
        let nodes = |cells: usize| (cells - 1).div_ceil(self.stride) + 1;
        let tile = |(index, tile): (usize, &Tile)| {
            let window = tile.window;
            Array2::from_shape_fn((nodes(window.rows), nodes(window.columns)), |node| {
                let x = window.centre_x(node.1 * self.stride);
                value(index, node, (x, window.centre_y(node.0 * self.stride)))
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
            map_on_lattice(&samples, &grid, 1).eggs,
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
