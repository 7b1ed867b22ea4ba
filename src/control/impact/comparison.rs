//! What some traps would have had in the weeks after an origin, had they not been treated.
//!
//! A regression on untreated traps at all dates weighs a trap's own past and its neighbours'. How much
//! of a difference lasts varies with the season, so the controls of the weeks in question then rescale
//! those two parts. They also give each week's level.

use std::ops::Range;

use nalgebra::Vector2;
use ndarray::Array2;

use super::counts::Counts;
use super::history::{COUNT, History, OWN, Predictors};
use crate::season::variance_function;
use crate::stats;
use crate::stats::poisson::{self, Observation};

/// Of each slope of a regression, about its starting value.
const SLOPE_PRIOR_SD: f64 = 0.3;
/// The regression is fitted at up to this many origins, spread through the survey.
const MOST_ORIGINS: usize = 40;
/// Before any data, a trap keeps three quarters of its logarithmic distance from the average.
const PRIOR_SLOPES: [f64; COUNT] = [0.25, 0.25, 0.25, 0., 0., 0., 0., 0., 0., 0.];
/// A week's level is not taken from fewer controls.
const FEWEST_IN_A_WEEK: usize = 3;

/// One reading of a treated trap, or of a sham.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// An index into the traps that were compared.
    pub subject: usize,
    pub week: usize,
    /// 1 for the first week after the origin.
    pub lead: usize,
    pub observed: f64,
    pub expected: f64,
    /// The relative error of the week's level, in units in which a count's variance is `variance_function`.
    pub level_error: f64,
}

pub struct Comparer<'a> {
    pub counts: &'a Counts,
    pub history: &'a History,
    /// By trap and week.
    is_affected: &'a Array2<bool>,
    /// By week and trap: the eggs without treatment, counted or imputed; NaN where unknown.
    untreated: Array2<f64>,
    slopes: Predictors,
}

impl<'a> Comparer<'a> {
    /// For comparisons over up to `weeks` weeks.
    pub fn new(
        counts: &'a Counts,
        history: &'a History,
        is_affected: &'a Array2<bool>,
        weeks: usize,
    ) -> Self {
        let untreated =
            |(week, trap)| match counts.is_read(week, trap) && !is_affected[[trap, week]] {
                true => counts.eggs[[week, trap]],
                false => f64::NAN,
            };
        let mut comparer = Self {
            counts,
            history,
            is_affected,
            untreated: Array2::from_shape_fn(counts.eggs.dim(), untreated),
            slopes: PRIOR_SLOPES.into(),
        };
        let origins = Vec::from_iter((0..counts.weeks()).filter(|&week| counts.means[week] > 0.0));
        let stratum = |&origin: &usize| {
            let observation = |(trap, predictors): &(usize, Predictors)| {
                comparer.observation(*trap, comparer.window(origin, weeks), *predictors)
            };
            Vec::from_iter(history.at(origin).iter().filter_map(observation))
        };
        let some = origins
            .iter()
            .step_by(origins.len().div_ceil(MOST_ORIGINS).max(1));
        comparer.slopes = poisson::slopes(
            &Vec::from_iter(some.map(stratum)),
            comparer.slopes,
            SLOPE_PRIOR_SD,
        );
        comparer.impute(weeks);
        comparer
    }

    /// Where teams go out every week, a control that flares up is soon treated itself, and the controls
    /// that are left would be too low. So its later readings are replaced by their own forecast, from
    /// the last week backward (iterated conditional expectation).
    fn impute(&mut self, weeks: usize) {
        for origin in (0..self.counts.weeks().saturating_sub(1)).rev() {
            let known = self.history.at(origin).iter().map(|own| own.0);
            let leaves =
                |&trap: &usize| !self.is_affected[[trap, origin]] && !self.is_free(origin, trap);
            let leaving: Vec<usize> = known.filter(leaves).collect();
            for outcome in self.compare(origin, weeks, &leaving, |week, trap| {
                self.counts.eggs[[week, trap]]
            }) {
                self.untreated[[outcome.week, leaving[outcome.subject]]] = outcome.expected;
            }
        }
    }

    fn window(&self, origin: usize, weeks: usize) -> Range<usize> {
        origin + 1..(origin + 1 + weeks).min(self.counts.weeks())
    }

    /// Whether the trap is unaffected as the weeks after `origin` begin.
    pub fn is_free(&self, origin: usize, trap: usize) -> bool {
        self.is_affected.get([trap, origin + 1]) == Some(&false)
    }

