//! Small copies of a run's maps, taken as they are written, for the colour scale and the pictures.

use std::collections::BTreeMap;
use std::ops::Range;

use geo_types::{Coord, Rect};
use half::f16;
use half::vec::HalfFloatVecExt;
use ndarray::Array2;

use super::survey_parts::SurveyPart;
use super::{ColourScale, Map, MapKind};
use crate::domain::{CacheKey, Grid, Survey, TILE};

/// In pixels: about a full screen.
const LONGEST_SIDE: usize = 1600;
/// The most pixels of a part that show a mapped cell, which bounds the size of the copies.
const MOST_PIXELS: usize = 200_000;

/// Which cell each pixel of a small copy shows: the mapped one nearest its centre.
pub struct Thumbnail {
    /// One for each part of the survey, the main one first.
    pub panes: Vec<Pane>,
    /// `(pixel, cell)`, in order of cell. Pixels are counted through one pane after another. A grid has too
    /// few tiles for either to pass 32 bits.
    cells: Vec<(u32, u32)>,
}

/// The pixels that show one part of the survey.
pub struct Pane {
    pub part: SurveyPart,
    pub columns: usize,
    pub rows: usize,
    /// The part's, out to whole pixels.
    pub bounds: Rect,
    /// Among those of all panes.
    pub pixels: Range<usize>,
}

/// Loads one map's small copy. The copies stay on disk, so that memory does not grow with the weeks.
pub type LoadCopy = Box<dyn Fn() -> Option<Vec<f16>> + Sync>;

pub struct Gallery {
    pub thumbnail: Thumbnail,
    pub copies: BTreeMap<Map, LoadCopy>,
}

/// Each run of mapped cells within `bounds`: its row and columns from their corner, and its first cell.
fn runs_within(grid: &Grid, bounds: Rect) -> impl Iterator<Item = (usize, Range<usize>, usize)> {
    let rows = grid.window.rows_between(bounds.min().y, bounds.max().y);
    let columns = grid.window.columns_between(bounds.min().x, bounds.max().x);
    let runs = grid
        .tiles
        .iter()
        .flat_map(|tile| tile.runs.iter().map(move |run| (tile.block, run)));
    let mut next_cell = 0;
    runs.filter_map(move |(block, run)| {
        let first_cell = next_cell;
        next_cell += run.columns.len();
        let (row, west) = (block.0 * TILE + run.row, block.1 * TILE + run.columns.start);
        let (from, to) = (
            west.max(columns.start),
            (west + run.columns.len()).min(columns.end),
        );
        (rows.contains(&row) && from < to).then(|| {
            (
                row - rows.start,
                from - columns.start..to - columns.start,
                first_cell + from - west,
            )
        })
    })
}

impl Pane {
    /// Counted among the pixels of all panes.
    pub fn pixel_at(&self, point: Coord) -> Option<usize> {
        let index = |share: f64, count: usize| {
            (0.0..1.0)
                .contains(&share)
                .then_some((share * count as f64) as usize)
        };
        let row = index(
            (self.bounds.max().y - point.y) / self.bounds.height(),
            self.rows,
        )?;
        let column = index(
            (point.x - self.bounds.min().x) / self.bounds.width(),
            self.columns,
        )?;
        Some(self.pixels.start + row * self.columns + column)
    }
}

impl Thumbnail {
    pub fn new(grid: &Grid, survey: &Survey) -> Self {
        Self::within(grid, &SurveyPart::of_grid(grid, survey), MOST_PIXELS)
    }

    fn within(grid: &Grid, parts: &[SurveyPart], most_pixels: usize) -> Self {
        let cell_m = grid.window.cell_m;
        let (mut panes, mut cells) = (Vec::<Pane>::new(), Vec::new());
        let mut main_step = None;
        for &part in parts {
            let size = [part.bounds.width(), part.bounds.height()]
                .map(|metres| (metres / cell_m).round() as usize);
            let mapped: usize = runs_within(grid, part.bounds)
                .map(|(_, run, _)| run.len())
                .sum();
            let by_side = size[0].max(size[1]).div_ceil(LONGEST_SIDE);
            let by_area = f64::sqrt(mapped as f64 / most_pixels as f64).ceil();
            // No finer than the main part, or a village would count for too much in the colour scale.
            let step = by_side.max(by_area as usize).max(main_step.unwrap_or(1));
            main_step.get_or_insert(step);
            let [columns, rows] = size.map(|cells| cells.div_ceil(step));

            let mut nearest = Array2::from_elem((rows, columns), (usize::MAX, 0));
            for (row, run, first_cell) in runs_within(grid, part.bounds) {
                let (west, east) = (run.start, run.end - 1);
                for pixel in west / step..=east / step {
                    let centre = pixel * step + step / 2;
                    let column = centre.clamp(west, east);
                    let away = column.abs_diff(centre) + (row % step).abs_diff(step / 2);
                    let best = &mut nearest[[row / step, pixel]];
                    *best = (*best).min((away, first_cell + column - west));
                }
            }
            let first = panes.last().map_or(0, |pane| pane.pixels.end);
            let found = (first..)
                .zip(nearest)
                .filter(|(_, (away, _))| *away != usize::MAX);
            cells.extend(found.map(|(pixel, (_, cell))| (pixel as u32, cell as u32)));
            let corner = Coord::from((part.bounds.min().x, part.bounds.max().y));
            let size = Coord::from((columns as f64, -(rows as f64))) * (step as f64 * cell_m);
            panes.push(Pane {
                part,
                columns,
                rows,
                bounds: Rect::new(corner, corner + size),
                pixels: first..first + columns * rows,
            });
        }
        cells.sort_unstable_by_key(|&(pixel, cell)| (cell, pixel));
        Self { panes, cells }
    }

