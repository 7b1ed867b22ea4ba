//! Tables with a column for each week or collection date.

use std::collections::HashSet;

use super::CountSettings;
use super::exposure::{COLLECTED, DATE, INSTALLED, WEEK, YEAR};
use crate::domain::{Calendar, Exposure, add_days};
use crate::error::{Place, Result, some_of};
use crate::input::columns::Columns;
use crate::input::table::{Row, Table};
use crate::input::{dates, weeks};

/// Fewer columns named `1`, `2` or `X1` are likelier something else than weeks.
const FEWEST_NUMBERED_WEEKS: usize = 3;

pub struct DatedColumn {
    pub column: usize,
    when: When,
}

enum When {
    Known(Exposure),
    /// A week's number, so many years after the one in the row's `year_column`.
    InYearOfRow {
        week: u32,
        year_column: usize,
        later: i32,
    },
}

/// dBase and R put a letter before a name that starts with a digit.
fn unprefixed(header: &str) -> &str {
    let rest = header.trim_start_matches(['d', 'D', 'x', 'X', '_']);
    let rest = ["ovos", "eggs", "huevos"].iter().fold(rest, |rest, word| {
        match rest.split_at_checked(word.len()) {
            Some((start, end)) if start.eq_ignore_ascii_case(word) => {
                end.trim_start_matches([' ', '_'])
            }
            _ => rest,
        }
    });
    if rest.starts_with(|c: char| c.is_ascii_digit()) {
        rest
    } else {
        header
    }
}

pub fn is_dated(header: &str) -> bool {
    dates::is_date_or_serial(unprefixed(header))
        || weeks::label(header).is_some()
        || weeks::bare(header).is_some()
}

pub fn find(
    table: &Table,
    columns: &mut Columns,
    settings: &CountSettings,
) -> Result<Vec<DatedColumn>> {
    let place = || Place::file(&table.path);
    let dated = table
        .headers
        .iter()
        .map(|header| (unprefixed(header), place));
    let order = dates::order(dated, settings.order)?;
    let mut found = Vec::new();
    for (column, header) in table.headers.iter().enumerate() {
        let text = unprefixed(header);
        let date = |text: &str| dates::parse_or_serial(text, order);
        let ends = [" a ", " al ", " to ", " até ", " - ", " – "]
            .into_iter()
            .find_map(|word| text.split_once(word));
        let exposure = if let Some((installed, last)) =
            ends.and_then(|(first, last)| date(first).zip(date(last)))
        {
            // Sunday to Saturday names a week's days; Monday to Monday, two visits.
            let collected = add_days(last, i64::from((last - installed).num_days() % 7 == 6));
            Exposure {
                installed,
                collected,
            }
        } else if let Some(date) = date(text) {
            if header.to_lowercase().contains("instal") {
                Exposure::week_from(date)
            } else {
                Exposure::week_before(date)
            }
        } else if dates::is_date(text) {
            let problem = format!(
                "column \"{header}\" has its day and month in another order than the others"
            );
            return Err(table.error(problem, "Write dates like 2024-02-19."));
        } else if let Some(label) = weeks::label(header) {
            whole_week(settings.calendar, label, place())?
        } else {
            continue;
        };
        found.push(DatedColumn {
            column,
            when: When::Known(exposure),
        });
    }
    if found.len() > 1 {
        check_others(table, &found, columns)?;
        found.sort_by_key(|week| match week.when {
            When::Known(exposure) => Some(exposure),
            When::InYearOfRow { .. } => None,
        });
    } else if ![WEEK, DATE, COLLECTED, INSTALLED]
        .iter()
        .any(|role| columns.has(role))
    {
        let bare = without_years(table, columns, settings)?;
        if !bare.is_empty() {
            check_others(table, &bare, columns)?;
            return Ok(bare);
        }
    }
    Ok(found)
}

