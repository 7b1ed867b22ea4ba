//! Tables with a column for each week or collection date.

use std::collections::HashSet;

use super::CountSettings;
use super::dating::Dating;
use super::exposure::{COLLECTED, DATE, INSTALLED, WEEK, YEAR};
use crate::domain::Exposure;
use crate::error::{Place, Result};
use crate::input::columns::Columns;
use crate::input::table::{Row, TextTable};
use crate::input::words::quoted;
use crate::input::{dates, weeks};
use crate::words::phrase;

/// Fewer columns named `1`, `2` or `X1` are likelier something else than weeks.
const FEWEST_NUMBERED_WEEKS: usize = 3;

pub struct DatedColumn {
    pub column: usize,
    when: When,
}

enum When {
    Known(Dating),
    /// A week's number. Its year is `later` years after the one in the row's `year_column`.
    InYearOfRow {
        week: u32,
        year_column: usize,
        later: i32,
    },
}

/// Without a word for eggs, or the letter that dBase and R put before a name's first digit.
fn unprefixed(header: &str) -> &str {
    let mut rest = header.trim_start_matches(['d', 'D', 'x', 'X', '_']);
    for word in ["ovos", "eggs", "huevos"] {
        if let Some((start, end)) = rest.split_at_checked(word.len())
            && start.eq_ignore_ascii_case(word)
        {
            rest = end.trim_start_matches([' ', '_']);
        }
    }
    let is_numbered = rest.starts_with(|c: char| c.is_ascii_digit());
    if is_numbered { rest } else { header }
}

pub fn is_dated(header: &str) -> bool {
    dates::is_date_or_serial(unprefixed(header))
        || weeks::label(header).is_some()
        || weeks::bare(header).is_some()
}

pub fn find(
    table: &TextTable,
    columns: &mut Columns,
    settings: &CountSettings,
) -> Result<Vec<DatedColumn>> {
    let place = || Place::file(&table.path);
    let dated = table.headers.iter().map(|name| (unprefixed(name), place));
    let order = dates::order(dated, settings.order)?;
    let mut found = Vec::new();
    for (column, header) in table.headers.iter().enumerate() {
        let text = unprefixed(header);
        let days = settings.exposure_days;
        let dating = if let Some([installed, collected]) = dates::range(text, order) {
            Dating::Between(Exposure {
                installed,
                collected,
            })
        } else if let Some(date) = dates::parse_or_serial(text, order, table) {
            if header.to_lowercase().contains("instal") {
                Dating::From(date, days)
            } else {
                Dating::Until(date, days)
            }
        } else if dates::is_date(text) {
            let problem = format!(
                "column \"{header}\" has its day and month in another order than the others"
            );
            return Err(table.error(problem, "Write dates like 2024-02-19."));
        } else if let Some(label) = weeks::label(header) {
            whole_week(settings, label, place())?
        } else {
            continue;
        };
        let when = When::Known(dating);
        found.push(DatedColumn { column, when });
    }
    if found.len() > 1 {
        check_others(table, &found, columns)?;
        found.sort_by_key(|week| match week.when {
            When::Known(dating) => Some(dating.exposure()),
            When::InYearOfRow { .. } => None,
        });
    } else if !columns.has_any(&[WEEK, DATE, COLLECTED, INSTALLED]) {
        let bare = without_years(table, columns, settings)?;
        if !bare.is_empty() {
            check_others(table, &bare, columns)?;
            return Ok(bare);
        }
    }
    Ok(found)
}

/// Finds columns that look like the weeks' but are no week. A mistyped or annotated week would
/// otherwise be left out silently.
fn check_others(table: &TextTable, found: &[DatedColumn], columns: &mut Columns) -> Result<()> {
    let shape =
        |column: usize| table.headers[column].replace(|c: char| c.is_ascii_digit() || c == ' ', "");
    for pair in found.windows(2) {
        let (before, after) = (pair[0].column, pair[1].column);
        let is_slip =
            |&column: &usize| shape(column) == shape(before) && !table.headers[column].is_empty();
        if let Some(column) = (before + 1..after).find(is_slip) {
            let header = &table.headers[column];
            let problem =
                format!("column \"{header}\" stands among the weeks, but is no week or date");
            return Err(table.error(problem, "Correct its name."));
        }
    }
    let prefix = |header: &str| {
        let digit = header.find(|c: char| c.is_ascii_digit())?;
        Some(header[..digit].trim().to_lowercase())
    };
    let (usual, mut skipped) = (prefix(&table.headers[found[0].column]), Vec::new());
    for (column, header) in table.headers.iter().enumerate() {
        if usual.is_some() && prefix(header) == usual && found.iter().all(|w| w.column != column) {
            skipped.push(header);
        }
    }
    if !skipped.is_empty() {
        let names = quoted(skipped, 5);
        columns.warn(phrase!("columns_like_weeks", names));
    }
    Ok(())
}

/// Columns like `SE 1`, `SE 2`. A fall from the last weeks to the first starts the next year.
fn without_years(
    table: &TextTable,
    columns: &mut Columns,
    settings: &CountSettings,
) -> Result<Vec<DatedColumn>> {
    let numbered = |column: usize| Some((column, weeks::bare(&table.headers[column])?));
    let numbered: Vec<_> = (0..table.headers.len()).filter_map(numbered).collect();
    if numbered.len() < FEWEST_NUMBERED_WEEKS {
        return Ok(Vec::new());
    }
    let year_column = columns.find(&YEAR)?;
    let (mut found, mut later, mut previous) = (Vec::new(), 0, 0);
    // In columns that run backwards or are sorted as text (1, 10, 2), a fall starts no new year.
    let is_one_year = numbered.is_sorted_by(|a, b| a.1 > b.1)
        || numbered.is_sorted_by(|a, b| a.1.to_string() < b.1.to_string());
    let mut seen = HashSet::new();
    for (column, week) in numbered {
        let header = &table.headers[column];
        if !is_one_year && weeks::starts_a_year(previous, week) {
            later += 1;
        }
        previous = week;
        if !seen.insert((later, week)) {
            let problem =
                format!("column \"{header}\" comes twice, so these are not the weeks of a year");
            let mend = "Name the columns like 2024-W07, or by their dates.";
            return Err(table.error(problem, mend));
        }
        let when = match (year_column, settings.year) {
            (Some(year_column), _) => When::InYearOfRow {
                week,
                year_column,
                later,
            },
            (None, Some(year)) => {
                let place = Place::file(&table.path);
                When::Known(whole_week(settings, (year + later, week), place)?)
            }
            (None, None) => {
                let problem = format!("columns like \"{header}\" are weeks without a year");
                let mend = "Set traps.year to the year of the first, or name them like 2024-W07.";
                return Err(table.error(problem, mend).naming_key());
            }
        };
        found.push(DatedColumn { column, when });
    }
    Ok(found)
}

fn whole_week(settings: &CountSettings, label: (i32, u32), place: Place) -> Result<Dating> {
    let week = weeks::in_calendar(settings.calendar, label, || place)?;
    Ok(Dating::In(week, settings.exposure_days))
}

impl DatedColumn {
    pub fn dating(&self, table: &TextTable, row: &Row, settings: &CountSettings) -> Result<Dating> {
        match self.when {
            When::Known(dating) => Ok(dating),
            When::InYearOfRow {
                week,
                year_column,
                later,
            } => {
                let year = weeks::year(row.cell(year_column));
                let year = year.ok_or_else(|| {
                    table.cell_error(row, year_column, "is not a year", "Write years like 2024.")
                })?;
                whole_week(settings, (year + later, week), table.place(row))
            }
        }
    }
}
