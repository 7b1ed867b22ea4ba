//! Egg counts and their dates, from a row per reading or a column per week.

mod exposure;
mod settings;
mod wide;

use super::Intake;
use super::amounts::AmountColumns;
use super::columns::{Columns, Role};

use super::table::Row;
use crate::domain::Exposure;
use crate::error::{Error, Locator, Place, Result};
use crate::limits;
use exposure::ExposureColumns;
pub use settings::CountSettings;

/// No paddle holds this many: such a number is an id or a date in the wrong column.
const MOST_EGGS: f64 = 1e6;

const EGGS: Role = Role::new(
    "eggs",
    "eggs ovos huevos eggcount neggs numbereggs noeggs numeggs totaleggs quantidadeovos qtdovos qtdeovos \
     numovos numeroovos noovos totalovos contagemovos numerohuevos nohuevos numhuevos cantidadhuevos \
     totalhuevos quantidadedeovos numerodeovos numerodehuevos huevecillos count counts \
     contagem conteo",
);
const EGG_WORDS: &str = "eggs egg ovos huevos";
/// With these, a column is about eggs but does not count them all.
const NOT_COUNTS: &str = "mean media promedio average index indice density densidade densidad hatched \
    eclodidos eclosionados viable viaveis viables positive positiva has tem com con percent pct";

pub const ROLES: [Role; 6] = [
    EGGS,
    exposure::INSTALLED,
    exposure::COLLECTED,
    exposure::DATE,
    exposure::WEEK,
    exposure::YEAR,
];

#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// `None` when the row gives no date.
    pub exposure: Option<Exposure>,
    /// As counted, over the whole exposure.
    pub eggs: f64,
    /// Which of the tables of counts it is in, and where.
    pub origin: (usize, Locator),
}

#[derive(Default)]
pub struct Counts {
    /// Each with the index of its site.
    pub found: Vec<(usize, Count)>,
    /// Cells where a count could stand and none does.
    pub unread: usize,
    pub tables: Vec<std::path::PathBuf>,
    /// The error to give if dates are needed, when a table has no column for them.
    pub undated: Option<Error>,
}

pub fn are_in(columns: &Columns) -> bool {
    let headers = columns.table.headers.iter();
    columns.has(&EGGS) || headers.filter(|header| wide::is_dated(header)).count() > 1
}

impl Counts {
    pub fn place(&self, (table, spot): (usize, Locator)) -> Place {
        Place::within(&self.tables[table], spot)
    }

    pub fn files(&self) -> Place {
        Place::among(&self.tables)
    }

    /// Adds the counts of the table that has `columns`, whose rows are at `sites`.
    pub fn read(
        &mut self,
        sites: &[usize],
        columns: &mut Columns,
        settings: &CountSettings,
        intake: &mut Intake,
    ) -> Result<()> {
        let table = columns.table;
        self.tables.push(table.path.clone());
        let weekly = if columns.is_named(&EGGS) {
            Vec::new()
        } else {
            wide::find(table, columns, settings)?
        };
        // Beside a column per week, one called "eggs" is their total.
        let column = match weekly.len() {
            0 => columns.find_or_guess(&EGGS, EGG_WORDS, NOT_COUNTS)?,
            1 => columns.find(&EGGS)?,
            _ => None,
        };
        let per_row = if column.is_some() { 1 } else { weekly.len() };
        let cells = table.rows.len().saturating_mul(per_row);
        let readings = self.found.len().saturating_add(cells);
        limits::READINGS.check(readings, || Place::file(&table.path))?;

        if let Some(column) = column {
            let dates = ExposureColumns::new(table, columns, settings)?;
            if dates.is_none() {
                self.undated = Some(exposure::missing(columns));
            }
            let eggs = AmountColumns::new(table, &[column], settings.missing, intake);
            for (row, &site) in table.rows.iter().zip(sites) {
                let exposure = || dates.as_ref().map_or(Ok(None), |dates| dates.exposure(row));
                self.add(site, row, eggs_in(&eggs, row, column)?, exposure)?;
            }
        } else if weekly.is_empty() {
            return Err(columns.missing(&EGGS, "the eggs, nor is any named for a week like 2024-W07 (counts in a second table need traps.counts)"));
        } else {
            columns.note(format!("eggs = {} dated columns", weekly.len()));
            let indices: Vec<usize> = weekly.iter().map(|week| week.column).collect();
            let eggs = AmountColumns::new(table, &indices, settings.missing, intake);
            for (row, &site) in table.rows.iter().zip(sites) {
                for week in &weekly {
                    let exposure = || week.exposure(table, row, settings.calendar).map(Some);
                    self.add(site, row, eggs_in(&eggs, row, week.column)?, exposure)?;
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        site: usize,
        row: &Row,
        eggs: Option<f64>,
        exposure: impl FnOnce() -> Result<Option<Exposure>>,
    ) -> Result<()> {
        let Some(eggs) = eggs else {
            self.unread += 1;
            return Ok(());
        };
        let count = Count {
            exposure: exposure()?,
            eggs,
            origin: (self.tables.len() - 1, row.spot),
        };
        self.found.push((site, count));
        Ok(())
    }
}

fn eggs_in(amounts: &AmountColumns, row: &Row, column: usize) -> Result<Option<f64>> {
    let mend = "Write the number of eggs, or leave the cell empty for a trap that was not read. If that is what it means, list it in traps.missing.";
    let advice = ("is not a count of eggs", mend);
    let eggs = amounts.get(row, column, |eggs| eggs.abs() < MOST_EGGS, advice);
    eggs.map_err(Error::naming_key)
}
