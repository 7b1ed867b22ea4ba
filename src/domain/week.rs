//! Epidemiological and ISO weeks, and spans of days.

use std::fmt;

use chrono::{Datelike, NaiveDate, TimeDelta, Weekday};

use crate::words::{Message, ToMessage, Words, phrase};

pub const DAYS_PER_YEAR: f64 = 365.25;

/// `date` moved by `days`, stopping at the ends of the calendar.
pub fn add_days(date: NaiveDate, days: i64) -> NaiveDate {
    TimeDelta::try_days(days)
        .and_then(|delta| date.checked_add_signed(delta))
        .unwrap_or(if days < 0 {
            NaiveDate::MIN
        } else {
            NaiveDate::MAX
        })
}

/// The days from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct DateSpan {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

impl DateSpan {
    pub fn len(self) -> usize {
        usize::try_from((self.last - self.first).num_days() + 1).unwrap_or(0)
    }

    pub fn days(self) -> impl Iterator<Item = NaiveDate> {
        self.first.iter_days().take(self.len())
    }
}

impl ToMessage for DateSpan {
    fn to_message(&self) -> Message {
        match self.first == self.last {
            true => self.first.to_message(),
            false => phrase!("span", first = self.first, last = self.last),
        }
    }
}

impl fmt::Display for DateSpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.first == self.last {
            write!(f, "{}", self.first)
        } else {
            write!(f, "{} to {}", self.first, self.last)
        }
    }
}

/// In both calendars week 1 is the one that holds 4 January; they differ in the first weekday.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calendar {
    /// Sunday to Saturday.
    Epi,
    /// Monday to Sunday.
    Iso,
}

impl Calendar {
    pub fn week_of(self, date: NaiveDate) -> Week {
        let first_day = match self {
            Self::Epi => Weekday::Sun,
            Self::Iso => Weekday::Mon,
        };
        Week {
            start: add_days(date, -i64::from(date.weekday().days_since(first_day))),
        }
    }

    /// `None` when that year has no such week.
    pub fn week(self, year: i32, number: u32) -> Option<Week> {
        let first = self.week_of(NaiveDate::from_ymd_opt(year, 1, 4)?);
        let week = first.after(i64::from(number) - 1);
        (week.year_and_number() == (year, number)).then_some(week)
    }
}

/// Seven days of the pipeline's calendar, epidemiological or ISO. It displays as `2024-W07`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize, serde::Serialize,
)]
#[serde(transparent)]
pub struct Week {
    start: NaiveDate,
}

impl Week {
    /// A Sunday, or a Monday in the ISO calendar.
    pub fn first_day(self) -> NaiveDate {
        self.start
    }

    pub(crate) fn span(self) -> DateSpan {
        DateSpan {
            first: self.start,
            last: add_days(self.start, 6),
        }
    }

    pub(crate) fn middle(self) -> NaiveDate {
        add_days(self.start, 3)
    }

    pub(crate) fn after(self, weeks: i64) -> Self {
        Self {
            start: add_days(self.start, 7 * weeks),
        }
    }

    pub(crate) fn weeks_since(self, earlier: Self) -> i64 {
        (self.start - earlier.start).num_weeks()
    }

    /// Every week from this one to `last`.
    pub(crate) fn through(self, last: Self) -> Vec<Self> {
        (0..=last.weeks_since(self))
            .map(|n| self.after(n))
            .collect()
    }

    /// A week belongs to the year that holds most of it, and so its fourth day.
    pub(crate) fn year_and_number(self) -> (i32, u32) {
        let middle = self.middle();
        (middle.year(), middle.ordinal0() / 7 + 1)
    }
}

impl ToMessage for Week {
    fn to_message(&self) -> Message {
        let (year, number) = self.year_and_number();
        phrase!(
            "week_label",
            year,
            number = Message::Fixed(format!("{number:02}"))
        )
    }
}

impl Week {
    /// "2024-W07 · 11 Feb – 17 Feb 2024 · forecast".
    pub fn caption(self, is_forecast: bool, words: &Words) -> String {
        let mut parts = vec![
            words.say(self),
            words.days(self.first_day(), self.span().last),
        ];
        parts.extend(is_forecast.then(|| words.get("forecast")));
        parts.join(" · ")
    }
}

impl fmt::Display for Week {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, number) = self.year_and_number();
        write!(f, "{year}-W{number:02}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::date;

    #[test]
    fn long_years_have_a_week_53_in_their_own_calendar() {
        let long = |calendar: Calendar| -> Vec<i32> {
            (2005..2028)
                .filter(|&year| calendar.week(year, 53).is_some())
                .collect()
        };
        assert_eq!(long(Calendar::Epi), [2008, 2014, 2020, 2025]);
        assert_eq!(long(Calendar::Iso), [2009, 2015, 2020, 2026]);
        assert_eq!(Calendar::Epi.week(2024, 0), None);
    }

    #[test]
    fn epidemiological_2026_starts_on_4_january() {
        let week = Calendar::Epi.week(2026, 1).unwrap();
        assert_eq!(week.first_day(), date("2026-01-04"));
        assert_eq!(week.after(-1).to_string(), "2025-W53");
    }

    #[test]
    fn iso_weeks_agree_with_chrono_on_every_day() {
        for day in date("1999-01-01").iter_days().take(12_000) {
            let (week, iso) = (Calendar::Iso.week_of(day), day.iso_week());
            assert_eq!(week.year_and_number(), (iso.year(), iso.week()));
            assert_eq!(Calendar::Iso.week(iso.year(), iso.week()), Some(week));
        }
    }
}
