//! The wet and the dry season.

use chrono::{Datelike, NaiveDate};

use super::{DailyRecord, Week};
use crate::stats;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Season {
    Wet,
    Dry,
}

impl Season {
    pub const BOTH: [Self; 2] = [Self::Wet, Self::Dry];

    pub fn name(self) -> &'static str {
        match self {
            Self::Wet => "wet",
            Self::Dry => "dry",
        }
    }
}

/// Each season has at least one month.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seasons {
    wet: [bool; 12],
}

impl Seasons {
    /// From the wet months, January being 1.
    pub fn new(wet_months: &[u32]) -> Option<Self> {
        let wet: [bool; 12] = std::array::from_fn(|index| wet_months.contains(&(index as u32 + 1)));
        let are_months = wet_months.iter().all(|month| (1..=12).contains(month));
        (are_months && wet.contains(&true) && wet.contains(&false)).then_some(Self { wet })
    }

    /// The months rainier than the average one are wet. `None` unless all twelve were measured.
    pub fn from_rain(rain: &DailyRecord) -> Option<Self> {
        let mean = |month| {
            stats::mean(
                rain.days()
                    .filter(|(day, _)| day.month() == month)
                    .map(|(_, mm)| mm),
            )
        };
        let months: Vec<f64> = (1..=12).map(mean).collect::<Option<_>>()?;
        let average = stats::mean(months.iter().copied())?;
        let wet = (1..)
            .zip(months)
            .filter(|&(_, mm)| mm > average)
            .map(|(month, _)| month);
        Self::new(&wet.collect::<Vec<_>>())
    }

    pub fn wet_months(self) -> Vec<u32> {
        (1..)
            .zip(self.wet)
            .filter(|&(_, wet)| wet)
            .map(|(month, _)| month)
            .collect()
    }

    pub fn on(self, day: NaiveDate) -> Season {
        if self.wet[day.month0() as usize] {
            Season::Wet
        } else {
            Season::Dry
        }
    }

    /// The season of the week's middle day.
    pub fn of(self, week: Week) -> Season {
        self.on(week.middle())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::span;

    #[test]
    fn the_wet_months_are_found_from_a_whole_year_of_rain() {
        let rain = |last| {
            let days = span("2023-01-01", last).days();
            let mm = |day: NaiveDate| {
                if [11, 12, 1, 2].contains(&day.month()) {
                    8.0
                } else {
                    1.0
                }
            };
            DailyRecord::new(days.map(|day| (day, mm(day))).collect()).unwrap()
        };
        assert_eq!(
            Seasons::from_rain(&rain("2023-12-31"))
                .unwrap()
                .wet_months(),
            [1, 2, 11, 12]
        );
        assert_eq!(Seasons::from_rain(&rain("2023-11-30")), None);
        assert_eq!([Seasons::new(&[]), Seasons::new(&[1, 13])], [None, None]);
    }
}
