//! The weather of every day that the models simulate.

use chrono::NaiveDate;

use crate::domain::{Catch, Daily, DailyRecord, DateSpan, Seasons, Weather, add_days};

/// Days simulated before the first one that counts, for the starting state to be forgotten.
pub const WARM_UP_DAYS: i64 = 365;

/// *Aedes* hardly lays below this.
pub const COLDEST_LAYING_CELSIUS: f64 = 10.0;
/// [`Drivers::warmth`] is a logistic curve this wide, of the temperature averaged over these days.
const WARMTH_WIDTH_CELSIUS: f64 = 1.5;
const WARMTH_MEMORY_DAYS: f64 = 14.0;

#[derive(Clone)]
pub struct Drivers {
    pub days: DateSpan,
    /// The records behind the two series, with their gaps.
    pub measured: Weather,
    pub temperature: Option<Daily>,
    pub rain: Option<Daily>,
    /// The period, made at least a year long.
    pub year: DateSpan,
    /// The days over which a capacity is averaged: that year, up to the first time of year after the period
    /// that the weather has never seen.
    pub typical_year: DateSpan,
    /// The wet and dry months, if a model is to have a capacity for each.
    pub seasons: Option<Seasons>,
    /// In degrees north, for the length of the day.
    pub latitude: f64,
    pub catch: Catch,
    /// In a scenario, the days of `rain` that it supposes after the record's end.
    pub(super) future_rain: Option<DailyRecord>,
}

impl Drivers {
    /// From a year before `period` to `last`, or to the end of its first year if that is later.
    pub fn new(weather: Weather, period: DateSpan, last: NaiveDate) -> Self {
        let year = DateSpan {
            first: period.first,
            last: period.last.max(add_days(period.first, 364)),
        };
        let days = DateSpan {
            first: add_days(period.first, -WARM_UP_DAYS),
            last: last.max(year.last),
        };
        let usual = weather.records().next().map(DailyRecord::seasonal_means);
        let is_known = |day: &NaiveDate| usual.as_ref().is_none_or(|usual| usual(*day).is_some());
        let known_until = year.days().skip(period.len()).take_while(is_known).last();
        drop(usual);
        Self {
            days,
            typical_year: DateSpan {
                first: year.first,
                last: known_until.unwrap_or(period.last),
            },
            temperature: weather.temperature.as_ref().map(|all| all.filled(days)),
            rain: weather.rain.as_ref().map(|all| daily_rain(all, days)),
            measured: weather,
            year,
            seasons: None,
            latitude: 0.0,
            catch: Catch::Eggs,
            future_rain: None,
        }
    }

    /// For the same place and traps, with other weather or days.
    pub fn with(&self, weather: Weather, period: DateSpan, last: NaiveDate) -> Self {
        Self {
            seasons: self.seasons,
            latitude: self.latitude,
            catch: self.catch,
            ..Self::new(weather, period, last)
        }
    }

    /// After this day the weather is its seasonal mean.
    pub fn measured_until(&self) -> NaiveDate {
        let ends = self.measured.records().map(|record| record.span().last);
        ends.min().unwrap_or(self.days.first)
    }

    /// The exponentially weighted mean, with this memory.
    pub fn recent_temperature(&self, memory_days: f64) -> Option<Daily> {
        let temperature = self.temperature.as_ref()?;
        let mut recent = *temperature.values.first()?;
        Some(temperature.map(|_, celsius| {
            recent += (celsius - recent) / memory_days;
            recent
        }))
    }

    /// From 0 after a fortnight well under 10 °C, when nothing lays, to 1 in any warm place. It
    /// keeps curves that know no biology from filling an unread winter with eggs.
    pub fn warmth(&self) -> Daily {
        let Some(temperature) = self.recent_temperature(WARMTH_MEMORY_DAYS) else {
            return Daily {
                first: self.days.first,
                values: vec![1.0; self.days.len()],
            };
        };
        temperature.map(|_, recent| {
            1.0 / (1.0 + ((COLDEST_LAYING_CELSIUS - recent) / WARMTH_WIDTH_CELSIUS).exp())
        })
    }
}

/// Gaps and later days take the seasonal mean. The warm-up before the record repeats the same days of
/// its own years instead, because a mean is never heavy enough to flood a breeding site.
fn daily_rain(rain: &DailyRecord, days: DateSpan) -> Daily {
    let before = DateSpan {
        first: days.first,
        last: add_days(rain.span().first, -1).min(days.last),
    };
    let mut filled = rain.filled_by_season(days);
    filled.values[..before.len()].copy_from_slice(&rain.filled(before).values);
    filled
}
