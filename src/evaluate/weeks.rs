//! Blocked cross-validation of the weekly mean, and a hold-out of everything after the first year.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use serde::Serialize;

use super::accuracy::empirical_band;
use super::evaluation::{Trained, folds_together, scored_weeks};
use super::{Banded, Evaluation};
use crate::capacity::RegressionSums;
use crate::domain::{Reading, Survey};
use crate::population::{Drivers, PopulationModel};
use crate::season::{
    BLOCKS, Band, FEWEST_WEEKS, Member, Panel, TrapWeekEffects, damped, weekly_means, yearly_wave,
};
use crate::stats;

const FIRST_YEAR_WEEKS: usize = 52;

#[derive(Debug, Serialize)]
pub struct WeekScores {
    pub weeks: usize,
    pub ovimap: Banded,
    pub constant: Banded,
    pub sine: Banded,
    /// Each population model that is not in the ensemble, alone and by its name.
    #[serde(flatten)]
    pub models: BTreeMap<&'static str, Banded>,
}

/// One scored week, with what ovimap and each rival predicted.
struct WeekCase {
    observed: f64,
    ovimap: Option<Band>,
    /// The constant, the sine wave and then each model.
    rivals: Vec<Option<Band>>,
}

/// A rival's prediction for a week.
type Predictor<'a> = Box<dyn Fn(usize) -> Option<f64> + 'a>;

impl Evaluation<'_> {
    /// Each of five consecutive blocks from the other four. `None` for a survey too short.
    pub fn blocks(&self) -> Option<WeekScores> {
        self.blocks_from(self.survey, Some(self.for_rivals))
    }

    /// The same, fitted only to `available`, a part of the survey. The rivals that need weather
    /// are scored only if they get `rivals`.
    pub(super) fn blocks_from(
        &self,
        available: &Survey,
        rivals: Option<&Drivers>,
    ) -> Option<WeekScores> {
        let weeks = scored_weeks(self.survey);
        if weeks.len() < FEWEST_WEEKS {
            return None;
        }
        let cases = |block: std::ops::Range<usize>| {
            let hidden = weeks[block.start].0..=weeks[block.end - 1].0;
            self.cases(available, rivals, hidden, |trained, week| {
                trained.predict(self.survey, week)
            })
        };
        let blocks = stats::blocks(weeks.len(), BLOCKS)
            .into_par_iter()
            .with_min_len(folds_together(available));
        Some(self.scores(&blocks.flat_map_iter(cases).collect::<Vec<_>>()))
    }

    /// All later weeks from the first 52. `None` when too few are left.
    pub fn after_first_year(&self) -> Option<WeekScores> {
        let first = self.survey.readings().first()?.week + FIRST_YEAR_WEEKS;
        let later = scored_weeks(self.survey)
            .into_iter()
            .filter(|&(week, _)| week >= first);
        let (rivals, forecast) = (Some(self.for_rivals), |fit: &Trained, week| {
            fit.forecast(week)
        });
        (later.count() >= FEWEST_WEEKS)
            .then(|| self.scores(&self.cases(self.survey, rivals, first..=usize::MAX, forecast)))
    }

    fn cases(
        &self,
        available: &Survey,
        for_rivals: Option<&Drivers>,
        hidden: RangeInclusive<usize>,
        predict: impl Fn(&Trained, usize) -> Band,
    ) -> Vec<WeekCase> {
        let training = available.keeping(|reading| !hidden.contains(&reading.week));
        let effects = TrapWeekEffects::fit(&training);
        let trained = Trained::on(&training, &effects, self.drivers, self.model);

        let known = scored_weeks(&training);
        let mean = stats::mean(known.iter().map(|&(_, eggs)| eggs));
        let mut rivals: Vec<Option<Predictor>> =
            vec![Some(Box::new(move |_| mean)), self.sine_wave(&known)];
        let alone = |model| self.alone(model, &training, &effects, for_rivals?);
        rivals.extend(self.rival_models().map(alone));
        let errors = |rival: &Option<Predictor>| {
            let error = |&(week, eggs): &(usize, f64)| Some(eggs - rival.as_ref()?(week)?);
            known.iter().filter_map(error).collect()
        };
        let errors: Vec<Vec<f64>> = rivals.iter().map(errors).collect();
        let case = |(week, observed)| WeekCase {
            observed,
            ovimap: trained.as_ref().map(|trained| predict(trained, week)),
            rivals: (rivals.iter().zip(&errors))
                .map(|(rival, errors)| Some(empirical_band(rival.as_ref()?(week)?, errors)))
                .collect(),
        };
        let weeks = scored_weeks(self.survey).into_iter();
        weeks
            .filter(|(week, _)| hidden.contains(week))
            .map(case)
            .collect()
    }

    /// A constant plus one yearly sine wave, by least squares.
    fn sine_wave(&self, known: &[(usize, f64)]) -> Option<Predictor<'_>> {
        let terms = |week| {
            let [cosine, sine] = yearly_wave(self.survey.week(week).middle());
            Vector3::new(1.0, cosine, sine)
        };
        let (mut products, mut targets) = (Matrix3::zeros(), Vector3::zeros());
        for &(week, eggs) in known {
            products += terms(week) * terms(week).transpose();
            targets += eggs * terms(week);
        }
        let wave = products
            .cholesky()
            .filter(|_| known.len() > 3)?
            .solve(&targets);
        Some(Box::new(move |week| Some(wave.dot(&terms(week)))))
    }

    fn rival_models(&self) -> impl Iterator<Item = &dyn PopulationModel> {
        let models = self.model.models.iter().map(Box::as_ref);
        models.filter(|model| !model.is_in_ensemble())
    }

    /// One model fitted to `training`. One with its own unit is fitted as its paper does: a single
    /// capacity for all readings, whichever traps they come from.
    fn alone<'a>(
        &'a self,
        model: &dyn PopulationModel,
        training: &Survey,
        effects: &'a TrapWeekEffects,
        drivers: &Drivers,
    ) -> Option<Predictor<'a>> {
        if model.own_unit().is_some() {
            let (laid, mut sums) = (
                model.simulator(drivers)?.laid_at_centre(),
                RegressionSums::default(),
            );
            let unit = move |reading: &Reading| laid.mean(reading.exposure.span());
            training
                .readings()
                .iter()
                .for_each(|r| sums.add(r.weekly_eggs(), unit(r)));
            let capacity = sums.least_squares()?;
            return Some(Box::new(move |week| {
                Some(capacity * stats::mean(self.survey.readings_in(week).iter().map(&unit))?)
            }));
        }
        let means = weekly_means(training, effects);
        let curve = Member::of(model, drivers, &[])?.fit(&means, drivers)?;
        let curve = damped(&curve.eggs, &means);
        Some(Box::new(move |week| {
            let panel = Panel::of(self.survey, week, effects);
            Some(panel.multiple * panel.mean_over_exposure(&curve))
        }))
    }

    fn scores(&self, cases: &[WeekCase]) -> WeekScores {
        let rival = |index: usize| Banded::of(cases.iter().map(|c| (c.observed, c.rivals[index])));
        WeekScores {
            weeks: cases.len(),
            ovimap: Banded::of(cases.iter().map(|case| (case.observed, case.ovimap))),
            constant: rival(0),
            sine: rival(1),
            models: (self.rival_models().zip(2..))
                .map(|(model, index)| (model.name(), rival(index)))
                .collect(),
        }
    }
}
