//! Pycnophylactic interpolation (Tobler 1979): a smooth surface that keeps each tract's mean. It lets a
//! tract have a level of its own without a seam at its edge.

use rayon::prelude::*;

use super::rasterise::exp;
use super::spline::{self, Node, Spline};
use crate::domain::{Grid, Tile};
use crate::simd::vectorised;
use crate::stats;

/// The lattice has this many steps across a typical tract, unless that is finer than the least spacing.
const STEPS_PER_TRACT: f64 = 3.0;
const LEAST_SPACING_M: f64 = 40.0;
/// More would also meet the means of slivers, but with sharp peaks.
const ITERATIONS: usize = 6;

pub struct Pycnophylactic {
    spacing_m: f64,
    nodes: Vec<Node>,
    overlaps: Vec<Overlap>,
}

/// How much of a node's spline lies in a tract.
struct Overlap {
    node: u32,
    tract: u32,
    share_of_node: f32,
    share_of_tract: f32,
}

impl Pycnophylactic {
    pub fn new(grid: &Grid, tracts: usize) -> Self {
        let (cells, cell_m) = (grid.cells_per_tract(tracts), grid.window.cell_m);
        let typical = stats::median(
            cells
                .iter()
                .filter(|&&cells| cells > 0)
                .map(|&cells| cells as f64),
        );
        let spacing_m = (typical.unwrap_or(1.0).sqrt() * cell_m / STEPS_PER_TRACT)
            .max(LEAST_SPACING_M)
            .max(cell_m);
        let weights = summed(
            grid.tiles
                .par_iter()
                .flat_map_iter(|tile| weights_in(tile, spacing_m))
                .collect(),
        );

        let (mut nodes, mut overlaps) = (Vec::new(), Vec::new());
        for of_node in weights.chunk_by(|a, b| a.0.0 == b.0.0) {
            let total: f64 = of_node.iter().map(|(_, weight)| weight).sum();
            overlaps.extend(of_node.iter().map(|&((_, tract), weight)| Overlap {
                node: nodes.len() as u32,
                tract: tract as u32,
                share_of_node: stats::ratio(weight, total).unwrap_or(0.0) as f32,
                share_of_tract: (weight / cells[tract] as f64) as f32,
            }));
            nodes.push(of_node[0].0.0);
        }
        Self {
            spacing_m,
            nodes,
            overlaps,
        }
    }

    /// The surface of logarithms that has these `heights`.
    pub fn spline(&self, heights: &[f32]) -> Spline<'_> {
        Spline {
            spacing_m: self.spacing_m,
            nodes: &self.nodes,
            coefficients: self.blurred(heights),
        }
    }

    fn blurred(&self, heights: &[f32]) -> Vec<f32> {
        let mut coefficients = vec![0.0; self.nodes.len()];
        for overlap in &self.overlaps {
            coefficients[overlap.node as usize] +=
                overlap.share_of_node * heights[overlap.tract as usize];
        }
        coefficients
    }

    /// Each tract's height before blurring, so that its mean level has the logarithm in `targets`.
    pub fn heights(&self, targets: &[f64]) -> Vec<f32> {
        let mut heights: Vec<f32> = targets.iter().map(|&target| target as f32).collect();
        for _ in 1..ITERATIONS {
            // A spline is smoother than its coefficients, so its mean level lies between their geometric
            // and their arithmetic mean. The mean of their square roots stands in for it.
            let mut roots = self.blurred(&heights);
            vectorised(
                #[inline(always)]
                || {
                    for root in &mut roots {
                        *root = exp(0.5 * *root);
                    }
                },
            );
            let mut means = vec![0.0; targets.len()];
            for overlap in &self.overlaps {
                means[overlap.tract as usize] +=
                    overlap.share_of_tract * roots[overlap.node as usize];
            }
            for ((height, &target), mean) in heights.iter_mut().zip(targets).zip(means) {
                if mean > 0.0 {
                    *height += target as f32 - 2.0 * mean.ln();
                }
            }
        }
        heights
    }
}

type Weights = Vec<((Node, usize), f64)>;

/// For each node and tract, the sum of the node's spline over the tract's cells in this tile.
fn weights_in(tile: &Tile, spacing_m: f64) -> Weights {
    let mut weights = Vec::new();
    for run in &tile.runs {
        let (first_row, north) = spline::weights(tile.window.centre_y(run.row), spacing_m);
        let (first_column, _) = spline::weights(tile.window.centre_x(run.columns.start), spacing_m);
        let mut east: Vec<f64> = Vec::new();
        for column in run.columns.clone() {
            let (first, own) = spline::weights(tile.window.centre_x(column), spacing_m);
            let from = (first - first_column) as usize;
            east.resize(from + own.len(), 0.0);
            east[from..]
                .iter_mut()
                .zip(own)
                .for_each(|(sum, weight)| *sum += weight);
        }
        for (row, north) in (first_row..).zip(north) {
            weights.extend(
                (first_column..)
                    .zip(&east)
                    .map(|(column, east)| (((row, column), run.tract), north * east)),
            );
        }
    }
    summed(weights)
}

/// Sorted, with each node and tract once.
fn summed(mut weights: Weights) -> Weights {
    weights.sort_by_key(|&(key, _)| key);
    let sum =
        |equal: &[((Node, usize), f64)]| (equal[0].0, equal.iter().map(|(_, weight)| weight).sum());
    weights.chunk_by(|a, b| a.0 == b.0).map(sum).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle};
    use crate::field::rasterise;

    #[test]
    fn tracts_keep_their_means_and_no_cell_jumps() {
        let corner =
            |n: usize, step: usize| (200.0 * (n % 3 + step) as f64, 200.0 * (n / 3 + step) as f64);
        let grid = grid(&Vec::from_iter(
            (0..9).map(|n| rectangle("", corner(n, 0), corner(n, 1))),
        ));
        let levels = [1.0, 2.0, 1.5, 0.7, 3.0, 1.0, 2.0, 1.0, 0.2];
        let interpolation = Pycnophylactic::new(&grid, 9);
        let spline = [interpolation.spline(&interpolation.heights(&levels.map(f64::ln)))];
        let cells = grid.compute(|tile, _, cells| {
            rasterise::TileRasteriser::new(&spline, tile).fill(&spline, cells, exp)
        });
        for (mean, level) in grid.tract_means(&cells, 9).into_iter().zip(levels) {
            assert_near(mean.unwrap(), level, 0.05);
        }
        let steps = cells
            .chunks(60)
            .flat_map(|row| row.windows(2))
            .map(|pair| (pair[1] / pair[0]).ln().abs());
        assert!(steps.fold(0.0, f32::max) < 0.25);
    }
}
