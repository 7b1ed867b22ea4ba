//! The space-time model of the counts, a log-Gaussian one (Diggle, Tawn and Moyeed 1998):
//!
//! ```text
//! E[eggs] = exposure · season(week) · lasting(place) · passing(place, week) · house(trap) · episode(trap, week)
//! ```
//!
//! The season is given. All levels here are multiples of the average trap's eggs in the same week.

use ndarray::{Array1, Array2, Axis};
use serde::Serialize;

use super::components::{self, Components};
use super::counts::{CountModel, Dispersion, Likelihood};
use super::covariance::{ByTime, Covariance, TimeSums};
use super::filter::{CountsByTrap, TrapFilter};
use super::foci;
use super::kriging_variance::KrigingVariance;
use super::posterior::{Linearised, Posterior};
use super::scales::{FIRST_LATTICE, HOUSE, SCALES, SPACINGS_M, Scales, TRACT};
use super::spline::{Basis, Spline, UNIT_VARIANCE};
use crate::domain::Survey;
use crate::season::TrapWeekEffects;
use crate::stats::{self, LogNormal};

/// The model always looks this many weeks past the last reading: about a generation of mosquitoes.
pub const NEXT_WEEKS: usize = 4;
/// A trap's log level is an average of two estimates, which forecasts better than either: from its own
/// counts under the negative binomial, and from all traps' under the quasi-likelihood.
const QUASI_SHARE: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Lasting,
    Week(usize),
}

pub struct SpaceTimeModel {
    filter: TrapFilter,
    covariance: Covariance,
    /// The calibration slope.
    pub(super) slope: f64,
    scales: Scales,
    /// Of the kriging weights under the quasi-likelihood, from which the fields follow.
    sums: TimeSums,
    /// The mean of its passing part over the weeks read. It counts as lasting: no survey can tell a slow
    /// change from a lasting level, and a capacity is to be what the place has had.
    mean_passing: Array1<f64>,
    /// Of the weights over the step, if there is one.
    step_sums: Option<Array1<f64>>,
    pub(super) variance: KrigingVariance,
    /// Each trap's weight in the average trap.
    pub(super) trap_weights: Vec<f64>,
    /// By trap and week.
    traps: Array2<LogNormal>,
    last_read_week: usize,
    /// Whether the searches for its parameters and its levels all did.
    pub has_converged: bool,
}

/// What `run.json` says of the model. The variances are of logarithms.
#[derive(Serialize)]
pub struct Parameters {
    converged: bool,
    half_life_weeks: f64,
    dispersion: Dispersion,
    calibration_slope: f64,
    house: ByTime,
    tract: ByTime,
    spacings_m: [f64; SPACINGS_M.len()],
    lattices: Vec<ByTime>,
}

impl SpaceTimeModel {
    /// For at least the first `weeks`. `has_tracts` is false for hexagons.
    pub fn fit(survey: &Survey, effects: &TrapWeekEffects, weeks: usize, has_tracts: bool) -> Self {
        let last_read_week = survey.last_read_week();
        let weeks = weeks.max(last_read_week + 1 + NEXT_WEEKS);
        let by_trap = CountsByTrap::new(survey, effects);
        let counts = by_trap.traps();
        let (filter, has_filter) = TrapFilter::fit(&counts);
        let linearise = |likelihood| {
            let filter = TrapFilter {
                counts: CountModel {
                    likelihood,
                    ..filter.counts
                },
                ..filter
            };
            Linearised::new(&counts, filter, weeks)
        };
        // The two likelihoods take turns, since each needs a dozen tables of traps by weeks.
        let [binomial, quasi] = [Likelihood::NegativeBinomial, Likelihood::Quasi].map(linearise);
        let (slope, quasi_slope) = (binomial.slope, quasi.slope);

        let scales = Scales::new(survey);
        let Components {
            mut covariance,
            ratio_variance,
            has_converged: has_components,
        } = components::estimate(
            &scales,
            &quasi.observed,
            last_read_week + 1,
            filter,
            has_tracts,
        );
        covariance.step = foci::scan(survey, &binomial.observed, filter, &covariance);
        let Posterior {
            means,
            precisions,
            has_converged: has_own,
            ..
        } = binomial.posterior(&scales, &of_traps_alone(filter, &covariance));
        let quasi = quasi.posterior(&scales, &covariance);
        let has_converged = has_filter && has_components && has_own && quasi.has_converged;
        drop(by_trap);

        let variances = filter.smoother(&precisions).variances();
        let mut traps = Array2::from_shape_fn(variances.dim(), |at| {
            let own = slope * means[at];
            let log = own + QUASI_SHARE * (quasi_slope * quasi.means[at] - own);
            LogNormal {
                mean: (log + 0.5 * slope * variances[at]).exp(),
                log_variance: slope * slope * variances[at],
            }
        });
        drop((means, precisions, variances, quasi.means));
        let weight = |trap: usize| effects.traps[trap].map_or(0.0, |level| level.weight);
        let trap_weights: Vec<f64> = (0..survey.traps.len()).map(weight).collect();
        normalise(&mut traps, &trap_weights);
        let step_sums = (covariance.step.as_ref()).map(|step| step.sums(&quasi.weights));
        let variance = KrigingVariance::new(survey, &covariance, ratio_variance, &quasi.precisions);
        let sums = TimeSums::of(quasi.weights, &covariance);
        Self {
            variance,
            mean_passing: sums
                .passing
                .select(Axis(1), &survey.read_weeks())
                .mean_axis(Axis(1))
                .unwrap_or_else(|| Array1::zeros(survey.traps.len())),
            step_sums,
            sums,
            filter,
            covariance,
            slope,
            scales,
            trap_weights,
            traps,
            last_read_week,
            has_converged,
        }
    }

