//! Dates and hours as people type them.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use super::numbers::{self, is_missing};
use super::table::{Row, Table};
use super::words::{is_among, words};
use crate::domain::add_days;
use crate::error::{Place, Result};

pub const YEARS: RangeInclusive<i32> = 1850..=2200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// English, Portuguese and Spanish. Three letters or more of a name are enough.
const MONTHS: [&str; 12] = [
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre setiembre",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
];
/// A spreadsheet's numbers for the days from 1954 to 2119.
const SERIAL_DAYS: std::ops::Range<f64> = 20_000.0..80_000.0;

/// The date in `text`, which may go on with a time. `order` matters only when the year is last.
pub fn parse(text: &str, order: DateOrder) -> Option<NaiveDate> {
    in_digits(text, order).or_else(|| with_month_name(text))
}

fn in_digits(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let date = text.split([' ', 'T']).next()?;
    let mut parts: Vec<&str> = date.split(['-', '/', '.', '_']).collect();
    if let [all] = parts[..]
        && all.len() == 8
    {
        // 19 and 20 are no months, so only one of the two readings can be a date.
        parts = match all.get(4..6)? {
            "19" | "20" => vec![all.get(..2)?, all.get(2..4)?, all.get(4..)?],
            month => vec![all.get(..4)?, month, all.get(6..)?],
        };
    }
    let (year, month, day) = match (&parts[..], order) {
        (&[year, month, day], _) if year.len() == 4 => (year, month, day),
        // 24-02-19 may as well begin with its year.
        (&[.., year], _) if year.len() != 4 && !date.contains(['/', '.']) => return None,
        (&[day, month, year], DateOrder::DayFirst)
        | (&[month, day, year], DateOrder::MonthFirst) => (year, month, day),
        _ => return None,
    };
    NaiveDate::from_ymd_opt(full_year(year)?, month.parse().ok()?, day.parse().ok()?)
}

fn full_year(text: &str) -> Option<i32> {
    match (text.len(), text.parse::<u16>().ok()?.into()) {
        (2, year @ ..70) => Some(2000 + year),
        (2, year) => Some(1900 + year),
        (_, year) => YEARS.contains(&year).then_some(year),
    }
}

pub fn month_number(word: &str) -> Option<u32> {
    let begins =
        |names: &&str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
    Some(MONTHS.iter().position(begins)? as u32 + 1)
}

/// `19 Feb 2024`, `Feb 19, 2024`, `19-fev-24`, `19feb2024` or `lunes, 19 de febrero de 2024`.
fn with_month_name(text: &str) -> Option<NaiveDate> {
    const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun segunda \
        terca quarta quinta sexta sabado domingo feira lunes martes miercoles jueves viernes";
    if text.len() > 60 || text.chars().filter(|c| c.is_alphabetic()).count() < 3 {
        return None;
    }
    let words = words(text);
    let runs = words.iter().flat_map(|word| {
        word.as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
    });
    let runs = runs.filter_map(|run| std::str::from_utf8(run).ok());
    let parts: Vec<&str> = runs
        .filter(|run| !is_among(run, "de del st nd rd th") && !is_among(run, WEEKDAYS))
        .collect();
    let (year, month, day) = match *parts.get(..3)? {
        [year, month, day] if year.len() == 4 && month_number(month).is_some() => {
            (year, month, day)
        }
        [day, month, year] | [month, day, year] if month_number(month).is_some() => {
            (year, month, day)
        }
        _ => return None,
    };
    NaiveDate::from_ymd_opt(full_year(year)?, month_number(month)?, day.parse().ok()?)
}

/// A date that a spreadsheet shows as its number of days, and the time of day as a fraction.
pub fn serial(text: &str) -> Option<(NaiveDate, f64)> {
    let days = numbers::parse(text).filter(|days| SERIAL_DAYS.contains(days))?;
    Some((
        add_days(NaiveDate::from_ymd_opt(1899, 12, 30)?, days as i64),
        days.fract(),
    ))
}

pub fn parse_or_serial(text: &str, order: DateOrder) -> Option<NaiveDate> {
    parse(text, order).or_else(|| Some(serial(text)?.0))
}

pub fn is_date_or_serial(text: &str) -> bool {
    is_date(text) || serial(text).is_some()
}

/// The order that the dates of `tables` show, if they all show the same. It settles a file of a
/// single week, which could not settle it alone.
fn order_among<'a>(tables: impl Iterator<Item = &'a Table>) -> Option<DateOrder> {
    let shown = |table: &Table| {
        let mut cells = table
            .headers
            .iter()
            .map(String::as_str)
            .chain(table.rows.iter().take(5000).flat_map(Row::filled));
        cells.find_map(shown_order)
    };
    let orders: Vec<DateOrder> = tables.filter_map(shown).collect();
    orders
        .first()
        .copied()
        .filter(|first| orders.iter().all(|order| order == first))
}

