//! Scores on weeks and traps that the fit has not seen, beside simple rivals.
//!
//! Every prediction comes from a survey with the test readings removed, on which everything is
//! done again: levels, smoothing, parameters and the weights of the models.

mod fewer_traps;
mod forecasts;
mod map;
mod weeks;

use serde::Serialize;

use super::points::Panel;
use super::{Band, Model, Timeline};
use crate::density::{self, Balance};
use crate::domain::{Grid, Survey, Weather, stats};
use crate::population::Drivers;
pub use fewer_traps::FewerTraps;
pub use forecasts::Forecasts;
pub use map::MapScores;
pub use weeks::WeekScores;

pub struct Evaluation<'a> {
    pub survey: &'a Survey,
    pub grid: &'a Grid,
    pub weather: &'a Weather,
    pub drivers: &'a Drivers,
    /// With the weather that the pipeline's own model has no use for.
    pub for_rivals: &'a Drivers,
    pub model: Model,
    pub density: density::Method,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Accuracy {
    pub r2: Option<f64>,
    /// The mean absolute error, in eggs per trap per week.
    pub mae: Option<f64>,
}

impl Accuracy {
    /// From `(observed, predicted)`. A rival that could not predict every case has no score,
    /// since one on the easier cases would not compare.
    fn of(pairs: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        let pairs: Option<Vec<_>> = pairs
            .map(|(observed, predicted)| Some((observed, predicted?)))
            .collect();
        let pairs = pairs.unwrap_or_default();
        Self {
            r2: stats::r_squared(&pairs),
            mae: stats::mean(
                pairs
                    .iter()
                    .map(|(observed, predicted)| (observed - predicted).abs()),
            ),
        }
    }
}

/// The accuracy of the pipeline's own predictions, and the share of them inside their band.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Banded {
    #[serde(flatten)]
    pub accuracy: Accuracy,
    pub band_coverage: Option<f64>,
}

impl Banded {
    fn of(cases: &[(f64, Option<Band>)]) -> Self {
        let covers = |&(eggs, band): &(f64, Option<Band>)| {
            band.map(|b| f64::from(b.lower <= eggs && eggs <= b.upper))
        };
        let covered: Option<Vec<f64>> = cases.iter().map(covers).collect();
        Self {
            accuracy: Accuracy::of(
                cases
                    .iter()
                    .map(|&(eggs, band)| (eggs, band.map(|b| b.expected))),
            ),
            band_coverage: covered.and_then(stats::mean),
        }
    }
}

/// The season as fitted to part of a survey.
struct Trained<'a> {
    survey: &'a Survey,
    balance: &'a Balance,
    timeline: Timeline,
}

impl<'a> Trained<'a> {
    fn on(
        survey: &'a Survey,
        balance: &'a Balance,
        drivers: &Drivers,
        model: Model,
    ) -> Option<Self> {
        let timeline = Timeline::fit(survey, balance, drivers, model)?;
        Some(Self {
            survey,
            balance,
            timeline,
        })
    }

    /// The mean of the traps that `whole` read in `week`. It is told which and when, not their eggs.
    fn predict(&self, whole: &Survey, week: usize) -> Band {
        self.timeline
            .expect(&Panel::of(whole, week, self.balance), None)
    }

    /// As a run would forecast it, not knowing which traps will be read.
    fn forecast(&self, week: usize) -> Band {
        let ahead = week.saturating_sub(self.survey.last_read_week());
        self.timeline
            .expect(&Panel::of(self.survey, week, self.balance), Some(ahead))
    }
}

/// The weeks that are scored, with their plain means: those read and not thin.
fn scored_weeks(survey: &Survey) -> Vec<(usize, f64)> {
    let full = survey
        .thin_weeks()
        .into_iter()
        .enumerate()
        .filter(|&(_, thin)| !thin);
    full.filter_map(|(week, _)| Some((week, survey.week_mean(week)?)))
        .collect()
}
