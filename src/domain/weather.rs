//! Daily weather, and how its gaps are filled.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::{DAYS_PER_YEAR, DateSpan, add_days};
use crate::stats;

/// Gaps up to this long are bridged with a straight line.
const SHORT_GAP_DAYS: i64 = 7;
/// The days averaged where no other year has the calendar day.
const NEAREST_DAYS: usize = 30;
/// A seasonal mean takes the days this near the calendar day, in every year.
const SEASON_DAYS: usize = 15;

#[derive(Clone, Debug)]
pub struct Weather {
    /// The daily mean, in °C.
    pub temperature: Option<DailyRecord>,
    /// The daily total, in mm.
    pub rain: Option<DailyRecord>,
}

impl Weather {
    pub fn records(&self) -> impl Iterator<Item = &DailyRecord> {
        self.temperature.iter().chain(&self.rain)
    }

    /// Whether every day of `days` was measured, and none needs an estimate.
    pub fn is_measured(&self, days: DateSpan) -> bool {
        self.records().all(|record| record.gaps(days).is_empty())
    }

    /// What was known on the evening of `last`.
    pub fn until(&self, last: NaiveDate) -> Option<Self> {
        let cut = |record: &DailyRecord| {
            DailyRecord::new(record.days().filter(|&(day, _)| day <= last).collect())
        };
        let known = Self {
            temperature: self.temperature.as_ref().and_then(cut),
            rain: self.rain.as_ref().and_then(cut),
        };
        let is_enough =
            known.temperature.is_some() || (self.temperature.is_none() && known.rain.is_some());
        is_enough.then_some(known)
    }
}

/// A value for every day from `first` on.
#[derive(Clone, Debug)]
pub struct Daily {
    pub first: NaiveDate,
    pub values: Vec<f64>,
}

impl Daily {
    pub fn span(&self) -> DateSpan {
        DateSpan {
            first: self.first,
            last: add_days(self.first, self.values.len() as i64 - 1),
        }
    }

    pub fn map(&self, mut change: impl FnMut(NaiveDate, f64) -> f64) -> Self {
        let days = self.first.iter_days().zip(&self.values);
        Self {
            first: self.first,
            values: days.map(|(day, &value)| change(day, value)).collect(),
        }
    }

    /// The days of `span` that the series has.
    fn within(&self, span: DateSpan) -> &[f64] {
        let index = |date: NaiveDate| {
            let days = usize::try_from((date - self.first).num_days()).unwrap_or(0);
            days.min(self.values.len())
        };
        &self.values[index(span.first)..index(add_days(span.last, 1))]
    }

    pub fn mean(&self, span: DateSpan) -> f64 {
        stats::mean(self.within(span).iter().copied()).unwrap_or(0.0)
    }

    /// The greatest seven-day mean, with `span` cut into weeks from its first day.
    pub fn greatest_week(&self, span: DateSpan) -> f64 {
        let weeks = self.within(span).chunks_exact(7);
        weeks
            .map(|week| week.iter().sum::<f64>() / 7.0)
            .fold(0.0, f64::max)
    }

    /// The mean of a typical year: each calendar day in `span` counts once, however many years
    /// have it, so that a second summer does not outweigh a single winter.
    pub fn yearly_mean(&self, span: DateSpan) -> f64 {
        let days = span.days().map(|day| {
            let span = DateSpan {
                first: day,
                last: day,
            };
            (day, self.mean(span))
        });
        stats::mean(calendar_means(days).into_values()).unwrap_or(0.0)
    }
}

/// The days that a station measured. There is always at least one.
#[derive(Clone, Debug)]
pub struct DailyRecord {
    days: BTreeMap<NaiveDate, f64>,
    span: DateSpan,
}

impl DailyRecord {
    pub fn new(days: BTreeMap<NaiveDate, f64>) -> Option<Self> {
        let span = DateSpan {
            first: *days.first_key_value()?.0,
            last: *days.last_key_value()?.0,
        };
        Some(Self { days, span })
    }

    pub fn span(&self) -> DateSpan {
        self.span
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        self.days.values().copied()
    }