/// A mistyped or annotated week would drop out without a word.
fn check_others(table: &Table, found: &[DatedColumn], columns: &mut Columns) -> Result<()> {
    let shape =
        |column: usize| table.headers[column].replace(|c: char| c.is_ascii_digit() || c == ' ', "");
    for pair in found.windows(2) {
        let (before, after) = (pair[0].column, pair[1].column);
        let is_slip =
            |&column: &usize| shape(column) == shape(before) && !table.headers[column].is_empty();
        if let Some(column) = (before + 1..after).find(is_slip) {
            let problem = format!(
                "column \"{}\" stands among the weeks, but is no week or date",
                table.headers[column]
            );
            return Err(table.error(problem, "Correct its name."));
        }
    }
    let start = |header: &str| {
        header
            .find(|c: char| c.is_ascii_digit())
            .map(|digit| header[..digit].trim().to_lowercase())
    };
    let is_alike = |&(column, header): &(usize, &String)| {
        found.iter().all(|week| week.column != column)
            && start(header).is_some()
            && start(header) == start(&table.headers[found[0].column])
    };
    let skipped: Vec<_> = table
        .headers
        .iter()
        .enumerate()
        .filter(is_alike)
        .map(|(_, header)| format!("\"{header}\""))
        .collect();
    if !skipped.is_empty() {
        columns.warn(format!(
            "some columns begin like the weeks' but are no week or date, and are not read: {}.",
            some_of(skipped, 5)
        ));
    }
    Ok(())
}

/// Columns like `SE 1`, `SE 2`. A fall from the last weeks to the first starts the next year.
fn without_years(
    table: &Table,
    columns: &mut Columns,
    settings: &CountSettings,
) -> Result<Vec<DatedColumn>> {
    let numbered = |(column, header): (usize, &String)| Some((column, weeks::bare(header)?));
    let numbered: Vec<_> = table
        .headers
        .iter()
        .enumerate()
        .filter_map(numbered)
        .collect();
    if numbered.len() < FEWEST_NUMBERED_WEEKS {
        return Ok(Vec::new());
    }
    let year_column = columns.find(&YEAR)?;
    let (mut found, mut later, mut previous) = (Vec::new(), 0, None);
    // Backwards, or sorted as text, a fall starts no year.
    let is_one_year = numbered.is_sorted_by(|a, b| a.1 > b.1)
        || numbered.is_sorted_by(|a, b| a.1.to_string() < b.1.to_string());
    let mut seen = HashSet::new();
    for (column, week) in numbered {
        later += i32::from(
            !is_one_year
                && previous
                    .replace(week)
                    .is_some_and(|previous| weeks::starts_a_year(previous, week)),
        );
        if !seen.insert((later, week)) {
            let problem = format!(
                "column \"{}\" comes twice, so these are not the weeks of a year",
                table.headers[column]
            );
            return Err(table.error(
                problem,
                "Name the columns like 2024-W07, or by their dates.",
            ));
        }
        let when = match (year_column, settings.year) {
            (Some(year_column), _) => When::InYearOfRow {
                week,
                year_column,
                later,
            },
            (None, Some(year)) => When::Known(whole_week(
                settings.calendar,
                (year + later, week),
                Place::file(&table.path),
            )?),
            (None, None) => {
                let problem = format!(
                    "columns like \"{}\" are weeks without a year",
                    table.headers[column]
                );
                return Err(table
                    .error(
                        problem,
                        "Set traps.year to the year of the first, or name them like 2024-W07.",
                    )
                    .naming_key());
            }
        };
        found.push(DatedColumn { column, when });
    }
    Ok(found)
}

fn whole_week(calendar: Calendar, label: (i32, u32), place: Place) -> Result<Exposure> {
    Ok(Exposure::week_from(
        weeks::in_calendar(calendar, label, || place)?.span().first,
    ))
}

impl DatedColumn {
    pub fn exposure(&self, table: &Table, row: &Row, calendar: Calendar) -> Result<Exposure> {
        match self.when {
            When::Known(exposure) => Ok(exposure),
            When::InYearOfRow {
                week,
                year_column,
                later,
            } => {
                let year = weeks::year(row.cell(year_column));
                let year = year.ok_or_else(|| {
                    table.cell_error(row, year_column, "is not a year", "Write years like 2024.")
                })?;
                whole_week(calendar, (year + later, week), table.place(row))
            }
        }
    }
}
