//! Small synthetic values for tests.

use chrono::NaiveDate;
use geo_types::Rect;
use proptest::test_runner::{Config as ProptestConfig, RngSeed};

use super::mask::{self, Reach};
use super::{Calendar, DateSpan, Exposure, Grid, Reading, Survey, Tract, TractIndex, Trap};

pub fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

pub fn span(first: &str, last: &str) -> DateSpan {
    DateSpan {
        first: date(first),
        last: date(last),
    }
}

pub fn rectangle(id: &str, from: (f64, f64), to: (f64, f64)) -> Tract {
    Tract::new(id.into(), Rect::new(from, to).to_polygon().into())
}

/// Weekly readings from 2024-W01 on, `eggs(trap, week)`, with every trap in tract 0.
pub fn survey(
    positions: &[(f64, f64)],
    weeks: usize,
    eggs: impl Fn(usize, usize) -> Option<f64>,
) -> Survey {
    let first = Calendar::Epi.week(2024, 1).unwrap();
    let weeks = first.through(first.after(weeks as i64 - 1));
    let mut traps = Vec::new();
    let mut readings = Vec::new();
    for (trap, &position) in positions.iter().enumerate() {
        traps.push(Trap {
            id: format!("T{trap}"),
            position: position.into(),
            tract: Some(0),
            area: None,
        });
        for (week, dates) in weeks.iter().enumerate() {
            readings.extend(eggs(trap, week).map(|eggs| Reading {
                trap,
                week,
                exposure: Exposure::week_from(dates.span().first),
                counted_eggs: eggs,
                exposure_days: 7,
            }));
        }
    }
    Survey::new(weeks, traps, readings)
}

/// A 10 m grid over the whole of `tracts`.
pub fn grid(tracts: &[Tract]) -> Grid {
    let trap = |tract| Trap {
        tract: Some(tract),
        ..Trap::default()
    };
    let traps: Vec<Trap> = (0..tracts.len()).map(trap).collect();
    mask::grid(&TractIndex::new(tracts), &traps, 10.0, Reach::Tract).unwrap()
}

/// `count` points spread evenly, but not in rows, over a box at the origin.
pub fn scatter(count: usize, width: f64, height: f64) -> Vec<(f64, f64)> {
    let point = |n: f64| {
        (
            (n * 0.754_877_7).fract() * width,
            (n * 0.569_840_3).fract() * height,
        )
    };
    (1..=count).map(|n| point(n as f64)).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

/// The same cases in every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
