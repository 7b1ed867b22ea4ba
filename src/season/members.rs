//! The members of an ensemble, each fitted to the weekly means: a population model, a harmonic
//! regression on the time of year, or a constant.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate};
use nalgebra::{Matrix3, Vector3};

use super::panel::WeeklyMean;
use crate::domain::{DAYS_PER_YEAR, Daily};
use crate::population::{Drivers, PopulationModel, Simulator};
use crate::stats::{self, Misfit};

/// Laying under this, at a capacity of 1, is a population that has died out.
pub const SMALLEST_UNIT: f64 = 1e-9;
/// The name of the fitted factor from a model's own eggs to those of the average trap.
pub const SCALE: &str = "scale";
/// Past this many times the greatest week read, a curve is extrapolating. A population that grows
/// out of winter looks the same for months whether it will level off at twice the counts or at fifty.
const PLAUSIBLE_PEAK: f64 = 1.5;
/// The prior's standard deviation for the logarithm of a year's peak beyond that.
const PEAK_PRIOR_SD: f64 = 0.4;

pub enum Member<'a> {
    Population(&'a dyn PopulationModel, Simulator<'a>),
    /// A constant plus one yearly sine wave.
    SineWave,
    Constant,
}

pub struct Curve {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    pub parameters: BTreeMap<&'static str, f64>,
}

impl<'a> Member<'a> {
    /// `None` when `drivers` lack the model's weather.
    pub fn of(model: &'a dyn PopulationModel, drivers: &'a Drivers) -> Option<Self> {
        Some(Self::Population(model, model.simulator(drivers)?))
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Population(model, _) => model.name(),
            Self::SineWave => "seasonal",
            Self::Constant => "constant",
        }
    }

    /// `None` when the model lays nothing in these weeks, or they are too few to fit it.
    pub fn fit(&self, means: &[WeeklyMean], drivers: &Drivers) -> Option<Curve> {
        match self {
            Self::Population(model, simulator) => match model.own_unit() {
                Some(_) => fit_least_squares(simulator, means),
                None => fit_square_roots(simulator, means, drivers),
            },
            Self::SineWave => fit_sine_wave(means, drivers),
            Self::Constant => {
                let warmth = drivers.warmth();
                let scale = matching_scale(means, &warmth)?;
                Some(Curve::new(warmth, scale, []))
            }
        }
    }
}

