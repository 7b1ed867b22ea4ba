//! The raster grid and its mapped cells.
//!
//! A map is a `Vec<f32>` with one value for each mapped cell, tile after tile, so it costs
//! nothing for the empty land between two towns.

use std::ops::Range;

use geo_types::{Coord, Rect};
use rayon::prelude::*;

use super::CacheKey;
use crate::stats;

/// The side of a tile, in cells. It is also the GeoTIFFs' block size.
pub const TILE: usize = 256;

/// A north-up box of cells. Its edges are whole numbers of cells from the CRS's origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub cell_m: f64,
    pub west: i64,
    pub north: i64,
    pub columns: usize,
    pub rows: usize,
}

impl Window {
    pub fn centre_x(&self, column: usize) -> f64 {
        ((self.west + column as i64) as f64 + 0.5) * self.cell_m
    }

    pub fn centre_y(&self, row: usize) -> f64 {
        ((self.north - row as i64) as f64 - 0.5) * self.cell_m
    }

    pub fn bounds(&self) -> Rect {
        let corner = |x: i64, y: i64| Coord::from((x as f64, y as f64)) * self.cell_m;
        Rect::new(
            corner(self.west, self.north - self.rows as i64),
            corner(self.west + self.columns as i64, self.north),
        )
    }

    /// The columns whose centres lie in `west <= x < east`.
    pub fn columns_between(&self, west: f64, east: f64) -> Range<usize> {
        let from = |x: f64| {
            let column = (x / self.cell_m - 0.5).ceil() - self.west as f64;
            column.clamp(0.0, self.columns as f64) as usize
        };
        from(west)..from(east).max(from(west))
    }

    /// The rows whose centres lie in `south <= y < north`.
    pub fn rows_between(&self, south: f64, north: f64) -> Range<usize> {
        let below = |y: f64| {
            let row = self.north as f64 - (y / self.cell_m - 0.5).ceil();
            row.clamp(0.0, self.rows as f64) as usize
        };
        below(north)..below(south).max(below(north))
    }

    /// Row by row, the cells whose centres lie within `radius_m` of `centre`.
    pub fn disc(
        &self,
        centre: Coord,
        radius_m: f64,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        // The ranges are half-open; a micrometre keeps cells on the rim in on every side.
        let radius = radius_m + 1e-6;
        let columns = self.columns_between(centre.x - radius, centre.x + radius);
        let rows = if columns.is_empty() {
            0..0
        } else {
            self.rows_between(centre.y - radius, centre.y + radius)
        };
        rows.map(move |row| {
            let dy = self.centre_y(row) - centre.y;
            let half = (radius * radius - dy * dy).max(0.0).sqrt();
            (row, self.columns_between(centre.x - half, centre.x + half))
        })
    }

    /// The part of this window that block `(row, column)` covers.
    pub fn tile(&self, (row, column): (usize, usize)) -> Self {
        Self {
            cell_m: self.cell_m,
            west: self.west + (column * TILE) as i64,
            north: self.north - (row * TILE) as i64,
            columns: TILE.min(self.columns - column * TILE),
            rows: TILE.min(self.rows - row * TILE),
        }
    }
}

/// Consecutive mapped cells of one row of a tile, all in one tract.
#[derive(Clone, Debug)]
pub struct CellRun {
    pub row: usize,
    pub columns: Range<usize>,
    pub tract: usize,
}

#[derive(Clone, Debug)]
pub struct Tile {
    /// `(row, column)` among the grid's tiles.
    pub block: (usize, usize),
    pub window: Window,
    pub runs: Vec<CellRun>,
}

impl Tile {
    pub fn cell_count(&self) -> usize {
        self.runs.iter().map(|run| run.columns.len()).sum()
    }

    /// `(row, columns)` of its runs, with those that touch taken as one.
    #[inline(always)]
    pub fn spans(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let touch = |a: &CellRun, b: &CellRun| a.row == b.row && a.columns.end == b.columns.start;
        self.runs.chunk_by(touch).map(|runs| {
            let (first, last) = (&runs[0], &runs[runs.len() - 1]);
            (first.row, first.columns.start..last.columns.end)
        })
    }

    /// `(row, column)` in the tile of each mapped cell, in the order of a map.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        let cells = |run: &CellRun| std::iter::repeat(run.row).zip(run.columns.clone());
        self.runs.iter().flat_map(cells)
    }
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub window: Window,
    /// Only those with a mapped cell, row by row.
    pub tiles: Vec<Tile>,
}

impl Grid {
    pub fn cell_count(&self) -> usize {
        self.tiles.iter().map(Tile::cell_count).sum()
    }

