//! The sample's made-up people, and their dengue notifications over four summers.

use std::f64::consts::TAU;

use chrono::Datelike;
use rand::RngExt;
use rand_distr::{Exp1, Poisson};

use super::neighbourhood::{Neighbourhood, SEED};
use crate::domain::{DAYS_PER_YEAR, add_days};
use crate::output::sheet::{Cell, Table};
use crate::stats;

/// Of each tract.
pub const PEOPLE: [usize; 10] = [2600, 1900, 2300, 2800, 3400, 3100, 900, 3600, 2400, 2000];
/// Each tract's incidence as a multiple of the town's. It has little to do with the eggs.
const PRONENESS: [f64; 10] = [1.4, 0.6, 0.5, 1.0, 1.0, 0.9, 0.6, 2.0, 1.0, 0.5];
/// Cases per person and day, halfway between summer and winter.
const DAILY_RISK: f64 = 1.2e-5;
const DAYS: i64 = 1_400;
/// In the last weeks, an outbreak grows in this tract.
const OUTBREAK_TRACT: usize = 8;
const MEAN_DELAY_DAYS: f64 = 6.0;
const DISCARDED_SHARE: f64 = 0.15;

/// As exported on the last day of the counts, so its last weeks are incomplete.
pub fn notifications(town: &Neighbourhood) -> Table {
    let (random, mut rows) = (&mut stats::random(SEED, "cases"), Vec::new());
    let last = town.weeks[town.weeks.len() - 1].span().last;
    for ago in (0..DAYS).rev() {
        let onset = add_days(last, -ago);
        let season =
            (1.8 * (TAU * (f64::from(onset.ordinal()) - 95.0) / DAYS_PER_YEAR).cos()).exp();
        for (index, tract) in town.tracts.iter().enumerate() {
            let outbreak = if index == OUTBREAK_TRACT {
                20.0 * (-ago as f64 / 12.0).exp()
            } else {
                0.0
            };
            let mean = DAILY_RISK * PEOPLE[index] as f64 * season * (PRONENESS[index] + outbreak);
            for _ in 0..Poisson::new(mean).map_or(0.0, |cases| random.sample(cases)) as usize {
                let notified = add_days(
                    onset,
                    (MEAN_DELAY_DAYS * random.sample::<f64, _>(Exp1)) as i64,
                );
                let class = if random.random::<f64>() < DISCARDED_SHARE {
                    "discarded"
                } else {
                    "confirmed"
                };
                rows.extend((notified <= last).then(|| {
                    vec![
                        Cell::text(&tract.id),
                        Cell::text(onset),
                        Cell::text(notified),
                        Cell::text(class),
                    ]
                }));
            }
        }
    }
    Table {
        headers: vec!["tract", "onset", "notified", "classification"],
        rows,
    }
}
