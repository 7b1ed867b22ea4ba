//! Dates and hours as people type them.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use super::numbers::{self, is_missing};
use super::table::{Row, TextTable};
use super::words::{as_value, is_among, words};
use crate::domain::add_days;
use crate::error::{Place, Result};
use crate::words::phrase;

pub const YEARS: RangeInclusive<i32> = 1850..=2200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

pub const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];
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

pub const MINUTES_PER_DAY: i64 = 24 * 60;
/// A file that shows its order of day and month at all does so within this many rows.
const ROWS_TO_SHOW_ORDER: usize = 5000;
/// Longer text is a note, and is not worth searching for a month's name.
const LONGEST_DATE_BYTES: usize = 60;
const ISO_DATE_BYTES: usize = "2024-02-19".len();

/// The date in `text`, which may go on with a time or a range's end. `order` matters only when the year is last.
pub fn parse(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let text = iso_interval(text).map_or(text, |(start, _)| start);
    in_digits(text, order).or_else(|| with_month_name(text))
}

fn in_digits(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let end = text.bytes().position(|byte| matches!(byte, b' ' | b'T'));
    let date = &text[..end.unwrap_or(text.len())];
    if date.bytes().any(|byte| byte.is_ascii_alphabetic()) {
        return None;
    }
    let mut split = date.split(['-', '/', '.', '_']);
    let parts = match [(); 4].map(|()| split.next()) {
        // 19 and 20 are no months, so only one of the two readings can be a date.
        [Some(all), None, ..] if all.len() == 8 => match all.get(4..6)? {
            "19" | "20" => [all.get(..2)?, all.get(2..4)?, all.get(4..)?],
            month => [all.get(..4)?, month, all.get(6..)?],
        },
        [first, second, third, None] => [first?, second?, third?],
        _ => return None,
    };
    let (year, month, day) = match (&parts, order) {
        (&[year, month, day], _) if year.len() == 4 => (year, month, day),
        // 24-02-19 may as well begin with its year.
        (&[.., year], _) if year.len() != 4 && !date.contains(['/', '.']) => return None,
        (&[day, month, year], DateOrder::DayFirst)
        | (&[month, day, year], DateOrder::MonthFirst) => (year, month, day),
    };
    NaiveDate::from_ymd_opt(full_year(year)?, month.parse().ok()?, day.parse().ok()?)
}

/// Two digits stand for a year from 1970 to 2069.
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
    if text.len() > LONGEST_DATE_BYTES || text.chars().filter(|c| c.is_alphabetic()).count() < 3 {
        return None;
    }
    let words = words(text);
    let same_kind = |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit();
    let runs = words.iter().flat_map(|w| w.as_bytes().chunk_by(same_kind));
    let mut parts: Vec<&str> = runs.filter_map(|run| str::from_utf8(run).ok()).collect();
    parts.retain(|run| !is_among(run, "de del st nd rd th") && !is_among(run, WEEKDAYS));
    let is_month = |word| month_number(word).is_some();
    let (year, month, day) = match *parts.get(..3)? {
        [year, month, day] if year.len() == 4 && is_month(month) => (year, month, day),
        [day, month, year] | [month, day, year] if is_month(month) => (year, month, day),
        _ => return None,
    };
    NaiveDate::from_ymd_opt(full_year(year)?, month_number(month)?, day.parse().ok()?)
}

/// A date that a spreadsheet shows as its number of days, and the time of day as a fraction.
pub fn serial(text: &str) -> Option<(NaiveDate, f64)> {
    let days = numbers::parse(text).filter(|days| SERIAL_DAYS.contains(days))?;
    let day_zero = NaiveDate::from_ymd_opt(1899, 12, 30)?;
    Some((add_days(day_zero, days as i64), days.fract()))
}

/// For a cell or a header of `table`, whose workbook may count its days from 1904.
pub fn parse_or_serial(text: &str, order: DateOrder, table: &TextTable) -> Option<NaiveDate> {
    const DAYS_1900_TO_1904: i64 = 1462;
    let later = DAYS_1900_TO_1904 * i64::from(table.has_1904_epoch);
    parse(text, order).or_else(|| Some(add_days(serial(text)?.0, later)))
}

/// The days of installation and of collection, from a range like `3/6/2024 a 10/6/2024` or an ISO 8601 interval.
pub fn range(text: &str, order: DateOrder) -> Option<[NaiveDate; 2]> {
    if let Some((start, end)) = iso_interval(text) {
        // The end may leave out what it shares with the start, as in `2024-06-03/10`.
        let day = end
            .split('T')
            .next()
            .filter(|day| !day.contains(':'))
            .unwrap_or_default();
        let end = format!(
            "{}{day}",
            start.get(..ISO_DATE_BYTES.checked_sub(day.len())?)?
        );
        return Some([in_digits(start, order)?, in_digits(&end, order)?]);
    }
    let joins = [" a ", " al ", " to ", " até ", " - ", " – "];
    let (first, last) = joins.iter().find_map(|word| text.split_once(word))?;
    let (first, last) = (parse(first, order)?, parse(last, order)?);
    // Sunday to Saturday lists the days of exposure, so collection was the day after.
    // Monday to Monday gives the two visits themselves.
    Some([
        first,
        add_days(last, i64::from((last - first).num_days() % 7 == 6)),
    ])
}