    /// The index of the tile at `block`, or of the first after it.
    pub fn tile_index(&self, block: (usize, usize)) -> usize {
        self.tiles.partition_point(|tile| tile.block < block)
    }

    pub fn cache_key(&self) -> CacheKey {
        let with_tile = |cache_key: CacheKey, tile: &Tile| {
            let runs = tile.runs.iter().map(|run| {
                [run.row, run.columns.start, run.columns.end, run.tract].map(|n| n as u32)
            });
            cache_key
                .with(&[tile.block.0, tile.block.1])
                .with(&runs.collect::<Vec<_>>())
        };
        self.tiles.iter().fold(
            CacheKey::default().with_text(format!("{:?}", self.window)),
            with_tile,
        )
    }

    /// Each tile with its part of a map.
    pub fn parts(&self) -> impl Iterator<Item = (&Tile, Range<usize>)> {
        self.tiles.iter().scan(0, |next, tile| {
            let start = *next;
            *next += tile.cell_count();
            Some((tile, start..*next))
        })
    }

    /// Makes a map on all cores. `fill` gets a tile, the index in the map of the tile's first
    /// cell, and the tile's part of the map.
    pub fn compute(&self, fill: impl Fn(&Tile, usize, &mut [f32]) + Sync) -> Vec<f32> {
        let mut map = vec![0.0; self.cell_count()];
        let mut rest = map.as_mut_slice();
        let mut jobs = Vec::new();
        for (tile, part) in self.parts() {
            let (values, later) = rest.split_at_mut(part.len());
            jobs.push((tile, part.start, values));
            rest = later;
        }
        jobs.into_par_iter()
            .for_each(|(tile, first, values)| fill(tile, first, values));
        map
    }

    /// How many maps to work on at once: enough to keep every core busy while files are written,
    /// but few enough that memory does not grow with the number of cores.
    pub fn maps_at_once(&self) -> usize {
        const CELLS_IN_FLIGHT: usize = 64 << 20;
        (CELLS_IN_FLIGHT / self.cell_count().max(1)).clamp(1, 4 * rayon::current_num_threads())
    }

    /// The tract of each mapped cell.
    pub fn cell_tracts(&self) -> impl Iterator<Item = usize> {
        let runs = self.tiles.iter().flat_map(|tile| &tile.runs);
        runs.flat_map(|run| std::iter::repeat_n(run.tract, run.columns.len()))
    }

    /// `(row, column)` in the grid of each mapped cell.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.tiles.iter().flat_map(|tile| {
            let (top, left) = (tile.block.0 * TILE, tile.block.1 * TILE);
            tile.cells()
                .map(move |(row, column)| (top + row, left + column))
        })
    }

    pub fn cells_per_tract(&self, tracts: usize) -> Vec<usize> {
        let mut cells = vec![0; tracts];
        for run in self.tiles.iter().flat_map(|tile| &tile.runs) {
            cells[run.tract] += run.columns.len();
        }
        cells
    }

    /// The sum of `map` over each tract's cells.
    pub fn tract_sums(&self, mut map: &[f32], tracts: usize) -> Vec<f64> {
        let mut sums = vec![0.0; tracts];
        for run in self.tiles.iter().flat_map(|tile| &tile.runs) {
            let (own, rest) = map.split_at(run.columns.len());
            sums[run.tract] += own.iter().copied().map(f64::from).sum::<f64>();
            map = rest;
        }
        sums
    }

    pub fn tract_means(&self, map: &[f32], tracts: usize) -> Vec<Option<f64>> {
        let (sums, cells) = (self.tract_sums(map, tracts), self.cells_per_tract(tracts));
        let mean = |(sum, cells): (f64, usize)| stats::ratio(sum, cells as f64);
        sums.into_iter().zip(cells).map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WINDOW: Window = Window {
        cell_m: 10.0,
        west: -2,
        north: 3,
        columns: 6,
        rows: 5,
    };

    #[test]
    fn a_centre_on_a_shared_edge_falls_on_one_side_only() {
        assert_eq!((WINDOW.centre_x(2), WINDOW.centre_y(2)), (5.0, 5.0));
        assert_eq!(WINDOW.columns_between(-99.0, 5.0), 0..2);
        assert_eq!(WINDOW.columns_between(5.0, 99.0), 2..6);
        assert_eq!(WINDOW.rows_between(5.0, 99.0), 0..3);
        assert_eq!(WINDOW.rows_between(-99.0, 5.0), 3..5);
    }

    #[test]
    fn a_disc_keeps_the_cells_on_its_rim() {
        let disc: Vec<_> = WINDOW.disc((5.0, 5.0).into(), 10.0).collect();
        assert_eq!(disc, [(1, 2..3), (2, 1..4), (3, 2..3)]);
    }
}
