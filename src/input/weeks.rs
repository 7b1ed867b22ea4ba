//! Week labels as people type them.

use std::collections::BTreeSet;

use super::table::{Row, TextTable};
use super::words::{is_among, words};
use super::{YEARS, numbers};
use crate::domain::{Calendar, Week};
use crate::error::{Place, Result};
use crate::words::phrase;

const WORDS: &str = "w wk week s se sem semana epi ew epiweek iso epidemiologica epidemiological de of n no x eggs ovos huevos";

/// A fall in week numbers by over half a year is a new year, and not columns out of order.
const HALF_YEAR_WEEKS: u32 = 26;
/// A longer break between the weeks that were read is taken for the break between two seasons.
const LONGEST_BREAK_WEEKS: u32 = 8;

/// The runs of digits in `text`, if all its words go with a week.
fn digits(text: &str) -> Option<Vec<&str>> {
    let goes_with_a_week = |word: &String| {
        word.split(|c: char| c.is_ascii_digit())
            .all(|part| part.is_empty() || is_among(part, WORDS))
    };
    let is_plain = |byte: u8| !byte.is_ascii_alphabetic() && byte.is_ascii() || byte == b'W';
    let fits = text.bytes().all(is_plain) || words(text).iter().all(goes_with_a_week);
    let runs = text.split(|c: char| !c.is_ascii_digit());
    fits.then(|| runs.filter(|run| !run.is_empty()).collect())
}

/// `(year, week)` from `2024-W07`, `2024W7`, `2024_07`, `202407`, `SE 07/2024` and the like.
pub fn label(text: &str) -> Option<(i32, u32)> {
    let (year, week) = match digits(text.strip_suffix(".0").unwrap_or(text))?[..] {
        [both] if both.len() == 6 => both.split_at(4),
        [year, week] | [week, year] if year.len() == 4 && week.len() <= 2 => (year, week),
        _ => return None,
    };
    let year = year.parse().ok().filter(|year| YEARS.contains(year))?;
    Some((year, week.parse().ok()?))
}

/// A week without its year: `7`, `SE 07` or `Semana 7`.
pub fn bare(text: &str) -> Option<u32> {
    let text = text.strip_suffix(".0").unwrap_or(text);
    match digits(text)?[..] {
        [week] if week.len() <= 2 && !text.starts_with('-') => {
            week.parse().ok().filter(|week| (1..=53).contains(week))
        }
        _ => None,
    }
}

/// The one year in `text`, as in `2024` or `Ovos 2024`.
pub fn year(text: &str) -> Option<i32> {
    let in_range = |number: f64| {
        (number.fract() == 0.0 && YEARS.contains(&(number as i32))).then_some(number as i32)
    };
    let runs = text.split(|c: char| !c.is_ascii_digit());
    let mut years = runs.filter_map(|run| in_range(run.parse().ok()?));
    let only = years.next().filter(|_| years.next().is_none());
    only.or_else(|| in_range(numbers::parse_as_thousands(text)?))
}

/// Whether a column for `week` after one for `previous` is in the next year.
pub fn starts_a_year(previous: u32, week: u32) -> bool {
    previous > week + HALF_YEAR_WEEKS
}

pub fn in_calendar(
    calendar: Calendar,
    (year, number): (i32, u32),
    place: impl FnOnce() -> Place,
) -> Result<Week> {
    calendar.week(year, number).ok_or_else(|| {
        let (problem, other) = match calendar {
            Calendar::Epi => (phrase!("no_epi_week", year, number), "iso"),
            Calendar::Iso => (phrase!("no_iso_week", year, number), "epi"),
        };
        place().error(
            problem,
            format!("Correct the week, or set period.weeks = \"{other}\" if the file counts weeks that way."),
        ).naming_key()
    })
}

/// A week as a file gives it, which the calendar may not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StatedWeek {
    pub year: Option<i32>,
    pub number: u32,
}

