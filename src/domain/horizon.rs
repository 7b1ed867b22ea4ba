//! The weeks that a run speaks of: its period, and any forecast.

use super::{Survey, Week};

#[derive(Clone, Debug)]
pub struct Horizon {
    pub weeks: Vec<Week>,
    /// The last week with a count, when the weeks after it are forecast.
    origin: Option<usize>,
}

impl Horizon {
    pub fn new(survey: &Survey, forecast_weeks: usize) -> Self {
        let last_read = survey.last_read_week();
        let count = survey.weeks.len().max(last_read + 1 + forecast_weeks);
        Self {
            weeks: (0..count).map(|week| survey.week(week)).collect(),
            origin: (forecast_weeks > 0).then_some(last_read),
        }
    }

    /// The first of the latest `count` weeks before the forecast; or of all.
    pub fn first_of_latest(&self, count: Option<usize>) -> usize {
        let fitted = self.origin.map_or(self.weeks.len(), |origin| origin + 1);
        count.map_or(0, |count| fitted.saturating_sub(count))
    }

    /// The last week with a count, and any forecast.
    pub fn latest(&self, survey: &Survey) -> std::ops::Range<usize> {
        let last_read = survey.last_read_week();
        last_read..self.origin.map_or(last_read + 1, |_| self.weeks.len())
    }

    /// How many weeks past the last count `week` is, if it is forecast.
    pub fn ahead(&self, week: usize) -> Option<usize> {
        week.checked_sub(self.origin?).filter(|&ahead| ahead > 0)
    }
}
