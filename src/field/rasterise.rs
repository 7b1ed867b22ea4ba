//! Evaluates a sum of splines at the cells of a tile: along each row of nodes first, and then between rows.

use std::ops::{Range, RangeInclusive};

use super::spline::{self, Spline};
use crate::domain::{TILE, Tile};
use crate::simd::{LANES, vectorised};

/// The compiler unrolls a loop to this many cells, and would do any that are left over one by one.
const BLOCK: usize = 64;

/// One spline over one tile.
struct Rows<'a> {
    spline: &'a Spline<'a>,
    /// The columns of nodes that bear on the tile.
    nodes: RangeInclusive<i64>,
    /// For each of those, the first column of cells that it bears on, and its part of `weights`.
    supports: Vec<(usize, Range<usize>)>,
    weights: Vec<f32>,
    /// The last four rows of nodes used, each with its values at the cells' columns and room to spare.
    kept: [(Option<i64>, [f32; TILE + LANES]); 4],
}

impl<'a> Rows<'a> {
    fn new(spline: &'a Spline<'a>, tile: &Tile) -> Self {
        let of_column = |column| spline::weights(tile.window.centre_x(column), spline.spacing_m);
        let columns: Vec<_> = (0..tile.window.columns).map(of_column).collect();
        let (nodes, mut weights) = (columns[0].0..=columns[columns.len() - 1].0 + 3, Vec::new());
        let support = |node: i64| {
            let (from, start) = (
                columns.partition_point(|(first, _)| first + 3 < node),
                weights.len(),
            );
            let reached = columns[from..]
                .iter()
                .take_while(|(first, _)| *first <= node);
            weights.extend(reached.map(|(first, own)| own[(node - first) as usize] as f32));
            weights.resize(weights.len().next_multiple_of(LANES), 0.0);
            (from, start..weights.len())
        };
        Self {
            supports: nodes.clone().map(support).collect(),
            spline,
            nodes,
            weights,
            kept: [(None, [0.0; TILE + LANES]); 4],
        }
    }

    /// Returns the weights of the kept rows for the cells at `y`.
    #[inline(always)]
    fn move_to(&mut self, y: f64) -> [f32; 4] {
        let ((first, weights), mut by_slot) = (spline::weights(y, self.spline.spacing_m), [0.0; 4]);
        for (row, weight) in (first..).zip(weights) {
            self.prepare(row);
            by_slot[row.rem_euclid(4) as usize] = weight as f32;
        }
        by_slot
    }

    #[inline(always)]
    fn prepare(&mut self, row: i64) {
        let (kept, values) = &mut self.kept[row.rem_euclid(4) as usize];
        if kept.replace(row) == Some(row) {
            return;
        }
        values.fill(0.0);
        for (node, coefficient) in self
            .spline
            .in_row(row, *self.nodes.start(), *self.nodes.end())
        {
            let (from, part) = &self.supports[(node - self.nodes.start()) as usize];
            let weights = self.weights[part.clone()].as_chunks::<LANES>().0;
            for (values, weights) in values[*from..]
                .as_chunks_mut::<LANES>()
                .0
                .iter_mut()
                .zip(weights)
            {
                *values = std::array::from_fn(|lane| values[lane] + coefficient * weights[lane]);
            }
        }
    }
}

/// Fills in the tile's mapped cells with `finish` of the sum.
pub fn fill(splines: &[Spline], tile: &Tile, mut cells: &mut [f32], finish: impl Fn(f32) -> f32) {
    let mut splines: Vec<_> = splines
        .iter()
        .map(|spline| Rows::new(spline, tile))
        .collect();
    vectorised(
        #[inline(always)]
        || {
            for runs in tile.runs.chunk_by(|a, b| a.row == b.row) {
                let (west, east) = (runs[0].columns.start, runs[runs.len() - 1].columns.end);
                let span = west / BLOCK * BLOCK..east.next_multiple_of(BLOCK);
                let mut values = [0.0f32; TILE];
                for rows in &mut splines {
                    let [wa, wb, wc, wd] = rows.move_to(tile.window.centre_y(runs[0].row));
                    let [a, b, c, d] = rows
                        .kept
                        .each_ref()
                        .map(|(_, values)| &values[span.clone()]);
                    for ((((sum, a), b), c), d) in
                        values[span.clone()].iter_mut().zip(a).zip(b).zip(c).zip(d)
                    {
                        *sum += wa * a + wb * b + wc * c + wd * d;
                    }
                }
                for value in &mut values[span] {
                    *value = finish(*value);
                }
                for run in runs {
                    let (own, rest) = std::mem::take(&mut cells).split_at_mut(run.columns.len());
                    own.copy_from_slice(&values[run.columns.clone()]);
                    cells = rest;
                }
            }
        },
    );
}

/// To a few parts in a million. Unlike the standard library's, the compiler can vectorise it.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = x.clamp(-80.0, 80.0);
    let shifted = x * std::f32::consts::LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * std::f32::consts::LN_2;
    let terms = [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0].map(f32::recip);
    let series = terms.into_iter().fold(0.0, |sum, term| sum * rest + term);
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle, scatter};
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
        let cells = grid.compute(|tile, _, cells| fill(&splines, tile, cells, exp));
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
        for x in [-70.0, -9.3, 0.0, 0.35, 12.0] {
            assert_near(exp(x).into(), f64::from(x).exp(), 1e-5);
        }
    }
}
