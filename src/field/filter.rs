//! Each trap on its own: a Kalman filter for its log level, `lasting + passing(week)`, where the passing
//! part is an AR(1) process. It gives the size of each part, the half-life and the counts' dispersion, and
//! turns every count into a normal pseudo-observation for the model of all traps together.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::counts::{Count, CountModel, Dispersion, Likelihood, Normal, PseudoObservation};
use super::smoother::TrapSmoother;
use crate::domain::Survey;
use crate::season::TrapWeekEffects;
use crate::stats;

/// The parameters are fitted to about this many readings, of traps spread through the survey.
const MOST_READINGS: usize = 10_000;
/// A larger survey takes the long first steps of that search on fewer.
const READINGS_FOR_START: usize = 1_500;
/// Enough to fill the vector instructions, even where some traps have fewer readings than others.
pub const TRAPS_TOGETHER: usize = 128;
/// The search magnifies rounding errors, which differ between systems. Rounding the parameters'
/// logarithms to this step, far inside their standard errors, keeps those from the tables.
const LOG_STEP: f64 = 1.0 / 4096.0;
/// Lognormal priors, as the median and the standard deviation of the logarithm.
const VARIANCE_PRIOR: (f64, f64) = (0.2, 1.5);
const HALF_LIFE_PRIOR: (f64, f64) = (6.0, 0.7);
const DISPERSION_PRIORS: [(f64, f64); 2] = [(2.0, 3.0), (0.1, 2.0)];
/// Counts without any noise would drive a parameter's logarithm on for ever.
const LOG_LIMIT: f64 = 8.0;
/// Of any part of a log level. Real cities stay under 2, but one huge count among zeros would ask for thousands.
pub const GREATEST_VARIANCE: f64 = 5.0;

/// One list for all traps, since a long survey's many short ones would stay in memory after their use.
pub struct CountsByTrap {
    counts: Vec<Count>,
    ranges: Vec<Range<usize>>,
}

impl CountsByTrap {
    /// A week in which nobody found an egg says nothing of where eggs are.
    pub fn new(survey: &Survey, effects: &TrapWeekEffects) -> Self {
        let mut ranges =
            Vec::from_iter(survey.trap_totals().iter().scan(0, |next, (readings, _)| {
                *next += readings;
                Some(*next - readings..*next - readings)
            }));
        let mut counts = vec![Count::default(); survey.readings().len()];
        for reading in survey.readings() {
            if let Some(eggs) = effects.weeks[reading.week].filter(|&eggs| eggs > 0.0) {
                let own = &mut ranges[reading.trap];
                counts[own.end] = Count {
                    week: reading.week,
                    eggs: reading.counted_eggs as f32,
                    exposure_weeks: reading.exposure_days as f32 / 7.0,
                    log_season: eggs.ln(),
                };
                own.end += 1;
            }
        }
        Self { counts, ranges }
    }

    /// Each one's in order of week.
    pub fn traps(&self) -> Vec<&[Count]> {
        let own = |range: &Range<usize>| &self.counts[range.clone()];
        self.ranges.iter().map(own).collect()
    }
}

/// The variances are those of a trap's log level, its place and its house together.
#[derive(Clone, Copy, Debug)]
pub struct TrapFilter {
    pub lasting_variance: f64,
    pub passing_variance: f64,
    pub half_life_weeks: f64,
    pub counts: CountModel,
}

/// What the filter made of one count.
pub struct FilterStep {
    pub trap: usize,
    pub week: usize,
    /// Of the trap's log level, from its earlier weeks alone.
    pub forecast: Normal,
    pub pseudo: PseudoObservation,
}

/// What is believed of one trap's two parts.
#[derive(Clone)]
struct Belief {
    week: usize,
    lasting: Normal,
    passing: Normal,
    covariance: f64,
}

impl TrapFilter {
    /// The parameters under which each count is best foreseen from the trap's earlier ones, and whether the
    /// search for them has converged.
    pub fn fit(traps: &[&[Count]]) -> (Self, bool) {
        let readings: usize = traps.iter().map(|trap| trap.len()).sum();
        let priors = [
            VARIANCE_PRIOR,
            VARIANCE_PRIOR,
            HALF_LIFE_PRIOR,
            DISPERSION_PRIORS[0],
            DISPERSION_PRIORS[1],
        ]
        .map(|(median, sd)| (median.ln(), sd));
        let fit_to = |most: usize, start| {
            let step = readings.div_ceil(most).max(1);
            let some = Vec::from_iter(traps.iter().copied().step_by(step));
            let terms = |logs| {
                let filter = Self::from_logs(logs);
                let groups = some.par_chunks(TRAPS_TOGETHER);
                let steps = groups.flat_map_iter(|traps| filter.run(traps));
                steps.map(|step| step.pseudo.log_probability).collect()
            };
            stats::bhhh(terms, priors, start)
        };
        let mut start = priors.map(|(mean, _)| mean);
        if readings > MOST_READINGS {
            start = fit_to(READINGS_FOR_START, start).0;
        }
        let (logs, has_converged) = fit_to(MOST_READINGS, start);
        (
            Self::from_logs(logs.map(|log| (log / LOG_STEP).round() * LOG_STEP)),
            has_converged,
        )
    }

