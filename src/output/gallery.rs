//! Small copies of a run's maps, taken as they are written, for the colour scale and the pictures.

use std::collections::BTreeMap;

use geo_types::{Coord, Rect};
use half::f16;
use half::vec::HalfFloatVecExt;
use ndarray::Array2;

use super::{ColourScale, Map, MapKind};
use crate::domain::{Grid, TILE};

/// In pixels: about a full screen.
const LONGEST_SIDE: usize = 1600;
/// The most pixels that show a mapped cell, which bounds the size of the report.
const MOST_PIXELS: usize = 200_000;

/// Which cell each pixel of a small copy shows: the mapped one nearest its centre.
pub struct Thumbnail {
    pub columns: usize,
    pub rows: usize,
    pub bounds: Rect,
    /// `(pixel, cell)`, in order of cell.
    cells: Vec<(usize, usize)>,
}

/// Loads one map's small copy. The copies stay on disk, so that memory does not grow with the weeks.
pub type LoadCopy = Box<dyn Fn() -> Option<Vec<f16>> + Sync>;

pub struct Gallery {
    pub thumbnail: Thumbnail,
    pub copies: BTreeMap<Map, LoadCopy>,
}

impl Thumbnail {
    pub fn new(grid: &Grid) -> Self {
        Self::within(grid, MOST_PIXELS)
    }

    fn within(grid: &Grid, most_pixels: usize) -> Self {
        let window = grid.window;
        let by_side = window.columns.max(window.rows).div_ceil(LONGEST_SIDE);
        let by_area = f64::sqrt(grid.cell_count() as f64 / most_pixels as f64).ceil();
        let step = by_side.max(by_area as usize).max(1);
        let (columns, rows) = (window.columns.div_ceil(step), window.rows.div_ceil(step));

        let mut nearest = Array2::from_elem((rows, columns), (usize::MAX, 0));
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
                    let best = &mut nearest[[row / step, pixel]];
                    *best = (*best).min((away, first_cell + column - west));
                }
                first_cell += run.columns.len();
            }
        }
        let pixels = nearest.into_iter().enumerate();
        let found = pixels.filter(|(_, (away, _))| *away != usize::MAX);
        let mut cells: Vec<_> = found.map(|(pixel, (_, cell))| (pixel, cell)).collect();
        cells.sort_unstable_by_key(|&(_, cell)| cell);
        let corner = Coord::from((window.bounds().min().x, window.bounds().max().y));
        let size = Coord::from((columns as f64, -(rows as f64))) * (step as f64 * window.cell_m);
        Self {
            columns,
            rows,
            bounds: Rect::new(corner, corner + size),
            cells,
        }
    }

    /// Adds to `copy` what it shows of `values`, the cells from `first` on. Half floats have the ten
    /// bits that rounded maps keep.
    pub fn take(&self, first: usize, values: &[f32], copy: &mut Vec<f16>) {
        let [from, to] = [first, first + values.len()]
            .map(|end| self.cells.partition_point(|&(_, cell)| cell < end));
        let shown: Vec<f32> = self.cells[from..to]
            .iter()
            .map(|&(_, cell)| values[cell - first].clamp(0.0, f16::MAX.into()))
            .collect();
        copy.extend(Vec::<f16>::from_f32_slice(&shown));
    }
}

impl Gallery {
    /// About a thousand values from all over each map of that kind.
    pub fn sample(&self, kind: MapKind) -> Vec<f64> {
        // A prime, so that the step seldom falls in with the width of a row.
        const VALUES: usize = 997;
        let spread = |copy: Vec<f16>| {
            let step = copy.len() / VALUES + 1;
            copy.into_iter().step_by(step).map(f16::to_f64)
        };
        let copies = self.copies.iter().filter(|(map, _)| map.kind == kind);
        copies
            .filter_map(|(_, load)| load())
            .flat_map(spread)
            .collect()
    }

    /// Row by row: 0 where nothing is mapped, else 1 more than the pixel's class.
    pub fn picture(&self, map: Map, scale: &ColourScale) -> Option<Vec<u8>> {
        let values = self.copies.get(&map)?()?;
        // There are so few half floats that a table of their classes is quicker than a search.
        let mut classes = vec![0; 1 << 16];
        let mut from = 0;
        for (class, limit) in (1..).zip(scale.breaks.iter().copied().chain([f64::MAX])) {
            let values = (from..=f16::MAX.to_bits()).map(f16::from_bits);
            let to = from + values.take_while(|value| value.to_f64() <= limit).count() as u16;
            classes[from.into()..to.into()].fill(class);
            from = to;
        }
        let mut pixels = vec![0; self.thumbnail.columns * self.thumbnail.rows];
        for (&(pixel, _), value) in self.thumbnail.cells.iter().zip(values) {
            pixels[pixel] = classes[usize::from(value.to_bits())];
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
        let thumbnail = Thumbnail::within(&grid, 1100);
        assert_eq!((thumbnail.columns, thumbnail.rows), (100, 11));
        assert_eq!(thumbnail.bounds, Rect::new((0.0, -20.0), (3000.0, 310.0)));
        let places: Vec<_> = grid.cells().collect();
        let shown: BTreeMap<_, _> = thumbnail
            .cells
            .iter()
            .map(|&(pixel, cell)| (pixel, places[cell]))
            .collect();
        let expected = (0..1100).map(|p| (p, ((p / 100 * 3 + 1).min(30), p % 100 * 3 + 1)));
        assert!(shown.into_iter().eq(expected));
    }
}