    pub fn days(&self) -> impl Iterator<Item = (NaiveDate, f64)> {
        self.days.iter().map(|(&day, &value)| (day, value))
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            days: self
                .days()
                .map(|(day, value)| (day, change(value)))
                .collect(),
            span: self.span,
        }
    }

    pub fn is_shorter_than_a_year(&self) -> bool {
        self.span.len() < 365
    }

    pub fn on(&self, day: NaiveDate) -> Option<f64> {
        self.days.get(&day).copied()
    }

    /// `None` unless every day of `span` was measured.
    pub fn sum(&self, span: DateSpan) -> Option<f64> {
        span.days().map(|day| self.on(day)).sum()
    }

    /// Whether at least half the days of `span` were measured.
    pub fn covers_most(&self, span: DateSpan) -> bool {
        2 * self.missing_days(span) <= span.len()
    }

    pub fn missing_days(&self, span: DateSpan) -> usize {
        span.days().filter(|&day| self.on(day).is_none()).count()
    }

    /// The stretches of `span` without a measurement.
    pub fn gaps(&self, span: DateSpan) -> Vec<DateSpan> {
        let mut gaps: Vec<DateSpan> = Vec::new();
        for day in span.days().filter(|day| !self.days.contains_key(day)) {
            match gaps.last_mut() {
                Some(gap) if add_days(gap.last, 1) == day => gap.last = day,
                _ => gaps.push(DateSpan {
                    first: day,
                    last: day,
                }),
            }
        }
        gaps
    }

    /// Every day of `span`, for temperature: as measured, else bridged, else the calendar day's
    /// mean over the other years. Past the record's end it is the seasonal mean, so that last
    /// year's cold spell is not forecast again.
    pub fn filled(&self, span: DateSpan) -> Daily {
        let calendar = if self.is_shorter_than_a_year() {
            BTreeMap::new()
        } else {
            calendar_means(self.days())
        };
        let seasonal = self.seasonal_means();
        self.fill(span, |day| {
            if day > self.span.last {
                return seasonal(day);
            }
            self.bridged(day)
                .or_else(|| calendar.get(&calendar_day(day)).copied())
        })
    }

    /// Every day of `span`, for rain, of which one day says little about the next: as measured,
    /// else the seasonal mean.
    pub fn filled_by_season(&self, span: DateSpan) -> Daily {
        self.fill(span, self.seasonal_means())
    }

    fn fill(&self, span: DateSpan, estimate: impl Fn(NaiveDate) -> Option<f64>) -> Daily {
        let value = |day: NaiveDate| {
            let known = self.days.get(&day).copied().or_else(|| estimate(day));
            known.unwrap_or_else(|| self.nearest_mean(self.same_day_inside(day)))
        };
        Daily {
            first: span.first,
            values: span.days().map(value).collect(),
        }
    }

    /// `None` where under a week's worth of days was measured at that time of year.
    pub fn seasonal_means(&self) -> impl Fn(NaiveDate) -> Option<f64> {
        let mut totals = [(0.0, 0.0); 365];
        for (day, value) in self.days() {
            let (sum, count) = &mut totals[day.ordinal0() as usize % 365];
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        move |day| {
            let first = day.ordinal0() as usize + 365 - SEASON_DAYS;
            let near = (first..=first + 2 * SEASON_DAYS).map(|day| totals[day % 365]);
            let (sum, count) = near.fold((0.0, 0.0), |all, day| (all.0 + day.0, all.1 + day.1));
            (count >= 7.0).then(|| sum / count)
        }
    }

    fn bridged(&self, day: NaiveDate) -> Option<f64> {
        let (&before, &from) = self.days.range(..day).next_back()?;
        let (&after, &to) = self.days.range(day..).next()?;
        let length = (after - before).num_days();
        let along = (day - before).num_days() as f64 / length as f64;
        (length - 1 <= SHORT_GAP_DAYS).then_some(from + along * (to - from))
    }

    /// `day` moved by whole years into a record of a year or more, so that a warm-up day which no
    /// year measured still takes its own season.
    fn same_day_inside(&self, day: NaiveDate) -> NaiveDate {
        let outside = day < self.span.first || day > self.span.last;
        if outside && !self.is_shorter_than_a_year() {
            let offset = ((day - self.span.first).num_days() as f64).rem_euclid(DAYS_PER_YEAR);
            add_days(self.span.first, offset as i64)
        } else {
            day
        }
    }

    fn nearest_mean(&self, day: NaiveDate) -> f64 {
        let before = self.days.range(..day).rev().take(NEAREST_DAYS);
        let after = self.days.range(day..).take(NEAREST_DAYS);
        let mut near: Vec<_> = before.chain(after).collect();
        near.sort_by_key(|&(&other, _)| (other - day).abs());
        stats::mean(near.iter().take(NEAREST_DAYS).map(|&(_, &value)| value)).unwrap_or(0.0)
    }
}

