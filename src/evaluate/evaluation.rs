//! What every part of an evaluation shares: its inputs and the refitted season.

use crate::density;
use crate::domain::{Grid, Survey};
use crate::population::Drivers;
use crate::season::{Band, ModelChoice, Panel, SeasonFit, TrapWeekEffects};

pub struct Evaluation<'a> {
    pub survey: &'a Survey,
    pub grid: &'a Grid,
    pub drivers: &'a Drivers,
    /// With the weather that the pipeline's own model has no use for.
    pub for_rivals: &'a Drivers,
    pub model: &'a ModelChoice,
    pub density: density::DensityMethod,
    /// With the space-time model, whether the tracts are real ones; `None` with a fixed pattern.
    pub local: Option<bool>,
    pub tracts: usize,
    pub seed: u64,
}

/// The season as fitted to part of a survey.
pub struct Trained<'a> {
    survey: &'a Survey,
    effects: &'a TrapWeekEffects,
    season: SeasonFit,
}

impl<'a> Trained<'a> {
    pub fn on(
        survey: &'a Survey,
        effects: &'a TrapWeekEffects,
        drivers: &Drivers,
        model: &ModelChoice,
    ) -> Option<Self> {
        let season = SeasonFit::fit(survey, effects, drivers, model)?;
        Some(Self {
            survey,
            effects,
            season,
        })
    }

    /// The mean of the traps that `whole` read in `week`. It is told which and when, not their eggs.
    pub fn predict(&self, whole: &Survey, week: usize) -> Band {
        let panel = Panel::of(whole, week, self.effects);
        self.season.predict(&panel, None)
    }

    /// As a run would forecast it, not knowing which traps will be read.
    pub fn forecast(&self, week: usize) -> Band {
        let ahead = week.saturating_sub(self.survey.last_read_week());
        let panel = Panel::of(self.survey, week, self.effects);
        self.season.predict(&panel, Some(ahead))
    }
}

/// The weeks that are scored, with their plain means: those read and not thin.
pub fn scored_weeks(survey: &Survey) -> Vec<(usize, f64)> {
    let full = survey
        .thin_weeks()
        .into_iter()
        .enumerate()
        .filter(|&(_, thin)| !thin);
    full.filter_map(|(week, _)| Some((week, survey.week_mean(week)?)))
        .collect()
}

/// Whether its folds are to be fitted one at a time. Each has a copy of most of the readings, and so
/// memory would grow with the cores.
pub fn is_large(survey: &Survey) -> bool {
    survey.readings().len() > 2_000_000
}

/// The fewest folds to hand to a thread.
pub fn folds_together(survey: &Survey) -> usize {
    if is_large(survey) { usize::MAX } else { 1 }
}
