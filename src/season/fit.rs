//! The area's season: an ensemble fitted to a survey, which gives any week's mean with its band.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::ensemble::Ensemble;
use super::residuals::Residuals;
use super::{Band, EnsembleSummary, ModelChoice, Panel, TrapWeekEffects, weekly_means};
use crate::domain::{Daily, Survey};
use crate::population::Drivers;

pub struct SeasonFit {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    pub ensemble: EnsembleSummary,
    pub residuals: Residuals,
    /// For each read week, its traps' mean as predicted without its block; empty in a short survey.
    pub cross_validated: BTreeMap<usize, f64>,
    measured_until: NaiveDate,
}

impl SeasonFit {
    /// `None` when no model can lay eggs in the weeks read.
    pub fn fit(
        survey: &Survey,
        effects: &TrapWeekEffects,
        drivers: &Drivers,
        choice: &ModelChoice,
    ) -> Option<Self> {
        let means = weekly_means(survey, effects);
        let ensemble = Ensemble::fit(survey, &means, drivers, choice)?;
        let panels = means.iter().map(|mean| &mean.panel);
        let fitted: Vec<f64> = panels
            .map(|panel| panel.mean_over_exposure(&ensemble.eggs))
            .collect();
        let (unseen, without_weather) = (
            ensemble.cross_validated.as_deref(),
            ensemble.without_weather.as_deref(),
        );
        Some(Self {
            residuals: Residuals::new(&means, effects.mean, &fitted, unseen, without_weather),
            cross_validated: (means.iter().zip(unseen.unwrap_or_default()))
                .map(|(mean, eggs)| (mean.week, mean.panel.multiple * eggs))
                .collect(),
            measured_until: drivers.measured_until(),
            eggs: ensemble.eggs,
            ensemble: ensemble.summary,
        })
    }

    /// The mean over `panel`'s traps; a forecast when `ahead` weeks past the last count.
    pub fn predict(&self, panel: &Panel, ahead: Option<usize>) -> Band {
        let eggs = panel.mean_over_exposure(&self.eggs);
        let unmeasured_weeks = panel.weeks_after(self.measured_until);
        let band = self
            .residuals
            .band(eggs, panel.dispersion, ahead, unmeasured_weeks);
        Band {
            expected: panel.multiple * band.expected,
            lower: panel.multiple * band.lower,
            upper: panel.multiple * band.upper,
        }
    }
}