/// `(month, day)`, with 29 February taken for the 28th.
fn calendar_day(date: NaiveDate) -> (u32, u32) {
    match (date.month(), date.day()) {
        (2, 29) => (2, 28),
        other => other,
    }
}

fn calendar_means(days: impl Iterator<Item = (NaiveDate, f64)>) -> BTreeMap<(u32, u32), f64> {
    let mut groups: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for (day, value) in days {
        groups.entry(calendar_day(day)).or_default().push(value);
    }
    let mean = |(day, values)| Some((day, stats::mean(values)?));
    groups.into_iter().filter_map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{date, span};

    fn record(days: DateSpan, value: impl Fn(NaiveDate) -> Option<f64>) -> DailyRecord {
        let days = days.days().filter_map(|day| Some((day, value(day)?)));
        DailyRecord::new(days.collect()).unwrap()
    }

    fn on(record: &DailyRecord, day: &str) -> f64 {
        record.filled(span(day, day)).values[0]
    }

    #[test]
    fn a_short_gap_is_bridged_and_listed() {
        let january = span("2024-01-01", "2024-01-31");
        let record = record(january, |day| {
            (!(10..=12).contains(&day.day())).then_some(f64::from(day.day()))
        });
        assert_eq!(on(&record, "2024-01-11"), 11.0);
        assert_eq!(record.gaps(january), [span("2024-01-10", "2024-01-12")]);
    }

    #[test]
    fn a_long_gap_and_the_warm_up_take_the_other_years() {
        let record = record(span("2021-01-01", "2023-12-31"), |day| {
            let value = f64::from(day.year() - 2000) + f64::from(day.month()) * 100.0;
            ((day.year(), day.month()) != (2023, 6)).then_some(value)
        });
        assert_eq!(on(&record, "2023-06-15"), 621.5);
        assert_eq!(on(&record, "2020-03-15"), 322.0);
        assert_eq!(on(&record, "2020-02-29"), 222.0);
    }

    #[test]
    fn a_file_under_a_year_lends_its_nearest_30_days() {
        let first = date("2024-03-01");
        let record = record(span("2024-03-01", "2024-08-31"), |day| {
            Some((day - first).num_days() as f64)
        });
        assert_eq!(on(&record, "2023-07-01"), 14.5);
    }

    #[test]
    fn a_season_that_no_year_measured_takes_the_days_around_it() {
        let record = record(span("2024-01-01", "2024-12-31"), |day| match day.month() {
            7 => None,
            6 | 8 => Some(15.0),
            _ => Some(30.0),
        });
        assert_eq!(on(&record, "2023-07-15"), 15.0);
    }

    #[test]
    fn last_years_storm_and_cold_spell_are_not_forecast_again() {
        let record = record(span("2023-01-01", "2023-12-31"), |day| {
            Some(if day == date("2023-06-15") { 31.0 } else { 0.0 })
        });
        assert_eq!(on(&record, "2024-06-15"), 1.0);
        assert_eq!(
            record
                .filled_by_season(span("2022-06-15", "2022-06-15"))
                .values,
            [1.0]
        );
    }

    #[test]
    fn a_typical_year_counts_each_calendar_day_once() {
        let days = span("2021-01-01", "2022-01-31");
        let values = days.days().map(|day| f64::from(day.month() == 1)).collect();
        let first = days.first;
        assert_eq!(Daily { first, values }.yearly_mean(days), 31.0 / 365.0);
    }
}
