//! Egg counts and their dates, from a row per reading or a column per week.

mod count;
mod dating;
mod exposure;
mod kinds;
mod notes;
mod paddles;
mod settings;
mod visits;
mod wide;

use super::amounts::AmountColumns;
use super::columns::{Columns, Guess, Role};
use super::table::{Row, TextTable};
use super::{Intake, numbers};
use crate::domain::Catch;
use crate::domain::ledger::Reason;
use crate::error::{Error, Locator, Place, Result};
use crate::limits;
pub use count::Count;
use count::Listing;
pub use exposure::ABOUT_A_WEEK;
use exposure::ExposureColumns;
use kinds::KindColumns;
use notes::Notes;
use paddles::PaddleColumn;
pub use settings::CountSettings;

/// No paddle holds this many: such a number is an id or a date in the wrong column.
const MOST_EGGS: f64 = 1e6;

const EGGS: Role = Role::new(
    "eggs",
    "eggs ovos huevos eggcount neggs numbereggs noeggs numeggs totaleggs quantidadeovos qtdovos qtdeovos \
     numovos numeroovos noovos totalovos contagemovos numerohuevos nohuevos numhuevos cantidadhuevos \
     totalhuevos quantidadedeovos numerodeovos numerodehuevos huevecillos count counts \
     contagem conteo individualcount organismquantity",
);
/// With the second list's words, a column is about eggs but does not count them all.
const EGGS_GUESS: Guess = Guess::by_words(
    &["eggs egg ovos huevos huevecillos"],
    "mean media promedio average index indice density densidade densidad hatched unhatched eclodidos \
     eclosionados viable viaveis viables inviaveis positive positiva has tem com con percent pct \
     broken rotos quebrados collapsed murchos colapsados date data fecha",
);

/// Looked for only where the user says that the traps catch adults.
const ADULTS: Role = Role::new(
    EGGS.key,
    "females femeas hembras adults adultos mosquitoes mosquitos",
);
const ADULTS_GUESS: Guess = Guess::by_words(
    &["females female femeas femea hembras adults adultos mosquitoes mosquitos"],
    "mean media promedio average index indice percent pct",
);

pub const ROLES: [Role; 6] = [
    EGGS,
    exposure::INSTALLED,
    exposure::COLLECTED,
    exposure::DATE,
    exposure::WEEK,
    exposure::YEAR,
];

#[derive(Default)]
pub struct Counts {
    /// Each with the index of its row among those of all the tables, until [`Self::assign`] gives it its site's.
    pub found: Vec<(usize, Count)>,
    /// Cells where a count could stand and none does.
    pub unread: usize,
    /// The error to give before counts are scaled to a week, when their days in the field are in doubt.
    pub unknown_exposure: Option<Error>,
    has_paddles: bool,
    /// Whether what are named as paddles are species or the like, of which a visit may lack some.
    paddles_are_kinds: bool,
    has_kinds: bool,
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

    /// Adds the counts of the table that has `columns`, after `rows_before` rows of other tables.
    pub fn read(
        &mut self,
        rows_before: usize,
        columns: &mut Columns,
        settings: &CountSettings,
        intake: &mut Intake,
    ) -> Result<()> {
        let table = columns.table;
        self.tables.push(table.path.clone());
        let weekly = match columns.is_named(&EGGS) {
            true => Vec::new(),
            false => wide::find(table, columns, settings)?,
        };
        let has_adults = columns.has(&ADULTS) || !columns.fitting(&ADULTS_GUESS).is_empty();
        let (role, guess) = match settings.catch {
            Catch::Adults if has_adults => (&ADULTS, &ADULTS_GUESS),
            _ => (&EGGS, &EGGS_GUESS),
        };
        // Beside a column per week, one called "eggs" is their total.
        let mut amounts = match weekly.len() {
            0 if !columns.has(role) => paddles::find_columns(columns),
            0 | 1 => Vec::from_iter(columns.find(role)?),
            _ => Vec::new(),
        };
        if amounts.is_empty() && weekly.is_empty() {
            amounts.extend(columns.find_or_guess(role, guess)?);
        }
        let per_row = match amounts.len() {
            0 => weekly.len(),
            paddles => paddles,
        };
        let cells = table.rows.len().saturating_mul(per_row);
        let readings = self.found.len().saturating_add(cells);
        limits::READINGS.check(readings, || Place::file(&table.path))?;

        if !amounts.is_empty() {
            self.read_long(rows_before, &amounts, columns, settings, intake)
        } else if weekly.is_empty() {
            let what = "the eggs, nor is any named for a week like 2024-W07 (counts in a second table need traps.counts)";
            Err(columns.missing(&EGGS, &settings.catch.reworded(what)))
        } else {
            self.read_wide(rows_before, &weekly, columns, settings, intake)
        }
    }

