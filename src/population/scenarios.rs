//! The weather that may come after the last measured day, by the analogue method: the rain of each
//! scenario is a stretch of the rain that was measured at the same time of year. A mean rainfall would not
//! do, because a drizzle on every day breeds more mosquitoes than the same rain in a few storms.

use chrono::NaiveDate;

use super::Drivers;
use crate::domain::{Daily, DailyRecord, DateSpan, add_days};

/// Their stretches begin two days apart, so together they span a month.
const SCENARIOS: i64 = 16;
/// A record of under a year lends only its latest days.
const LATEST_DAYS: i64 = 30;
/// A warm or cold spell is measured over these last days, and this share of it is left after each day.
const SPELL_DAYS: i64 = 3;
const SPELL_PERSISTENCE: f64 = 0.8;

impl Drivers {
    /// Equally likely, and all alike on measured days. Empty when no simulated day is past the records.
    pub fn scenarios(&self) -> Vec<Self> {
        if self.measured_until() >= self.days.last {
            return Vec::new();
        }
        let mut common = self.clone();
        if let (Some(celsius), Some(record)) = (&self.temperature, &self.measured.temperature) {
            common.temperature = Some(with_fading_spell(celsius, record.span().last));
        }
        let (Some(rain), Some(record)) = (&self.rain, &self.measured.rain) else {
            return vec![common];
        };
        let scenario = |index| {
            let lent = |day| analogue(record, day, index);
            let future = self.days.days().filter_map(|day| Some((day, lent(day)?)));
            Self {
                rain: Some(rain.map(|day, mm| lent(day).unwrap_or(mm))),
                future_rain: DailyRecord::new(future.collect()),
                ..common.clone()
            }
        };
        (0..SCENARIOS).map(scenario).collect()
    }
}

fn with_fading_spell(celsius: &Daily, last: NaiveDate) -> Daily {
    let mean = |from, to| {
        let (first, last) = (add_days(last, from), add_days(last, to));
        celsius.mean(DateSpan { first, last })
    };
    let mut anomaly = mean(1 - SPELL_DAYS, 0) - mean(1, 1);
    celsius.map(|day, usual| {
        if day <= last {
            return usual;
        }
        anomaly *= SPELL_PERSISTENCE;
        usual + anomaly
    })
}

/// The rain that a scenario has on a `day` past the record, unless the day that lends it is a gap.
fn analogue(record: &DailyRecord, day: NaiveDate, scenario: i64) -> Option<f64> {
    let span = record.span();
    let ahead = Some((day - span.last).num_days()).filter(|&ahead| ahead > 0)?;
    if record.is_shorter_than_a_year() {
        let into = (ahead - 1 + 2 * scenario) % LATEST_DAYS;
        return record.on(add_days(span.last, into + 1 - LATEST_DAYS));
    }
    let shifted = ahead + 2 * scenario + 1 - SCENARIOS;
    let in_last_year = (shifted - 1).rem_euclid(365) - 364;
    let years = 1 + (span.len() as i64 - 1 + in_last_year) / 365;
    record.on(add_days(span.last, in_last_year - 365 * (scenario % years)))
}

#[cfg(test)]
mod tests {
    use chrono::Datelike;

    use super::*;
    use crate::domain::Weather;
    use crate::domain::fixtures::{assert_near, date, span};

    /// Until the end of 2023. Each day's rain is its own year and month, and the last week is hot.
    fn scenarios(first: &str, until: &str) -> Vec<Drivers> {
        let days = span(first, "2023-12-31");
        let record = |value: fn(NaiveDate) -> f64| {
            DailyRecord::new(days.days().map(|day| (day, value(day))).collect())
        };
        let weather = Weather {
            temperature: record(|day| if day > date("2023-12-24") { 30.0 } else { 20.0 }),
            rain: record(|day| f64::from(day.year() * 100) + f64::from(day.month())),
        };
        Drivers::new(weather, days, date(until)).scenarios()
    }

    fn rain_on(scenarios: &[Drivers], day: &str) -> Vec<f64> {
        let of = |drivers: &Drivers| drivers.rain.as_ref().unwrap().mean(span(day, day));
        let mut rain: Vec<f64> = scenarios.iter().map(of).collect();
        rain.sort_by(f64::total_cmp);
        rain.dedup();
        rain
    }

    #[test]
    fn each_past_year_lends_its_rain_of_the_same_season() {
        let scenarios = scenarios("2021-01-01", "2025-12-31");
        assert_eq!(rain_on(&scenarios, "2023-12-31"), [202_312.0]);
        for day in ["2024-07-15", "2025-07-15"] {
            assert_eq!(rain_on(&scenarios, day), [202_107.0, 202_207.0, 202_307.0]);
        }
    }

    #[test]
    fn a_short_record_lends_its_last_month_and_a_whole_one_needs_no_scenario() {
        assert_eq!(
            rain_on(&scenarios("2023-06-01", "2024-03-01"), "2024-02-10"),
            [202_312.0]
        );
        assert!(scenarios("2021-01-01", "2023-12-31").is_empty());
    }

    #[test]
    fn a_hot_spell_fades() {
        let celsius = scenarios("2021-01-01", "2024-12-31")
            .remove(0)
            .temperature
            .unwrap();
        let on = |day| celsius.mean(span(day, day));
        assert!(on("2024-01-01") > 27.0 && on("2024-01-05") < 25.0);
        assert_near(on("2024-03-01"), 20.0, 1e-4);
    }
}