    /// The traps with a past that have an unaffected reading in the weeks after `origin`.
    pub fn controls(&self, origin: usize, weeks: usize) -> impl Iterator<Item = usize> {
        let known = self.history.at(origin).iter().map(|own| own.0);
        known.filter(move |&trap| {
            let counts_in =
                |week| self.counts.is_read(week, trap) && !self.is_affected[[trap, week]];
            self.is_free(origin, trap) && self.window(origin, weeks).any(counts_in)
        })
    }

    /// The outcomes of `traps` that were really treated.
    pub fn treated(&self, origin: usize, weeks: usize, traps: &[usize]) -> Vec<Outcome> {
        self.compare(origin, weeks, traps, |week, trap| {
            self.counts.eggs[[week, trap]]
        })
    }

    /// The outcomes of `traps` that were not.
    pub fn sham(&self, origin: usize, weeks: usize, traps: &[usize]) -> Vec<Outcome> {
        self.compare(origin, weeks, traps, |week, trap| {
            self.untreated[[week, trap]]
        })
    }

    /// The trap's untreated eggs in the `window`; `None` if those are unknown.
    fn observation<const N: usize>(
        &self,
        trap: usize,
        window: Range<usize>,
        predictors: nalgebra::SVector<f64, N>,
    ) -> Option<Observation<N>> {
        let (mut eggs, mut exposure) = (0.0, 0.0);
        for week in window.filter(|&week| !self.untreated[[week, trap]].is_nan()) {
            eggs += self.untreated[[week, trap]];
            exposure += self.counts.usual(week, trap);
        }
        (exposure > 0.0).then_some(Observation {
            predictors,
            eggs,
            exposure,
        })
    }

    /// A trap without a past has no outcomes, and neither has a week with too few controls.
    fn compare(
        &self,
        origin: usize,
        weeks: usize,
        traps: &[usize],
        observed: impl Fn(usize, usize) -> f64,
    ) -> Vec<Outcome> {
        if traps.is_empty() {
            return Vec::new();
        }
        let (known, window) = (self.history.at(origin), self.window(origin, weeks));
        let parts = |predictors: &Predictors| {
            let terms = predictors.component_mul(&self.slopes);
            Vector2::new(terms.rows(0, OWN).sum(), terms.rows(OWN, COUNT - OWN).sum())
        };
        let mut is_subject = vec![false; self.untreated.ncols()];
        traps.iter().for_each(|&trap| is_subject[trap] = true);
        let free = known
            .iter()
            .filter(|own| !is_subject[own.0] && self.is_free(origin, own.0));
        let controls: Vec<_> = free.map(|(trap, own)| (*trap, parts(own))).collect();
        let observation =
            |&(trap, parts): &(usize, _)| self.observation(trap, window.clone(), parts);
        let stratum = controls.iter().filter_map(observation).collect();
        let scales = poisson::slopes(&[stratum], Vector2::repeat(1.0), SLOPE_PRIOR_SD);
        let multiples: Vec<f64> = controls
            .iter()
            .map(|own| own.1.dot(&scales).exp())
            .collect();
        let multiple = |&trap: &usize| {
            Some(
                parts(&known[self.history.find(origin, trap)?].1)
                    .dot(&scales)
                    .exp(),
            )
        };
        let own_multiples: Vec<Option<f64>> = traps.iter().map(multiple).collect();

        let mut outcomes = Vec::new();
        for week in window {
            let (mut counted, mut eggs, mut total, mut variance) = (0, 0.0, 0.0, 0.0);
            for (&(trap, _), multiple) in controls.iter().zip(&multiples) {
                if !self.untreated[[week, trap]].is_nan() {
                    let exposure = self.counts.exposure[[week, trap]];
                    let share = multiple * exposure;
                    counted += usize::from(!self.is_affected[[trap, week]]);
                    eggs += self.untreated[[week, trap]].min(self.counts.limit * exposure);
                    total += share;
                    variance += variance_function(share);
                }
            }
            let Some(level) = stats::ratio(eggs, total).filter(|_| counted >= FEWEST_IN_A_WEEK)
            else {
                continue;
            };
            let level_error = stats::ratio((variance * variance_function(level)).sqrt(), eggs);
            for (subject, (&trap, multiple)) in traps.iter().zip(&own_multiples).enumerate() {
                let is_known = self.counts.is_read(week, trap) && !observed(week, trap).is_nan();
                outcomes.extend(multiple.filter(|_| is_known).map(|multiple| Outcome {
                    subject,
                    week,
                    lead: week - origin,
                    observed: observed(week, trap),
                    expected: level * multiple * self.counts.exposure[[week, trap]],
                    level_error: level_error.unwrap_or(0.0),
                }));
            }
        }
        outcomes
    }
}
