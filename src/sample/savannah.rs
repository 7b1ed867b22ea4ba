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
/// `pipelines/treehole/README.md` states these.
const PLANTED: Species = Species {
    evaporation: 6.5e-5,
    hatching_rate: 0.05,
    survival_power: 0.24,
    ..Species::AFRICANUS
};
const SCALE: f64 = 0.5;
const ERROR: f64 = 0.2;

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
    let rows = days
        .zip(&rain.values)
        .map(|(day, &mm)| [Cell::text(day), Cell::real(mm)]);
    write_csv(&dir.join("rain.csv"), &["date", "rain"], rows)?;

    let states = days.zip(PLANTED.simulate(&rain.values));
    let rows = states
        .filter(|(day, _)| day.day() == 15)
        .map(|(day, state)| {
            let chance =
                (ERROR * random.sample::<f64, _>(StandardNormal) - ERROR * ERROR / 2.0).exp();
            let week = Poisson::new(7.0 * chance * SCALE * state.adults())
                .map_or(0.0, |week| week.sample(random));
            [Cell::text(day), Cell::real((week / 0.07).round() / 100.0)]
        });
    write_csv(&dir.join("catches.csv"), &["date", "catch"], rows)
}
