//! Each model of the season, fitted to weekly points.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate};
use nalgebra::{Matrix3, Vector3};

use super::capacity::SMALLEST_UNIT;
use super::points::Point;
use super::search::{self, Misfit};
use super::{Model, ModelName};
use crate::domain::{Daily, Season, stats};
use crate::population::Drivers;
use crate::population::treehole::{Species, Unknowns};

/// Past this many times the greatest week read, a curve is extrapolating. A population that grows
/// out of winter looks the same for months whether it will level off at twice the counts or at fifty.
const PLAUSIBLE_PEAK: f64 = 1.5;
/// The prior's standard deviation for the logarithm of a year's peak beyond that.
const PEAK_DOUBT: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Member {
    Weather,
    Lana,
    Treehole,
    /// A constant plus one yearly sine wave.
    Seasonal,
    Constant,
}

pub struct Curve {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    pub parameters: BTreeMap<&'static str, f64>,
}

impl Member {
    pub fn name(self) -> &'static str {
        match self {
            Self::Weather => "weather",
            Self::Lana => "lana",
            Self::Treehole => "treehole",
            Self::Seasonal => "seasonal",
            Self::Constant => "constant",
        }
    }

    /// `None` when the model lays nothing in these weeks, or they cannot pin it down.
    pub fn fit(self, points: &[Point], drivers: &Drivers, model: Model) -> Option<Curve> {
        let mut curve = match self {
            Self::Weather => weather(points, drivers),
            Self::Lana => lana(points, drivers, model),
            Self::Treehole => treehole(points, drivers, model.species),
            Self::Seasonal => seasonal(points, drivers),
            Self::Constant => {
                let warmth = drivers.warmth();
                let scale = matching_total(points, &warmth)?;
                Some(Curve::new(warmth, scale, []))
            }
        }?;
        // `lana` by name is the paper's model, and stays as it is.
        if model.name != ModelName::Lana {
            let limit = plausible_peak(points);
            for eggs in curve.eggs.values.iter_mut().filter(|eggs| **eggs > limit) {
                *eggs = limit * (1.0 + (*eggs / limit).ln()).sqrt();
            }
        }
        Some(curve)
    }
}

