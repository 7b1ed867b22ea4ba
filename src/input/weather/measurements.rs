//! The measurements of one quantity from all the files, and the days that they make.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::timing::Moment;
use crate::domain::{DailyRecord, add_days};
use crate::error::Place;
use crate::input::table::{Row, TextTable};
use crate::stats;

/// A day counts when it has this share of the usual day's measurements.
const COMPLETE_SHARE: f64 = 0.75;

/// By local day and minute; a daily value has no minute. `None` where two rows disagree.
type Values = BTreeMap<NaiveDate, BTreeMap<Option<i64>, Option<f64>>>;

#[derive(Default)]
pub struct Measurements {
    /// Those that are preferred, and those that only fill their gaps.
    values: [Values; 2],
    is_second: bool,
    /// The minimum and the maximum of days that give them in separate rows.
    extremes: BTreeMap<NaiveDate, [Option<f64>; 2]>,
    /// The days that have two different values for one time, each with the first row that disagrees.
    repeated: BTreeMap<NaiveDate, Place>,
}

/// The days that are given twice with different weather, and how many days there are in all.
pub struct RepeatedDays {
    pub days: BTreeMap<NaiveDate, Place>,
    pub all: usize,
}

pub fn repeated_days(quantities: &[&Measurements]) -> RepeatedDays {
    let all = quantities
        .iter()
        .flat_map(|one| one.values.iter().flat_map(Values::keys));
    RepeatedDays {
        all: BTreeSet::from_iter(all).len(),
        days: quantities
            .iter()
            .flat_map(|one| one.repeated.clone())
            .collect(),
    }
}

impl Measurements {
    /// `is_second`: the table's values are to be used only on days that no other table has.
    pub fn begin_table(&mut self, is_second: bool) {
        self.is_second = is_second;
    }

    pub fn add(&mut self, moment: &Moment, value: f64, (table, row): (&TextTable, &Row)) {
        for day in (0..moment.days).map(|later| add_days(moment.day, later)) {
            let values = self.values[usize::from(self.is_second)]
                .entry(day)
                .or_default();
            let known = values.entry(moment.minute).or_insert(Some(value));
            if *known != Some(value) {
                *known = None;
                self.repeated.entry(day).or_insert_with(|| table.place(row));
            }
        }
    }

    pub fn add_extremes(&mut self, moment: &Moment, [min, max]: [Option<f64>; 2]) {
        if min.or(max).is_some() {
            let [least, most] = self.extremes.entry(moment.day).or_default();
            *least = least.iter().chain(&min).copied().reduce(f64::min);
            *most = most.iter().chain(&max).copied().reduce(f64::max);
        }
    }

    /// Each complete day's value, as `total(mean, count)` of its measurements.
    pub fn days(&self, total: impl Fn(f64, f64) -> f64) -> Option<DailyRecord> {
        let midpoint = |(&day, [min, max]): (&NaiveDate, &[Option<f64>; 2])| {
            Some((day, (*min)?.midpoint((*max)?)))
        };
        let mut days = BTreeMap::from_iter(self.extremes.iter().filter_map(midpoint));
        for values in self.values.iter().rev() {
            let hourly = values.values().filter(|day| !day.contains_key(&None));
            let usual = stats::median(hourly.map(|day| day.len() as f64)).unwrap_or(0.0);
            for (&date, day) in values {
                let hours = || day.range(Some(i64::MIN)..).filter_map(|(_, value)| *value);
                let from_hours = || {
                    let (mean, count) = (stats::mean(hours())?, hours().count() as f64);
                    (count >= COMPLETE_SHARE * usual).then(|| total(mean, count))
                };
                let value = day.get(&None).copied().flatten().or_else(from_hours);
                days.extend(value.map(|value| (date, value)));
            }
        }
        DailyRecord::new(days.into_iter().collect())
    }
}