impl Curve {
    fn new(
        mut eggs: Daily,
        scale: f64,
        parameters: impl IntoIterator<Item = (&'static str, f64)>,
    ) -> Self {
        for eggs in &mut eggs.values {
            *eggs = (*eggs * scale).max(0.0);
        }
        Self {
            eggs,
            parameters: parameters.into_iter().chain([(SCALE, scale)]).collect(),
        }
    }

    /// Above the plausible peak M of the fitted `means`, a value x becomes `M · √(1 + ln(x/M))`.
    pub fn damped(mut self, means: &[WeeklyMean]) -> Self {
        let limit = plausible_peak(means);
        for eggs in self.eggs.values.iter_mut().filter(|eggs| **eggs > limit) {
            *eggs = limit * (1.0 + (*eggs / limit).ln()).sqrt();
        }
        self
    }
}

fn plausible_peak(means: &[WeeklyMean]) -> f64 {
    PLAUSIBLE_PEAK * means.iter().map(|mean| mean.eggs).fold(0.0, f64::max)
}

/// The scale that gives `shape` as many eggs as the weeks have.
fn matching_scale(means: &[WeeklyMean], shape: &Daily) -> Option<f64> {
    let units = means
        .iter()
        .map(|mean| (mean.panel.mean_over_exposure(shape), mean.weight));
    let unit = stats::weighted_mean(units).filter(|&unit| unit > SMALLEST_UNIT)?;
    Some(stats::weighted_mean(means.iter().map(|mean| (mean.eggs, mean.weight)))? / unit)
}

/// Weighted regression through the origin of the means on `shape`, both after `transform`: the slope
/// and the residuals.
fn regress(
    means: &[WeeklyMean],
    shape: &Daily,
    transform: fn(f64) -> f64,
) -> (Option<f64>, Vec<f64>) {
    let pair = |mean: &WeeklyMean| {
        [mean.eggs, mean.panel.mean_over_exposure(shape)]
            .map(|value| mean.weight.sqrt() * transform(value))
    };
    let pairs: Vec<[f64; 2]> = means.iter().map(pair).collect();
    let squares: f64 = pairs.iter().map(|[_, unit]| unit * unit).sum();
    let products: f64 = pairs.iter().map(|[eggs, unit]| eggs * unit).sum();
    let slope = (squares > SMALLEST_UNIT * SMALLEST_UNIT).then(|| products / squares);
    let residual = |[eggs, unit]: [f64; 2]| eggs - slope.unwrap_or(0.0) * unit;
    (slope, pairs.into_iter().map(residual).collect())
}

/// On square roots, so that one peak does not decide everything, and with a prior against a year that
/// peaks far above every week read.
fn fit_square_roots(model: &Simulator, means: &[WeeklyMean], drivers: &Drivers) -> Option<Curve> {
    let free = stats::posterior_mode(model.parameters.len(), |free| {
        let laid = model.laid(free);
        let (root_scale, residuals) = regress(means, &laid, f64::sqrt);
        let peak = root_scale.unwrap_or(0.0).powi(2) * laid.greatest_week(drivers.year);
        let excess = stats::ratio(peak, plausible_peak(means)).unwrap_or(1.0);
        let penalty = excess.max(1.0).ln() / PEAK_PRIOR_SD;
        Misfit { residuals, penalty }
    });
    let laid = model.laid(&free);
    let scale = matching_scale(means, &laid)?;
    Some(Curve::new(laid, scale, model.values(&free)))
}

fn fit_least_squares(model: &Simulator, means: &[WeeklyMean]) -> Option<Curve> {
    let regressed = |laid: &Daily| regress(means, laid, std::convert::identity);
    let free = stats::posterior_mode(model.parameters.len(), |free| Misfit {
        residuals: regressed(&model.laid(free)).1,
        penalty: 0.0,
    });
    let laid = model.laid(&free);
    let scale = regressed(&laid).0?;
    Some(Curve::new(laid, scale, model.values(&free)))
}

fn fit_sine_wave(means: &[WeeklyMean], drivers: &Drivers) -> Option<Curve> {
    let warmth = drivers.warmth();
    let daily = |value: &dyn Fn(Vector3<f64>) -> f64| {
        warmth.map(|day, warmth| warmth * value(harmonic_terms(day)))
    };
    let terms = [0, 1, 2].map(|term| daily(&|terms| terms[term]));
    let wave = harmonic_regression(means.iter().map(|mean| {
        let terms = Vector3::from_fn(|term, _| mean.panel.mean_over_exposure(&terms[term]));
        (terms, mean.eggs, mean.weight)
    }))?;
    let parameters = [("mean", wave[0]), ("cosine", wave[1]), ("sine", wave[2])];
    Some(Curve::new(daily(&|x| wave.dot(&x)), 1.0, parameters))
}

/// 1, and the cosine and sine of the time of year.
pub fn harmonic_terms(day: NaiveDate) -> Vector3<f64> {
    let (sine, cosine) = (TAU * f64::from(day.ordinal()) / DAYS_PER_YEAR).sin_cos();
    Vector3::new(1.0, cosine, sine)
}

/// Weighted least squares from `(terms, eggs, weight)`.
pub fn harmonic_regression(
    rows: impl Iterator<Item = (Vector3<f64>, f64, f64)>,
) -> Option<Vector3<f64>> {
    let (mut products, mut targets, mut count) = (Matrix3::zeros(), Vector3::zeros(), 0);
    for (terms, eggs, weight) in rows {
        products += weight * terms * terms.transpose();
        targets += weight * eggs * terms;
        count += 1;
    }
    Some(products.cholesky().filter(|_| count > 3)?.solve(&targets))
}
