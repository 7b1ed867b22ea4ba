//! The total of the next four weeks: a robust regression (Huber) of its growth, with a ridge toward a prior.
//!
//! ```text
//! ln(1 + next) − ln(1 + 2 · last two weeks) = two yearly waves + level + growth over 1, 2 and 4 weeks + error
//! ```
//!
//! Growth among few cases is mostly chance, so those terms, and the week's weight in the fit, are scaled by its
//! reliability. The band is from the errors that the model made on earlier weeks, before it had seen them.

use std::f64::consts::TAU;

use chrono::Datelike;
use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, Normal};

use super::inputs::{AHEAD_WEEKS, Covariates, Evidence, Expected, likeness};
use crate::domain::{DAYS_PER_YEAR, Week, cases};
use crate::stats::{self, UPPER_90};

/// Without history, half of the latest growth goes on, and a few cases come again as in the last four weeks.
const PRIOR: [f64; 10] = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5, 0.5, 0.0, 1.0];
/// The prior counts as so many weeks.
const PRIOR_WEEKS: f64 = 1.0;
/// Without history, the logarithm's error has this deviation, which makes the band a factor of 3.7 each way.
const PRIOR_DEVIATION: f64 = 0.8;
/// The band leans on that until it has errors from so many like weeks.
const BAND_WEEKS: f64 = 30.0;
/// With so many cases in four weeks, the reliability is a half.
const HALF_RELIABLE_CASES: f64 = 10.0;
/// The model is fitted again after each block of so many weeks, to forecast the next block.
const BLOCK_WEEKS: usize = 26;
const ITERATIONS: usize = 10;
/// A candidate must lessen the error by this share, and in two thirds of at least so many blocks.
const LEAST_GAIN: f64 = 0.02;
const FEWEST_BLOCKS: usize = 3;
/// Weather acts on cases weeks later, through the mosquitoes. That also spares waiting for the latest.
const WEATHER_LAG_WEEKS: usize = 2;

pub struct Total {
    pub expected: Expected,
    /// For each earlier week, the total that was forecast from it, if its outcome is known.
    pub past: Vec<f64>,
    /// The median factor by which those were off, in weeks like the present. `None` with too few.
    pub typical_factor: Option<f64>,
    pub weather: Evidence,
    pub eggs: Evidence,
}

/// One week, as an origin of a forecast.
#[derive(Clone)]
struct Origin {
    base: f64,
    level: f64,
    reliability: f64,
    terms: Vec<f64>,
}

struct Regression {
    origins: Vec<Origin>,
    /// Of the first origins, whose outcomes are known.
    growths: Vec<f64>,
    /// The weeks from an origin until its outcome is known.
    wait: usize,
}

impl Regression {
    fn new(weekly: &[f64], first: Week, lead: usize) -> Self {
        // Over `span` weeks that end `back` before `week`, scaled to four. Nothing is known before the first.
        let log_cases = |week: usize, back: usize, span: usize| {
            let own = cases::last(&weekly[..=week.saturating_sub(back)], span);
            (AHEAD_WEEKS as f64 * own.iter().sum::<f64>() / own.len() as f64).ln_1p()
        };
        let origin = |week: usize| {
            let (base, level) = (log_cases(week, 0, 2), log_cases(week, 0, 4));
            let reliability = (level.exp() - 0.5) / (level.exp_m1() + HALF_RELIABLE_CASES);
            let angle =
                TAU * f64::from(first.after(week as i64).middle().ordinal()) / DAYS_PER_YEAR;
            let growths = [
                log_cases(week, 0, 1) - base,
                base - log_cases(week, 2, 2),
                level - log_cases(week, 4, 4),
            ];
            let mut terms = vec![
                1.0,
                angle.sin(),
                angle.cos(),
                (2.0 * angle).sin(),
                (2.0 * angle).cos(),
                level,
            ];
            terms.extend(growths.map(|growth| reliability * growth));
            terms.push((1.0 - reliability) * (level - base));
            Origin {
                base,
                level,
                reliability,
                terms,
            }
        };
        let mut origins = Vec::from_iter((0..weekly.len()).map(origin));
        let usual = stats::weighted_mean(origins.iter().map(|own| (own.level, own.reliability)))
            .unwrap_or(0.0);
        origins.iter_mut().for_each(|own| own.terms[5] -= usual);
        let wait = lead + AHEAD_WEEKS;
        let growths = (wait..weekly.len())
            .map(|week| log_cases(week, 0, AHEAD_WEEKS) - origins[week - wait].base)
            .collect();
        Self {
            origins,
            growths,
            wait,
        }
    }

