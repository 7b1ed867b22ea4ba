//! Three years of synthetic savannah rain, and monthly catches of a tree-hole mosquito under it.

use std::f64::consts::TAU;
use std::path::Path;

use chrono::{Datelike, NaiveDate};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp1, Poisson, StandardNormal};

use crate::domain::Daily;
use crate::output::sheet::{Cell, write_csv};
use crate::population::treehole::Species;
use crate::stats;

const SEED: u64 = 2008;
/// The true parameters, which `pipelines/treehole/README.md` states.
const TRUTH: Species = Species {
    evaporation: 6.5e-5,
    hatching_rate: 0.05,
    survival_power: 0.24,
    ..Species::AFRICANUS
};
/// The expected catch in an evening for each adult of one hole.
const SCALE: f64 = 0.5;
const NOISE_SD: f64 = 0.2;

/// A lognormal factor with a mean of 1, whose logarithm has the standard deviation `sd`.
pub fn lognormal_noise(sd: f64, random: &mut ChaCha8Rng) -> f64 {
    (sd * random.sample::<f64, _>(StandardNormal) - sd * sd / 2.0).exp()
}

/// Wettest in July, and nearly dry from December to February.
pub fn rain(random: &mut ChaCha8Rng) -> Daily {
    let first = NaiveDate::from_ymd_opt(2021, 1, 1).unwrap_or_default();
    let day = |day: NaiveDate| {
        let wetness = 0.5 - 0.5 * (TAU * (f64::from(day.ordinal()) - 15.0) / 365.0).cos();
        let rains = random.random_bool(0.01 + 0.42 * wetness.powf(1.5));
        (f64::from(rains) * 170.0 * random.sample::<f64, _>(Exp1)).round() / 10.0
    };
    Daily {
        first,
        values: first.iter_days().take(3 * 365).map(day).collect(),
    }
}

pub fn write(dir: &Path) -> Result<(), String> {
    let random = &mut stats::random(SEED, "savannah");
    let rain = rain(random);
    let days = rain.first.iter_days();
    let row = |(day, &mm)| [Cell::text(day), Cell::real(mm)];
    let rows = days.zip(&rain.values).map(row);
    write_csv(&dir.join("rain.csv"), &["date", "rain"], rows)?;

    let states = days.zip(TRUTH.simulate(&rain.values));
    let rows = states
        .filter(|(day, _)| day.day() == 15)
        .map(|(day, state)| {
            // A catch is the mean of seven evenings, to two decimals.
            let mean = 7.0 * lognormal_noise(NOISE_SD, random) * SCALE * state.adults();
            let week = Poisson::new(mean).map_or(0.0, |week| week.sample(random));
            [Cell::text(day), Cell::real((week / 0.07).round() / 100.0)]
        });
    write_csv(&dir.join("catches.csv"), &["date", "catch"], rows)
}
