//! The members of an ensemble, and the curve that each fits to the weekly means.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate};
use nalgebra::{Matrix3, Vector1, Vector3};

use super::ModelChoice;
use super::log_scale::LogScale;
use super::panel::WeeklyMean;
use crate::domain::{DAYS_PER_YEAR, Daily};
use crate::population::{Drivers, PopulationModel, Simulator};
use crate::stats::{self, Misfit, StateSpace, Step};

/// Laying under this, at a capacity of 1, is a population that has died out.
pub const SMALLEST_UNIT: f64 = 1e-9;
/// The name of the fitted factor from a model's own eggs to those of the average trap.
pub const SCALE: &str = "scale";
/// Past this many times the greatest week read, a curve is extrapolating. A population that grows
/// out of winter looks the same for months whether it will level off at twice the counts or at fifty.
const PLAUSIBLE_PEAK: f64 = 1.5;
/// The prior's standard deviation for the logarithm of a year's peak beyond that.
const PEAK_PRIOR_SD: f64 = 0.4;
/// While parameters are fitted, the level is an AR(1) process with this memory, and this many times the
/// variance of a usual week's own error. Otherwise they would be bent to explain a year of control.
const DRIFT_WEEKS: f64 = 26.0;
const DRIFT_VARIANCE: f64 = 3.0;
/// With fewer read weeks than two for each block of a cross-validation, its errors are chance.
pub const FEWEST_WEEKS: usize = 10;
/// A shorter survey shows too little of a year to fit a yearly wave to.
const HALF_YEAR_WEEKS: usize = 26;

pub enum Member<'a> {
    Population {
        model: &'a dyn PopulationModel,
        name: &'static str,
        simulator: Simulator<'a>,
        /// The same under each scenario of the weather to come.
        scenarios: Vec<Simulator<'a>>,
    },
    /// A constant plus one yearly sine wave.
    Seasonal,
    Constant,
}

pub struct Curve {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    pub parameters: BTreeMap<&'static str, f64>,
}

impl<'a> Member<'a> {
    /// Those of `choice`, for a survey with these `means`.
    pub fn all(
        choice: &'a ModelChoice,
        means: &[WeeklyMean],
        drivers: &'a Drivers,
        scenarios: &'a [Drivers],
    ) -> Vec<Self> {
        let member = |model| Self::of(model, drivers, scenarios);
        if let Some(model) = choice.named() {
            return Vec::from_iter(member(model));
        }
        let models = choice
            .models
            .iter()
            .map(Box::as_ref)
            .filter(|model| model.is_in_ensemble());
        models
            .filter_map(member)
            .chain([Self::without_weather(means)])
            .collect()
    }

    pub fn without_weather(means: &[WeeklyMean]) -> Self {
        match means {
            [first, .., last]
                if means.len() >= FEWEST_WEEKS && last.week - first.week >= HALF_YEAR_WEEKS =>
            {
                Self::Seasonal
            }
            _ => Self::Constant,
        }
    }

    /// `None` when `drivers` lack the model's weather.
    pub fn of(
        model: &'a dyn PopulationModel,
        drivers: &'a Drivers,
        scenarios: &'a [Drivers],
    ) -> Option<Self> {
        let is_fitted = model.own_unit().is_none();
        let scenarios = scenarios.iter().filter(|_| is_fitted);
        Some(Self::Population {
            model,
            name: model.name_under(drivers),
            simulator: model.simulator(drivers)?,
            scenarios: scenarios
                .filter_map(|weather| model.simulator(weather))
                .collect(),
        })
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Population { name, .. } => name,
            Self::Seasonal => "seasonal",
            Self::Constant => "constant",
        }
    }

    /// `None` when the model lays nothing in these weeks.
    pub fn fit(&self, means: &[WeeklyMean], drivers: &Drivers) -> Option<Curve> {
        let Self::Population {
            model,
            simulator,
            scenarios,
            ..
        } = self
        else {
            // So that an unread winter gets no eggs.
            let warmth = drivers.warmth();
            return match self {
                Self::Seasonal => Some(Curve::new(&fit_wave(means, &warmth)?, 1.0, [])),
                _ => Some(Curve::new(&warmth, matching_scale(means, &warmth)?, [])),
            };
        };
        if model.own_unit().is_some() {
            return fit_least_squares(simulator, means);
        }
        let free = fit_logarithms(simulator, means, drivers);
        let laid = simulator.laid(&free);
        let scale = matching_scale(means, &laid)?;
        let mut curve = Curve::new(&laid, scale, simulator.values(&free));
        if !scenarios.is_empty() {
            let each: Vec<Daily> = scenarios.iter().map(|model| model.laid(&free)).collect();
            let (logs, share) = (LogScale::of(means), 1.0 / each.len() as f64);
            for (day, eggs) in curve.eggs.values.iter_mut().enumerate() {
                *eggs = logs.mean(each.iter().map(|laid| (scale * laid.values[day], share)));
            }
        }
        Some(curve)
    }
}

