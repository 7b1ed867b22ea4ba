//! Five-fold cross-validation of the mean map, with the traps dealt at random into folds. Among few
//! traps one deal is mostly luck, so the score is averaged over several.

use geo_types::Coord;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::Serialize;

use super::evaluation::folds_together;
use super::{Accuracy, Evaluation};
use crate::density::{self, DensityMethod};
use crate::domain::{Grid, Survey, Trap};
use crate::field::{Pattern, SpaceTimeModel, When};
use crate::season::TrapWeekEffects;
use crate::stats;

pub const FOLDS: usize = 5;
/// With fewer readings, a trap's own level is too rough to score against.
const WELL_READ: usize = 20;
const FEWEST_TRAPS: usize = 2 * FOLDS;
/// The traps are split as often as it takes to make this many predictions, up to so many times.
const PREDICTIONS: usize = 1000;
const MOST_SPLITS: usize = 20;

#[derive(Debug, Serialize)]
pub struct MapScores {
    pub traps: usize,
    /// The readings that a trap needed to be scored.
    pub min_readings: usize,
    /// The splits into folds over which the scores are averaged.
    pub splits: usize,
    pub ovimap: Accuracy,
    pub flat: Accuracy,
    pub terraview: Accuracy,
    /// Of the space-time model's lasting level, in the first split alone.
    pub lasting: Option<Accuracy>,
    /// Every trap with a level, in the first split, so that another method can be tried on the same folds.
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
    lasting: Option<f64>,
}

/// The traps' folds, and what is predicted.
pub(super) struct Folds {
    /// In each split, the fold of each trap.
    splits: Vec<Vec<usize>>,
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
        // Dealt in order of place, so that the traps' names cannot matter.
        let mut order = Vec::from_iter(0..survey.traps.len());
        let at = |trap: usize| survey.traps[trap].position;
        order.sort_by(|&a, &b| {
            at(a)
                .x
                .total_cmp(&at(b).x)
                .then(at(a).y.total_cmp(&at(b).y))
        });
        let mut random = stats::random(seed, "folds");
        let split = |_| {
            order.shuffle(&mut random);
            let mut folds = vec![0; order.len()];
            (order.iter().enumerate()).for_each(|(turn, &trap)| folds[trap] = turn % FOLDS);
            folds
        };
        let splits = PREDICTIONS.div_ceil(survey.traps.len()).min(MOST_SPLITS);
        Some(Self {
            splits: (0..splits).map(split).collect(),
            levels,
            readings,
            min_readings,
        })
    }

    /// For one split after another, at every trap, the mean map made from `available` without the trap's fold.
    pub fn mapped(&self, available: &Survey, grid: &Grid, method: DensityMethod) -> Vec<f64> {
        self.predict(available, self.splits.len(), |training, points| {
            density::mean_at(training, grid, method, points)
        })
    }

    fn flat(&self, available: &Survey) -> Vec<f64> {
        self.predict(available, self.splits.len(), |training, points| {
            vec![TrapWeekEffects::fit(training).mean; points.len()]
        })
    }

    /// In the same order and for so many `splits`, what `estimate(training, points)` says without the trap's fold.
    fn predict(
        &self,
        available: &Survey,
        splits: usize,
        estimate: impl Fn(&Survey, &[Coord]) -> Vec<f64> + Sync,
    ) -> Vec<f64> {
        let of_fold = |turn: usize| {
            let (split, fold) = (turn / FOLDS, turn % FOLDS);
            let folds = &self.splits[split];
            let traps: Vec<usize> = (0..folds.len())
                .filter(|&trap| folds[trap] == fold)
                .collect();
            let points: Vec<Coord> = traps
                .iter()
                .map(|&trap| available.traps[trap].position)
                .collect();
            let training = available.keeping(|reading| folds[reading.trap] != fold);
            let places = traps.into_iter().map(move |trap| (split, trap));
            places.zip(estimate(&training, &points))
        };
        let mut found: Vec<(_, f64)> = (0..FOLDS * splits)
            .into_par_iter()
            .with_min_len(folds_together(available))
            .flat_map_iter(of_fold)
            .collect();
        found.sort_by_key(|&(place, _)| place);
        found.into_iter().map(|(_, eggs)| eggs).collect()
    }

    /// `(trap, level)` of those that are scored.
    fn scored(&self) -> impl Iterator<Item = (usize, f64)> {
        let well_read =
            (0..self.levels.len()).filter(|&trap| self.readings[trap] >= self.min_readings);
        well_read.filter_map(|trap| Some((trap, self.levels[trap]?)))
    }

    pub fn score(&self, predicted: &[f64]) -> Accuracy {
        let splits = predicted.chunks(self.levels.len());
        Accuracy::of(
            splits.flat_map(|own| self.scored().map(|(trap, level)| (level, Some(own[trap])))),
        )
    }
}

