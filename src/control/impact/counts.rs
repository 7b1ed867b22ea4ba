//! The survey as tables of weeks by traps.

use ndarray::Array2;

use super::design::{self, Design};
use crate::domain::{Survey, add_days};
use crate::stats;

/// In a week's level, no control counts for more than so many times this quantile of the positive readings.
const LIMIT_FACTOR: f64 = 2.0;
const LIMIT_QUANTILE: f64 = 0.99;

/// Each table is indexed by week and then by trap.
pub struct Counts {
    /// 0 where unread.
    pub eggs: Array2<f64>,
    /// In weeks; 0 where unread.
    pub exposure: Array2<f64>,
    /// The plain mean of each week's readings, in eggs per trap per week; 0 without any.
    pub means: Vec<f64>,
    /// In eggs per week: what a control's count is winsorised to, so that no single one sets a week's level.
    pub limit: f64,
}

impl Counts {
    /// It leaves out a reading whose last days were treated, which is neither before nor after.
    pub fn new(survey: &Survey, design: &Design) -> Self {
        let mut eggs = Array2::zeros((survey.weeks.len(), survey.traps.len()));
        let mut exposure = eggs.clone();
        for reading in survey.readings() {
            eggs[[reading.week, reading.trap]] = reading.counted_eggs;
            exposure[[reading.week, reading.trap]] = f64::from(reading.exposure_days) / 7.0;
        }
        for episode in &design.episodes {
            let last = design::reading(survey, episode.trap, episode.first_week - 1);
            // A treatment on the eve of the collection has had no time to act.
            if let Some(last) = last.filter(|r| r.exposure.collected > add_days(episode.start, 1)) {
                (
                    eggs[[last.week, last.trap]],
                    exposure[[last.week, last.trap]],
                ) = (0.0, 0.0);
            }
        }
        let mean = |week| stats::ratio(eggs.row(week).sum(), exposure.row(week).sum());
        let weekly = survey
            .readings()
            .iter()
            .map(|reading| reading.weekly_eggs());
        let positive = Vec::from_iter(weekly.filter(|&eggs| eggs > 0.0));
        Self {
            limit: LIMIT_FACTOR * stats::quantile(&positive, LIMIT_QUANTILE).unwrap_or(0.0),
            means: (0..eggs.nrows())
                .map(|week| mean(week).unwrap_or(0.0))
                .collect(),
            eggs,
            exposure,
        }
    }

    pub fn weeks(&self) -> usize {
        self.means.len()
    }

    pub fn is_read(&self, week: usize, trap: usize) -> bool {
        self.exposure[[week, trap]] > 0.0
    }

    /// What the average trap would have had in that reading.
    pub fn usual(&self, week: usize, trap: usize) -> f64 {
        self.means[week] * self.exposure[[week, trap]]
    }
}
