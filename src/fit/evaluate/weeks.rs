//! The weekly mean in stretches of weeks that were left out.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use serde::Serialize;

use super::{Accuracy, Banded, Evaluation, Trained, scored_weeks};
use crate::density::Balance;
use crate::domain::{Survey, stats};
use crate::fit::blend::BLOCKS;
use crate::fit::capacity::Sums;
use crate::fit::members::{Member, fit_wave, wave_terms};
use crate::fit::points::{self, Panel};
use crate::fit::{Band, Model, ModelName};
use crate::population::Drivers;

const FEWEST_WEEKS: usize = 2 * BLOCKS;
const FIRST_YEAR_WEEKS: usize = 52;

#[derive(Debug, Serialize)]
pub struct WeekScores {
    pub weeks: usize,
    pub ovimap: Banded,
    pub constant: Accuracy,
    pub sine: Accuracy,
    pub lana: Accuracy,
    pub treehole: Accuracy,
}

/// One scored week, with what the constant, the sine wave, `lana` and `treehole` predicted.
struct Case {
    observed: f64,
    ovimap: Option<Band>,
    rivals: [Option<f64>; 4],
}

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
        let blocks: Vec<Vec<Case>> = stats::blocks(weeks.len(), BLOCKS)
            .into_par_iter()
            .map(cases)
            .collect();
        Some(WeekScores::of(
            &blocks.into_iter().flatten().collect::<Vec<_>>(),
        ))
    }

    /// All later weeks from the first 52. `None` when too few are left.
    pub fn after_first_year(&self) -> Option<WeekScores> {
        let first = self.survey.readings().first()?.week + FIRST_YEAR_WEEKS;
        let later = scored_weeks(self.survey)
            .into_iter()
            .filter(|&(week, _)| week >= first);
        (later.count() >= FEWEST_WEEKS).then(|| {
            WeekScores::of(&self.cases(
                self.survey,
                Some(self.for_rivals),
                first..=usize::MAX,
                |trained, week| trained.forecast(week),
            ))
        })
    }

    fn cases(
        &self,
        available: &Survey,
        rivals: Option<&Drivers>,
        hidden: RangeInclusive<usize>,
        predict: impl Fn(&Trained, usize) -> Band,
    ) -> Vec<Case> {
        let training = available.keeping(|reading| !hidden.contains(&reading.week));
        let balance = Balance::of(&training);
        let trained = Trained::on(&training, &balance, self.drivers, self.model);

        let known = scored_weeks(&training);
        let constant = stats::mean(known.iter().map(|&(_, eggs)| eggs));
        let terms = |week| wave_terms(self.survey.week(week).middle());
        let wave = fit_wave(known.iter().map(|&(week, eggs)| (terms(week), eggs, 1.0)));
        let lana = |temperature| {
            let (laid, mut sums) = (self.model.lana.laid(temperature), Sums::default());
            training
                .readings()
                .iter()
                .for_each(|r| sums.add(r.eggs, laid.mean(r.exposure.span())));
            Some((sums.least_squares()?, laid))
        };
        let lana = rivals.and_then(|drivers| lana(drivers.temperature.as_ref()?));
        let lana = |week| {
            let ((capacity, laid), readings) =
                (lana.as_ref()?, self.survey.readings_in(week).iter());
            Some(capacity * stats::mean(readings.map(|r| laid.mean(r.exposure.span())))?)
        };
        let alone = Model {
            name: ModelName::Treehole,
            ..self.model
        };
        let curve = rivals.and_then(|drivers| {
            Member::Treehole.fit(&points::of(&training, &balance), drivers, alone)
        });
        let treehole = |week| {
            let panel = Panel::of(self.survey, week, &balance);
            Some(panel.multiple * panel.sees(&curve.as_ref()?.eggs))
        };

        let case = |(week, observed)| Case {
            observed,
            ovimap: trained.as_ref().map(|trained| predict(trained, week)),
            rivals: [
                constant,
                wave.map(|wave| wave.dot(&terms(week))),
                lana(week),
                treehole(week),
            ],
        };
        let weeks = scored_weeks(self.survey).into_iter();
        weeks
            .filter(|(week, _)| hidden.contains(week))
            .map(case)
            .collect()
    }
}

impl WeekScores {
    fn of(cases: &[Case]) -> Self {
        let [constant, sine, lana, treehole] = [0, 1, 2, 3]
            .map(|rival| Accuracy::of(cases.iter().map(|c| (c.observed, c.rivals[rival]))));
        Self {
            weeks: cases.len(),
            ovimap: Banded::of(
                &cases
                    .iter()
                    .map(|c| (c.observed, c.ovimap))
                    .collect::<Vec<_>>(),
            ),
            constant,
            sine,
            lana,
            treehole,
        }
    }
}
