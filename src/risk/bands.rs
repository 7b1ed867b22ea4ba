//! Each place's 90% band: a negative binomial one, just wide enough to have held nine in ten earlier outcomes.

use serde::Serialize;
use statrs::function::beta::checked_beta_reg;

use super::inputs::Expected;
use crate::stats::{self, UPPER_90};

/// The variance is mean + dispersion · mean². This one stands in without history.
const PRIOR_DISPERSION: f64 = 1.0;
/// The least expected cases of each class of size. A large town is forecast better, in proportion, than a village.
const SIZES: [f64; 3] = [0.0, 30.0, 300.0];
const FEWEST_OUTCOMES: usize = 30;
/// More would take longer, and change little.
const MOST_OUTCOMES: usize = 2_000;
/// The dispersions that are tried, in steps of a constant factor. Beyond the last, a band gets no wider.
const LEAST_DISPERSION: f64 = 0.02;
const STEP: f64 = 1.2;
const STEPS: i32 = 32;

/// An earlier forecast for one place.
pub struct Outcome {
    pub expected: f64,
    pub cases: f64,
    pub weight: f64,
}

/// The probability of at most `cases`.
fn cdf(cases: f64, mean: f64, dispersion: f64) -> f64 {
    checked_beta_reg(
        dispersion.recip(),
        cases + 1.0,
        (1.0 + dispersion * mean).recip(),
    )
    .unwrap_or(0.0)
}

/// One for each class of size. A class with few outcomes has that of the class below.
#[derive(Serialize)]
pub struct Dispersions([f64; SIZES.len()]);

impl Dispersions {
    pub fn of(outcomes: &[Outcome]) -> Self {
        let mut below = PRIOR_DISPERSION;
        Self(std::array::from_fn(|class| {
            let own = Vec::from_iter(
                outcomes
                    .iter()
                    .filter(|own| class_of(own.expected) == class),
            );
            if own.len() >= FEWEST_OUTCOMES {
                below = dispersion(&own);
            }
            below
        }))
    }

    pub fn band(&self, cases: f64) -> Expected {
        around(cases, self.0[class_of(cases)])
    }
}

fn class_of(cases: f64) -> usize {
    SIZES[1..].partition_point(|&least| least <= cases)
}

fn dispersion(outcomes: &[&Outcome]) -> f64 {
    // Counts are whole, so one at an end of the band is held by the part of its probability that is inside.
    let coverage = |dispersion: f64| {
        let held = |own: &&Outcome| {
            let [below, up_to] =
                [own.cases - 1.0, own.cases].map(|cases| cdf(cases, own.expected, dispersion));
            let inside = (up_to.min(UPPER_90) - below.max(1.0 - UPPER_90)).max(0.0);
            (
                stats::ratio(inside, up_to - below).unwrap_or(0.0),
                own.weight,
            )
        };
        stats::weighted_mean(
            outcomes
                .iter()
                .step_by(outcomes.len().div_ceil(MOST_OUTCOMES))
                .map(held),
        )
    };
    let mut best = (None, PRIOR_DISPERSION);
    for dispersion in (0..STEPS).map(|step| LEAST_DISPERSION * STEP.powi(step)) {
        if best.0 >= Some(2.0 * UPPER_90 - 1.0) {
            break;
        }
        best = Some((coverage(dispersion), dispersion))
            .filter(|own| own.0 > best.0)
            .unwrap_or(best);
    }
    best.1
}

fn around(cases: f64, dispersion: f64) -> Expected {
    let quantile = |probability: f64| {
        // By Markov's inequality, no quantile up to the 95th is above this.
        let (mut low, mut high) = (0.0, (cases / (1.0 - UPPER_90)).ceil());
        while low < high && high < 1e15 {
            let middle = f64::midpoint(low, high).floor();
            (low, high) = if cdf(middle, cases, dispersion) < probability {
                (middle + 1.0, high)
            } else {
                (low, middle)
            };
        }
        low
    };
    Expected {
        cases,
        lower: quantile(1.0 - UPPER_90).min(cases),
        upper: quantile(UPPER_90).max(cases),
    }
}
