//! The ground on which the agents move.

use geo::BoundingRect;
use geo_types::{Coord, MultiPolygon, Rect};
use rand::RngExt;

use super::rules::Random;
use crate::domain::{Grid, mask};

pub const CELL_M: f64 = 10.0;
/// In the box around a stratum: 50 × 50 km.
const MOST_CELLS: f64 = 25e6;
const OUTSIDE: u32 = u32::MAX;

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

    /// Any point within `metres`, all as likely.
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
    /// For each cell of the grid's box, row by row from the south: its index in a map.
    cells: Vec<u32>,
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
        // A point on a cell's edge may be rounded to either side.
        let corners = [(-0.02, -0.02), (-0.02, 0.02), (0.02, -0.02), (0.02, 0.02)];
        let near = points
            .iter()
            .flat_map(|&point| corners.map(|corner| point + corner.into()));
        let square = |point: Coord| {
            let low =
                Coord::from(((point.x / CELL_M).floor(), (point.y / CELL_M).floor())) * CELL_M;
            Rect::new(low, low + (CELL_M, CELL_M).into()).to_polygon()
        };
        let mut parts: Vec<_> = near
            .filter(|&point| plain.cell(plain.local(point)).is_none())
            .map(square)
            .collect();
        if parts.is_empty() {
            return Some(plain);
        }
        parts.dedup();
        parts.extend(plain.shape.iter().cloned());
        Some(Self::on(
            mask::of_shape(&MultiPolygon(parts), CELL_M)?,
            plain.shape,
        ))
    }

    fn on(grid: Grid, shape: MultiPolygon) -> Self {
        let window = grid.window;
        let mut cells = vec![OUTSIDE; window.rows * window.columns];
        for (index, (row, column)) in grid.cells().enumerate() {
            cells[(window.rows - 1 - row) * window.columns + column] = index as u32;
        }
        Self {
            shape,
            grid,
            corner: window.bounds().min(),
            cells,
        }
    }

    pub fn local(&self, point: Coord) -> LocalPoint {
        LocalPoint(
            (point.x - self.corner.x) as f32,
            (point.y - self.corner.y) as f32,
        )
    }

    /// The north-east corner.
    pub fn extent(&self) -> LocalPoint {
        self.local(self.grid.window.bounds().max())
    }

    /// The index in a map of the cell that holds `point`.
    pub fn cell(&self, LocalPoint(x, y): LocalPoint) -> Option<usize> {
        let [column, row] = [x, y].map(|metres| (metres / CELL_M as f32) as usize);
        let window = self.grid.window;
        let is_in_box = x >= 0.0 && y >= 0.0 && column < window.columns && row < window.rows;
        is_in_box
            .then(|| self.cells[row * window.columns + column])
            .filter(|&cell| cell != OUTSIDE)
            .map(|cell| cell as usize)
    }
}
