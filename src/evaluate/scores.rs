//! The parts of `ovimap evaluate`, in order.

use serde::Serialize;

use super::{Evaluation, FewerTraps, Forecasts, MapScores, WeekScores, WhereScores};
use crate::progress::Progress;
use crate::risk::CaseScores;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Series,
    Forecasts,
    Map,
    FewerTraps,
    Where,
    Cases,
}

/// A part is empty when it was not asked for, or the survey is too small for it.
#[derive(Default, Serialize)]
pub struct Scores {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cases: Option<CaseScores>,
    /// Of the traps' coordinates in `map`.
    pub crs: String,
    pub series: Option<WeekScores>,
    pub after_first_year: Option<WeekScores>,
    pub forecasts: Vec<Forecasts>,
    pub map: Option<MapScores>,
    pub fewer_traps: Vec<FewerTraps>,
    #[serde(rename = "where")]
    pub where_next: Option<WhereScores>,
}

impl Scores {
    pub fn of(
        evaluation: &Evaluation,
        crs: String,
        parts: &[Part],
        progress: &dyn Progress,
    ) -> Self {
        let mut scores = Self {
            crs,
            ..Self::default()
        };
        progress.begin("Scoring", parts.len());
        for part in parts {
            match part {
                Part::Series => {
                    scores.series = evaluation.blocks();
                    scores.after_first_year = evaluation.after_first_year();
                }
                Part::Forecasts => scores.forecasts = evaluation.forecasts(),
                Part::Where => scores.where_next = evaluation.where_next(),
                Part::Map => scores.map = evaluation.map(),
                Part::FewerTraps => scores.fewer_traps = evaluation.fewer_traps(),
                // Cases need no traps, and are scored on their own.
                Part::Cases => {}
            }
            progress.step();
        }
        scores
    }
}