impl Curve {
    fn new(
        shape: &Daily,
        scale: f64,
        parameters: impl IntoIterator<Item = (&'static str, f64)>,
    ) -> Self {
        Self {
            eggs: shape.map(|_, eggs| (eggs * scale).max(0.0)),
            parameters: parameters.into_iter().chain([(SCALE, scale)]).collect(),
        }
    }
}

/// Above the plausible peak M of the fitted `means`, a value x becomes `M · √(1 + ln(x/M))`.
pub fn damped(curve: &Daily, means: &[WeeklyMean]) -> Daily {
    let limit = plausible_peak(means);
    curve.map(|_, eggs| match stats::ratio(eggs, limit) {
        Some(excess) if excess > 1.0 => limit * (1.0 + excess.ln()).sqrt(),
        _ => eggs.min(limit),
    })
}

fn plausible_peak(means: &[WeeklyMean]) -> f64 {
    PLAUSIBLE_PEAK * means.iter().map(|mean| mean.eggs).fold(0.0, f64::max)
}

/// The scale that gives `shape` as many eggs as the weeks have.
pub fn matching_scale(means: &[WeeklyMean], shape: &Daily) -> Option<f64> {
    let units = means
        .iter()
        .map(|mean| (mean.panel.mean_over_exposure(shape), mean.weight));
    let unit = stats::weighted_mean(units).filter(|&unit| unit > SMALLEST_UNIT)?;
    Some(stats::weighted_mean(means.iter().map(|mean| (mean.eggs, mean.weight)))? / unit)
}

/// The cosine and the sine of the time of year.
pub fn yearly_wave(day: NaiveDate) -> [f64; 2] {
    let (sine, cosine) = (TAU * f64::from(day.ordinal()) / DAYS_PER_YEAR).sin_cos();
    [cosine, sine]
}

/// `warmth` times a yearly wave, by weighted least squares.
fn fit_wave(means: &[WeeklyMean], warmth: &Daily) -> Option<Daily> {
    let [cosine, sine] =
        [0, 1].map(|term| warmth.map(|day, warmth| warmth * yearly_wave(day)[term]));
    // The weights are relative precisions, so this is a prior that the wave is about as high as its mean.
    let (mut products, mut targets) = (
        Matrix3::from_diagonal(&Vector3::new(0.0, 1.0, 1.0)),
        Vector3::zeros(),
    );
    for mean in means {
        let terms =
            Vector3::from([warmth, &cosine, &sine].map(|term| mean.panel.mean_over_exposure(term)));
        products += mean.weight * terms * terms.transpose();
        targets += mean.weight * mean.eggs * terms;
    }
    let wave = products.cholesky()?.solve(&targets);
    Some(warmth.map(|day, warmth| {
        let [cosine, sine] = yearly_wave(day);
        warmth * wave.dot(&Vector3::new(1.0, cosine, sine))
    }))
}

/// The free parameters by generalised least squares on the log scale, with a prior against a year that
/// peaks far above every week read.
fn fit_logarithms(model: &Simulator, means: &[WeeklyMean], drivers: &Drivers) -> Vec<f64> {
    let persistence = (-1.0 / DRIFT_WEEKS).exp();
    let drift = StateSpace {
        persistence: Vector1::new(persistence),
        step_variance: Vector1::new(DRIFT_VARIANCE * (1.0 - persistence * persistence)),
        initial_variance: Vector1::new(DRIFT_VARIANCE),
    };
    let usual_weight = stats::mean(means.iter().map(|mean| mean.weight)).unwrap_or(1.0);
    let (logs, plausible_peak) = (LogScale::of(means), plausible_peak(means));
    stats::posterior_mode(model.parameters.len(), |free| {
        let laid = model.laid(free);
        let scale = matching_scale(means, &laid).unwrap_or(0.0);
        let mut steps = Vec::new();
        for mean in means {
            let step = |observed| Step {
                design: Vector1::new(1.0),
                observed,
            };
            let residual = logs.difference(mean.eggs, scale * mean.panel.mean_over_exposure(&laid));
            steps.resize_with(mean.week, || step(None));
            steps.push(step(Some((residual, usual_weight / mean.weight))));
        }
        let excess = stats::ratio(scale * laid.greatest_week(drivers.year), plausible_peak);
        Misfit {
            residuals: drift.whitened(&steps),
            penalty: excess.unwrap_or(1.0).max(1.0).ln() / PEAK_PRIOR_SD,
        }
    })
}

fn fit_least_squares(model: &Simulator, means: &[WeeklyMean]) -> Option<Curve> {
    let free = stats::posterior_mode(model.parameters.len(), |free| Misfit {
        residuals: regress(means, &model.laid(free)).1,
        penalty: 0.0,
    });
    let laid = model.laid(&free);
    Some(Curve::new(
        &laid,
        regress(means, &laid).0?,
        model.values(&free),
    ))
}

/// Weighted regression through the origin of the means on `shape`: the slope and the residuals.
fn regress(means: &[WeeklyMean], shape: &Daily) -> (Option<f64>, Vec<f64>) {
    let pair = |mean: &WeeklyMean| {
        [mean.eggs, mean.panel.mean_over_exposure(shape)].map(|value| mean.weight.sqrt() * value)
    };
    let pairs: Vec<[f64; 2]> = means.iter().map(pair).collect();
    let squares: f64 = pairs.iter().map(|[_, unit]| unit * unit).sum();
    let products: f64 = pairs.iter().map(|[eggs, unit]| eggs * unit).sum();
    let slope = (squares > SMALLEST_UNIT * SMALLEST_UNIT).then(|| products / squares);
    let residual = |[eggs, unit]: [f64; 2]| eggs - slope.unwrap_or(0.0) * unit;
    (slope, pairs.into_iter().map(residual).collect())
}
