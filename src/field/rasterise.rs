//! Evaluates a sum of splines at the cells of a tile: along each row of nodes first, and then between rows.

use std::ops::Range;

use super::spline::{self, Spline};
use crate::domain::{TILE, Tile};
use crate::simd::{LANES, Lanes, Vectors, add_weighted, lanes, one_turn_at_a_time, vectorised};

const ROW_VECTORS: usize = TILE / LANES;
type Row = [Lanes; ROW_VECTORS];

/// The rows of one lattice's nodes that bear on one tile.
pub struct NodeRows {
    pub columns: Range<i64>,
    /// For each row from the north, the indices of its nodes in those columns. Only the rows that some
    /// cell needs are here.
    pub nodes: Vec<Range<usize>>,
    /// For each row of cells that has a run, the first of its four rows of nodes, and their weights.
    pub cells: Vec<(usize, [f32; 4])>,
}

impl NodeRows {
    #[inline(always)]
    pub fn new(spline: &Spline, tile: &Tile) -> Self {
        let (window, spacing_m) = (tile.window, spline.spacing_m);
        let first_node = |column| spline::weights(window.centre_x(column), spacing_m).0;
        let columns = first_node(0)..first_node(window.columns - 1) + 4;
        let (mut nodes, mut cells, mut southmost) = (Vec::new(), Vec::new(), i64::MAX);
        for runs in tile.runs.chunk_by(|a, b| a.row == b.row) {
            let (first, weights) = spline::weights(window.centre_y(runs[0].row), spacing_m);
            for row in (first..(first + 4).min(southmost)).rev() {
                nodes.push(spline.indices_in_row(row, columns.start, columns.end - 1));
            }
            southmost = first;
            let [d, c, b, a] = weights.map(|weight| weight as f32);
            cells.push((nodes.len() - 4, [a, b, c, d]));
        }
        Self {
            columns,
            nodes,
            cells,
        }
    }
}

/// Where one lattice's nodes lie over one tile.
struct Footprint {
    rows: NodeRows,
    /// For each column of nodes, the first vector of a row that it bears on, and its part of `weights`.
    supports: Vec<(usize, Range<usize>)>,
    weights: Vectors,
}

impl Footprint {
    #[inline(always)]
    fn new(spline: &Spline, tile: &Tile) -> Self {
        let rows = NodeRows::new(spline, tile);
        let columns = spline::column_weights(tile.window, spline.spacing_m);
        let mut weights = Vectors::default();
        let support = |node: i64| {
            let from = columns.partition_point(|(first, _)| first + 3 < node);
            let to = columns.partition_point(|(first, _)| *first <= node);
            let start = weights.len();
            weights.grow_to(start + to.div_ceil(LANES) - from / LANES);
            let cells = &mut weights[start..].as_flattened_mut()[from % LANES..];
            for (cell, (first, own)) in cells.iter_mut().zip(&columns[from..to]) {
                *cell = own[(node - first) as usize] as f32;
            }
            (from / LANES, start..weights.len())
        };
        let supports = rows.columns.clone().map(support).collect();
        Self {
            rows,
            supports,
            weights,
        }
    }

    /// The values of one row of nodes at the cells' columns.
    #[inline(always)]
    fn spread(&self, spline: &Spline, row: usize, values: &mut Row) {
        *values = [[0.0; LANES]; _];
        let indices = &self.rows.nodes[row];
        let nodes = spline.nodes[indices.clone()].iter();
        let (supports, weights, first_column) =
            (&*self.supports, &*self.weights, self.rows.columns.start);
        for (&(_, column), &coefficient) in nodes.zip(&spline.coefficients[indices.clone()]) {
            let (from, part) = &supports[(column - first_column) as usize];
            for (values, weights) in values[*from..].iter_mut().zip(&weights[part.clone()]) {
                one_turn_at_a_time();
                *values = lanes(|n| values[n] + coefficient * weights[n]);
            }
        }
    }
}

/// Fills in the tile's mapped cells with `finish` of the sum.
pub fn fill(splines: &[Spline], tile: &Tile, mut cells: &mut [f32], finish: impl Fn(f32) -> f32) {
    vectorised(
        #[inline(always)]
        || {
            let mut footprints = Vec::new();
            for spline in splines {
                footprints.push(Footprint::new(spline, tile));
            }
            // For each spline: its last four rows of nodes, and how many it has spread with those
            // four's weights.
            let mut room = Vectors::zeros(4 * ROW_VECTORS * splines.len());
            let kept: &mut [[Row; 4]] = room.as_chunks_mut().0.as_chunks_mut().0;
            let (mut states, mut values) = (vec![(0, [0.0; 4]); splines.len()], Row::default());
            for (row, runs) in tile.runs.chunk_by(|a, b| a.row == b.row).enumerate() {
                let each = kept
                    .iter_mut()
                    .zip(&mut states)
                    .zip(&footprints)
                    .zip(splines);
                for (((rows, (spread, by_slot)), footprint), spline) in each {
                    let (first, weights) = footprint.rows.cells[row];
                    while *spread < first + 4 {
                        footprint.spread(spline, *spread, &mut rows[*spread % 4]);
                        *spread += 1;
                    }
                    for (row, weight) in (first..).zip(weights) {
                        by_slot[row % 4] = weight;
                    }
                }
                let mut done = 0;
                for run in runs {
                    let end = run.columns.end.div_ceil(LANES).min(ROW_VECTORS);
                    for vector in done.max(run.columns.start / LANES)..end {
                        let mut sum = [0.0; LANES];
                        for ([a, b, c, d], &(_, weights)) in kept.iter().zip(&states) {
                            let rows = [&a[vector], &b[vector], &c[vector], &d[vector]];
                            add_weighted(&mut sum, weights, rows);
                        }
                        values[vector] = lanes(
                            #[inline(always)]
                            |n| finish(sum[n]),
                        );
                    }
                    done = end;
                }
                for run in runs {
                    let (own, rest) = std::mem::take(&mut cells).split_at_mut(run.columns.len());
                    own.copy_from_slice(&values.as_flattened()[run.columns.clone()]);
                    cells = rest;
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter};
    use crate::field::elementary::exp_f32;
    use crate::field::spline::Basis;

    #[test]
    fn cells_have_the_splines_values_across_tiles_and_at_any_spacing() {
        let grid = grid(&[rectangle("a", (-1500.0, -300.0), (1400.0, 200.0))]);
        let points: Vec<_> = scatter(40, 2000.0, 400.0)
            .into_iter()
            .map(|(x, y)| (x - 900.0, y - 250.0).into())
            .collect();
        let bases = [3.0, 40.0, 1080.0].map(|spacing_m| Basis::new(&points, spacing_m));
        let splines = bases
            .each_ref()
            .map(|basis| basis.spline((0..40).map(|n| f64::from(n).sin())));
        let cells = grid.compute(|tile, _, cells| fill(&splines, tile, cells, exp_f32));
        for ((row, column), found) in grid.cells().zip(cells) {
            let point = (grid.window.centre_x(column), grid.window.centre_y(row)).into();
            assert_near(
                found.into(),
                splines
                    .iter()
                    .map(|spline| spline.at(point))
                    .sum::<f64>()
                    .exp(),
                1e-5,
            );
        }
    }
}