fn shown_order(text: &str) -> Option<DateOrder> {
    match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| in_digits(text, order)) {
        [Some(_), None] if text.contains(['/', '.', '-', '_']) => Some(DateOrder::DayFirst),
        [None, Some(_)] if text.contains(['/', '.', '-', '_']) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

/// What is known of the order before a file's own dates are looked at.
#[derive(Clone, Copy)]
pub struct OrderHints {
    pub stated: Option<DateOrder>,
    pub in_other_files: Option<DateOrder>,
    /// The pipeline file's section.
    pub section: &'static str,
}

impl OrderHints {
    /// For each of `tables`, which are read as one.
    pub fn among<'a>(
        tables: impl ExactSizeIterator<Item = &'a Table>,
        stated: Option<DateOrder>,
        section: &'static str,
    ) -> Self {
        Self {
            stated,
            in_other_files: (tables.len() > 1).then(|| order_among(tables)).flatten(),
            section,
        }
    }
}

pub fn is_date(text: &str) -> bool {
    parse(text, DateOrder::DayFirst)
        .or(parse(text, DateOrder::MonthFirst))
        .is_some()
}

/// One order of day and month for all of `texts`, never one for each.
pub fn order<'a>(
    texts: impl Iterator<Item = (&'a str, impl FnOnce() -> Place)>,
    hints: OrderHints,
) -> Result<DateOrder> {
    let section = hints.section;
    if let Some(order) = hints.stated {
        return Ok(order);
    }
    let mut ambiguous = None;
    for (text, place) in texts {
        match (
            parse(text, DateOrder::DayFirst),
            parse(text, DateOrder::MonthFirst),
        ) {
            (Some(_), None) => return Ok(DateOrder::DayFirst),
            (None, Some(_)) => return Ok(DateOrder::MonthFirst),
            (one, other) if one != other && ambiguous.is_none() => {
                ambiguous = Some((text, place()))
            }
            _ => {}
        }
    }
    if let Some(order) = hints.in_other_files {
        return Ok(order);
    }
    ambiguous.map_or(Ok(DateOrder::DayFirst), |(text, place)| {
        Err(place
            .error(
                format!(
                    "\"{text}\" may have the day or the month first, and no other date settles it"
                ),
                format!("Set {section}.date_order to \"dmy\" or \"mdy\"."),
            )
            .naming_key())
    })
}

/// Reads some columns of a table as dates, all in one order.
pub struct DateColumns<'a> {
    table: &'a Table,
    order: DateOrder,
}

impl<'a> DateColumns<'a> {
    pub fn new(table: &'a Table, columns: &[usize], hints: OrderHints) -> Result<Self> {
        columns
            .iter()
            .try_for_each(|&column| refuse_half_converted(table, column))?;
        let texts = table.rows.iter().flat_map(|row| {
            let text = move |&column: &usize| (row.cell(column), || table.place(row));
            columns.iter().map(text)
        });
        let order = order(texts, hints)?;
        Ok(Self { table, order })
    }

    pub fn get(&self, row: &Row, column: usize) -> Result<Option<NaiveDate>> {
        let text = row.cell(column);
        match parse_or_serial(text, self.order) {
            None if !is_missing(text) => {
                let problem = if is_date(text) {
                    "has its day and month in another order than the other dates"
                } else {
                    "is not a date"
                };
                Err(self
                    .table
                    .cell_error(row, column, problem, "Write dates like 2024-02-19."))
            }
            date => Ok(date),
        }
    }
}

/// A spreadsheet set to the other order turns 05/02 into 2 May, and leaves 19/02 as text.
fn refuse_half_converted(table: &Table, column: usize) -> Result<()> {
    let (converted, left): (Vec<&Row>, Vec<&Row>) = (table.rows.iter())
        .filter(|row| !is_missing(row.cell(column)))
        .partition(|row| row.is_typed(column));
    let could_swap = |row: &&Row| {
        parse(row.cell(column), DateOrder::DayFirst).is_some_and(|date| date.day() <= 12)
    };
    match (converted.first(), left.first()) {
        (Some(row), Some(_)) if converted.iter().all(could_swap) && left.iter().all(|row| shown_order(row.cell(column)).is_some()) => {
            Err(table.cell_error(
                row,
                column,
                "is stored as a date, but every date after the 12th is text, so a spreadsheet has probably swapped days and months",
                "Use the original CSV file, or import it again with the dates as text.",
            ))
        }
        _ => Ok(()),
    }
}