    /// The coefficients from the first `count` origins, by iteratively reweighted least squares.
    fn fit(&self, count: usize) -> DVector<f64> {
        let size = self.origins[0].terms.len();
        let prior = DVector::from_fn(size, |term, _| PRIOR.get(term).copied().unwrap_or(0.0));
        let design = DMatrix::from_fn(count, size, |week, term| self.origins[week].terms[term]);
        let weights = DVector::from_fn(count, |week, _| self.origins[week].reliability);
        let growths = DVector::from_column_slice(&self.growths[..count]);
        let (from_prior, mut coefficients) = (&growths - &design * &prior, prior.clone());
        for _ in 0..ITERATIONS {
            let errors = (&growths - &design * &coefficients).abs();
            let scale = (errors.dot(&weights) + PRIOR_DEVIATION) / (weights.sum() + 1.0);
            let weighted = DMatrix::from_fn(count, size, |week, term| {
                design[(week, term)] * weights[week] * (scale / errors[week]).min(1.0)
            });
            let information =
                weighted.tr_mul(&design) + DMatrix::identity(size, size) * PRIOR_WEEKS;
            let Some(factor) = information.cholesky() else {
                break;
            };
            coefficients = &prior + factor.solve(&weighted.tr_mul(&from_prior));
        }
        coefficients
    }

    fn growth(&self, week: usize, coefficients: &DVector<f64>) -> f64 {
        self.origins[week]
            .terms
            .iter()
            .zip(coefficients)
            .map(|(term, by)| term * by)
            .sum()
    }

    /// Of each origin whose outcome is known, under a fit to the outcomes that were known before its block.
    fn errors(&self) -> Vec<f64> {
        let of_block = |start: usize| {
            let coefficients = self.fit((start + 1).saturating_sub(self.wait));
            (start..self.growths.len().min(start + BLOCK_WEEKS))
                .map(move |week| self.growths[week] - self.growth(week, &coefficients))
        };
        (0..self.growths.len())
            .step_by(BLOCK_WEEKS)
            .flat_map(of_block)
            .collect()
    }

    /// Adds the `columns` as terms if they lessen the `errors` of the weeks that have them.
    fn try_adding(&mut self, columns: &[Vec<Option<f64>>], errors: &mut Vec<f64>) -> Evidence {
        let columns = Vec::from_iter(columns.iter().filter(|own| own.iter().any(Option::is_some)));
        let is_known = |week: usize| columns.iter().all(|own| own[week].is_some());
        if columns.is_empty() {
            return Evidence::NoData;
        } else if !is_known(self.origins.len() - 1) {
            return Evidence::Untested;
        }
        let mut wider = Self {
            origins: self.origins.clone(),
            growths: self.growths.clone(),
            wait: self.wait,
        };
        for column in &columns {
            let mean = stats::mean(column.iter().copied().flatten()).unwrap_or(0.0);
            let variance = stats::mean(column.iter().flatten().map(|value| (value - mean).powi(2)))
                .unwrap_or(0.0);
            let standard = |value: Option<f64>| stats::ratio(value? - mean, variance.sqrt());
            wider
                .origins
                .iter_mut()
                .zip(*column)
                .for_each(|(own, &value)| own.terms.push(standard(value).unwrap_or(0.0)));
        }
        let (own_errors, weeks) = (
            wider.errors(),
            Vec::from_iter((0..errors.len()).filter(|&week| is_known(week))),
        );
        let loss = |errors: &[f64], weeks: &[usize]| {
            weeks
                .iter()
                .map(|&week| errors[week].abs() * self.origins[week].reliability)
                .sum::<f64>()
        };
        // The first block with the candidate had nothing to learn its weight from.
        let blocks = Vec::from_iter(
            weeks
                .chunk_by(|a, b| a / BLOCK_WEEKS == b / BLOCK_WEEKS)
                .skip(1),
        );
        let wins = blocks
            .iter()
            .filter(|own| loss(&own_errors, own) < loss(errors, own))
            .count();
        if blocks.len() < FEWEST_BLOCKS {
            Evidence::Untested
        } else if 3 * wins >= 2 * blocks.len()
            && loss(&own_errors, &weeks) < (1.0 - LEAST_GAIN) * loss(errors, &weeks)
        {
            (*self, *errors) = (wider, own_errors);
            Evidence::Helped
        } else {
            Evidence::NoHelp
        }
    }
}

