//! The space-time model's pattern times the area's season: eggs by place and week, with their doubt.

use super::shrinkage::Spreads;
use super::{Inputs, NextWeeks, TractFit};
use crate::domain::Surface;
use crate::field::{HOT_RATIO, Hotspot, Pattern, TractLevels, When};
use crate::season::{Series, WeekFit};
use crate::stats::LogNormal;

/// A band around almost no eggs is many times that value, and says little of the logarithm's spread.
const GREATEST_SEASON_SD: f64 = 1.5;

pub struct LocalFit {
    pub pattern: Pattern,
    /// As multiples of the average trap; `None` for a tract with neither mapped cells nor traps.
    pub tracts: Vec<Option<TractLevels>>,
    /// The average trap's eggs in each week of the series, and as a rule.
    weekly_eggs: Vec<LogNormal>,
    lasting_eggs: LogNormal,
    /// In eggs per trap per week. `None` is `HOT_RATIO` times the average trap's.
    pub threshold: Option<f64>,
}

impl LocalFit {
    pub fn new(pattern: Pattern, inputs: &Inputs, series: &Series, threshold: Option<f64>) -> Self {
        let of_week = |week: &WeekFit| LogNormal {
            mean: series.average_capacity * week.unit,
            log_variance: week.log_sd.min(GREATEST_SEASON_SD).powi(2),
        };
        Self {
            tracts: pattern.tract_levels(inputs.survey, inputs.grid),
            weekly_eggs: series.weeks.iter().map(of_week).collect(),
            lasting_eggs: LogNormal {
                // A capacity in a model's own unit is not in eggs.
                mean: if series.has_own_unit {
                    inputs.effects.mean
                } else {
                    series.average_capacity
                },
                log_variance: series.average_variance,
            },
            pattern,
            threshold,
        }
    }

    /// Sets each tract's capacity, its class of hotspot and its next weeks.
    pub(super) fn describe(&self, fits: &mut [TractFit], series: &Series) -> Spreads {
        let average = LogNormal {
            mean: series.average_capacity,
            log_variance: series.average_variance,
        };
        let latest = self.pattern.model.last_read_week();
        // Without a forecast, a threshold in eggs is held against the latest week's season.
        let next = When::Week((latest + 2).min(self.weekly_eggs.len() - 1));
        let mut probabilities = vec![[0.0; 2]; fits.len()];
        for ((fit, levels), probabilities) in
            fits.iter_mut().zip(&self.tracts).zip(&mut probabilities)
        {
            let Some(levels) = levels else { continue };
            let capacity = levels.lasting.times(average);
            fit.capacity = Some(capacity.mean);
            fit.interval = Some(capacity.interval());
            fit.is_surely_high = levels.lasting.interval()[0] > 1.0;
            fit.next = Some(NextWeeks {
                ratio: levels.next,
                hot_probability: self.hot_probability(levels.next, next),
            });
            *probabilities = [
                match fit.has_history {
                    true => self.hot_probability(levels.lasting, When::Lasting),
                    false => 0.0,
                },
                self.hot_probability(levels.weeks[latest], When::Week(latest)),
            ];
        }
        for (fit, class) in fits.iter_mut().zip(Hotspot::classify(&probabilities)) {
            fit.hotspot = fit.next.map(|_| class);
        }
        let [between_houses, between_tracts] = self
            .pattern
            .model
            .lasting_variances()
            .map(|variance| variance.exp_m1().sqrt());
        Spreads {
            between_houses,
            between_tracts,
        }
    }

    /// Eggs per trap per week, for a `level` that is a multiple of the average trap.
    pub fn eggs(&self, level: LogNormal, when: When) -> LogNormal {
        level.times(self.average_eggs(when))
    }

    pub fn hot_probability(&self, level: LogNormal, when: When) -> f64 {
        let (average, threshold) = self.hot_threshold(when);
        level.times(average).probability_above(threshold)
    }

    /// What a level is multiplied by, and what it then has to pass, to be hot.
    fn hot_threshold(&self, when: When) -> (LogNormal, f64) {
        match self.threshold {
            Some(eggs) => (self.average_eggs(when), eggs),
            None => (LogNormal::ONE, HOT_RATIO),
        }
    }

    pub fn eggs_map(&self, week: usize) -> Surface<'_> {
        self.pattern
            .eggs(When::Week(week), self.weekly_eggs[week].mean)
    }

    /// For the last week read, or a later one.
    pub fn hotspot_map(&self, week: usize) -> Surface<'_> {
        let (average, threshold) = self.hot_threshold(When::Week(week));
        self.pattern
            .probability_above(When::Week(week), average, threshold)
    }

    pub fn lasting_map(&self) -> Surface<'_> {
        self.pattern.eggs(When::Lasting, self.lasting_eggs.mean)
    }

    /// The low (0) or the high (1) `end` of the lasting level's 90% interval.
    pub fn lasting_interval_map(&self, end: usize) -> Surface<'_> {
        self.pattern
            .interval_end(When::Lasting, self.lasting_eggs, end)
    }

    fn average_eggs(&self, when: When) -> LogNormal {
        match when {
            When::Lasting => self.lasting_eggs,
            When::Week(week) => self.weekly_eggs[week],
        }
    }
}
