//! A structural time series model (Harvey 1989) of how the weekly means depart from a member's curve.
//! On the [log scale](LogScale):
//!
//! ```text
//! observed = curve + elasticity · (level + Σ coefficient · covariate) + transient + noise + sampling
//! ```
//!
//! The level is a random walk, which follows control, releases and the years. The transient is an AR(1)
//! process, which carries the latest weeks into a forecast. The coefficients have normal priors, as in
//! ridge regression. The elasticity keeps those terms from putting eggs where the curve has none.
//!
//! No variance is known, so the model is averaged by likelihood over draws from their priors.

use chrono::Datelike;
use nalgebra::SVector;

use super::log_scale::LogScale;
use super::panel::WeeklyMean;
use crate::domain::{DAYS_PER_YEAR, Daily, DateSpan, Week};
use crate::population::Drivers;
use crate::stats::{self, StateSpace, Step};

/// The prior medians of the standard deviations of the level's weekly step, the transient and the noise.
const LEVEL_STEP_SD: f64 = 0.02;
const TRANSIENT_SD: f64 = 0.1;
const NOISE_SD: f64 = 0.14;
/// The same for the coefficients: of the years passed, of a degree, and of the curve's own logarithm.
const TREND_SD: f64 = 0.1;
const PER_CELSIUS_SD: f64 = 0.013;
const AMPLITUDE_SD: f64 = 0.03;
/// The standard deviation of the logarithm of each of those: cities differ severalfold.
const PRIOR_SPREAD: f64 = 1.4;
/// A curve that misses the weeks by less than this needs less help than the priors suppose, so they shrink
/// with its error. That takes more than a few weeks, which any flexible curve can fit.
const CLOSE_FIT_SD: f64 = 0.3;
const CLOSE_FIT_WEEKS: f64 = 5.0;
/// Of the level in the first week. The curve is already scaled to the counts.
const FIRST_LEVEL_SD: f64 = 0.5;
/// The time in which the transient falls to 1/e.
const TRANSIENT_WEEKS: f64 = 4.0;
/// Temperature acts through its means over about one generation and three.
const TEMPERATURE_MEMORY_DAYS: [f64; 2] = [20.0, 60.0];
const DRAWS: usize = 128;
/// A draw with less posterior probability is not worth smoothing.
const NEGLIGIBLE: f64 = 1e-3;

/// The places in the state vector.
const LEVEL: usize = 0;
const TRANSIENT: usize = 1;
const COEFFICIENTS: usize = 2;
const STATES: usize = COEFFICIENTS + 4;
/// The variances that are drawn: of the level, the transient, the noise and three groups of covariates.
const VARIANCES: usize = 6;
type State = SVector<f64, STATES>;

/// The weeks that were read, among all those that are to be predicted.
#[derive(Clone, Copy)]
pub struct Observations<'a> {
    pub means: &'a [WeeklyMean],
    pub weeks: &'a [Week],
    pub drivers: &'a Drivers,
}

pub struct StructuralFit {
    /// The curve with the level and the regression, on each simulated day.
    pub lasting: Daily,
    pub weeks: Vec<Departure>,
}

/// Of a week from the lasting curve, on the log scale.
#[derive(Clone, Copy, Default)]
pub struct Departure {
    pub transient: f64,
    /// Of the week's true mean, were it not read.
    pub variance: f64,
}

struct Covariate {
    /// Centred on the weeks read, and multiplied by the prior median of its coefficient's deviation.
    values: Daily,
    /// Those of one group share a variance.
    group: usize,
}

