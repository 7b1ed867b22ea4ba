//! The weather of every day that the models simulate.

use chrono::NaiveDate;

use super::weather::Forcing;
use crate::domain::{Daily, DailyRecord, DateSpan, Weather, add_days};

/// Days simulated before the first one that counts, for the starting state to be forgotten.
pub const WARM_UP_DAYS: i64 = 365;

pub struct Drivers {
    pub days: DateSpan,
    pub temperature: Option<Daily>,
    /// `None` without a temperature.
    pub forcing: Option<Forcing>,
    pub rain: Option<Daily>,
    /// The period, made at least a year long, over which a typical year is averaged.
    pub year: DateSpan,
    /// After this day the weather is its seasonal mean.
    pub measured_until: NaiveDate,
    /// Whether every season was measured, without which those means are only the latest weather.
    pub knows_the_year: bool,
}

impl Drivers {
    /// From a year before `period` to `last`, or to the end of its first year if that is later.
    pub fn new(weather: &Weather, period: DateSpan, last: NaiveDate) -> Self {
        let year = DateSpan {
            first: period.first,
            last: period.last.max(add_days(period.first, 364)),
        };
        let days = DateSpan {
            first: add_days(period.first, -WARM_UP_DAYS),
            last: last.max(year.last),
        };
        let temperature = weather
            .temperature
            .as_ref()
            .map(|record| record.filled(days));
        let forcing = |celsius| Forcing::new(celsius, weather.rain.as_ref(), days);
        let ends = weather.records().map(|record| record.span().last);
        Self {
            days,
            forcing: temperature.as_ref().map(forcing),
            temperature,
            rain: weather.rain.as_ref().map(|record| showers(record, days)),
            year,
            knows_the_year: weather
                .records()
                .next()
                .is_some_and(|record| !record.is_shorter_than_a_year()),
            measured_until: ends.min().unwrap_or(days.first),
        }
    }

    /// From 0 after a fortnight well under 10 °C, when nothing lays, to 1 in any warm place. It
    /// keeps curves that know no biology from filling an unread winter with eggs.
    pub fn warmth(&self) -> Daily {
        let Some(temperature) = &self.temperature else {
            return Daily {
                first: self.days.first,
                values: vec![1.0; self.days.len()],
            };
        };
        let mut recent = temperature.values.first().copied().unwrap_or(0.0);
        let day = |celsius: &f64| {
            recent += (celsius - recent) / 14.0;
            1.0 / (1.0 + ((10.0 - recent) / 1.5).exp())
        };
        Daily {
            first: self.days.first,
            values: temperature.values.iter().map(day).collect(),
        }
    }
}

/// Before the record, the same days of its own years: a seasonal mean never floods a hole.
fn showers(rain: &DailyRecord, days: DateSpan) -> Daily {
    let before = DateSpan {
        first: days.first,
        last: add_days(rain.span().first, -1).min(days.last),
    };
    let mut filled = rain.filled_by_season(days);
    filled.values[..before.len()].copy_from_slice(&rain.filled(before).values);
    filled
}
