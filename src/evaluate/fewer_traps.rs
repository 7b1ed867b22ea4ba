//! What is lost when all traps are read once a quarter, and only some of them every week.

use rand::seq::SliceRandom;
use serde::Serialize;

use super::evaluation::scored_weeks;
use super::map::Folds;
use super::{Accuracy, Evaluation};
use crate::domain::Survey;
use crate::season::{Panel, TrapWeekEffects};
use crate::stats;

const WEEKLY_SHARES: [f64; 4] = [1.0, 0.5, 0.25, 0.1];
const WEEKS_BETWEEN_SURVEYS: usize = 13;
/// Random choices of the weekly traps, over which scores are averaged.
const DRAWS: usize = 3;

/// Every R² is against the complete survey, with all its readings.
#[derive(Debug, Serialize)]
pub struct FewerTraps {
    pub weekly_share: f64,
    pub weekly_traps: usize,
    /// The share of the readings that are still made.
    pub readings_share: f64,
    /// Of the area's weekly mean between surveys, as estimated from the weekly traps.
    pub tracking_r2: Option<f64>,
    pub series_r2: Option<f64>,
    pub map_r2: Option<f64>,
}

impl Evaluation<'_> {
    pub fn fewer_traps(&self) -> Vec<FewerTraps> {
        let survey = self.survey;
        let mut surveys: Vec<usize> = Vec::new();
        for (week, _) in scored_weeks(survey) {
            if surveys
                .last()
                .is_none_or(|last| week >= last + WEEKS_BETWEEN_SURVEYS)
            {
                surveys.push(week);
            }
        }
        let folds = Folds::new(survey, self.seed);
        let with_share = |weekly_share: f64| {
            let weekly_traps = (weekly_share * survey.traps.len() as f64).ceil() as usize;
            let draw = |draw: usize| {
                let mut is_weekly: Vec<bool> = (0..survey.traps.len())
                    .map(|trap| trap < weekly_traps)
                    .collect();
                is_weekly.shuffle(&mut stats::random(
                    self.seed,
                    &format!("weekly traps {draw}"),
                ));
                let kept = survey.keeping(|r| is_weekly[r.trap] || surveys.contains(&r.week));
                self.scores_with(&kept, &surveys, folds.as_ref())
            };
            let draws: Vec<_> = (0..if weekly_share < 1.0 { DRAWS } else { 1 })
                .map(draw)
                .collect();
            let [readings, tracking_r2, series_r2, map_r2] = [0, 1, 2, 3].map(|score| {
                let scores: Option<Vec<f64>> = draws.iter().map(|draw| draw[score]).collect();
                scores.and_then(stats::mean)
            });
            FewerTraps {
                weekly_share,
                weekly_traps,
                readings_share: readings.unwrap_or(0.0),
                tracking_r2,
                series_r2,
                map_r2,
            }
        };
        WEEKLY_SHARES.map(with_share).into()
    }

    /// The share of readings, then the tracking, series and map R².
    fn scores_with(
        &self,
        kept: &Survey,
        surveys: &[usize],
        folds: Option<&Folds>,
    ) -> [Option<f64>; 4] {
        let effects = TrapWeekEffects::fit(kept);
        let tracked = |(week, observed): (usize, f64)| {
            let everyone = Panel::of(self.survey, week, &effects);
            Some((observed, Some(effects.weeks[week]? * everyone.multiple)))
        };
        let between = scored_weeks(self.survey)
            .into_iter()
            .filter(|(week, _)| !surveys.contains(week));
        let map = |folds: &Folds| folds.score(&folds.mapped(kept, self.grid, self.density)).r2;
        [
            stats::ratio(
                kept.readings().len() as f64,
                self.survey.readings().len() as f64,
            ),
            Accuracy::of(between.filter_map(tracked)).r2,
            self.blocks_from(kept, None)
                .and_then(|scores| scores.ovimap.accuracy.r2),
            folds.and_then(map),
        ]
    }
}
