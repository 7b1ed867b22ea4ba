//! Decides which treatments can be judged, and judges them.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::Serialize;

use super::comparison::Comparer;
use super::counts::Counts;
use super::design::Design;
use super::estimate::{Estimate, Evidence, separate_periods};
use super::history::History;
use super::plain_means::PlainMeans;
use super::shams::{Cohort, Shams, Trial};
use crate::domain::{Action, Survey};

/// A comparison needs one control for every two traps under treatment, within these limits.
const CONTROLS_NEEDED: (usize, usize) = (8, 20);
/// The shams must cover this many periods that do not overlap, or their spread says nothing.
const FEWEST_PERIODS: usize = 2;

/// Why a trap's treatment is not judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    NoWeeksBefore,
    NoWeeksAfter,
    FewControls,
    ShortSurvey,
    NoEggs,
}

pub struct Impact {
    pub weeks: usize,
    pub design: Design,
    pub overall: Estimate,
    pub by_action: Vec<(String, Estimate)>,
    /// From the first week after the start, up to the last that has a reading.
    pub by_week: Vec<Estimate>,
    /// For each of the design's episodes: its observed and expected eggs, if it is judged.
    pub verdicts: Vec<Result<[f64; 2], Obstacle>>,
    /// The traps that served as controls.
    pub controls: BTreeSet<usize>,
    pub shams: usize,
    pub means: PlainMeans,
}

impl Impact {
    /// Over the `weeks` after each start. Traps up to `flight_m` from an action are no controls.
    pub fn new(survey: &Survey, actions: &[Action], weeks: usize, flight_m: f64) -> Self {
        let design = Design::new(survey, actions, weeks, flight_m);
        let counts = Counts::new(survey, &design);
        let history = History::new(&counts, &survey.positions());
        let comparer = Comparer::new(&counts, &history, &design.is_affected, weeks);
        let mut verdicts = vec![Err(Obstacle::FewControls); design.episodes.len()];
        let mut cohorts = cohorts(&design, &comparer, weeks, &mut verdicts);
        cohorts.retain(|cohort| has_controls(cohort, &design, &comparer));

        let real = |cohort: &Cohort| {
            let outcomes = comparer.treated(cohort.origin, cohort.weeks, &cohort.traps);
            Trial::new(cohort.origin, outcomes, &cohort.episodes)
        };
        let trials: Vec<Trial> = cohorts.par_iter().map(real).collect();
        let (mut real, mut shams, mut controls) = (Vec::new(), Shams::default(), BTreeSet::new());
        for ((cohort, trial), own) in cohorts
            .iter()
            .zip(trials)
            .zip(Shams::of(&comparer, &cohorts))
        {
            let origins = own.matched.iter().map(|sham| sham.origin).collect();
            let obstacle = if trial.outcomes.iter().all(|outcome| outcome.expected <= 0.0) {
                Obstacle::NoEggs
            } else if separate_periods(origins, weeks) < FEWEST_PERIODS {
                Obstacle::ShortSurvey
            } else {
                controls.extend(comparer.controls(cohort.origin, cohort.weeks));
                shams.matched.extend(own.matched);
                shams.earlier.extend(own.earlier);
                real.push(trial);
                continue;
            };
            trial
                .outcomes
                .iter()
                .for_each(|outcome| verdicts[outcome.subject] = Err(obstacle));
        }

        let traps = Vec::from_iter(design.episodes.iter().map(|own| own.trap));
        let mut evidence = Evidence {
            real,
            shams,
            traps,
            weeks,
        };
        let kinds = Vec::from_iter(BTreeSet::from_iter(
            design.episodes.iter().map(|own| &own.kind),
        ));
        let kind_of = Vec::from_iter(
            design
                .episodes
                .iter()
                .map(|own| kinds.partition_point(|kind| **kind < own.kind)),
        );
        evidence.calibrate(|outcome| outcome.lead);
        evidence.calibrate(|outcome| kind_of[outcome.subject]);
        let mut last_lead = 0;
        for outcome in evidence.real.iter().flat_map(|trial| &trial.outcomes) {
            let [observed, expected] = verdicts[outcome.subject].unwrap_or_default();
            verdicts[outcome.subject] =
                Ok([observed + outcome.observed, expected + outcome.expected]);
            last_lead = last_lead.max(outcome.lead);
        }
        let of_kind = |(index, kind): (usize, &&String)| {
            (
                (*kind).clone(),
                evidence.estimate(|outcome| kind_of[outcome.subject] == index),
            )
        };
        Self {
            weeks,
            overall: evidence.estimate(|_| true),
            by_action: kinds.par_iter().enumerate().map(of_kind).collect(),
            by_week: (1..=last_lead)
                .map(|lead| evidence.estimate(|own| own.lead == lead))
                .collect(),
            shams: evidence.shams.matched.len(),
            means: PlainMeans::new(&counts, &design, weeks),
            verdicts,
            controls,
            design,
        }
    }

    /// How many treatments each obstacle kept from being judged.
    pub fn obstacles(&self) -> BTreeMap<Obstacle, usize> {
        let mut counts = BTreeMap::new();
        for obstacle in self.verdicts.iter().filter_map(|verdict| verdict.err()) {
            *counts.entry(obstacle).or_default() += 1;
        }
        counts
    }
}

/// The episodes that have readings before and after, by their origin. The others get their verdict.
fn cohorts(
    design: &Design,
    comparer: &Comparer,
    weeks: usize,
    verdicts: &mut [Result<[f64; 2], Obstacle>],
) -> Vec<Cohort> {
    let (all_weeks, mut cohorts) = (comparer.counts.weeks(), BTreeMap::new());
    for (index, episode) in design.episodes.iter().enumerate() {
        let Ok(origin) = usize::try_from(episode.first_week - 1) else {
            verdicts[index] = Err(Obstacle::NoWeeksBefore);
            continue;
        };
        let weeks = weeks.min(all_weeks.saturating_sub(origin + 1));
        if !(1..=weeks).any(|lead| comparer.counts.is_read(origin + lead, episode.trap)) {
            verdicts[index] = Err(Obstacle::NoWeeksAfter);
        } else if comparer.history.find(origin, episode.trap).is_none() {
            verdicts[index] = Err(Obstacle::NoWeeksBefore);
        } else {
            let cohort = cohorts.entry(origin).or_insert_with(|| Cohort {
                origin,
                weeks,
                traps: Vec::new(),
                episodes: Vec::new(),
            });
            cohort.traps.push(episode.trap);
            cohort.episodes.push(index);
        }
    }
    cohorts.into_values().collect()
}

fn has_controls(cohort: &Cohort, design: &Design, comparer: &Comparer) -> bool {
    let known = comparer.history.at(cohort.origin).iter();
    let treated = known
        .filter(|own| design.is_treated[[own.0, cohort.origin + 1]])
        .count();
    let needed = treated
        .div_ceil(2)
        .clamp(CONTROLS_NEEDED.0, CONTROLS_NEEDED.1);
    comparer.controls(cohort.origin, cohort.weeks).count() >= needed
}
