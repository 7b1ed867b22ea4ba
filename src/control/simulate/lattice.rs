//! Some squares of a regular lattice, and interpolation between their centres.

use std::collections::{BTreeSet, HashMap};

use geo_types::{Coord, Rect};

use crate::domain::Tile;

/// `(row, column)`. Its centre is that many sides from the CRS's origin.
pub type Square = (i32, i32);

pub struct Lattice {
    pub side_m: f64,
    /// In order.
    pub squares: Vec<Square>,
    index: HashMap<Square, usize>,
}

/// The four squares around a point, with their weights in a bilinear interpolation.
#[derive(Clone, Copy)]
pub struct Stencil([usize; 4], [f32; 4]);

impl Stencil {
    /// `values` has one for each square, and is 0 elsewhere.
    pub fn of(&self, values: &[f32]) -> f32 {
        let term = |(&square, weight): (&usize, f32)| weight * values.get(square).unwrap_or(&0.0);
        self.0.iter().zip(self.1).map(term).sum()
    }
}

pub fn widened(bounds: Rect, by_m: f64) -> Rect {
    let margin = Coord::from((by_m, by_m));
    Rect::new(bounds.min() - margin, bounds.max() + margin)
}

/// Those whose centres are in both rectangles.
pub fn squares(one: Rect, other: Rect, side_m: f64) -> impl Iterator<Item = Square> {
    let between = |of: fn(Coord) -> f64| {
        let (low, high) = (
            of(one.min()).max(of(other.min())),
            of(one.max()).min(of(other.max())),
        );
        (low / side_m).ceil() as i32..=(high / side_m).floor() as i32
    };
    let (rows, columns) = (between(|at| at.y), between(|at| at.x));
    rows.flat_map(move |row| columns.clone().map(move |column| (row, column)))
}

impl Lattice {
    pub fn new(side_m: f64, squares: BTreeSet<Square>) -> Self {
        Self {
            side_m,
            index: squares.iter().copied().zip(0..).collect(),
            squares: squares.into_iter().collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.squares.len()
    }

    /// One past the last stands for any square that it lacks.
    pub fn find(&self, square: Square) -> usize {
        self.index.get(&square).copied().unwrap_or(self.len())
    }

    /// `None` where no square is near.
    pub fn stencil(&self, point: Coord) -> Option<Stencil> {
        self.stencil_after(&mut None, point)
    }

    /// `previous` saves looking up the same four squares for each cell between them.
    fn stencil_after(
        &self,
        previous: &mut Option<(Square, [usize; 4])>,
        point: Coord,
    ) -> Option<Stencil> {
        let Coord { x, y } = point / self.side_m;
        let square @ (row, column) = (y.floor() as i32, x.floor() as i32);
        let corners = match *previous {
            Some((known, corners)) if known == square => corners,
            _ => [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(up, right)| {
                let corner = (row.saturating_add(up), column.saturating_add(right));
                self.find(corner)
            }),
        };
        *previous = Some((square, corners));
        let (right, up) = ((x - x.floor()) as f32, (y - y.floor()) as f32);
        let weights = [
            (1.0 - up) * (1.0 - right),
            (1.0 - up) * right,
            up * (1.0 - right),
            up * right,
        ];
        (corners != [self.len(); 4]).then_some(Stencil(corners, weights))
    }

    /// The cells of `tile` that are near a square: each one's index in the tile, its tract and its stencil.
    pub fn cells(&self, tile: &Tile) -> Vec<(usize, usize, Stencil)> {
        let (mut previous, mut cells, mut index) = (None, Vec::new(), 0);
        for run in &tile.runs {
            for column in run.columns.clone() {
                let centre = (tile.window.centre_x(column), tile.window.centre_y(run.row));
                let stencil = self.stencil_after(&mut previous, centre.into());
                cells.extend(stencil.map(|stencil| (index, run.tract, stencil)));
                index += 1;
            }
        }
        cells
    }
}
