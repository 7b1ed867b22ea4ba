//! Values at every cell of a tile, or at every second, fourth or further one. A smooth surface is
//! computed on a coarse lattice, and interpolated.

use crate::domain::{Tile, Window};
use crate::simd::{LANES, Vectors, lanes, one_turn_at_a_time};

#[derive(Clone)]
pub struct Lattice {
    /// Its nodes are `2^level` cells apart, from the tile's first cell to or past its last.
    pub level: u32,
    pub rows: usize,
    pub columns: usize,
    /// The length of a row in `values`, padded to whole vectors with values that mean nothing.
    pub width: usize,
    vectors: Vectors,
    window: Window,
}

impl Lattice {
    #[inline(always)]
    pub fn new(window: Window, level: u32, value: f32) -> Self {
        let (rows, columns) = (nodes(window.rows, level), nodes(window.columns, level));
        let width = columns.next_multiple_of(LANES);
        Self {
            level,
            rows,
            columns,
            width,
            vectors: Vectors::filled(rows * width / LANES, value),
            window,
        }
    }

    /// Row by row.
    #[inline(always)]
    pub fn values(&self) -> &[f32] {
        self.vectors.as_flattened()
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f32] {
        self.vectors.as_flattened_mut()
    }

    pub fn x(&self, column: usize) -> f64 {
        self.window.centre_x(column << self.level)
    }

    pub fn y(&self, row: usize) -> f64 {
        self.window.centre_y(row << self.level)
    }

    pub fn step_m(&self) -> f64 {
        self.window.cell_m * f64::from(1 << self.level)
    }

    /// By bilinear interpolation.
    #[inline(always)]
    pub fn refined_to(self, level: u32) -> Self {
        if self.level <= level {
            return self;
        }
        let mut fine = Self::new(self.window, level, 0.0);
        let (width, rows) = (fine.width, FineRows::new(self, level));
        for (row, out) in fine.values_mut().chunks_exact_mut(width).enumerate() {
            rows.interpolate(row, 0, out);
        }
        fine
    }

    /// Fills in the tile's mapped cells.
    #[inline(always)]
    pub fn into_cells(self, tile: &Tile, mut cells: &mut [f32]) {
        let rows = FineRows::new(self, 0);
        for (row, columns) in tile.spans() {
            let (own, rest) = cells.split_at_mut(columns.len());
            rows.interpolate(row, columns.start, own);
            cells = rest;
        }
    }
}

/// Along a side of so many `cells`.
#[inline(always)]
fn nodes(cells: usize, level: u32) -> usize {
    (cells - 1).div_ceil(1 << level) + 1
}

/// A lattice's rows, each with the columns of a finer one.
struct FineRows {
    vectors: Vectors,
    width: usize,
    /// Between the two lattices.
    levels: u32,
}

impl FineRows {
    #[inline(always)]
    fn new(lattice: Lattice, level: u32) -> Self {
        let (mut vectors, mut width) = (lattice.vectors, lattice.width);
        for finer in (level..lattice.level).rev() {
            let (coarse, coarse_width) = (vectors, width);
            width = nodes(lattice.window.columns, finer).next_multiple_of(LANES);
            vectors = Vectors::zeros(lattice.rows * width / LANES);
            let rows = coarse.as_flattened().chunks_exact(coarse_width);
            for (out, row) in vectors.chunks_exact_mut(width / LANES).zip(rows) {
                let (halves, _) = row.as_chunks::<{ LANES / 2 }>();
                for (index, (out, half)) in out.iter_mut().zip(halves).enumerate() {
                    one_turn_at_a_time();
                    let next = halves.get(index + 1).map_or(0.0, |half| half[0]);
                    let at = |n: usize| half.get(n).copied().unwrap_or(next);
                    *out = lanes(|n| 0.5 * (at(n / 2) + at(n.div_ceil(2))));
                }
            }
        }
        Self {
            vectors,
            width,
            levels: lattice.level - level,
        }
    }

    /// One `row` of the finer lattice, from its `first` column on.
    #[inline(always)]
    fn interpolate(&self, row: usize, first: usize, out: &mut [f32]) {
        let step = 1 << self.levels;
        let share = (row % step) as f32 / step as f32;
        let from = |row: usize| &self.vectors.as_flattened()[row * self.width + first..];
        let (upper, lower) = (from(row / step), from(row.div_ceil(step)));
        for ((out, upper), lower) in out.iter_mut().zip(upper).zip(lower) {
            *out = upper + share * (lower - upper);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_is_interpolated_exactly_in_a_tile_of_any_size() {
        for (rows, columns) in [(1, 1), (2, 256), (37, 18), (256, 255)] {
            let window = Window {
                cell_m: 1.0,
                west: 0,
                north: 0,
                columns,
                rows,
            };
            let sloped = |level| {
                let mut lattice = Lattice::new(window, level, 0.0);
                for node in 0..lattice.values().len() {
                    let (row, column) = (node / lattice.width, node % lattice.width);
                    lattice.values_mut()[node] =
                        (3.0 * lattice.x(column) - 7.0 * lattice.y(row)) as f32;
                }
                lattice
            };
            let nodes = |lattice: Lattice| {
                let rows = lattice.values().chunks(lattice.width);
                Vec::from_iter(rows.flat_map(|row| &row[..lattice.columns]).copied())
            };
            for level in 0..=4 {
                assert_eq!(nodes(sloped(4).refined_to(level)), nodes(sloped(level)));
            }
        }
    }
}
