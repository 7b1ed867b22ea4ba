//! The columns of results for tracts. Each is declared once, here, and has its words under `column_NAME` and
//! `note_NAME` in each catalogue. The CSV file, the GeoPackage, the workbook, the report and the QGIS project follow.

use super::sheet::{Cell, Table};
use super::weekly_tables::to_millionths;
use crate::capacity::{Fit, TractFit};
use crate::domain::{Grid, Season, Tract};
use crate::field::Hotspot;
use crate::words::Words;
use Placement::{Always, IntervalEnd, Nowhere, Picked, Wide};

/// In the files' order. A new one goes last.
#[rustfmt::skip]
const COLUMNS: &[Column] = &[
    column("tract", Nowhere, |t| Cell::text(&t.tract.id)),
    column("traps", Wide, |t| Cell::count(t.own.traps)).of_own_traps(),
    column("readings", Nowhere, |t| Cell::count(t.own.readings)).of_own_traps(),
    column("cells", Nowhere, |t| Cell::count(t.cells)),
    column("mean_eggs", Wide, |t| Cell::Real(t.own.mean_eggs)).of_own_traps(),
    column("capacity", Always, |t| Cell::Real(t.own.capacity)),
    column("capacity_low", IntervalEnd, |t| Cell::Real(t.own.interval.map(|[low, _]| low))),
    column("capacity_high", IntervalEnd, |t| Cell::Real(t.own.interval.map(|[_, high]| high))),
    column("capacity_own", Nowhere, |t| Cell::Real(t.own.capacity_own)).of_own_traps(),
    column("basis", Picked, |t| Cell::text(t.own.basis())).unit(Unit::Class).of_own_traps(),
    column("rank", Picked, |t| Cell::Count(t.own.rank)),
    column("recent_ratio", Picked, |t| Cell::Real(t.own.recent.map(|recent| recent.ratio))).unit(Unit::Multiple).of_own_traps(),
    column("capacity_wet", Picked, |t| Cell::Real(t.fit.capacity_in(t.index, Season::Wet))).only_if(|t| t.fit.has_seasons()),
    column("capacity_dry", Picked, |t| Cell::Real(t.fit.capacity_in(t.index, Season::Dry))).only_if(|t| t.fit.has_seasons()),
    column("hotspot", Wide, |t| Cell::text(t.own.hotspot.map_or("", Hotspot::name))).unit(Unit::Class),
    column("gi_star", Nowhere, |t| Cell::Real(t.own.gi_star)).of_own_traps(),
    column("next_ratio", Always, |t| Cell::Real(t.own.next.map(|next| next.ratio.mean))).unit(Unit::Multiple),
    column("next_low", IntervalEnd, |t| Cell::Real(t.own.next.map(|next| next.ratio.interval()[0]))).unit(Unit::Multiple),
    column("next_high", IntervalEnd, |t| Cell::Real(t.own.next.map(|next| next.ratio.interval()[1]))).unit(Unit::Multiple),
    column("next_hot_probability", Picked, |t| Cell::Real(t.own.next.map(|next| to_millionths(next.hot_probability)))).unit(Unit::Probability),
    column("name", Nowhere, |t| Cell::text(t.tract.name.as_deref().unwrap_or_default())).only_if(|t| t.tract.name.is_some()),
    column("area", Always, |t| Cell::text(t.tract.area.as_deref().unwrap_or_default())).unit(Unit::Name).only_if(|t| t.tract.area.is_some()),
];

pub struct Column {
    pub name: &'static str,
    pub placement: Placement,
    /// Whether its value shows that the tract has traps.
    pub tells_of_traps: bool,
    unit: Unit,
    value: fn(&TractRow) -> Cell,
    /// The same for all the tracts of a run.
    exists: fn(&TractRow) -> bool,
}

