//! The rows of several tables as one list, with what tells their traps apart.

use std::ops::Range;
use std::rc::Rc;

use geo_types::Coord;

use crate::domain::Exposure;
use crate::input::columns::position;
use crate::input::table::{Row, TextTable};
use crate::stats;

const METRES_PER_DEGREE: f64 = 111_000.0;

#[derive(Default)]
pub struct Rows<'a> {
    /// Each with the range of its rows in the lists below.
    pub tables: Vec<(&'a TextTable, Range<usize>)>,
    /// Blank where the row has none. The rows of one trap share its text.
    pub ids: Vec<Rc<str>>,
    /// As the first file has them.
    pub positions: Positions,
    /// The same in metres on the ground, near enough to compare neighbours.
    pub metres: Positions,
    /// The row and the exposure of each count.
    pub readings: Vec<(usize, Option<Exposure>)>,
}

/// For each row. Tables that were never located take no room.
#[derive(Default)]
pub struct Positions(pub Vec<Option<Coord>>);

impl Positions {
    pub fn of(&self, row: usize) -> Option<Coord> {
        *self.0.get(row)?
    }

    pub fn within(&self, rows: &Range<usize>) -> impl Iterator<Item = &Coord> {
        self.0.get(rows.clone()).into_iter().flatten().flatten()
    }

    pub fn any_within(&self, rows: &Range<usize>) -> bool {
        self.within(rows).next().is_some()
    }
}

pub fn distance_m(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

impl<'a> Rows<'a> {
    /// Adds a table's rows, so far without ids or positions.
    pub fn push(&mut self, table: &'a TextTable) {
        let rows = self.ids.len()..self.ids.len() + table.rows.len();
        self.ids.resize(rows.end, Rc::default());
        self.tables.push((table, rows));
    }

    /// Gives every row its position.
    pub fn locate(&mut self, positions: Vec<Option<Coord>>, is_in_degrees: bool) {
        self.positions = Positions(positions);
        let latitude = stats::median(self.positions.0.iter().flatten().map(|at| at.y));
        let (east, north) = match latitude.filter(|_| is_in_degrees) {
            Some(y) => (y.to_radians().cos() * METRES_PER_DEGREE, METRES_PER_DEGREE),
            None => (1.0, 1.0),
        };
        let scaled = |at: &Option<Coord>| at.map(|at| Coord::from((at.x * east, at.y * north)));
        self.metres = Positions(self.positions.0.iter().map(scaled).collect());
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a TextTable, &'a Row)> {
        let rows =
            |&(table, _): &(&'a TextTable, _)| table.rows.iter().map(move |row| (table, row));
        self.tables.iter().flat_map(rows)
    }

    /// Each row's cell under `header`, blank in a table that lacks it.
    pub fn cells(&self, header: &str) -> Vec<&'a str> {
        let mut cells = Vec::with_capacity(self.ids.len());
        for (table, rows) in &self.tables {
            if let Some(column) = position(table, header) {
                cells.extend(table.column(column));
            }
            cells.resize(rows.end, "");
        }
        cells
    }
}
