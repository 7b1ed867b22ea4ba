//! The stratum: the area in which the agents move, and its grid of cells.

use geo::BoundingRect;
use geo_types::{Coord, MultiPolygon, Rect};
use ndarray::Array2;
use rand::RngExt;

use super::rules::Random;
use crate::domain::{Grid, mask};

pub const CELL_M: f64 = 10.0;
/// The most cells in a stratum's bounding box: 50 × 50 km.
const MOST_CELLS: f64 = 25e6;
const OUTSIDE: u32 = u32::MAX;
/// In f32, a point this near a cell's edge may be rounded to either side of it.
const EDGE_M: f64 = 0.02;

/// Metres east and north of the grid's south-west corner.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LocalPoint(pub f32, pub f32);

impl LocalPoint {
    pub fn squared_distance(self, other: Self) -> f32 {
        (self.0 - other.0).powi(2) + (self.1 - other.1).powi(2)
    }

    pub fn is_within(self, metres: f32, other: Self) -> bool {
        self.squared_distance(other) <= metres * metres
    }

    /// A uniform random point within `metres`, by rejection sampling.
    pub(super) fn stepped(self, metres: f32, random: &mut Random) -> Self {
        loop {
            let [east, north] = [(); 2].map(|()| 2.0 * random.random::<f32>() - 1.0);
            if east * east + north * north <= 1.0 {
                return Self(self.0 + metres * east, self.1 + metres * north);
            }
        }
    }
}

pub struct Stratum {
    pub shape: MultiPolygon,
    pub grid: Grid,
    corner: Coord,
    /// Each cell's index in a map, or `OUTSIDE`, by row from the south and by column.
    cells: Array2<u32>,
}

impl Stratum {
    /// Its cells are those whose centres `shape` holds, and those that hold any of `points`, so that
    /// no agent stands off the map. `None` when it has none, or is too large.
    pub fn new(shape: MultiPolygon, points: &[Coord]) -> Option<Self> {
        let bounds = shape.bounding_rect()?;
        if (bounds.width() / CELL_M + 1.0) * (bounds.height() / CELL_M + 1.0) > MOST_CELLS {
            return None;
        }
        let plain = Self::on(mask::of_shape(&shape, CELL_M)?, shape);
        let corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)];
        let around = |&point: &Coord| corners.map(|corner| point + Coord::from(corner) * EDGE_M);
        let square = |point: Coord| {
            let low =
                Coord::from(((point.x / CELL_M).floor(), (point.y / CELL_M).floor())) * CELL_M;
            Rect::new(low, low + (CELL_M, CELL_M).into()).to_polygon()
        };
        let is_off_map = |&point: &Coord| plain.cell(plain.local(point)).is_none();
        let off_map = points.iter().flat_map(around).filter(is_off_map);
        let mut parts: Vec<_> = off_map.map(square).collect();
        if parts.is_empty() {
            return Some(plain);
        }
        parts.dedup();
        parts.extend(plain.shape.iter().cloned());
        let grid = mask::of_shape(&MultiPolygon(parts), CELL_M)?;
        Some(Self::on(grid, plain.shape))
    }

    fn on(grid: Grid, shape: MultiPolygon) -> Self {
        let window = grid.window;
        let mut cells = Array2::from_elem((window.rows, window.columns), OUTSIDE);
        for (index, (row, column)) in grid.cells().enumerate() {
            cells[[window.rows - 1 - row, column]] = index as u32;
        }
        Self {
            shape,
            grid,
            corner: window.bounds().min(),
            cells,
        }
    }

    pub fn local(&self, point: Coord) -> LocalPoint {
        let offset = point - self.corner;
        LocalPoint(offset.x as f32, offset.y as f32)
    }

    /// The north-east corner.
    pub fn extent(&self) -> LocalPoint {
        self.local(self.grid.window.bounds().max())
    }

    /// The index in a map of the cell that holds `point`.
    pub fn cell(&self, LocalPoint(x, y): LocalPoint) -> Option<usize> {
        let [column, row] = [x, y].map(|metres| (metres / CELL_M as f32) as usize);
        let cell = *self.cells.get((row, column))?;
        (x >= 0.0 && y >= 0.0 && cell != OUTSIDE).then_some(cell as usize)
    }
}