/// A time of day.
#[derive(Debug, PartialEq)]
pub struct Time {
    pub minute: i64,
    /// It states an offset from UTC, and so is local.
    pub is_local: bool,
}

/// From `13:00`, `1300 UTC`, `13`, `1:00 PM` or `2024-02-19T13:00-03:00`. `hhmm` says that the
/// column counts in hundreds, where a spreadsheet leaves `0` of `0000` and `30` of `0030`.
pub fn time_of_day(text: &str, hhmm: bool) -> Option<Time> {
    if let Some((_, fraction)) = serial(text) {
        return Some(Time {
            minute: (fraction * 1440.0).round() as i64,
            is_local: false,
        });
    }
    let letters: String = text.chars().filter(char::is_ascii_alphabetic).collect();
    let half = ["AM", "PM"]
        .iter()
        .position(|half| letters.to_uppercase().ends_with(half));
    let text =
        text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c.is_whitespace() || c == '.');
    let ((hour, minute), zone): ((u16, u16), _) = match text.split_once(':') {
        Some((before, after)) => {
            let hour = before.rsplit([' ', 'T']).next()?;
            (
                (hour.parse().ok()?, after.get(..2)?.parse().ok()?),
                after.split(['+', '-']).nth(1),
            )
        }
        None if is_date(text) && !text.contains([' ', 'T']) || with_month_name(text).is_some() => {
            return None;
        }
        None => {
            let number: u16 = text.rsplit([' ', 'T']).next()?.parse().ok()?;
            (
                if hhmm {
                    (number / 100, number % 100)
                } else {
                    (number, 0)
                },
                None,
            )
        }
    };
    let hour = half.map_or(hour, |half| hour % 12 + 12 * half as u16);
    (hour <= 24 && minute < 60).then(|| Time {
        minute: i64::from(hour) * 60 + i64::from(minute),
        is_local: zone.is_some_and(|zone| zone.contains(|c| ('1'..='9').contains(&c))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::date;

    fn decided(texts: &[&str]) -> Result<DateOrder> {
        let place = || Place::Argument("here".into());
        order(
            texts.iter().map(|&text| (text, place)),
            OrderHints {
                stated: None,
                in_other_files: None,
                section: "traps",
            },
        )
    }

    #[test]
    fn the_usual_spellings_give_one_date() {
        for text in [
            "2024-02-19",
            "2024/2/19",
            "20240219",
            "19/02/2024",
            "19.2.2024 14:05",
            "2024-02-19T00:00Z",
            "19/02/24",
            "19022024",
            "19 Feb 2024",
            "February 19th, 2024",
            "19-fev-24",
            "19FEB2024",
            "2024-Feb-19",
            "lunes, 19 de febrero de 2024",
            "segunda-feira, 19 de fevereiro de 2024",
        ] {
            assert_eq!(
                parse(text, DateOrder::DayFirst),
                Some(date("2024-02-19")),
                "{text}"
            );
        }
        for text in [
            "2024-02-30",
            "24-02-19",
            "Feb 2024",
            "Rua 7 de Setembro 12",
            "0024-02-19",
            "2024-W07",
            "ééééé",
            "éééé",
        ] {
            assert!(!is_date(text), "{text}");
        }
    }

    #[test]
    fn day_and_month_order_is_decided_for_the_whole_column_or_asked_for() {
        assert_eq!(
            decided(&["01/02/2024", "01/13/2024"]).unwrap(),
            DateOrder::MonthFirst
        );
        assert_eq!(
            decided(&["01/02/2024", "13/02/2024"]).unwrap(),
            DateOrder::DayFirst
        );
        let message = decided(&["01/02/2024", "08/02/2024"])
            .unwrap_err()
            .to_string();
        assert!(message.contains("traps.date_order"), "{message}");
    }

    #[test]
    fn hours_are_read_in_both_of_inmets_spellings() {
        let minute = |text, hhmm| time_of_day(text, hhmm).map(|time| time.minute);
        assert_eq!(minute("1300 UTC", true), Some(780));
        for text in [
            "13:00",
            "13",
            "1:00 PM",
            "19/02/2024 01:00:00 p. m.",
            "2024-02-19T13:00:00Z",
            "45341.541667",
        ] {
            assert_eq!(
                time_of_day(text, false),
                Some(Time {
                    minute: 780,
                    is_local: false
                }),
                "{text}"
            );
        }
        assert!(
            time_of_day("2024-02-19T13:30:00-03:00", false)
                .unwrap()
                .is_local
        );
        for text in ["2024-02-19", "19 Feb 24"] {
            assert_eq!(minute(text, false), None, "{text}");
        }
        assert_eq!(serial("45341").unwrap().0, date("2024-02-19"));
    }
}