fn iso_interval(text: &str) -> Option<(&str, &str)> {
    let is_iso =
        |(start, _): &(&str, &str)| start.len() >= ISO_DATE_BYTES && start.as_bytes()[4] == b'-';
    text.split_once('/').filter(is_iso)
}

pub fn is_date_or_serial(text: &str) -> bool {
    is_date(text) || serial(text).is_some()
}

/// The order of day and month in `tables`, if all that show one agree. A file of a single week
/// often cannot show its own.
pub fn order_among<'a>(tables: impl Iterator<Item = &'a TextTable>) -> Option<DateOrder> {
    let shown = |table: &TextTable| {
        let headers = table.headers.iter().map(String::as_str);
        let cells = table
            .rows
            .iter()
            .take(ROWS_TO_SHOW_ORDER)
            .flat_map(Row::filled);
        headers.chain(cells).find_map(shown_order)
    };
    let mut orders = tables.filter_map(shown);
    let first = orders.next()?;
    orders.all(|order| order == first).then_some(first)
}

fn shown_order(text: &str) -> Option<DateOrder> {
    match ORDERS.map(|order| in_digits(text, order)) {
        [Some(_), None] if text.contains(['/', '.', '-', '_']) => Some(DateOrder::DayFirst),
        [None, Some(_)] if text.contains(['/', '.', '-', '_']) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

/// What is known of the order before a file's own dates are looked at.
#[derive(Clone, Copy)]
pub struct OrderHints {
    pub stated: Option<DateOrder>,
    /// As other files show it, or a column of weeks.
    pub from_elsewhere: Option<DateOrder>,
    /// Where the key `date_order` is, such as `traps`.
    pub section: &'static str,
}

impl OrderHints {
    /// For each of `tables`, which are read as one.
    pub fn among<'a>(
        tables: impl ExactSizeIterator<Item = &'a TextTable>,
        stated: Option<DateOrder>,
        section: &'static str,
    ) -> Self {
        Self {
            stated,
            from_elsewhere: (tables.len() > 1).then(|| order_among(tables)).flatten(),
            section,
        }
    }
}

pub fn is_date(text: &str) -> bool {
    ORDERS.iter().any(|&order| parse(text, order).is_some())
}

/// One order of day and month for all of `texts`, never one for each.
pub fn order<'a>(
    texts: impl Iterator<Item = (&'a str, impl FnOnce() -> Place)>,
    hints: OrderHints,
) -> Result<DateOrder> {
    if let Some(order) = hints.stated {
        return Ok(order);
    }
    let (mut ambiguous, mut seen) = (None, HashSet::new());
    for (text, place) in texts.filter(|&(text, _)| seen.insert(text)) {
        match ORDERS.map(|order| parse(text, order)) {
            [Some(_), None] => return Ok(DateOrder::DayFirst),
            [None, Some(_)] => return Ok(DateOrder::MonthFirst),
            [one, other] if one != other && ambiguous.is_none() => {
                ambiguous = Some((text, place()))
            }
            _ => {}
        }
    }
    let (None, Some((text, place))) = (hints.from_elsewhere, ambiguous) else {
        return Ok(hints.from_elsewhere.unwrap_or(DateOrder::DayFirst));
    };
    let problem =
        format!("\"{text}\" may have the day or the month first, and no other date settles it");
    let mend = format!("Set {}.date_order to \"dmy\" or \"mdy\".", hints.section);
    Err(place.error(problem, mend).naming_key())
}

/// Reads some columns of a table as dates, all in one order.
pub struct DateColumns<'a> {
    table: &'a TextTable,
    order: DateOrder,
    /// The user's own marks for no date, and the key that lists them.
    missing: Option<(&'a [String], &'static str)>,
}

impl<'a> DateColumns<'a> {
    pub fn new(table: &'a TextTable, columns: &[usize], hints: OrderHints) -> Result<Self> {
        columns
            .iter()
            .try_for_each(|&column| refuse_half_converted(table, column))?;
        let texts = table.rows.iter().flat_map(|row| {
            let text = move |&column: &usize| (row.cell(column), || table.place(row));
            columns.iter().map(text)
        });
        let order = order(texts, hints)?;
        Ok(Self {
            table,
            order,
            missing: None,
        })
    }

    /// Takes the `marks` that the setting `key` lists for no date.
    pub fn with_missing(self, marks: &'a [String], key: &'static str) -> Self {
        Self {
            missing: Some((marks, key)),
            ..self
        }
    }

