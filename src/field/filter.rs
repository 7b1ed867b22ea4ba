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
                    eggs: reading.counted_eggs,
                    exposure_weeks: f64::from(reading.exposure_days) / 7.0,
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
    /// Of the trap's log level, from its earlier weeks alone.
    pub forecast: Normal,
    pub pseudo: PseudoObservation,
    log_probability: f64,
}

impl TrapFilter {
    /// The parameters under which each count is best foreseen from the trap's earlier ones.
    pub fn fit(traps: &[&[Count]]) -> Self {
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
            let some = Vec::from_iter(traps.iter().step_by(readings.div_ceil(most).max(1)));
            let terms = |logs| {
                let filter = Self::from_logs(logs);
                let steps = some.par_iter().flat_map_iter(|trap| filter.run(trap));
                steps.map(|step| step.log_probability).collect()
            };
            stats::bhhh(terms, priors, start)
        };
        let mut start = priors.map(|(mean, _)| mean);
        if readings > MOST_READINGS {
            start = fit_to(READINGS_FOR_START, start);
        }
        let logs = fit_to(MOST_READINGS, start);
        Self::from_logs(logs.map(|log| (log / LOG_STEP).round() * LOG_STEP))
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
        0.5f64.powf(1.0 / self.half_life_weeks)
    }

    /// `prior` is of the trap's log level, less the `shift` that all traps share in that week.
    pub fn observe(self, count: &Count, prior: Normal, shift: f64) -> (PseudoObservation, f64) {
        // So that the levels average 1, while their logarithms average 0.
        let offset = shift - 0.5 * (self.lasting_variance + self.passing_variance);
        let (mut pseudo, log_probability) = self.counts.observe(
            count,
            Normal {
                mean: prior.mean + offset,
                ..prior
            },
        );
        pseudo.value -= offset;
        (pseudo, log_probability)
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

    pub fn run(self, trap: &[Count]) -> impl Iterator<Item = FilterStep> {
        let persistence = self.persistence();
        let (mut lasting, mut passing, mut week) = (0.0, 0.0, 0);
        let (mut of_lasting, mut of_passing) = (self.lasting_variance, self.passing_variance);
        let mut covariance = 0.0;
        trap.iter().map(move |count| {
            let kept = persistence.powi((count.week - week) as i32);
            week = count.week;
            passing *= kept;
            covariance *= kept;
            of_passing += (1.0 - kept * kept) * (self.passing_variance - of_passing);

            let gains = [of_lasting + covariance, of_passing + covariance];
            let forecast = Normal {
                mean: lasting + passing,
                variance: gains[0] + gains[1],
            };
            let (pseudo, log_probability) = self.observe(count, forecast, 0.0);
            let weight = 1.0 / (forecast.variance + 1.0 / pseudo.precision);
            let innovation = pseudo.value - forecast.mean;
            lasting += gains[0] * weight * innovation;
            passing += gains[1] * weight * innovation;
            of_lasting -= gains[0] * gains[0] * weight;
            of_passing -= gains[1] * gains[1] * weight;
            covariance -= gains[0] * gains[1] * weight;
            FilterStep {
                forecast,
                pseudo,
                log_probability,
            }
        })
    }
}
