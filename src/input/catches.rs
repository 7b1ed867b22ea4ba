//! Dated catches of adult mosquitoes.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::amounts::Amounts;
use super::columns::{Columns, Role};
use super::dates::{DateColumns, OrderHints};
use super::layer::{self, Files, Kind, Wanted};
use super::table::Table;
use super::{DateOrder, Intake, Names};
use crate::domain::{DailyRecord, stats};
use crate::error::{Result, some_of};

/// The keys of `catches.columns`.
pub const ROLES: [&str; 2] = [DATE.key, CATCH.key];
const SECTION: &str = "catches.columns";

const DATE: Role = Role::new(
    "date",
    "date data fecha catchdate datacoleta datacaptura fechacolecta fechacaptura collected",
);
const CATCH: Role = Role::new(
    "catch",
    "catch catches females femeas hembras adults adultos captura capturas mosquitoes mosquitos abundance \
     abundancia count counts",
);
const CATCH_WORDS: &str = "catch caught females femeas hembras adults adultos mosquitoes mosquitos";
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
        roles: &[DATE, CATCH],
        names: &source.columns,
        fits: &|table| Columns::new(table, &source.columns, SECTION).has(&CATCH),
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
        place.error(
            "no row has a catch",
            "Name the right column in catches.columns.catch.",
        )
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
    let catch = columns.find_or_guess(&CATCH, CATCH_WORDS, "males machos")?;
    let catch = catch.ok_or_else(|| columns.missing(&CATCH, "the females caught"))?;
    columns.report(intake);
    let order = OrderHints {
        stated: source.date_order,
        in_other_files: None,
        section: "catches",
    };
    let dates = DateColumns::new(table, &[date], order)?;
    let amounts = Amounts::new(table, &[catch], &source.missing, intake);
    for row in &table.rows {
        if let Some(caught) = amounts.get(
            row,
            catch,
            |caught| (0.0..1e12).contains(&caught),
            NOT_A_CATCH,
        )? {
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