/// A column of weeks, whose year is in the same cell, in another column or in the settings.
pub struct WeekColumn<'a> {
    table: &'a TextTable,
    pub column: usize,
    year_column: Option<usize>,
    year: Option<i32>,
    calendar: Calendar,
    /// Advice on how to give the year, which names a key.
    mend: &'static str,
}

impl<'a> WeekColumn<'a> {
    pub fn new(
        table: &'a TextTable,
        column: usize,
        (year_column, year): (Option<usize>, Option<i32>),
        calendar: Calendar,
        mend: &'static str,
    ) -> Result<Self> {
        // For `2024.07`: how many digits follow the mark, and whether the first is 0.
        let decimals = |row: &Row| {
            let (year, week) = row.cell(column).split_once(['.', ','])?;
            (year.len() == 4).then(|| (week.len(), week.starts_with('0')))
        };
        let has_padded = table.rows.iter().any(|r| decimals(r) == Some((2, true)));
        let cut = table.rows.iter().find(|row| {
            matches!(decimals(row), Some((1, false))) && (has_padded || row.is_typed(column))
        });
        if let Some(row) = cut {
            let problem = "is a week stored as a decimal number, which loses the 0 of week 10";
            return Err(table.cell_error(row, column, problem, "Write weeks like 2024-W10."));
        }
        if year.is_some() && year_column.is_none() {
            let numbers: BTreeSet<u32> = table.column(column).filter_map(bare).collect();
            // Weeks at both ends of a year, with months unread between, probably span a new year.
            let mut pairs = numbers.iter().zip(numbers.iter().skip(1));
            let has_a_gap = pairs.any(|(a, b)| b - a > LONGEST_BREAK_WEEKS);
            if has_a_gap && numbers.first() <= Some(&2) && numbers.last() >= Some(&51) {
                let problem =
                    "its weeks seem to run through a new year, so one year cannot date them all";
                return Err(table.error(problem, mend).naming_key());
            }
        }
        Ok(Self {
            table,
            column,
            year_column,
            year,
            calendar,
            mend,
        })
    }

    /// The row's week as it is written.
    pub fn stated(&self, row: &Row) -> Option<StatedWeek> {
        let text = row.cell(self.column);
        let (year, number) = match label(text) {
            Some((year, number)) => (Some(year), number),
            None => (
                self.year_column.map_or(self.year, |c| year(row.cell(c))),
                bare(text).or(text.parse().ok())?,
            ),
        };
        Some(StatedWeek { year, number })
    }

    pub fn get(&self, row: &Row) -> Result<Week> {
        self.of(self.stated(row), row)
    }

    /// The week that was `stated` in `row`.
    pub fn of(&self, stated: Option<StatedWeek>, row: &Row) -> Result<Week> {
        let label = stated.and_then(|week| Some((week.year?, week.number)));
        let label = label.ok_or_else(|| {
            let problem = phrase!("not_a_week");
            let error = self.table.cell_error(row, self.column, problem, self.mend);
            error.naming_key()
        })?;
        in_calendar(self.calendar, label, || self.table.place(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn week_labels_are_told_from_other_headers() {
        for text in [
            "2024-W07",
            "2024w7",
            "W2024_07",
            "202407",
            "202407.0",
            "SE 07/2024",
            "ovos_2024_07",
            "Semana epidemiológica 7 de 2024",
        ] {
            assert_eq!(label(text), Some((2024, 7)), "{text}");
        }
        for text in [
            "pop2010",
            "temp_2024_07",
            "2024-02-19",
            "7",
            "2024",
            "第7週2024",
        ] {
            assert_eq!(label(text), None, "{text}");
        }
        assert_eq!(["7", "7.0", "SE 07", "Semana 7"].map(bare), [Some(7); 4]);
        assert_eq!(["0", "54", "T07", "-7", "7.5"].map(bare), [None; 5]);
        assert_eq!(
            ["2024", "2.024", "Ovos 2024", "2023-2024"].map(year),
            [Some(2024), Some(2024), Some(2024), None]
        );
    }
}