    pub fn get(&self, row: &Row, column: usize) -> Result<Option<NaiveDate>> {
        let text = row.cell(column);
        if is_missing(text)
            || self
                .missing
                .is_some_and(|(marks, _)| numbers::is_listed(text, marks))
        {
            return Ok(None);
        }
        let error = || {
            let mend = "Write dates like 2024-02-19.";
            let error = |problem, mend: &str| self.table.cell_error(row, column, problem, mend);
            match self.missing {
                _ if is_date(text) => error(phrase!("other_date_order"), mend),
                None => error(phrase!("not_a_date"), mend),
                Some((_, key)) => {
                    let mend = format!(
                        "{mend} To leave such rows out, set {key} = [{}].",
                        as_value(text)
                    );
                    error(phrase!("not_a_date"), &mend).naming_key()
                }
            }
        };
        parse_or_serial(text, self.order, self.table)
            .map(Some)
            .ok_or_else(error)
    }

    /// The two ends of a cell that holds a [`range`] of days.
    pub fn range(&self, row: &Row, column: usize) -> Option<[NaiveDate; 2]> {
        let text = Some(row.cell(column)).filter(|text| text.len() > ISO_DATE_BYTES)?;
        range(text, self.order).filter(|[start, end]| start != end)
    }
}

/// A spreadsheet set to the other order turns 05/02 into 2 May, and leaves 19/02 as text.
fn refuse_half_converted(table: &TextTable, column: usize) -> Result<()> {
    if !table.rows.iter().any(|row| row.is_typed(column)) {
        return Ok(());
    }
    let (converted, left): (Vec<&Row>, Vec<&Row>) = (table.rows.iter())
        .filter(|row| !is_missing(row.cell(column)))
        .partition(|row| row.is_typed(column));
    let could_swap = |row: &&Row| {
        parse(row.cell(column), DateOrder::DayFirst).is_some_and(|date| date.day() <= 12)
    };
    let could_not_swap = |row: &&Row| shown_order(row.cell(column)).is_some();
    let is_mixed = !converted.is_empty() && !left.is_empty();
    if is_mixed && converted.iter().all(could_swap) && left.iter().all(could_not_swap) {
        let problem = "is stored as a date, but every date after the 12th is text, so a spreadsheet has probably swapped days and months";
        let mend = "Use the original CSV file, or import it again with the dates as text.";
        return Err(table.cell_error(converted[0], column, problem, mend));
    }
    Ok(())
}

/// A time of day. The default is midnight.
#[derive(Debug, Default, PartialEq)]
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
            minute: (fraction * MINUTES_PER_DAY as f64).round() as i64,
            is_local: false,
        });
    }
    let letters: String = text.chars().filter(char::is_ascii_alphabetic).collect();
    let letters = letters.to_uppercase();
    let half = ["AM", "PM"].iter().position(|half| letters.ends_with(half));
    let text =
        text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c.is_whitespace() || c == '.');
    let last_number = |text: &str| text.rsplit([' ', 'T']).next()?.parse::<u16>().ok();
    let (hour, minute, zone) = match text.split_once(':') {
        Some((before, after)) => {
            let zone = after.split(['+', '-']).nth(1).unwrap_or_default();
            (last_number(before)?, after.get(..2)?.parse().ok()?, zone)
        }
        None if is_date(text) && !text.contains([' ', 'T']) => return None,
        None if with_month_name(text).is_some() => return None,
        None if hhmm => (last_number(text)? / 100, last_number(text)? % 100, ""),
        None => (last_number(text)?, 0, ""),
    };
    let hour = half.map_or(hour, |half| hour % 12 + 12 * half as u16);
    (hour <= 24 && minute < 60).then(|| Time {
        minute: i64::from(hour) * 60 + i64::from(minute),
        is_local: zone.contains(|c| ('1'..='9').contains(&c)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::date;

    fn decided(texts: &[&str]) -> Result<DateOrder> {
        let place = || Place::Argument("here".into());
        let hints = OrderHints::among([].into_iter(), None, "traps");
        order(texts.iter().map(|&text| (text, place)), hints)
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
            let found = parse(text, DateOrder::DayFirst);
            assert_eq!(found, Some(date("2024-02-19")), "{text}");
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
        let beside = |other| decided(&["01/02/2024", other]);
        assert_eq!(beside("01/13/2024").unwrap(), DateOrder::MonthFirst);
        assert_eq!(beside("13/02/2024").unwrap(), DateOrder::DayFirst);
        let message = beside("08/02/2024").unwrap_err().to_string();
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
            let time = time_of_day(text, false).expect(text);
            assert_eq!((time.minute, time.is_local), (780, false), "{text}");
        }
        let with_offset = time_of_day("2024-02-19T13:30:00-03:00", false);
        assert!(with_offset.unwrap().is_local);
        for text in ["2024-02-19", "19 Feb 24"] {
            assert_eq!(minute(text, false), None, "{text}");
        }
        assert_eq!(serial("45341").unwrap().0, date("2024-02-19"));
    }
}
