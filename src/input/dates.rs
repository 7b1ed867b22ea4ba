//! Dates, hours and week labels as people type them.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::numbers::is_missing;
use super::table::{Row, Table};
use crate::error::{Place, Result};

pub const YEARS: RangeInclusive<i32> = 1850..=2200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// The date in `text`, which may go on with a time. `order` matters only when the year is last.
pub fn parse(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let date = text.split([' ', 'T']).next()?;
    let parts: Vec<&str> = date.split(['-', '/', '.', '_']).collect();
    let (year, month, day) = match (&parts[..], order) {
        (&[all], _) if all.len() == 8 => (all.get(..4)?, all.get(4..6)?, all.get(6..)?),
        (&[year, month, day], _) if year.len() == 4 => (year, month, day),
        (&[day, month, year], DateOrder::DayFirst)
        | (&[month, day, year], DateOrder::MonthFirst) => (year, month, day),
        _ => return None,
    };
    let year = year.parse().ok().filter(|year| YEARS.contains(year))?;
    NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
}

pub fn is_date(text: &str) -> bool {
    parse(text, DateOrder::DayFirst)
        .or(parse(text, DateOrder::MonthFirst))
        .is_some()
}

/// One order of day and month for all of `texts`, never one for each.
pub fn order<'a>(
    texts: impl Iterator<Item = (&'a str, impl FnOnce() -> Place)>,
    stated: Option<DateOrder>,
    section: &str,
) -> Result<DateOrder> {
    if let Some(order) = stated {
        return Ok(order);
    }
    let mut doubtful = None;
    for (text, place) in texts {
        match (
            parse(text, DateOrder::DayFirst),
            parse(text, DateOrder::MonthFirst),
        ) {
            (Some(_), None) => return Ok(DateOrder::DayFirst),
            (None, Some(_)) => return Ok(DateOrder::MonthFirst),
            (one, other) if one != other && doubtful.is_none() => doubtful = Some((text, place())),
            _ => {}
        }
    }
    doubtful.map_or(Ok(DateOrder::DayFirst), |(text, place)| {
        Err(place.error(
            format!("\"{text}\" may have the day or the month first, and no other date settles it"),
            format!("Set {section}.date_order to \"dmy\" or \"mdy\"."),
        ))
    })
}

/// Reads some columns of a table as dates, all in one order.
pub struct DateColumns<'a> {
    table: &'a Table,
    order: DateOrder,
}

impl<'a> DateColumns<'a> {
    pub fn new(
        table: &'a Table,
        columns: &[usize],
        stated: Option<DateOrder>,
        section: &str,
    ) -> Result<Self> {
        let texts = table.rows.iter().flat_map(|row| {
            let text = move |&column: &usize| (row.cell(column), || table.place(row));
            columns.iter().map(text)
        });
        let order = order(texts, stated, section)?;
        Ok(Self { table, order })
    }

    pub fn get(&self, row: &Row, column: usize) -> Result<Option<NaiveDate>> {
        let text = row.cell(column);
        match parse(text, self.order) {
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

/// Minutes after midnight, from `13:00`, `1300 UTC`, `13` or `2024-02-19T13:00`. `hhmm` says that
/// the column counts in hundreds, where a spreadsheet leaves `0` of `0000` and `30` of `0030`.
pub fn minute_of_day(text: &str, hhmm: bool) -> Option<i64> {
    let time = text
        .trim_end_matches(['U', 'T', 'C', 'Z', ' '])
        .rsplit([' ', 'T'])
        .next()?;
    let (hour, minute): (u16, u16) = match time.split_once(':') {
        Some((hour, rest)) => (hour.parse().ok()?, rest.get(..2)?.parse().ok()?),
        None if hhmm => time.parse().map(|n: u16| (n / 100, n % 100)).ok()?,
        None => (time.parse().ok()?, 0),
    };
    (hour <= 24 && minute < 60).then(|| i64::from(hour) * 60 + i64::from(minute))
}

/// `(year, week)` from `2024-W07`, `2024W7`, `2024_07`, `202407`, `SE 07/2024` and the like.
pub fn week_label(text: &str) -> Option<(i32, u32)> {
    const WORDS: [&str; 11] = [
        "w", "wk", "week", "s", "se", "sem", "semana", "x", "eggs", "ovos", "huevos",
    ];
    let mut words = text
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty());
    if !words.all(|word| WORDS.iter().any(|known| word.eq_ignore_ascii_case(known))) {
        return None;
    }
    let numbers = text.split(|c: char| !c.is_ascii_digit());
    let (year, week) = match numbers.filter(|n| !n.is_empty()).collect::<Vec<_>>()[..] {
        [both] if both.len() == 6 => both.split_at(4),
        [year, week] | [week, year] if year.len() == 4 && week.len() <= 2 => (year, week),
        _ => return None,
    };
    Some((
        year.parse().ok().filter(|year| YEARS.contains(year))?,
        week.parse().ok()?,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::date;

    fn decided(texts: &[&str]) -> Result<DateOrder> {
        let place = || Place::Argument("here".into());
        order(texts.iter().map(|&text| (text, place)), None, "traps")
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
        ] {
            assert_eq!(
                parse(text, DateOrder::DayFirst),
                Some(date("2024-02-19")),
                "{text}"
            );
        }
        for text in [
            "2024-02-30",
            "19/02/24",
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
        assert_eq!(minute_of_day("1300 UTC", true), Some(780));
        assert_eq!(minute_of_day("13:00", false), Some(780));
        assert_eq!(minute_of_day("2024-02-19T13:30:00Z", false), Some(810));
        assert_eq!(minute_of_day("13", false), Some(780));
        assert_eq!(minute_of_day("2024-02-19", false), None);
    }

    #[test]
    fn week_labels_are_told_from_other_headers() {
        for text in [
            "2024-W07",
            "2024w7",
            "W2024_07",
            "202407",
            "SE 07/2024",
            "ovos_2024_07",
        ] {
            assert_eq!(week_label(text), Some((2024, 7)), "{text}");
        }
        for text in ["pop2010", "temp_2024_07", "2024-02-19", "7", "2024"] {
            assert_eq!(week_label(text), None, "{text}");
        }
    }
}