    /// For each pixel, whether it shows a cell.
    pub fn mapped(&self) -> Vec<bool> {
        let mut mapped = vec![false; self.panes.last().map_or(0, |pane| pane.pixels.end)];
        self.cells
            .iter()
            .for_each(|&(pixel, _)| mapped[pixel as usize] = true);
        mapped
    }

    /// A copy depends on the parts, and other traps can divide the same grid otherwise.
    pub fn added_to(&self, cache_key: CacheKey) -> CacheKey {
        let bounds: Vec<Rect> = self.panes.iter().map(|pane| pane.bounds).collect();
        cache_key.with_text(format!("{bounds:?}"))
    }

    pub fn parts(&self) -> Vec<SurveyPart> {
        self.panes.iter().map(|pane| pane.part).collect()
    }

    /// Adds to `copy` what it shows of `values`, the cells from `first` on. Half floats have the ten
    /// bits that rounded maps keep.
    pub fn take(&self, first: usize, values: &[f32], copy: &mut Vec<f16>) {
        let [from, to] = [first, first + values.len()].map(|end| {
            self.cells
                .partition_point(|&(_, cell)| (cell as usize) < end)
        });
        let shown: Vec<f32> = self.cells[from..to]
            .iter()
            .map(|&(_, cell)| values[cell as usize - first].clamp(0.0, f16::MAX.into()))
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

    /// Pane by pane and row by row: 0 where nothing is mapped, else 1 more than the pixel's class.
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
        let mut pixels = vec![0; self.thumbnail.panes.last()?.pixels.end];
        for (&(pixel, _), value) in self.thumbnail.cells.iter().zip(values) {
            pixels[pixel as usize] = classes[usize::from(value.to_bits())];
        }
        Some(pixels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{grid, rectangle, survey};

    #[test]
    fn a_pixel_shows_the_cell_at_its_centre_or_else_any_mapped_one() {
        // 300 by 31 cells, across two tiles; the last row of pixels holds one row of cells.
        let grid = grid(&[rectangle("a", (0.0, 0.0), (3000.0, 310.0))]);
        let thumbnail = Thumbnail::within(
            &grid,
            &SurveyPart::of_grid(&grid, &survey(&[], 1, |_, _| None)),
            1100,
        );
        assert_eq!(
            (thumbnail.panes[0].columns, thumbnail.panes[0].rows),
            (100, 11)
        );
        assert_eq!(
            thumbnail.panes[0].bounds,
            Rect::new((0.0, -20.0), (3000.0, 310.0))
        );
        let places: Vec<_> = grid.cells().collect();
        let shown: BTreeMap<_, _> = thumbnail
            .cells
            .iter()
            .map(|&(pixel, cell)| (pixel as usize, places[cell as usize]))
            .collect();
        let expected = (0..1100).map(|p| (p, ((p / 100 * 3 + 1).min(30), p % 100 * 3 + 1)));
        assert!(shown.into_iter().eq(expected));
    }

    #[test]
    fn a_far_village_costs_the_town_no_detail() {
        let town = rectangle("town", (0.0, 0.0), (3000.0, 500.0));
        let grid = grid(&[
            town,
            rectangle("village", (90_000.0, 0.0), (90_200.0, 100.0)),
        ]);
        let traps = [(10.0, 10.0), (20.0, 10.0), (90_100.0, 50.0)];
        let thumbnail = Thumbnail::new(&grid, &survey(&traps, 1, |_, _| Some(1.0)));
        let sizes: Vec<_> = thumbnail
            .panes
            .iter()
            .map(|pane| (pane.columns, pane.rows))
            .collect();
        assert_eq!(sizes, [(300, 50), (20, 10)]);
        let pixel_of = |(row, column): (usize, usize)| match column {
            0..300 => (row * 300 + column) as u32,
            _ => (300 * 50 + (row - 40) * 20 + column - 9000) as u32,
        };
        assert!(
            thumbnail
                .cells
                .into_iter()
                .eq(grid.cells().map(pixel_of).zip(0..))
        );
    }
}