    fn from_logs(logs: [f64; 5]) -> Self {
        let [lasting_variance, passing_variance, half_life_weeks, a, b] =
            logs.map(|log| log.clamp(-LOG_LIMIT, LOG_LIMIT).exp());
        Self {
            lasting_variance: lasting_variance.min(GREATEST_VARIANCE),
            passing_variance: passing_variance.min(GREATEST_VARIANCE),
            half_life_weeks,
            counts: CountModel {
                likelihood: Likelihood::NegativeBinomial,
                dispersion: Dispersion(a, b),
            },
        }
    }

    /// The correlation of a passing level from one week to the next.
    pub fn persistence(self) -> f64 {
        stats::discount(1.0, self.half_life_weeks)
    }

    /// Each count comes with the prior of its trap's log level, less the `shift` that all traps share in
    /// its week.
    pub fn observe(
        self,
        cases: &[(Count, Normal)],
        shift: impl Fn(usize) -> f64,
    ) -> Vec<PseudoObservation> {
        // So that the levels average 1, while their logarithms average 0.
        let offset = |week| shift(week) - 0.5 * (self.lasting_variance + self.passing_variance);
        let moved = |&(count, mut prior): &(Count, Normal)| {
            prior.mean += offset(count.week);
            (count, prior)
        };
        let mut found = self
            .counts
            .observe(&Vec::from_iter(cases.iter().map(moved)));
        for (pseudo, (count, _)) in found.iter_mut().zip(cases) {
            pseudo.value -= offset(count.week);
        }
        found
    }

    /// For pseudo-observations with these `precisions`, by trap and week.
    pub fn smoother(self, precisions: &Array2<f64>) -> TrapSmoother<'_> {
        TrapSmoother::new(
            precisions,
            self.lasting_variance,
            self.passing_variance,
            self.persistence(),
        )
    }

    /// It takes every trap's first count, then every second one, and so on.
    pub fn run(self, traps: &[&[Count]]) -> impl Iterator<Item = FilterStep> {
        let around_zero = |variance| Normal {
            mean: 0.0,
            variance,
        };
        let start = Belief {
            week: 0,
            lasting: around_zero(self.lasting_variance),
            passing: around_zero(self.passing_variance),
            covariance: 0.0,
        };
        let (mut beliefs, persistence) = (vec![start; traps.len()], self.persistence());
        let most = traps.iter().map(|counts| counts.len()).max();
        (0..most.unwrap_or(0)).flat_map(move |turn| {
            let read = || (0..traps.len()).filter(|&trap| turn < traps[trap].len());
            let foreseen = |trap: usize| {
                let count = traps[trap][turn];
                let forecast =
                    beliefs[trap].predict(count.week, persistence, self.passing_variance);
                (count, forecast)
            };
            let cases = Vec::from_iter(read().map(foreseen));
            let observed = cases.iter().zip(self.observe(&cases, |_| 0.0));
            let step = |(trap, (&(count, forecast), pseudo)): (usize, (&(Count, Normal), _))| {
                beliefs[trap].update(forecast, pseudo);
                FilterStep {
                    trap,
                    week: count.week,
                    forecast,
                    pseudo,
                }
            };
            Vec::from_iter(read().zip(observed).map(step))
        })
    }
}

impl Belief {
    /// Moves on to `week`, and gives the belief about the whole log level then.
    fn predict(&mut self, week: usize, persistence: f64, passing_variance: f64) -> Normal {
        let kept = match week - std::mem::replace(&mut self.week, week) {
            1 => persistence,
            weeks => persistence.powi(weeks as i32),
        };
        self.passing.mean *= kept;
        self.covariance *= kept;
        self.passing.variance += (1.0 - kept * kept) * (passing_variance - self.passing.variance);
        Normal {
            mean: self.lasting.mean + self.passing.mean,
            variance: self.lasting.variance + self.passing.variance + 2.0 * self.covariance,
        }
    }

    fn update(&mut self, forecast: Normal, pseudo: PseudoObservation) {
        let weight = 1.0 / (forecast.variance + 1.0 / pseudo.precision);
        let innovation = pseudo.value - forecast.mean;
        let gains = [self.lasting, self.passing].map(|part| part.variance + self.covariance);
        for (part, gain) in [&mut self.lasting, &mut self.passing]
            .into_iter()
            .zip(gains)
        {
            part.mean += gain * weight * innovation;
            part.variance -= gain * gain * weight;
        }
        self.covariance -= gains[0] * gains[1] * weight;
    }
}