impl Evaluation<'_> {
    /// Each of five random folds of traps from the other four. `None` for too few traps.
    pub fn map(&self) -> Option<MapScores> {
        let survey = self.survey;
        let folds = Folds::new(survey, self.seed)?;
        let by = |method| folds.mapped(survey, self.grid, method);
        let flat = folds.flat(survey);
        let predicted = by(self.density);
        let lasting = self.local.map(|has_tracts| {
            folds.predict(survey, 1, |training, points| {
                let (read, _) = training.without_unread_traps();
                let effects = TrapWeekEffects::fit(&read);
                let model = SpaceTimeModel::fit(&read, &effects, 0, has_tracts);
                let levels = Pattern::new(model, &read, self.grid, self.tracts)
                    .at([When::Lasting].into_iter(), points);
                levels
                    .into_iter()
                    .map(|level| level * effects.mean)
                    .collect()
            })
        });
        let prediction = |(index, trap): (usize, &Trap)| {
            Some(Prediction {
                trap: trap.id.clone(),
                x: trap.position.x,
                y: trap.position.y,
                fold: folds.splits[0][index],
                readings: folds.readings[index],
                level: folds.levels[index]?,
                predicted: predicted[index],
                lasting: lasting.as_ref().map(|own| own[index]),
            })
        };
        Some(MapScores {
            traps: folds.scored().count(),
            min_readings: folds.min_readings,
            splits: folds.splits.len(),
            ovimap: folds.score(&predicted),
            flat: folds.score(&flat),
            terraview: folds.score(&by(DensityMethod::TerraView)),
            lasting: lasting.as_ref().map(|own| folds.score(own)),
            predictions: survey
                .traps
                .iter()
                .enumerate()
                .filter_map(prediction)
                .collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::domain::fixtures::{grid, rectangle, survey};

    /// The five-fold R² less that of a flat map, on a synthetic survey of 270 traps whose houses differ.
    /// The first `hot` of them stand together, with about `times` the others' eggs.
    fn gain(hot: usize, times: f64, seed: u64) -> f64 {
        let mut random = stats::random(seed, "hot cluster");
        let trap = |trap: usize| {
            let (from, to, times) = match trap < hot {
                true => (1400.0, 1440.0, times * random.random_range(0.7..1.3)),
                false => (
                    0.0,
                    3000.0,
                    (0.6 * random.sample::<f64, _>(StandardNormal)).exp(),
                ),
            };
            let [x, y] = [(); 2].map(|()| random.random_range(from..to));
            ((x, y), 20.0 * times)
        };
        let (positions, levels): (Vec<_>, Vec<_>) = (0..270).map(trap).unzip();
        let survey = survey(&positions, 2, |trap, _| Some(levels[trap]));
        let grid = grid(&[rectangle("a", (0.0, 0.0), (3000.0, 3000.0))]);
        let folds = Folds::new(&survey, seed).unwrap();
        let predicted = folds.mapped(&survey, &grid, DensityMethod::Adaptive);
        folds.score(&predicted).r2.unwrap() - folds.score(&folds.flat(&survey)).r2.unwrap()
    }

    #[test]
    fn a_few_extreme_traps_do_not_make_the_map_worse_than_flat() {
        for (hot, seed) in (1..=3).flat_map(|hot| (0..12).map(move |seed| (hot, seed))) {
            let gain = gain(hot, 40.0, seed);
            assert!(gain > -0.02, "{hot} traps, seed {seed}: {gain}");
        }
    }

    #[test]
    fn a_cluster_of_many_hot_traps_is_still_found() {
        let gain = stats::mean((0..6).map(|seed| gain(10, 15.0, seed))).unwrap();
        assert!(gain > 0.5, "{gain}");
    }
}
