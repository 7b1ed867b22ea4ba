//! The parts of `ovimap evaluate`, in order.

use serde::Serialize;

use super::{Progress, Settings, Study};
use crate::fit::evaluate::{Evaluation, FewerTraps, Forecasts, MapScores, WeekScores};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Part {
    /// The weekly mean in blocks of weeks, and after the first year
    Series,
    /// Forecasts from rolling origins
    Forecasts,
    /// The mean map at traps left out
    Map,
    /// The same scores with fewer traps read weekly
    FewerTraps,
}

/// A part is empty when it was not asked for, or the survey is too small for it.
#[derive(Default, Serialize)]
pub struct Scores {
    /// Of the traps' coordinates in `map`.
    pub crs: String,
    pub series: Option<WeekScores>,
    pub after_first_year: Option<WeekScores>,
    pub forecasts: Vec<Forecasts>,
    pub map: Option<MapScores>,
    pub fewer_traps: Vec<FewerTraps>,
}

impl Scores {
    pub fn of(settings: &Settings, study: &Study, parts: &[Part], progress: &dyn Progress) -> Self {
        let mut scores = Self {
            crs: study.crs.name(),
            ..Self::default()
        };
        let Some(climate) = &study.climate else {
            return scores;
        };
        let evaluation = Evaluation {
            survey: &study.survey,
            grid: &study.grid,
            weather: &climate.weather,
            drivers: &climate.drivers,
            for_rivals: &climate.for_rivals(),
            model: climate.model,
            density: settings.density,
            seed: settings.fit.seed,
        };
        progress.begin("Scoring", parts.len());
        for part in parts {
            match part {
                Part::Series => {
                    scores.series = evaluation.blocks();
                    scores.after_first_year = evaluation.after_first_year();
                }
                Part::Forecasts => scores.forecasts = evaluation.forecasts(),
                Part::Map => scores.map = evaluation.map(),
                Part::FewerTraps => scores.fewer_traps = evaluation.fewer_traps(),
            }
            progress.step();
        }
        scores
    }
}
