//! The endemic channel: each week of the latest year beside the range of the same weeks in earlier years.
//! Its values are those of the average trap, so that a change of traps is not taken for a change in eggs.

use chrono::Datelike;

use super::TrapWeekEffects;
use crate::domain::{DAYS_PER_YEAR, Survey, Week};
use crate::stats;

const WEEKS_IN_A_YEAR: f64 = DAYS_PER_YEAR / 7.0;
/// Weeks this near the same date of an earlier year count as the same time of year.
const SAME_TIME_WEEKS: f64 = 2.5;

pub struct EndemicChannel {
    pub year: i32,
    /// The first and the last that had a week to compare.
    pub earlier_years: [i32; 2],
    /// All those of `year`.
    pub weeks: Vec<ChannelWeek>,
}

pub struct ChannelWeek {
    pub week: Week,
    /// `None` unless it was well read.
    pub eggs: Option<f64>,
    /// The least, the median and the greatest of the well-read weeks near this date in earlier years.
    pub earlier: Option<[f64; 3]>,
}

pub(super) fn is_years_ago(weeks: usize) -> bool {
    let years = (weeks as f64 / WEEKS_IN_A_YEAR).round();
    years >= 1.0 && (weeks as f64 - years * WEEKS_IN_A_YEAR).abs() <= SAME_TIME_WEEKS
}

impl EndemicChannel {
    /// `None` when no week read in the latest year was read in an earlier one.
    pub fn of(survey: &Survey, effects: &TrapWeekEffects) -> Option<Self> {
        let thin = survey.thin_weeks();
        let eggs = |week: usize| effects.weeks.get(week)?.filter(|_| !thin[week]);
        let year_of = |week: usize| survey.week(week).middle().year();
        let year = year_of(survey.last_full_week());
        let first = (0..).find(|&week| year_of(week) == year)?;
        let of_week = |week: usize| {
            let same_time = (0..first).filter(|earlier| is_years_ago(week - earlier));
            let values: Vec<f64> = same_time.filter_map(eggs).collect();
            let [least, median, greatest] =
                [0.0, 0.5, 1.0].map(|share| stats::quantile(&values, share));
            ChannelWeek {
                week: survey.week(week),
                eggs: eggs(week),
                earlier: least.zip(median).zip(greatest).map(|((a, b), c)| [a, b, c]),
            }
        };
        let weeks: Vec<_> = (first..)
            .take_while(|&week| year_of(week) == year)
            .map(of_week)
            .collect();
        let mut earlier = (0..first).filter(|&week| eggs(week).is_some()).map(year_of);
        let earliest = earlier.next()?;
        let can_compare = weeks
            .iter()
            .any(|week| week.eggs.is_some() && week.earlier.is_some());
        can_compare.then(|| Self {
            year,
            earlier_years: [earliest, earlier.next_back().unwrap_or(earliest)],
            weeks,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};

    fn channel(weeks: usize, eggs: impl Fn(usize, usize) -> Option<f64>) -> Option<EndemicChannel> {
        let survey = survey(&[(0.0, 0.0); 20], weeks, eggs);
        EndemicChannel::of(&survey, &TrapWeekEffects::fit(&survey))
    }

    #[test]
    fn this_year_stands_beside_the_range_of_the_earlier_ones_and_is_no_part_of_it() {
        let channel = channel(180, |_, week| Some([10.0, 40.0, 20.0, 90.0][week / 52])).unwrap();
        assert_eq!(channel.earlier_years, [channel.year - 3, channel.year - 1]);
        let (read, to_come) = (&channel.weeks[10], &channel.weeks[40]);
        assert_near(read.eggs.unwrap(), 90.0, 0.01);
        assert!(to_come.eggs.is_none());
        for week in [read, to_come] {
            for (found, expected) in week.earlier.unwrap().into_iter().zip([10.0, 20.0, 40.0]) {
                assert_near(found, expected, 0.01);
            }
        }
    }

    #[test]
    fn reading_only_the_hot_traps_is_no_worse_year() {
        let hot_only = channel(80, |trap, week| match trap {
            0..10 => Some(90.0),
            _ => (week < 52).then_some(10.0),
        });
        let week = &hot_only.unwrap().weeks[10];
        assert_near(week.eggs.unwrap(), week.earlier.unwrap()[1], 0.02);
    }

    #[test]
    fn a_survey_that_only_crosses_new_year_has_none() {
        assert!(channel(70, |_, week| (week > 35).then_some(5.0)).is_none());
    }
}
