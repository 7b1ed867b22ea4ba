//! Pycnophylactic interpolation (Tobler 1979): a smooth surface that keeps each tract's mean. It lets a
//! tract have a level of its own without a seam at its edge.

use rayon::prelude::*;

use super::elementary::exp_f32;
use super::spline::{self, Node, Spline};
use crate::domain::{CellRun, Grid, Tile};
use crate::simd::{Lanes, Vectors, lanes, vectorised};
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
        let mut coefficients = vec![0.0; self.nodes.len()];
        for overlap in &self.overlaps {
            coefficients[overlap.node as usize] +=
                overlap.share_of_node * heights[overlap.tract as usize];
        }
        Spline {
            spacing_m: self.spacing_m,
            nodes: &self.nodes,
            coefficients,
        }
    }

    /// Each tract's height before blurring, so that its mean level has the logarithm in `targets`. Each
    /// lane is a map of its own.
    pub fn heights(&self, targets: &[Lanes]) -> Vectors {
        let mut heights = Vectors::zeros(targets.len());
        heights.copy_from_slice(targets);
        for _ in 1..ITERATIONS {
            let means = vectorised(
                #[inline(always)]
                || self.mean_roots(&heights),
            );
            let each = heights.as_flattened_mut().iter_mut();
            for ((height, target), &mean) in
                each.zip(targets.as_flattened()).zip(means.as_flattened())
            {
                if mean > 0.0 {
                    *height += target - 2.0 * mean.ln();
                }
            }
        }
        heights
    }

    /// A spline is smoother than its coefficients, so its mean level in a tract lies between their
    /// geometric and their arithmetic mean. The mean of their square roots stands in for it.
    #[inline(always)]
    fn mean_roots(&self, heights: &[Lanes]) -> Vectors {
        let mut means = Vectors::zeros(heights.len());
        for of_node in self.overlaps.chunk_by(|a, b| a.node == b.node) {
            let mut blurred = Lanes::default();
            for overlap in of_node {
                let height = &heights[overlap.tract as usize];
                blurred = lanes(|n| blurred[n] + overlap.share_of_node * height[n]);
            }
            let root = lanes(
                #[inline(always)]
                |n| exp_f32(0.5 * blurred[n]),
            );
            for overlap in of_node {
                let mean = &mut means[overlap.tract as usize];
                *mean = lanes(|n| mean[n] + overlap.share_of_tract * root[n]);
            }
        }
        means
    }
}

type Weights = Vec<((Node, usize), f64)>;

/// For each node and tract, the sum of the node's spline over the tract's cells in this tile.
fn weights_in(tile: &Tile, spacing_m: f64) -> Weights {
    let of_row = |row| spline::weights(tile.window.centre_y(row), spacing_m);
    let columns = spline::column_weights(tile.window, spacing_m);
    let mut runs = Vec::from_iter(&tile.runs);
    runs.sort_by_key(|run| run.tract);

    let (mut weights, mut east) = (Vec::new(), Vec::new());
    for runs in runs.chunk_by(|a, b| a.tract == b.tract) {
        // The box of nodes that bear on this tract.
        let (south, north) = (of_row(runs[runs.len() - 1].row).0, of_row(runs[0].row).0);
        let ends = |run: &CellRun| [run.columns.start, run.columns.end - 1].map(|at| columns[at].0);
        let widen = |[west, east]: [i64; 2], own: [i64; 2]| [west.min(own[0]), east.max(own[1])];
        let [west, last] = (runs.iter().map(|run| ends(run))).fold([i64::MAX, i64::MIN], widen);
        let width = (last - west) as usize + 4;
        let mut sums = vec![0.0; width * ((north - south) as usize + 4)];
        for run in runs {
            let ([first, last], (row, by_row)) = (ends(run), of_row(run.row));
            east.clear();
            east.resize((last - first) as usize + 4, 0.0);
            for (node, own) in &columns[run.columns.clone()] {
                let sums = east[(node - first) as usize..].iter_mut();
                sums.zip(own).for_each(|(sum, weight)| *sum += weight);
            }
            for (row, of_row) in ((row - south) as usize..).zip(by_row) {
                let sums = sums[row * width + (first - west) as usize..].iter_mut();
                sums.zip(&east).for_each(|(sum, own)| *sum += of_row * own);
            }
        }
        let node = |index: usize| {
            (
                south + (index / width) as i64,
                west + (index % width) as i64,
            )
        };
        let borne = sums.into_iter().enumerate().filter(|&(_, sum)| sum > 0.0);
        weights.extend(borne.map(|(index, sum)| ((node(index), runs[0].tract), sum)));
    }
    weights
}

/// Sorted, with each node and tract once.
fn summed(mut weights: Weights) -> Weights {
    weights.par_sort_by_key(|&(key, _)| key);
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
        let targets = levels.map(|level: f64| lanes(|n| level.ln() as f32 * n as f32));
        let heights = Vec::from_iter(interpolation.heights(&targets).iter().map(|own| own[1]));
        let spline = [interpolation.spline(&heights)];
        let cells = grid.compute(|tile, _, cells| rasterise::fill(&spline, tile, cells, exp_f32));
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
