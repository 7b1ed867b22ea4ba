//! Dated catches of adult mosquitoes.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::amounts::AmountColumns;
use super::columns::{Columns, Role};
use super::dates::{DateColumns, OrderHints};
use super::layer::{self, Kind, Wanted};
use super::table::Table;
use super::words::{is_among, simplify, words};
use super::{DateOrder, Files, Intake, Names};
use crate::domain::DailyRecord;
use crate::error::{Error, Result, some_of};
use crate::stats;

/// The keys of `catches.columns`.
pub const ROLES: [&str; 2] = [DATE.key, CATCH.key];
const SECTION: &str = "catches.columns";

const DATE: Role = Role::new(
    "date",
    "date data fecha catchdate datacoleta datacaptura fechacolecta fechacaptura collected",
);
const FEMALES: Role = Role::new("catch", "females female femeas femea hembras hembra");
/// Where no column is of females.
const CATCH: Role = Role::new(
    "catch",
    "catch catches adults adultos captura capturas mosquitoes mosquitos abundance abundancia count counts",
);
const CATCH_WORDS: &str = "catch caught adults adultos mosquitoes mosquitos";
const MALE_WORDS: &str = "males male machos macho";
/// Rows that differ in one of these are not of one population.
const GROUPS: &str = "sex sexo species especie especies";
const NOT_A_CATCH: (&str, &str) = (
    "is not a catch",
    "Write the number of females, or leave the cell empty for a day without a catch. If that is what it means, list it in catches.missing.",
);

pub struct Source {
    pub files: Files,
    pub columns: Names,
    pub date_order: Option<DateOrder>,
    /// The user's own marks for no value.
    pub missing: Vec<String>,
}

/// The mean of each date's rows.
pub fn read(source: &Source, intake: &mut Intake) -> Result<DailyRecord> {
    let wanted = Wanted {
        kind: Kind::Table,
        roles: &[DATE, FEMALES, CATCH],
        names: &source.columns,
        fits: &|table| {
            [FEMALES, CATCH]
                .iter()
                .any(|role| Columns::new(table, &source.columns, SECTION).has(role))
        },
    };
    let mut days = BTreeMap::new();
    for layer in layer::read(&source.files, wanted, intake)? {
        read_table(&layer.table, source, &mut days, intake)?;
    }
    let place = source.files.place();
    let repeated: Vec<_> = days
        .iter()
        .filter(|(_, rows)| rows.len() > 1)
        .map(|(day, _)| day)
        .collect();
    if !repeated.is_empty() {
        intake.warn(format!(
            "{place}: the rows of one date are averaged, as sites of one species: {}.",
            some_of(repeated, 3)
        ));
    }
    let means = days
        .into_iter()
        .filter_map(|(day, rows)| Some((day, stats::mean(rows)?)));
    DailyRecord::new(means.collect()).ok_or_else(|| {
        place
            .error(
                "no row has a catch",
                "Name the right column in catches.columns.catch.",
            )
            .naming_key()
    })
}

fn read_table(
    table: &Table,
    source: &Source,
    days: &mut BTreeMap<NaiveDate, Vec<f64>>,
    intake: &mut Intake,
) -> Result<()> {
    let mut columns = Columns::new(table, &source.columns, SECTION);
    let date = columns
        .find(&DATE)?
        .ok_or_else(|| columns.missing(&DATE, "the date"))?;
    let mentions = |list| {
        table
            .headers
            .iter()
            .flat_map(|header| words(header))
            .any(|word| is_among(&word, list))
    };
    let catch = match mentions(FEMALES.usual) || mentions(MALE_WORDS) {
        true => columns.find_or_guess(&FEMALES, FEMALES.usual, "")?,
        false => columns.find_or_guess(&CATCH, CATCH_WORDS, "")?,
    };
    refuse_mixed(table)?;
    let catch = catch.ok_or_else(|| columns.missing(&CATCH, "the females caught"))?;
    columns.report(intake);
    let order = OrderHints {
        stated: source.date_order,
        in_other_files: None,
        section: "catches",
    };
    let dates = DateColumns::new(table, &[date], order)?;
    let amounts = AmountColumns::new(table, &[catch], &source.missing, intake);
    for row in &table.rows {
        if let Some(caught) = amounts
            .get(
                row,
                catch,
                |caught| (0.0..1e12).contains(&caught),
                NOT_A_CATCH,
            )
            .map_err(Error::naming_key)?
        {
            let undated = || {
                table.place(row).error(
                    "the row has a catch but no date",
                    "Add its date, or remove the row.",
                )
            };
            days.entry(dates.get(row, date)?.ok_or_else(undated)?)
                .or_default()
                .push(caught);
        }
    }
    Ok(())
}

fn refuse_mixed(table: &Table) -> Result<()> {
    for column in (0..table.headers.len())
        .filter(|&column| is_among(&simplify(&table.headers[column]), GROUPS))
    {
        let mut stated = table
            .rows
            .iter()
            .map(|row| (row, simplify(row.cell(column))))
            .filter(|(_, group)| !group.is_empty());
        let first = stated.next().map(|(_, group)| group);
        if let Some((row, _)) = stated.find(|(_, group)| Some(group) != first.as_ref()) {
            return Err(table.cell_error(
                row,
                column,
                "differs from the rows above",
                "Keep only the rows of one species' females.",
            ));
        }
    }
    Ok(())
}
