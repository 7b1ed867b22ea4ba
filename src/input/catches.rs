//! Dated catches of adult mosquitoes.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::amounts::AmountColumns;
use super::columns::{Columns, Guess, Role};
use super::dates::{DateColumns, OrderHints};
use super::layer::{self, Kind, Wanted};
use super::table::TextTable;
use super::words::{is_among, mentions, simplify};
use super::{DateOrder, Files, Intake, Names};
use crate::domain::DailyRecord;
use crate::error::{Error, Result};
use crate::stats;
use crate::words::phrase;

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
/// Wide enough for any index of abundance, and far from overflow when squared and summed.
const POSSIBLE_CATCHES: std::ops::Range<f64> = 0.0..1e12;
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
        kind: Kind::TextTable,
        roles: &[DATE, FEMALES, CATCH],
        names: &source.columns,
        suffices: |columns| columns.has_any(&[FEMALES, CATCH]),
    };
    let mut days = BTreeMap::new();
    for layer in layer::read(&source.files, wanted, intake)? {
        read_table(&layer.table, source, &mut days, intake)?;
    }
    let place = source.files.place();
    let repeated = Vec::from_iter(days.keys().filter(|day| days[day].len() > 1));
    let what = phrase!("catches_averaged");
    intake.warn_listing(&place, what, &repeated, 3);
    let mean = |(day, rows)| Some((day, stats::mean(rows)?));
    DailyRecord::new(days.into_iter().filter_map(mean).collect()).ok_or_else(|| {
        let mend = "Name the right column in catches.columns.catch.";
        place.error("no row has a catch", mend).naming_key()
    })
}

fn read_table(
    table: &TextTable,
    source: &Source,
    days: &mut BTreeMap<NaiveDate, Vec<f64>>,
    intake: &mut Intake,
) -> Result<()> {
    let mut columns = Columns::new(table, &source.columns, SECTION);
    let date = columns.require(&DATE, "the date")?;
    let names_a_sex = |text: &String| mentions(text, FEMALES.usual) || mentions(text, MALE_WORDS);
    let catch = match table.headers.iter().any(names_a_sex) {
        true => columns.find_or_guess(&FEMALES, &Guess::by_words(&[FEMALES.usual], ""))?,
        false => columns.find_or_guess(&CATCH, &Guess::by_words(&[CATCH_WORDS], ""))?,
    };
    refuse_mixed(table)?;
    let catch = catch.ok_or_else(|| columns.missing(&CATCH, "the females caught"))?;
    columns.report(intake);
    let order = OrderHints::among([table].into_iter(), source.date_order, "catches");
    let dates = DateColumns::new(table, &[date], order)?;
    let amounts = AmountColumns::new(table, &[catch], &source.missing, None, intake)?;
    for row in &table.rows {
        let caught = amounts.get(row, catch, |n| POSSIBLE_CATCHES.contains(&n), NOT_A_CATCH);
        let Some(caught) = caught.map_err(Error::naming_key)? else {
            continue;
        };
        let Some(day) = dates.get(row, date)? else {
            let problem = "the row has a catch but no date";
            return Err(table.row_error(row, problem, "Add its date, or remove the row."));
        };
        days.entry(day).or_default().push(caught);
    }
    Ok(())
}

/// Refuses a table whose rows are of several sexes or species.
fn refuse_mixed(table: &TextTable) -> Result<()> {
    let is_group = |&column: &usize| is_among(&simplify(&table.headers[column]), GROUPS);
    for column in (0..table.headers.len()).filter(is_group) {
        let mut first = None;
        for row in &table.rows {
            let group = simplify(row.cell(column));
            if !group.is_empty() && *first.get_or_insert(group.clone()) != group {
                let mend = "Keep only the rows of one species' females.";
                return Err(table.cell_error(row, column, "differs from the rows above", mend));
            }
        }
    }
    Ok(())
}