    /// A row for each visit, with its eggs in one of the `amounts` columns for each paddle.
    fn read_long(
        &mut self,
        rows_before: usize,
        amounts: &[usize],
        columns: &mut Columns,
        settings: &CountSettings,
        intake: &mut Intake,
    ) -> Result<()> {
        let table = columns.table;
        let dates = ExposureColumns::new(table, columns, settings)?;
        let eggs = egg_columns(table, amounts, settings, intake)?;
        let has_catch = |row: &Row| {
            amounts
                .iter()
                .any(|&column| numbers::parse(row.cell(column)) > Some(0.0))
        };
        let mut notes = Notes::new(columns, settings.unread, has_catch)?;
        let (paddle, kinds) = self.parts(columns, settings)?;
        self.has_paddles |= amounts.len() > 1;

        let (first, mut rows) = (self.found.len(), Vec::new());
        for (index, row) in table.rows.iter().enumerate() {
            for (&column, number) in amounts.iter().zip(0..) {
                let paddle = paddle.as_ref().map_or(number, |paddle| paddle.of(row));
                let eggs = eggs_in(&eggs, row, column, settings);
                if let Some(count) = self.add(rows_before + index, row, eggs, paddle, &kinds)? {
                    count.fault = notes.say_unread(row).then_some(Reason::NotedUnread);
                    rows.push(row);
                }
            }
        }
        let Some(dates) = dates else {
            self.undated = Some(exposure::missing(columns));
            return Ok(());
        };
        for ((_, count), found) in self.found[first..]
            .iter_mut()
            .zip(dates.read(&rows, columns)?)
        {
            count.exposure = found.map(|dating| dating.exposure());
            count.is_assumed = found.is_some_and(|dating| dating.is_assumed());
        }
        self.unknown_exposure = self.unknown_exposure.take().or(dates.doubt);
        Ok(())
    }

    /// A column for each week.
    fn read_wide(
        &mut self,
        rows_before: usize,
        weekly: &[wide::DatedColumn],
        columns: &mut Columns,
        settings: &CountSettings,
        intake: &mut Intake,
    ) -> Result<()> {
        let table = columns.table;
        columns.note(format!("eggs = {} dated columns", weekly.len()));
        let (paddle, kinds) = self.parts(columns, settings)?;
        let indices: Vec<usize> = weekly.iter().map(|week| week.column).collect();
        let eggs = egg_columns(table, &indices, settings, intake)?;
        for (index, row) in table.rows.iter().enumerate() {
            let paddle = paddle.as_ref().map_or(0, |paddle| paddle.of(row));
            for week in weekly {
                let eggs = eggs_in(&eggs, row, week.column, settings);
                if let Some(count) = self.add(rows_before + index, row, eggs, paddle, &kinds)? {
                    let dating = week.dating(table, row, settings)?;
                    count.exposure = Some(dating.exposure());
                    count.is_assumed = dating.is_assumed();
                }
            }
        }
        Ok(())
    }

    /// The columns that tell the rows of one visit apart.
    fn parts(
        &mut self,
        columns: &mut Columns,
        settings: &CountSettings,
    ) -> Result<(Option<PaddleColumn>, KindColumns)> {
        let (kinds, paddle) = (
            KindColumns::find(columns, settings),
            PaddleColumn::find(columns)?,
        );
        self.has_kinds |= kinds.exist();
        if let Some(paddle) = &paddle {
            self.has_paddles = true;
            self.paddles_are_kinds |= paddle.tells_kinds(columns.table, settings.catch);
        }
        Ok((paddle, kinds))
    }

    fn add(
        &mut self,
        index: usize,
        row: &Row,
        eggs: Result<Option<f64>>,
        paddle: u32,
        kinds: &KindColumns,
    ) -> Result<Option<&mut Count>> {
        let has_catch = matches!(eggs, Ok(Some(eggs)) if eggs > 0.0);
        let Some((kind, listing)) = kinds.of(row, has_catch) else {
            return Ok(None);
        };
        let (eggs, listing) = match (listing, eggs) {
            (Listing::Wanted, eggs) => {
                let eggs = eggs?;
                self.unread += usize::from(eggs.is_none());
                match eggs {
                    Some(eggs) => (eggs, listing),
                    None if kinds.exist() => (0.0, Listing::WantedUnread),
                    None => return Ok(None),
                }
            }
            (_, Ok(Some(_))) => (0.0, listing),
            _ => return Ok(None),
        };
        let count = Count {
            exposure: None,
            is_assumed: false,
            eggs,
            origin: (self.tables.len() - 1, row.spot),
            fault: None,
            area: 0,
            paddle,
            kind,
            listing,
        };
        self.found.push((index, count));
        Ok(self.found.last_mut().map(|(_, count)| count))
    }

    /// Gives each count its row's site and area, and adds up the kinds and the paddles of each visit.
    pub fn assign(&mut self, site_of_row: &[usize], area_of_row: &[u32]) {
        for (index, count) in &mut self.found {
            count.area = area_of_row[*index];
            *index = site_of_row[*index];
        }
        if self.has_kinds {
            kinds::add_up(&mut self.found);
        }
        if self.has_paddles {
            paddles::add_up(&mut self.found, !self.paddles_are_kinds);
        }
    }
}

fn egg_columns<'a>(
    table: &'a TextTable,
    columns: &[usize],
    settings: &CountSettings<'a>,
    intake: &mut Intake,
) -> Result<AmountColumns<'a>> {
    let mend = "Set traps.thousands_mark = true for the first, or false for the second.";
    AmountColumns::new(
        table,
        columns,
        settings.missing,
        settings.thousands_mark,
        intake,
    )
    .map_err(|error| error.mended_by(mend).naming_key())
}

fn eggs_in(
    amounts: &AmountColumns,
    row: &Row,
    column: usize,
    settings: &CountSettings,
) -> Result<Option<f64>> {
    let advice = match settings.catch {
        Catch::Eggs => "is not a count of eggs",
        Catch::Adults => "is not a count of adults",
    };
    let mend = "Write the number, or leave the cell empty for a trap that was not read. If that is what it means, list it in traps.missing.";
    let advice = (advice, mend);
    match amounts.get(row, column, |eggs| eggs.abs() < MOST_EGGS, advice) {
        Err(_) if notes::says_unread(row.cell(column), settings.unread) => Ok(None),
        eggs => eggs.map_err(Error::naming_key),
    }
}
