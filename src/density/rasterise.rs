//! Evaluates a Nadaraya–Watson smoother at the cells of a tile, each kernel on as coarse a lattice as
//! its radius allows.

use pulp::{Arch, Simd, WithSimd};

use super::kernel::{Kernel, KernelSums};
use super::lattice::Lattice;
use super::smoother::Smoother;
use crate::domain::{Grid, TILE, Tile};

/// Nodes 16 cells apart. A coarser lattice would have too few nodes to fill a vector instruction.
const COARSEST_LEVEL: u32 = 4;
/// A lattice has at least this many steps to a kernel's radius; more where shrinkage is weak, since
/// the estimate then turns sharply at the kernel's rim.
const FEWEST_STEPS: f64 = 16.0;
const STEPS_AT_UNIT_PRIOR_WEIGHT: f64 = 40.0;
/// Up to this many cells, every one is computed.
const EXACT_CELLS: usize = 250_000;

pub struct Rasteriser {
    far_from_traps: f32,
    /// From the widest scale to the most local.
    scales: Vec<Vec<KernelGroup>>,
    pub instructions: Arch,
}

/// Kernels of one kind, and the smoothers that use them.
pub struct KernelGroup {
    /// For each of the grid's tiles, those that reach it, from the coarsest to the finest.
    by_tile: Vec<Vec<Kernel>>,
    smoothers: Vec<Smoother>,
}

impl KernelGroup {
    pub fn new(kernels: impl Iterator<Item = Kernel>, smoothers: &[Smoother], grid: &Grid) -> Self {
        let sharpness: f64 = smoothers
            .iter()
            .map(|smoother| smoother.share / smoother.prior_weight)
            .sum();
        let steps = FEWEST_STEPS.max(STEPS_AT_UNIT_PRIOR_WEIGHT * sharpness.sqrt());
        let coarsest = if grid.cell_count() <= EXACT_CELLS {
            0
        } else {
            COARSEST_LEVEL
        };
        let window = grid.window;

        let with_level = |kernel: Kernel| {
            let cells_per_step = (kernel.radius_m / steps / window.cell_m) as u32;
            let level = cells_per_step.max(1).ilog2().min(coarsest);
            Kernel { level, ..kernel }
        };
        let mut kernels = Vec::from_iter(kernels.map(with_level));
        kernels.sort_by_key(|kernel| std::cmp::Reverse(kernel.level));

        let mut by_tile = vec![Vec::new(); grid.tiles.len()];
        for kernel in kernels {
            // A tile's lattice runs on past its last cell.
            let (centre, reach) = (
                kernel.centre,
                kernel.radius_m + window.cell_m * f64::from(1 << kernel.level),
            );
            let blocks =
                |cells: std::ops::Range<usize>| cells.start / TILE..cells.end.div_ceil(TILE);
            let columns = blocks(window.columns_between(centre.x - reach, centre.x + reach));
            for row in blocks(window.rows_between(centre.y - reach, centre.y + reach)) {
                let [from, to] =
                    [columns.start, columns.end].map(|column| grid.tile_index((row, column)));
                by_tile[from..to]
                    .iter_mut()
                    .for_each(|tile| tile.push(kernel));
            }
        }
        Self {
            by_tile,
            smoothers: smoothers.to_vec(),
        }
    }
}

impl Rasteriser {
    pub fn new(far_from_traps: f64, scales: Vec<Vec<KernelGroup>>) -> Self {
        Self {
            far_from_traps: far_from_traps as f32,
            scales,
            instructions: Arch::new(),
        }
    }

    pub fn fill(&self, grid: &Grid, tile: &Tile, cells: &mut [f32]) {
        self.instructions.dispatch(Job {
            rasteriser: self,
            index: grid.tile_index(tile.block),
            tile,
            cells,
        });
    }
}

struct Job<'a> {
    rasteriser: &'a Rasteriser,
    index: usize,
    tile: &'a Tile,
    cells: &'a mut [f32],
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let window = self.tile.window;
        let mut wider = Lattice::new(window, COARSEST_LEVEL, self.rasteriser.far_from_traps);
        for scale in &self.rasteriser.scales {
            let finest = scale
                .iter()
                .filter_map(|group| group.by_tile[self.index].last());
            let level = finest
                .map(|kernel| kernel.level)
                .fold(wider.level, u32::min);
            wider = wider.refined_to(level);
            let mut own = Lattice::new(window, level, 0.0);
            for group in scale {
                let sums = KernelSums::of(simd, window, &group.by_tile[self.index], level);
                for smoother in &group.smoothers {
                    let (share, prior_weight) =
                        (smoother.share as f32, smoother.prior_weight as f32);
                    let sums = sums.values.values().iter().zip(sums.weights.values());
                    for ((own, wider), (eggs, weight)) in
                        own.values_mut().iter_mut().zip(wider.values()).zip(sums)
                    {
                        *own += share * (eggs + prior_weight * wider) / (weight + prior_weight);
                    }
                }
            }
            wider = own;
        }
        wider.into_cells(self.tile, self.cells);
    }
}
