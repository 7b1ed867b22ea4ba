//! The sums of several maps over each tract's cells, without making the maps. Each lane of a vector is one
//! map, so all the lanes are in use however short a run of cells is.

use super::elementary::exp_f32;
use super::rasterise::NodeRows;
use super::spline::{self, Spline};
use crate::domain::{CellRun, TILE, Tile};
use crate::simd::{LANES, Lanes, Vectors, add_weighted, lanes, one_turn_at_a_time, vectorised};

/// Adds up the exponential of each map's sum of splines. There are at most [`LANES`] `maps`, which are
/// all on the same lattices.
pub fn add_tile(maps: &[&[Spline]], tile: &Tile, sums: &mut [[f64; LANES]]) {
    let lattices = 0..maps.first().map_or(0, |splines| splines.len());
    let of_lattice = |lattice: usize| {
        let splines = std::array::from_fn(|lane| &maps[lane.min(maps.len() - 1)][lattice]);
        LatticeLanes::new(splines, tile)
    };
    let mut lattices = Vec::from_iter(lattices.map(of_lattice));
    let (mut room, mut columns) = (Vectors::zeros(TILE), Vec::new());
    vectorised(
        #[inline(always)]
        || {
            for (row, runs) in tile.runs.chunk_by(|a, b| a.row == b.row).enumerate() {
                columns.clear();
                for run in runs {
                    columns.extend(run.columns.clone());
                }
                let logs = &mut room[..columns.len()];
                logs.fill([0.0; LANES]);
                for lattice in &mut lattices {
                    lattice.add_row(row, &columns, logs);
                }
                add_runs(runs, logs, sums);
            }
        },
    );
}

#[inline(always)]
fn add_runs(runs: &[CellRun], logs: &[Lanes], sums: &mut [[f64; LANES]]) {
    let mut logs = logs.iter();
    for run in runs {
        let mut sum = [0.0; LANES];
        for log in logs.by_ref().take(run.columns.len()) {
            sum = lanes(
                #[inline(always)]
                |n| sum[n] + exp_f32(log[n]),
            );
        }
        let before = sums[run.tract];
        sums[run.tract] = lanes(|n| before[n] + f64::from(sum[n]));
    }
}

/// One lattice over one tile, with each map's coefficients.
struct LatticeLanes<'a> {
    splines: [&'a Spline<'a>; LANES],
    layout: NodeRows,
    /// For each column of cells, the first of its four columns of nodes, and their weights.
    columns: Vec<(usize, [f32; 4])>,
    /// The last four rows of nodes, and how many have been loaded.
    kept: [Vectors; 4],
    loaded: usize,
    /// Those rows interpolated to the row of cells.
    between: Vectors,
}

impl<'a> LatticeLanes<'a> {
    fn new(splines: [&'a Spline<'a>; LANES], tile: &Tile) -> Self {
        let layout = NodeRows::new(splines[0], tile);
        let of_column = |(first, own): (i64, [f64; 4])| {
            (
                (first - layout.columns.start) as usize,
                own.map(|weight| weight as f32),
            )
        };
        let columns = spline::column_weights(tile.window, splines[0].spacing_m);
        let row = Vectors::zeros((layout.columns.end - layout.columns.start) as usize);
        Self {
            columns: columns.into_iter().map(of_column).collect(),
            kept: [(); 4].map(|()| row.clone()),
            loaded: 0,
            between: row,
            splines,
            layout,
        }
    }

    /// Adds its part of the `logs` at these `columns`. Rows must come in order.
    #[inline(always)]
    fn add_row(&mut self, row: usize, columns: &[usize], logs: &mut [Lanes]) {
        let (first, of_rows) = self.layout.cells[row];
        while self.loaded < first + 4 {
            let (values, indices) = (
                &mut self.kept[self.loaded % 4],
                &self.layout.nodes[self.loaded],
            );
            values.fill([0.0; LANES]);
            for index in indices.clone() {
                let column = self.splines[0].nodes[index].1 - self.layout.columns.start;
                values[column as usize] = lanes(|n| self.splines[n].coefficients[index]);
            }
            self.loaded += 1;
        }
        let kept = |row: usize| self.kept[(first + row) % 4].iter();
        let rows = kept(0).zip(kept(1)).zip(kept(2)).zip(kept(3));
        for (own, (((a, b), c), d)) in self.between.iter_mut().zip(rows) {
            one_turn_at_a_time();
            *own = [0.0; LANES];
            add_weighted(own, of_rows, [a, b, c, d]);
        }
        let (between, weights) = (&*self.between, &*self.columns);
        for (log, &column) in logs.iter_mut().zip(columns) {
            one_turn_at_a_time();
            let (first, of_columns) = weights[column];
            if let [a, b, c, d, ..] = &between[first..] {
                add_weighted(log, of_columns, [a, b, c, d]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter};
    use crate::field::spline::Basis;

    #[test]
    fn the_sums_are_those_of_the_cells_across_tiles_and_gaps() {
        let grid = grid(&[
            rectangle("a", (-1500.0, -300.0), (1400.0, -200.0)),
            rectangle("b", (-900.0, 100.0), (-850.0, 200.0)),
            rectangle("c", (300.0, 120.0), (700.0, 180.0)),
        ]);
        let moved = |(x, y): (f64, f64)| (x - 900.0, y - 250.0).into();
        let points = Vec::from_iter(scatter(40, 2000.0, 400.0).into_iter().map(moved));
        let bases = [3.0, 40.0, 1080.0].map(|spacing_m| Basis::new(&points, spacing_m));
        let maps = [1.0, 2.0, 3.0].map(|pace| {
            let values = || (0..40).map(|n| (pace * f64::from(n)).sin());
            bases.each_ref().map(|basis| basis.spline(values()))
        });
        let mut sums = [[0.0; LANES]; 3];
        for tile in &grid.tiles {
            add_tile(&maps.each_ref().map(|map| &map[..]), tile, &mut sums);
        }
        for (lane, splines) in maps.iter().enumerate() {
            let mut expected = [0.0; 3];
            for ((row, column), tract) in grid.cells().zip(grid.cell_tracts()) {
                let point = (grid.window.centre_x(column), grid.window.centre_y(row)).into();
                let log: f64 = splines.iter().map(|spline| spline.at(point)).sum();
                expected[tract] += log.exp();
            }
            for (found, expected) in sums.iter().zip(expected) {
                assert_near(found[lane], expected, 1e-5);
            }
        }
    }
}
