//! Five-fold cross-validation of the mean map, with the traps dealt at random into folds.

use geo_types::Coord;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::Serialize;

use super::{Accuracy, Evaluation};
use crate::density::{self, DensityMethod};
use crate::domain::{Grid, Survey, Trap};
use crate::season::TrapWeekEffects;
use crate::stats;

const FOLDS: usize = 5;
/// With fewer readings, a trap's own level is too rough to score against.
const WELL_READ: usize = 20;
const FEWEST_TRAPS: usize = 2 * FOLDS;

#[derive(Debug, Serialize)]
pub struct MapScores {
    pub traps: usize,
    /// The readings that a trap needed to be scored.
    pub min_readings: usize,
    pub ovimap: Accuracy,
    pub flat: Accuracy,
    pub terraview: Accuracy,
    /// Every trap with a level, so that another method can be tried on the same folds.
    pub predictions: Vec<Prediction>,
}

#[derive(Debug, Serialize)]
pub struct Prediction {
    trap: String,
    x: f64,
    y: f64,
    fold: usize,
    readings: usize,
    level: f64,
    predicted: f64,
}

/// The traps' folds, and what is predicted.
pub(super) struct Folds {
    of_traps: Vec<usize>,
    levels: Vec<Option<f64>>,
    readings: Vec<usize>,
    min_readings: usize,
}

impl Folds {
    /// `None` for too few traps.
    pub fn new(survey: &Survey, seed: u64) -> Option<Self> {
        let effects = TrapWeekEffects::fit(survey);
        let levels: Vec<_> = effects
            .traps
            .iter()
            .map(|level| Some((*level)?.relative * effects.mean))
            .collect();
        let mut readings = vec![0; survey.traps.len()];
        survey
            .readings()
            .iter()
            .for_each(|reading| readings[reading.trap] += 1);
        let enough = |&least: &usize| {
            readings
                .iter()
                .zip(&levels)
                .filter(|&(&count, level)| count >= least && level.is_some())
                .count()
                >= FEWEST_TRAPS
        };
        let usual = stats::median(readings.iter().map(|&count| count as f64))? as usize;
        let min_readings = [WELL_READ, usual.div_ceil(2)].into_iter().find(enough)?;
        let mut of_traps: Vec<usize> = (0..survey.traps.len()).map(|trap| trap % FOLDS).collect();
        of_traps.shuffle(&mut stats::random(seed, "folds"));
        Some(Self {
            of_traps,
            levels,
            readings,
            min_readings,
        })
    }

    /// At every trap, the mean map made from `available` without the trap's fold.
    pub fn mapped(&self, available: &Survey, grid: &Grid, method: DensityMethod) -> Vec<f64> {
        self.predict(available, |training, points| {
            density::mean_at(training, grid, method, points)
        })
    }

    /// At every trap, what `estimate(training, points)` says without the trap's fold.
    fn predict(
        &self,
        available: &Survey,
        estimate: impl Fn(&Survey, &[Coord]) -> Vec<f64> + Sync,
    ) -> Vec<f64> {
        let of_fold = |fold: usize| {
            let traps: Vec<usize> = (0..self.of_traps.len())
                .filter(|&trap| self.of_traps[trap] == fold)
                .collect();
            let points: Vec<Coord> = traps
                .iter()
                .map(|&trap| available.traps[trap].position)
                .collect();
            let training = available.keeping(|reading| self.of_traps[reading.trap] != fold);
            traps.into_iter().zip(estimate(&training, &points))
        };
        let mut found: Vec<(usize, f64)> =
            (0..FOLDS).into_par_iter().flat_map_iter(of_fold).collect();
        found.sort_by_key(|&(trap, _)| trap);
        found.into_iter().map(|(_, eggs)| eggs).collect()
    }

    /// `(trap, level)` of those that are scored.
    fn scored(&self) -> impl Iterator<Item = (usize, f64)> {
        let well_read =
            (0..self.levels.len()).filter(|&trap| self.readings[trap] >= self.min_readings);
        well_read.filter_map(|trap| Some((trap, self.levels[trap]?)))
    }

    pub fn score(&self, predicted: &[f64]) -> Accuracy {
        Accuracy::of(
            self.scored()
                .map(|(trap, level)| (level, Some(predicted[trap]))),
        )
    }
}

impl Evaluation<'_> {
    /// Each of five random folds of traps from the other four. `None` for too few traps.
    pub fn map(&self) -> Option<MapScores> {
        let survey = self.survey;
        let folds = Folds::new(survey, self.seed)?;
        let by = |method| folds.mapped(survey, self.grid, method);
        let flat = folds.predict(survey, |training, points| {
            vec![TrapWeekEffects::fit(training).mean; points.len()]
        });
        let predicted = by(self.density);
        let prediction = |(index, trap): (usize, &Trap)| {
            Some(Prediction {
                trap: trap.id.clone(),
                x: trap.position.x,
                y: trap.position.y,
                fold: folds.of_traps[index],
                readings: folds.readings[index],
                level: folds.levels[index]?,
                predicted: predicted[index],
            })
        };
        Some(MapScores {
            traps: folds.scored().count(),
            min_readings: folds.min_readings,
            ovimap: folds.score(&predicted),
            flat: folds.score(&flat),
            terraview: folds.score(&by(DensityMethod::TerraView)),
            predictions: survey
                .traps
                .iter()
                .enumerate()
                .filter_map(prediction)
                .collect(),
        })
    }
}