/// For each of so many `weeks`, the mean of the `values` over `span` weeks that end `lag` before it.
fn lagged(values: &[Option<f64>], weeks: usize, lag: usize, span: usize) -> Vec<Option<f64>> {
    let of_week = |week: usize| {
        stats::mean(
            cases::last(values.get(..=week.checked_sub(lag)?)?, span)
                .iter()
                .copied()
                .flatten(),
        )
    };
    (0..weeks).map(of_week).collect()
}

/// `weekly` has at least one week. The four that are forecast begin after `lead` more.
pub fn total(weekly: &[f64], first: Week, lead: usize, covariates: &Covariates) -> Total {
    let (mut regression, now) = (Regression::new(weekly, first, lead), weekly.len() - 1);
    let mut errors = regression.errors();
    let logs = |values: Vec<Option<f64>>| {
        Vec::from_iter(values.into_iter().map(|own| own.map(f64::ln_1p)))
    };
    let weather = [
        lagged(
            &covariates.temperature,
            weekly.len(),
            WEATHER_LAG_WEEKS,
            AHEAD_WEEKS,
        ),
        logs(lagged(
            &covariates.rain,
            weekly.len(),
            WEATHER_LAG_WEEKS,
            2 * AHEAD_WEEKS,
        )),
    ];
    let weather = regression.try_adding(&weather, &mut errors);
    let eggs = Vec::from_iter(
        covariates
            .eggs
            .iter()
            .map(|own| stats::mean(own.iter().map(|reading| reading.1))),
    );
    let eggs = regression.try_adding(
        &[logs(lagged(&eggs, weekly.len(), 0, AHEAD_WEEKS))],
        &mut errors,
    );

    let origins = &regression.origins;
    let log_total = origins[now].base + regression.growth(now, &regression.fit(errors.len()));
    let mut weighted = Vec::from_iter(
        errors
            .iter()
            .zip(origins)
            .map(|(&error, own)| (error, likeness(own.level, origins[now].level))),
    );
    let lacking = (BAND_WEEKS - weighted.iter().map(|own| own.1).sum::<f64>()).max(0.0);
    let typical = stats::weighted_quantile(
        weighted
            .iter()
            .map(|&(error, weight)| (error.abs(), weight)),
        0.5,
    );
    weighted.extend((0..100).map(|rank| {
        (
            PRIOR_DEVIATION * Normal::standard().inverse_cdf((f64::from(rank) + 0.5) / 100.0),
            lacking / 100.0,
        )
    }));
    let [lower, upper] = [1.0 - UPPER_90, UPPER_90]
        .map(|share| stats::weighted_quantile(weighted.iter().copied(), share).unwrap_or(0.0));
    let with_error = |error: f64| (log_total + error).exp_m1().max(0.0);
    let forecast_from = |week: usize| {
        (origins[week].base + regression.growths[week] - errors[week])
            .exp_m1()
            .max(0.0)
    };
    Total {
        // Even after years without a case, one can be brought in.
        expected: Expected {
            cases: with_error(0.0).max(0.1),
            lower: with_error(lower.min(0.0)).floor(),
            upper: with_error(upper.max(0.0)).ceil().max(1.0),
        },
        past: (0..errors.len()).map(forecast_from).collect(),
        typical_factor: typical.filter(|_| lacking == 0.0).map(f64::exp),
        weather,
        eggs,
    }
}
