//! Cases of disease, by place and by week of onset. Nothing else of a patient is kept.

use std::collections::BTreeMap;

use super::Week;

/// Reports are followed for this many weeks. The few that come later count as coming then.
pub const LONGEST_DELAY_WEEKS: usize = 12;

/// The places that had any in one week, in order, each with its cases.
pub type WeekCases = Vec<(u32, f64)>;

pub struct CaseCounts {
    pub first: Week,
    /// Consecutive, and never empty.
    pub weeks: Vec<WeekCases>,
    pub delays: Option<Delays>,
    /// So many last weeks are known to lack cases, but not how many.
    pub incomplete_weeks: usize,
}

/// The reporting triangle.
pub struct Delays {
    /// The week of the latest report.
    pub as_of: Week,
    /// For each week of onset, its cases by the weeks until they were reported. A delay of 0 ends on the same day
    /// of the week as the latest report, so that all weeks are seen at the same ages as the last ones.
    pub by_week: BTreeMap<Week, [f64; LONGEST_DELAY_WEEKS + 1]>,
}

impl CaseCounts {
    pub fn week(&self, index: usize) -> Week {
        self.first.after(index as i64)
    }

    pub fn last_week(&self) -> Week {
        self.week(self.weeks.len() - 1)
    }
}

pub fn total(cases: &WeekCases) -> f64 {
    cases.iter().fold(0.0, |sum, own| sum + own.1)
}

/// The sum of some `weeks` in each of so many `places`.
pub fn by_place(weeks: &[WeekCases], places: usize) -> Vec<f64> {
    let mut sums = vec![0.0; places];
    weeks
        .iter()
        .flatten()
        .for_each(|&(place, cases)| sums[place as usize] += cases);
    sums
}

/// The last `count` of the `weeks`, or all if there are fewer.
pub fn last<T>(weeks: &[T], count: usize) -> &[T] {
    &weeks[weeks.len().saturating_sub(count)..]
}