    pub fn weeks(&self) -> usize {
        self.traps.ncols()
    }

    pub fn last_read_week(&self) -> usize {
        self.last_read_week
    }

    pub fn next_weeks(&self) -> std::ops::RangeInclusive<usize> {
        self.last_read_week + 1..=self.last_read_week + NEXT_WEEKS
    }

    /// With its house.
    pub fn trap(&self, trap: usize, week: usize) -> LogNormal {
        self.traps[[trap, week]]
    }

    pub fn trap_next(&self, trap: usize) -> LogNormal {
        self.over_next_weeks(|week| self.trap(trap, week))
    }

    /// The mean of some `traps` in one neighbourhood. Their errors are taken to be as correlated as their
    /// lasting levels are, so that more traps lessen only the doubt about houses.
    pub fn mean_next(&self, traps: &[usize]) -> Option<LogNormal> {
        let levels = Vec::from_iter(traps.iter().map(|&trap| self.trap_next(trap)));
        let total: f64 = levels.iter().map(|level| level.mean).sum();
        let errors = Vec::from_iter(
            levels
                .iter()
                .map(|level| level.mean / total * level.log_variance.sqrt()),
        );
        let [of_houses, of_places] = self.lasting_variances();
        let correlation = stats::ratio(of_places, of_places + of_houses).unwrap_or(1.0);
        Some(LogNormal {
            mean: stats::ratio(total, traps.len() as f64)?,
            log_variance: correlation * errors.iter().sum::<f64>().powi(2)
                + (1.0 - correlation) * stats::sum_of_squares(&errors),
        })
    }

    /// The mean of a weekly `level`. It has the variance of a single week, which errs toward doubt.
    pub fn over_next_weeks(&self, level: impl Fn(usize) -> LogNormal) -> LogNormal {
        let mean = |of: fn(LogNormal) -> f64| stats::mean(self.next_weeks().map(&level).map(of));
        LogNormal {
            mean: mean(|level| level.mean).unwrap_or(0.0),
            log_variance: mean(|level| level.log_variance).unwrap_or(0.0),
        }
    }

    pub fn dispersion(&self) -> Dispersion {
        self.filter.counts.dispersion
    }

    pub fn parameters(&self) -> Parameters {
        Parameters {
            converged: self.has_converged,
            half_life_weeks: self.filter.half_life_weeks,
            dispersion: self.dispersion(),
            calibration_slope: self.slope,
            house: self.covariance.variances[HOUSE],
            tract: self.covariance.variances[TRACT],
            spacings_m: SPACINGS_M,
            lattices: self.covariance.variances[FIRST_LATTICE..].to_vec(),
        }
    }

    /// The variances of the lasting log levels of houses, and of places.
    pub fn lasting_variances(&self) -> [f64; 2] {
        [
            self.covariance.variances[HOUSE].lasting,
            self.covariance.of_places().lasting,
        ]
    }

    /// For each lattice, the calibrated posterior mean of its part of the log level.
    pub(super) fn fields(&self, when: When) -> impl Iterator<Item = (&Basis, Spline<'_>)> {
        let bases = self.scales.bases.iter().zip(FIRST_LATTICE..);
        bases.map(move |(basis, scale)| {
            (
                basis,
                basis.spline(
                    self.contributions(scale, when)
                        .map(|own| own / UNIT_VARIANCE),
                ),
            )
        })
    }

    /// What each trap adds to the calibrated log level of all that shares `scale` with it.
    pub(super) fn contributions(&self, scale: usize, when: When) -> impl Iterator<Item = f64> {
        let variances = self.covariance.variances[scale].scaled(self.slope);
        let (sums, step) = (
            &self.sums,
            self.covariance.step.as_ref().zip(self.step_sums.as_ref()),
        );
        (0..self.trap_weights.len()).map(move |trap| match when {
            When::Lasting => {
                variances.lasting * sums.lasting[trap] + variances.passing * self.mean_passing[trap]
            }
            When::Week(week) => {
                let step = step.map_or(0.0, |(step, sums)| {
                    step.variances[scale] * step.heights[week] * sums[trap]
                });
                sums.at(trap, week, variances) + self.slope * step
            }
        })
    }
}

/// The average trap's level. In a survey without an egg no trap has a weight, and all count alike.
pub(super) fn average(levels: impl Iterator<Item = f64> + Clone, weights: &[f64]) -> f64 {
    let weighted = stats::weighted_mean(levels.clone().zip(weights.iter().copied()));
    weighted.or_else(|| stats::mean(levels)).unwrap_or(1.0)
}

/// So that the average trap has a level of 1 in each week.
fn normalise(traps: &mut Array2<LogNormal>, weights: &[f64]) {
    for mut week in traps.columns_mut() {
        let average = average(week.iter().map(|level| level.mean), weights);
        week.map_inplace(|level| level.mean /= average);
    }
}

/// Each trap on its own, with the variances that the filter found. Only a new focus is still shared.
fn of_traps_alone(filter: TrapFilter, covariance: &Covariance) -> Covariance {
    let mut variances = [ByTime::default(); SCALES];
    variances[HOUSE].lasting = filter.lasting_variance;
    variances[HOUSE].passing = filter.passing_variance;
    Covariance {
        variances,
        ..covariance.clone()
    }
}
