//! Values at every cell of a tile, or at every second, fourth or further one. A smooth surface is
//! computed on a coarse lattice, and interpolated.

use crate::domain::{Tile, Window};
use crate::simd::LANES;

#[derive(Clone)]
pub struct Lattice {
    /// Its nodes are `2^level` cells apart, from the tile's first cell to or past its last.
    pub level: u32,
    pub rows: usize,
    pub columns: usize,
    /// The length of a row in `values`, padded to whole vectors.
    pub width: usize,
    pub values: Vec<f32>,
    window: Window,
}

impl Lattice {
    pub fn new(window: Window, level: u32, value: f32) -> Self {
        let nodes = |cells: usize| (cells - 1).div_ceil(1 << level) + 1;
        let (rows, columns) = (nodes(window.rows), nodes(window.columns));
        let width = columns.next_multiple_of(LANES);
        Self {
            level,
            rows,
            columns,
            width,
            values: vec![value; rows * width],
            window,
        }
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
    pub fn refined_to(mut self, level: u32) -> Self {
        while self.level > level {
            self = self.halved();
        }
        self
    }

    #[inline(always)]
    fn halved(&self) -> Self {
        let mut fine = Self::new(self.window, self.level - 1, 0.0);
        let (width, columns) = (fine.width, fine.columns);
        let mut between = vec![0.0; self.columns];
        for (row, out) in fine.values.chunks_exact_mut(width).enumerate() {
            let [upper, lower] = [row / 2, row.div_ceil(2)]
                .map(|row| &self.values[row * self.width..][..self.columns]);
            for ((between, upper), lower) in between.iter_mut().zip(upper).zip(lower) {
                *between = 0.5 * (upper + lower);
            }
            let (pairs, last) = out[..columns].as_chunks_mut::<2>();
            for ((pair, &left), right) in pairs.iter_mut().zip(&between).zip(&between[1..]) {
                *pair = [left, 0.5 * (left + right)];
            }
            if let [last] = last {
                *last = between[columns / 2];
            }
        }
        fine
    }

    /// Fills in the tile's mapped cells.
    #[inline(always)]
    pub fn into_cells(self, tile: &Tile, mut cells: &mut [f32]) {
        let lattice = self.refined_to(0);
        for run in &tile.runs {
            let (own, rest) = cells.split_at_mut(run.columns.len());
            own.copy_from_slice(&lattice.values[run.row * lattice.width..][run.columns.clone()]);
            cells = rest;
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
                for (row, column) in (0..lattice.rows)
                    .flat_map(|row| (0..lattice.columns).map(move |column| (row, column)))
                {
                    lattice.values[row * lattice.width + column] =
                        (3.0 * lattice.x(column) - 7.0 * lattice.y(row)) as f32;
                }
                lattice
            };
            assert_eq!(sloped(4).refined_to(0).values, sloped(0).values);
        }
    }
}
