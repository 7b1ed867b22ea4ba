//! Counts that have their trap and their week, before they become a survey's readings.

use chrono::NaiveDate;

use crate::domain::ledger::Reason;
use crate::domain::{Exposure, Reading, Week};
use crate::error::Locator;
use crate::input::{Count, Period};

/// A longer exposure is a mistyped date.
const LONGEST_EXPOSURE_DAYS: i64 = 60;

/// A count that has a possible exposure in the period. It may yet be a duplicate, or a slip.
#[derive(Clone, Copy)]
pub struct Dated {
    /// Among all the traps in the files.
    pub trap: usize,
    pub week: Week,
    pub exposure: Exposure,
    pub eggs: f64,
    pub origin: (usize, Locator),
    /// The number of the area that its row names, or 0.
    pub area: u32,
}

impl Dated {
    /// A survey that is not dated is given one stand-in week, and has no bounds.
    pub fn new(trap: usize, count: &Count, period: Period, is_dated: bool) -> Result<Self, Reason> {
        let exposure = match is_dated {
            true => count.exposure.ok_or(Reason::NoDate)?,
            false => Exposure::week_from(NaiveDate::default()),
        };
        let week = period.calendar.week_of(exposure.middle());
        let is_outside = period.first_week().is_some_and(|first| week < first)
            || period.last_week().is_some_and(|last| week > last);
        if !(1..=LONGEST_EXPOSURE_DAYS).contains(&exposure.days()) {
            Err(Reason::ImpossibleExposure)
        } else if is_dated && is_outside {
            Err(Reason::OutsidePeriod)
        } else if let Some(fault) = count.fault {
            Err(fault)
        } else if count.eggs < 0.0 {
            Err(Reason::Negative)
        } else {
            Ok(Self {
                trap,
                week,
                exposure,
                eggs: count.eggs,
                origin: count.origin,
                area: count.area,
            })
        }
    }

    pub fn weekly_eggs(&self) -> f64 {
        self.eggs * 7.0 / self.exposure.days() as f64
    }
}

/// One reading from a trap's counts in one of the `weeks`.
pub fn merge(counts: &[Dated], trap: usize, weeks: &[Week]) -> Reading {
    let days: i64 = counts.iter().map(|count| count.exposure.days()).sum();
    let widen = |all: Exposure, count: &Dated| Exposure {
        installed: all.installed.min(count.exposure.installed),
        collected: all.collected.max(count.exposure.collected),
    };
    Reading {
        trap,
        week: weeks.partition_point(|&earlier| earlier < counts[0].week),
        exposure: counts.iter().fold(counts[0].exposure, widen),
        counted_eggs: counts.iter().map(|count| count.eggs).sum(),
        exposure_days: u32::try_from(days).unwrap_or(u32::MAX),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Calendar;
    use crate::domain::fixtures::date;

    /// From `(installed, collected, eggs)`.
    fn reading(counts: &[(&str, &str, f64)]) -> (f64, u32, f64) {
        let week = Calendar::Epi.week_of(date("2024-03-06"));
        let count = |&(installed, collected, eggs)| Dated {
            trap: 0,
            week,
            exposure: Exposure {
                installed: date(installed),
                collected: date(collected),
            },
            eggs,
            origin: (0, Locator::Line(1)),
            area: 0,
        };
        let counts: Vec<Dated> = counts.iter().map(count).collect();
        let reading = merge(&counts, 0, &[week]);
        (
            reading.counted_eggs,
            reading.exposure_days,
            reading.weekly_eggs(),
        )
    }

    #[test]
    fn a_reading_keeps_its_eggs_as_counted_and_its_days() {
        assert_eq!(
            reading(&[("2024-03-01", "2024-03-15", 30.0)]),
            (30.0, 14, 15.0)
        );
        // The day between the two counts is not exposure.
        let twice = [
            ("2024-03-03", "2024-03-05", 3.0),
            ("2024-03-06", "2024-03-08", 5.0),
        ];
        assert_eq!(reading(&twice), (8.0, 4, 14.0));
    }
}