/// Where a page shows a column.
#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    Always,
    /// In the table on a wide screen, and otherwise for the picked row.
    Wide,
    Picked,
    /// In small print under the column before it.
    IntervalEnd,
    Nowhere,
}

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Plain,
    Multiple,
    Probability,
    Name,
    /// Each value has its words under `NAME_VALUE`.
    Class,
}

/// What a column's value is taken from.
pub struct TractRow<'a> {
    index: usize,
    tract: &'a Tract,
    own: &'a TractFit,
    cells: usize,
    fit: &'a Fit,
}

const fn column(name: &'static str, placement: Placement, value: fn(&TractRow) -> Cell) -> Column {
    Column {
        name,
        placement,
        tells_of_traps: false,
        unit: Unit::Plain,
        value,
        exists: |_| true,
    }
}

impl Column {
    const fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    const fn of_own_traps(self) -> Self {
        Self {
            tells_of_traps: true,
            ..self
        }
    }

    const fn only_if(self, exists: fn(&TractRow) -> bool) -> Self {
        Self { exists, ..self }
    }

    /// Those that these `rows` have.
    pub fn of(rows: &[TractRow]) -> impl Iterator<Item = &'static Self> {
        COLUMNS
            .iter()
            .filter(|column| rows.first().is_some_and(column.exists))
    }

    /// The name of each column that has a heading of its own, with that heading.
    pub fn headings(words: &Words) -> Vec<(&'static str, String)> {
        let headed = COLUMNS
            .iter()
            .filter(|column| !matches!(column.placement, Nowhere | IntervalEnd));
        headed
            .map(|column| (column.name, words.get(&column.heading())))
            .collect()
    }

    /// The key of a phrase.
    pub fn heading(&self) -> String {
        format!("column_{}", self.name)
    }

    pub fn is_words(&self) -> bool {
        matches!(self.unit, Unit::Class | Unit::Name)
    }

    /// For a page. `None` where it is empty.
    pub fn text(&self, row: &TractRow, words: &Words) -> Option<String> {
        let text = match ((self.value)(row), self.unit) {
            (Cell::Text(text), _) if text.is_empty() => return None,
            (Cell::Text(class), Unit::Class) => words.get(&format!("{}_{class}", self.name)),
            (Cell::Text(text), _) => text,
            (Cell::Count(count), _) => words.say(count?),
            (Cell::Real(value), Unit::Multiple) if self.placement == IntervalEnd => {
                words.rounded(value?, 1)
            }
            (Cell::Real(value), Unit::Multiple) => words.rounded(value?, 1) + "×",
            (Cell::Real(value), Unit::Probability) => words.chance(value?),
            (Cell::Real(value), _) => words.number(value?),
        };
        Some(text).filter(|text| !text.is_empty())
    }
}

impl<'a> TractRow<'a> {
    pub fn all(tracts: &'a [Tract], grid: &Grid, fit: &'a Fit) -> Vec<Self> {
        let row = |(index, cells)| Self {
            index,
            tract: &tracts[index],
            own: &fit.tracts[index],
            cells,
            fit,
        };
        grid.cells_per_tract(tracts.len())
            .into_iter()
            .enumerate()
            .map(row)
            .collect()
    }
}

pub fn table(tracts: &[Tract], grid: &Grid, fit: &Fit) -> Table {
    let rows = TractRow::all(tracts, grid, fit);
    let columns = Vec::from_iter(Column::of(&rows));
    Table {
        headers: columns.iter().map(|column| column.name).collect(),
        rows: rows
            .iter()
            .map(|row| columns.iter().map(|column| (column.value)(row)).collect())
            .collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_column_has_its_words() {
        for (name, heading) in Column::headings(&Words::ENGLISH) {
            assert!(!heading.starts_with("column_"), "{name}");
        }
        for key in COLUMNS.iter().map(|column| format!("note_{}", column.name)) {
            assert_ne!(Words::ENGLISH.get(&key), key);
        }
    }
}