impl Curve {
    fn new(
        mut eggs: Daily,
        scale: f64,
        parameters: impl IntoIterator<Item = (&'static str, f64)>,
    ) -> Self {
        eggs.values
            .iter_mut()
            .for_each(|eggs| *eggs = (*eggs * scale).max(0.0));
        Self {
            eggs,
            parameters: parameters.into_iter().chain([("scale", scale)]).collect(),
        }
    }
}

fn plausible_peak(points: &[Point]) -> f64 {
    PLAUSIBLE_PEAK * points.iter().map(|point| point.eggs).fold(0.0, f64::max)
}

/// The scale that gives `shape` as many eggs as the points have.
fn matching_total(points: &[Point], shape: &Daily) -> Option<f64> {
    let mean = |value: &dyn Fn(&Point) -> f64| {
        stats::weighted_mean(points.iter().map(|p| (value(p), p.weight)))
    };
    let unit = mean(&|point| point.panel.sees(shape)).filter(|&unit| unit > SMALLEST_UNIT)?;
    Some(mean(&|point| point.eggs)? / unit)
}

/// The least-squares scale of `shape` to the points, and their weighted errors, after `transform`.
fn regress(points: &[Point], shape: &Daily, transform: fn(f64) -> f64) -> (Option<f64>, Vec<f64>) {
    let pair =
        |p: &Point| [p.eggs, p.panel.sees(shape)].map(|value| p.weight.sqrt() * transform(value));
    let pairs: Vec<[f64; 2]> = points.iter().map(pair).collect();
    let squares: f64 = pairs.iter().map(|[_, unit]| unit * unit).sum();
    let products: f64 = pairs.iter().map(|[eggs, unit]| eggs * unit).sum();
    let scale = (squares > SMALLEST_UNIT * SMALLEST_UNIT).then(|| products / squares);
    (
        scale,
        pairs
            .iter()
            .map(|[eggs, unit]| eggs - scale.unwrap_or(0.0) * unit)
            .collect(),
    )
}

fn weather(points: &[Point], drivers: &Drivers) -> Option<Curve> {
    let forcing = drivers.forcing.as_ref()?;
    let parameters = forcing.parameters();
    let value = |index: usize, free| (parameters[index].name, parameters[index].value(free));
    searched(
        points,
        drivers,
        parameters.len(),
        |free| forcing.laid(free),
        value,
    )
}

fn treehole(points: &[Point], drivers: &Drivers, species: Species) -> Option<Curve> {
    let (rain, unknowns) = (drivers.rain.as_ref()?, Unknowns::of(species));
    let laid = |free: &[f64]| {
        let mut values: Vec<f64> = unknowns
            .species(free)
            .simulate(&rain.values)
            .map(|day| day.laid)
            .collect();
        if !values.iter().all(|eggs| *eggs < 1e100) {
            values.fill(0.0);
        }
        Daily {
            first: rain.first,
            values,
        }
    };
    let value = |index: usize, free| {
        (
            unknowns.each[index].parameter.name,
            unknowns.each[index].value(free),
        )
    };
    searched(points, drivers, unknowns.each.len(), laid, value)
}

/// A model with `count` free numbers, each of which `value` turns into a named parameter.
fn searched(
    points: &[Point],
    drivers: &Drivers,
    count: usize,
    laid: impl Fn(&[f64]) -> Daily,
    value: impl Fn(usize, f64) -> (&'static str, f64),
) -> Option<Curve> {
    let misfit = |free: &[f64]| {
        let laid = laid(free);
        // On square roots, so that one peak does not decide everything.
        let (root_scale, errors) = regress(points, &laid, f64::sqrt);
        let peak = root_scale.unwrap_or(0.0).powi(2) * laid.greatest_week(drivers.year);
        let excess =
            stats::ratio(peak, plausible_peak(points)).map_or(0.0, |excess| excess.max(1.0).ln());
        Misfit {
            errors,
            oddity: excess / PEAK_DOUBT,
        }
    };
    let free = search::most_probable(count, misfit);
    let laid = laid(&free);
    let scale = matching_total(points, &laid)?;
    Some(Curve::new(
        laid,
        scale,
        free.into_iter()
            .enumerate()
            .map(|(index, free)| value(index, free)),
    ))
}

fn lana(points: &[Point], drivers: &Drivers, model: Model) -> Option<Curve> {
    let temperature = drivers.temperature.as_ref()?;
    let laid = |dry_ratio: f64| {
        let is_dry = |day| {
            model
                .seasons
                .is_some_and(|seasons| seasons.on(day) == Season::Dry)
        };
        model
            .lana
            .laid_within(temperature, |day| if is_dry(day) { dry_ratio } else { 1.0 })
    };
    let regressed = |laid: &Daily| regress(points, laid, std::convert::identity);
    let dry_ratio = model.seasons.map(|_| {
        // The bounds only keep the solver from overflowing.
        let ratio = |free: &[f64]| free[0].clamp(-9.0, 9.0).exp();
        let misfit = |free: &[f64]| Misfit {
            errors: regressed(&laid(ratio(free))).1,
            oddity: 0.0,
        };
        ratio(&search::most_probable(1, misfit))
    });
    let laid = laid(dry_ratio.unwrap_or(1.0));
    let scale = regressed(&laid).0?;
    Some(Curve::new(
        laid,
        scale,
        dry_ratio.map(|ratio| ("dry_ratio", ratio)),
    ))
}

fn seasonal(points: &[Point], drivers: &Drivers) -> Option<Curve> {
    let warmth = drivers.warmth();
    let daily = |value: &dyn Fn(Vector3<f64>) -> f64| {
        let days = warmth.first.iter_days().zip(&warmth.values);
        Daily {
            first: warmth.first,
            values: days
                .map(|(day, warmth)| warmth * value(wave_terms(day)))
                .collect(),
        }
    };
    let terms = [0, 1, 2].map(|term| daily(&|terms| terms[term]));
    let row = |p: &Point| {
        (
            Vector3::from_fn(|term, _| p.panel.sees(&terms[term])),
            p.eggs,
            p.weight,
        )
    };
    let wave = fit_wave(points.iter().map(row))?;
    let parameters = [("mean", wave[0]), ("cosine", wave[1]), ("sine", wave[2])];
    Some(Curve::new(
        daily(&|terms| wave.dot(&terms)),
        1.0,
        parameters,
    ))
}

/// 1, and the cosine and sine of the time of year.
pub fn wave_terms(day: NaiveDate) -> Vector3<f64> {
    let (sine, cosine) = (TAU * f64::from(day.ordinal()) / 365.25).sin_cos();
    Vector3::new(1.0, cosine, sine)
}

/// Least squares from `(terms, eggs, weight)`.
pub fn fit_wave(rows: impl Iterator<Item = (Vector3<f64>, f64, f64)>) -> Option<Vector3<f64>> {
    let (mut products, mut targets, mut count) = (Matrix3::zeros(), Vector3::zeros(), 0);
    for (terms, eggs, weight) in rows {
        products += weight * terms * terms.transpose();
        targets += weight * eggs * terms;
        count += 1;
    }
    Some(products.cholesky().filter(|_| count > 3)?.solve(&targets))
}