impl StructuralFit {
    /// Every curve is regressed on a linear trend. One that `follows_weather` is also regressed on lagged
    /// temperature and on itself, since its swings may be too great or too small.
    pub fn new(curve: &Daily, follows_weather: bool, data: Observations) -> Self {
        let scale = LogScale::of(data.means);
        let covariates = covariates(curve, follows_weather, data, scale);
        let design = |mean: &dyn Fn(&Daily) -> f64| {
            let mut design = State::zeros();
            design[LEVEL] = 1.0;
            for (index, covariate) in covariates.iter().enumerate() {
                design[COEFFICIENTS + index] = mean(&covariate.values);
            }
            design *= scale.elasticity(mean(curve));
            design[TRANSIENT] = 1.0;
            design
        };
        let unread = |week: &Week| Step {
            design: design(&|daily| daily.mean(week.span())),
            observed: None,
        };
        let mut steps: Vec<_> = data.weeks.iter().map(unread).collect();
        let mut observed = Vec::new();
        for WeeklyMean {
            week, eggs, panel, ..
        } in data.means
        {
            let modelled = panel.mean_over_exposure(curve);
            let sampling = scale.sampling_variance(modelled.midpoint(*eggs), panel.dispersion);
            steps[*week].design = design(&|daily| panel.mean_over_exposure(daily));
            observed.push((*week, scale.difference(*eggs, modelled), sampling));
        }
        let add_noise = |steps: &mut [Step<STATES>], noise: f64| {
            for &(week, residual, sampling) in &observed {
                steps[week].observed = Some((residual, sampling + noise));
            }
        };

        let misses: f64 = observed
            .iter()
            .map(|(_, residual, _)| (residual / CLOSE_FIT_SD).powi(2))
            .sum();
        let shrinkage = (misses + CLOSE_FIT_WEEKS) / (observed.len() as f64 + CLOSE_FIT_WEEKS);
        let draws: Vec<_> = (0..DRAWS)
            .map(|draw| drawn(draw, shrinkage.min(1.0), &covariates))
            .collect();
        let until = data.means.last().map_or(0, |mean| mean.week + 1);
        let likelihood = |(model, noise): &(StateSpace<STATES>, f64)| {
            add_noise(&mut steps, *noise);
            model.log_likelihood(&steps[..until])
        };
        let likelihoods: Vec<f64> = draws.iter().map(likelihood).collect();
        let mut likely: Vec<_> = draws.iter().zip(stats::softmax(&likelihoods)).collect();
        likely.retain(|(_, probability)| *probability > NEGLIGIBLE);
        let total: f64 = likely.iter().map(|(_, probability)| probability).sum();

        // The mixture's mean state and the second moment of its prediction, in each week.
        let mut moments = vec![(State::zeros(), 0.0); steps.len()];
        for ((model, noise), probability) in likely {
            add_noise(&mut steps, *noise);
            let smoothed = model.smooth(&steps).into_iter().zip(&steps);
            for ((mean, square), (state, step)) in moments.iter_mut().zip(smoothed) {
                let predicted = step.design.dot(&state.mean);
                *mean += probability / total * state.mean;
                *square += probability / total * (predicted * predicted + state.variance + noise);
            }
        }
        let departure = |((mean, square), step): (&(State, f64), &Step<STATES>)| Departure {
            transient: mean[TRANSIENT],
            variance: (square - step.design.dot(mean).powi(2)).max(0.0),
        };
        let states: Vec<State> = moments.iter().map(|(mean, _)| *mean).collect();
        Self {
            lasting: lasting(curve, &covariates, &states, data.weeks, scale),
            weeks: moments.iter().zip(&steps).map(departure).collect(),
        }
    }
}

/// The model under one draw of its variances, and the variance of its noise.
fn drawn(draw: usize, shrinkage: f64, covariates: &[Covariate]) -> (StateSpace<STATES>, f64) {
    let [level, transient, noise, groups @ ..] =
        stats::normal_halton::<VARIANCES>(draw).map(|z| shrinkage * (2.0 * PRIOR_SPREAD * z).exp());
    let mut model = StateSpace {
        persistence: State::repeat(1.0),
        step_variance: State::zeros(),
        initial_variance: State::zeros(),
    };
    model.initial_variance[LEVEL] = FIRST_LEVEL_SD.powi(2);
    model.step_variance[LEVEL] = level * LEVEL_STEP_SD.powi(2);
    let (persistence, stationary) = (
        (-1.0 / TRANSIENT_WEEKS).exp(),
        transient * TRANSIENT_SD.powi(2),
    );
    model.persistence[TRANSIENT] = persistence;
    model.initial_variance[TRANSIENT] = stationary;
    model.step_variance[TRANSIENT] = stationary * (1.0 - persistence * persistence);
    for (index, covariate) in covariates.iter().enumerate() {
        model.initial_variance[COEFFICIENTS + index] = groups[covariate.group];
    }
    (model, noise * NOISE_SD.powi(2))
}

fn covariates(
    curve: &Daily,
    follows_weather: bool,
    data: Observations,
    scale: LogScale,
) -> Vec<Covariate> {
    let covariate = |group: usize, prior_sd: f64, values: Daily| {
        let read = data
            .means
            .iter()
            .map(|mean| mean.panel.mean_over_exposure(&values));
        let centre = stats::mean(read).unwrap_or(0.0);
        let values = values.map(|_, value| prior_sd * (value - centre));
        Covariate { values, group }
    };
    let years = curve.map(|day, _| f64::from(day.num_days_from_ce()) / DAYS_PER_YEAR);
    let mut covariates = vec![covariate(2, TREND_SD, years)];
    if follows_weather {
        let logarithm = curve.map(|_, eggs| scale.difference(eggs, 0.0));
        covariates.push(covariate(0, AMPLITUDE_SD, logarithm));
        let lagged = TEMPERATURE_MEMORY_DAYS.map(|days| data.drivers.recent_temperature(days));
        covariates.extend(
            lagged
                .into_iter()
                .flatten()
                .map(|celsius| covariate(1, PER_CELSIUS_SD, celsius)),
        );
    }
    covariates
}

/// Each day takes the `states` of its week, or of the nearest of the `weeks`.
fn lasting(
    curve: &Daily,
    covariates: &[Covariate],
    states: &[State],
    weeks: &[Week],
    scale: LogScale,
) -> Daily {
    let first = weeks.first().map_or(curve.first, |week| week.first_day());
    curve.map(|day, eggs| {
        let week = usize::try_from((day - first).num_days() / 7).unwrap_or(0);
        let state = states
            .get(week)
            .or(states.last())
            .copied()
            .unwrap_or_else(State::zeros);
        let today = DateSpan {
            first: day,
            last: day,
        };
        let terms = covariates.iter().zip(state.iter().skip(COEFFICIENTS));
        let regressed: f64 = terms
            .map(|(x, coefficient)| coefficient * x.values.mean(today))
            .sum();
        scale.adjusted(eggs, scale.elasticity(eggs) * (state[LEVEL] + regressed))
    })
}
