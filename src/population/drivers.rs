//! The weather of every day that the models simulate.

use chrono::NaiveDate;

use super::weather::Forcing;
use crate::domain::{Daily, DateSpan, Weather, add_days};

/// Days simulated before the first one that counts, for the starting state to be forgotten.
pub const WARM_UP_DAYS: i64 = 365;

pub struct Drivers {
    pub temperature: Daily,
    pub forcing: Forcing,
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
        let temperature = weather.temperature.filled(days);
        let rain_until = weather.rain.iter().map(|rain| rain.span().last);
        Self {
            forcing: Forcing::new(&temperature, weather.rain.as_ref(), days),
            temperature,
            year,
            knows_the_year: !weather.temperature.is_shorter_than_a_year(),
            measured_until: rain_until.fold(weather.temperature.span().last, Ord::min),
        }
    }

    /// From 0 after a fortnight well under 10 °C, when nothing lays, to 1 in any warm place. It
    /// keeps curves that know no biology from filling an unread winter with eggs.
    pub fn warmth(&self) -> Daily {
        let mut recent = self.temperature.values.first().copied().unwrap_or(0.0);
        let day = |celsius: &f64| {
            recent += (celsius - recent) / 14.0;
            1.0 / (1.0 + ((10.0 - recent) / 1.5).exp())
        };
        Daily {
            first: self.temperature.first,
            values: self.temperature.values.iter().map(day).collect(),
        }
    }
}
