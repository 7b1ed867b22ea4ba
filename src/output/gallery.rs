//! Small copies of a run's maps, taken as they are written, for the colour scale and the pictures.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use geo_types::{Coord, Rect};

use super::{Map, Scale};
use crate::domain::{Grid, TILE};

const LONGEST_SIDE: usize = 1600;
/// Of one map, and of all together; only mapped pixels count.
const MOST_PIXELS: usize = 200_000;
const MOST_PIXELS_IN_ALL: usize = 24_000_000;

/// Which cell each pixel of a small copy shows: the mapped one nearest its centre.
pub struct Thumbnail {
    pub columns: usize,
    pub rows: usize,
    pub bounds: Rect,
    /// `(pixel, cell)`, row by row.
    cells: Vec<(usize, usize)>,
}

pub struct Collector {
    thumbnail: Thumbnail,
    maps: Mutex<BTreeMap<Map, Vec<f32>>>,
}

pub struct Gallery {
    pub thumbnail: Thumbnail,
    maps: BTreeMap<Map, Vec<f32>>,
}

impl Thumbnail {
    fn new(grid: &Grid, most_pixels: usize) -> Self {
        let window = grid.window;
        let by_side = window.columns.max(window.rows).div_ceil(LONGEST_SIDE);
        let by_area = (grid.cell_count() as f64 / most_pixels as f64)
            .sqrt()
            .ceil();
        let step = by_side.max(by_area as usize).max(1);
        let (columns, rows) = (window.columns.div_ceil(step), window.rows.div_ceil(step));

        let mut nearest = vec![(usize::MAX, 0); columns * rows];
        for (tile, part) in grid.parts() {
            let (top, left) = (tile.block.0 * TILE, tile.block.1 * TILE);
            let mut first_cell = part.start;
            for run in tile.runs.iter().filter(|run| !run.columns.is_empty()) {
                let row = top + run.row;
                let (west, east) = (left + run.columns.start, left + run.columns.end - 1);
                for pixel in west / step..=east / step {
                    let centre = pixel * step + step / 2;
                    let column = centre.clamp(west, east);
                    let away = column.abs_diff(centre) + (row % step).abs_diff(step / 2);
                    let best = &mut nearest[row / step * columns + pixel];
                    *best = (*best).min((away, first_cell + column - west));
                }
                first_cell += run.columns.len();
            }
        }
        let found = nearest
            .into_iter()
            .enumerate()
            .filter(|(_, (away, _))| *away != usize::MAX);
        let corner = Coord::from((window.bounds().min().x, window.bounds().max().y));
        let size = Coord::from((columns as f64, -(rows as f64))) * (step as f64 * window.cell_m);
        Self {
            columns,
            rows,
            bounds: Rect::new(corner, corner + size),
            cells: found.map(|(pixel, (_, cell))| (pixel, cell)).collect(),
        }
    }
}

impl Collector {
    /// `maps` is how many there may be.
    pub fn new(grid: &Grid, maps: usize) -> Self {
        Self {
            thumbnail: Thumbnail::new(grid, MOST_PIXELS.min(MOST_PIXELS_IN_ALL / maps.max(1))),
            maps: Mutex::default(),
        }
    }

    pub fn add(&self, map: Map, values: &[f32]) {
        let small = self
            .thumbnail
            .cells
            .iter()
            .map(|&(_, cell)| values[cell])
            .collect();
        let mut maps = self.maps.lock().unwrap_or_else(PoisonError::into_inner);
        maps.insert(map, small);
    }

    pub fn finish(self) -> Gallery {
        Gallery {
            thumbnail: self.thumbnail,
            maps: self
                .maps
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner),
        }
    }
}

impl Gallery {
    /// A few thousand values from all over each of those maps.
    pub fn sample(&self, those: impl Fn(Map) -> bool) -> impl Iterator<Item = f64> {
        let step = self.thumbnail.cells.len() / 2000 + 1;
        let maps = self.maps.iter().filter(move |(map, _)| those(**map));
        maps.flat_map(move |(_, values)| values.iter().step_by(step).map(|&v| f64::from(v)))
    }

    /// Row by row: 0 where nothing is mapped, else 1 more than the pixel's class.
    pub fn picture(&self, map: Map, scale: &Scale) -> Option<Vec<u8>> {
        let values = self.maps.get(&map)?;
        let mut pixels = vec![0; self.thumbnail.columns * self.thumbnail.rows];
        for (&(pixel, _), &value) in self.thumbnail.cells.iter().zip(values) {
            if !value.is_nan() {
                pixels[pixel] = 1 + scale.class_of(value.into()) as u8;
            }
        }
        Some(pixels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{grid, rectangle};

    #[test]
    fn a_pixel_shows_the_cell_at_its_centre_or_else_any_mapped_one() {
        // 300 by 31 cells, across two tiles; the last row of pixels holds one row of cells.
        let grid = grid(&[rectangle("a", (0.0, 0.0), (3000.0, 310.0))]);
        let thumbnail = Thumbnail::new(&grid, 1100);
        assert_eq!((thumbnail.columns, thumbnail.rows), (100, 11));
        assert_eq!(thumbnail.bounds, Rect::new((0.0, -20.0), (3000.0, 310.0)));
        let places: Vec<_> = grid.cells().collect();
        let shown = thumbnail
            .cells
            .iter()
            .map(|&(pixel, cell)| (pixel, places[cell]));
        let expected = (0..1100).map(|p| (p, ((p / 100 * 3 + 1).min(30), p % 100 * 3 + 1)));
        assert!(shown.eq(expected));
    }
}
