//! On synthetic towns of 10 × 10 places with equal people.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use geo_types::Coord;
use rand::RngExt;
use rand_distr::Poisson;

use super::{CaseScores, Covariates, Evidence, Geography, Risk, Stratum, Zone};
use crate::domain::Calendar;
use crate::domain::cases::{CaseCounts, Delays};
use crate::indices::Verdict;
use crate::stats;

const PLACES: usize = 100;

fn geography() -> Geography {
    let centre = |place: usize| Coord::from(((place % 10) as f64, (place / 10) as f64)) * 500.0;
    Geography::new(&Vec::from_iter((0..PLACES).map(centre)), &[1000.0; PLACES])
}

/// Poisson cases about `mean(place, week)`.
fn counts(weeks: usize, seed: u64, mean: impl Fn(usize, usize) -> f64) -> CaseCounts {
    let mut random = stats::random(seed, "cases");
    let mut of_week = |week| {
        let all = (0..PLACES).map(|place| {
            (
                place as u32,
                Poisson::new(mean(place, week)).map_or(0.0, |own| random.sample(own)),
            )
        });
        Vec::from_iter(all.filter(|own| own.1 > 0.0))
    };
    CaseCounts {
        first: Calendar::Epi.week(2015, 1).unwrap(),
        weeks: (0..weeks).map(&mut of_week).collect(),
        delays: None,
        incomplete_weeks: 0,
    }
}

fn risk(counts: &CaseCounts) -> Risk {
    Risk::of(counts, &geography(), &Covariates::default())
}

fn season(week: usize) -> f64 {
    (1.5 * (TAU * week as f64 / 52.18).sin()).exp()
}

/// An epidemic of another size in each year, whose focus moves from year to year.
fn moving_focus(place: usize, week: usize) -> f64 {
    let year = (week + 13) / 52;
    let apart = (place % 10).abs_diff(year * 3 % 10) + (place / 10).abs_diff(year * 7 % 10);
    season(week) * (1.0 + (year % 3) as f64) * (0.1 + 4.0 * (-(apart as f64)).exp())
}

#[test]
fn it_beats_both_rules_and_its_bands_hold_about_nine_in_ten() {
    let scores = CaseScores::of(
        &counts(400, 1, moving_focus),
        &geography(),
        &Covariates::default(),
    )
    .unwrap();
    for rule in [scores.last_four_weeks, scores.earlier_years] {
        assert!(scores.ovimap.explained > rule.explained && scores.ovimap.error < rule.error);
    }
    for held in [scores.band, scores.place_band] {
        assert!((0.82..=0.99).contains(&held.unwrap()), "{held:?}");
    }
}

#[test]
fn with_a_few_weeks_or_no_case_it_falls_back_on_its_priors() {
    for weeks in [1, 3, 6] {
        let found = risk(&counts(
            weeks,
            1,
            |place, _| if place == 7 { 30.0 } else { 0.2 },
        ));
        assert!(found.rests_on_priors && found.zone.is_none());
        assert!(
            (100.0..400.0).contains(&found.total.cases),
            "{:?}",
            found.total
        );
        assert!(
            found
                .places
                .iter()
                .all(|own| own.next.cases <= found.places[7].next.cases)
        );
        assert!(
            (found.places.iter().map(|own| own.next.cases).sum::<f64>() / found.total.cases - 1.0)
                .abs()
                < 1e-9
        );
    }
    let none = risk(&counts(200, 1, |_, _| 0.0));
    assert!(none.total.cases < 1.0 && !none.is_active());
    assert!(
        none.places
            .iter()
            .all(|own| own.stratum == Stratum::Medium && own.next.upper.is_finite())
    );
}

/// A steady 100 cases a week, of which these shares are reported in each week of delay.
fn delayed(seed: u64, rate: impl Fn(usize) -> f64) -> CaseCounts {
    const WEEKS: usize = 40;
    let (mut all, mut by_week) = (counts(WEEKS, seed, |_, _| 0.0), BTreeMap::new());
    for (delay, share) in [0.15, 0.4, 0.25, 0.12, 0.08].into_iter().enumerate() {
        for (week, cases) in counts(WEEKS - delay, 10 * seed + delay as u64, |_, week| {
            share * rate(week)
        })
        .weeks
        .into_iter()
        .enumerate()
        {
            by_week.entry(all.week(week)).or_insert([0.0; _])[delay] =
                cases.iter().map(|own| own.1).sum();
            all.weeks[week].extend(cases);
        }
    }
    all.delays = Some(Delays {
        as_of: all.last_week(),
        by_week,
    });
    all
}

#[test]
fn late_reports_are_no_fall_and_a_true_fall_still_shows() {
    let (mut forecasts, mut naive_falls) = (Vec::new(), 0);
    for seed in 0..40 {
        let mut steady = delayed(seed, |_| 1.0);
        let found = risk(&steady);
        assert_ne!(found.trend, Some(Verdict::Below), "{seed}");
        forecasts.push(found.total.cases);
        steady.delays = None;
        naive_falls += usize::from(risk(&steady).trend == Some(Verdict::Below));
        steady.incomplete_weeks = 3;
        assert_ne!(risk(&steady).trend, Some(Verdict::Below), "{seed}");
    }
    assert_eq!(naive_falls, 40);
    assert!((stats::mean(forecasts).unwrap() / 400.0 - 1.0).abs() < 0.1);
    let falling = delayed(1, |week| 3.0 * 0.6f64.powi((week as i32 - 35).max(0)));
    assert_eq!(risk(&falling).trend, Some(Verdict::Below));
}

#[test]
fn strata_follow_the_years_and_a_flat_town_has_one() {
    let found = risk(&counts(200, 1, |place, week| {
        season(week) * [0.2, 1.0, 1.4, 3.0].get(place).unwrap_or(&1.0)
    }));
    assert_eq!(
        [0, 1, 2, 3].map(|place| found.places[place].stratum),
        Stratum::ALL
    );
    assert!(
        found.places[4..]
            .iter()
            .all(|own| own.stratum == Stratum::Medium)
    );
}

#[test]
fn the_alert_names_a_new_focus_and_seldom_anything_else() {
    let found = risk(&counts(200, 1, |place, week| {
        if place == 42 && week >= 198 {
            25.0
        } else {
            0.3
        }
    }));
    assert_eq!(
        Vec::from_iter((0..PLACES).filter(|&own| found.places[own].has_risen)),
        [42]
    );
    assert!(found.zone == Some(Zone::Above) && found.is_active());
    let flat = Vec::from_iter((0..20).map(|seed| risk(&counts(200, seed, |_, _| 0.5))));
    assert!(
        flat.iter()
            .filter(|own| own.places.iter().any(|place| place.has_risen))
            .count()
            <= 4
    );
    assert!(flat.iter().all(|own| own.zone != Some(Zone::Above)));
}

#[test]
fn weather_and_eggs_keep_a_weight_only_where_they_lead_the_cases() {
    let mut random = stats::random(1, "covariates");
    let mut spells =
        |count: usize| Vec::from_iter((0..count).map(|_| random.random_range(-1.0..1.0f64)));
    let (warmth, other_warmth, breeding, other_breeding) = (
        spells(80),
        spells(80),
        spells(80 * PLACES),
        spells(80 * PLACES),
    );
    // Each spell lasts four weeks, and shows in the cases six weeks later, or four for the eggs.
    let level =
        |all: &[f64], place: usize, week: usize| (1.5 * all[week / 4 * PLACES + place]).exp();
    let cases = counts(300, 1, |place, week| {
        warmth[week.saturating_sub(6) / 4].exp() * level(&breeding, place, week.saturating_sub(4))
    });
    let evidence = |warmth: &[f64], breeding: &[f64]| {
        let readings = |week| {
            Vec::from_iter(
                (0..4 * PLACES)
                    .map(|trap| ((trap % PLACES) as u32, level(breeding, trap % PLACES, week))),
            )
        };
        let covariates = Covariates {
            temperature: (0..300).map(|week| Some(warmth[week / 4])).collect(),
            rain: Vec::new(),
            eggs: (0..300).map(readings).collect(),
        };
        let found = Risk::of(&cases, &geography(), &covariates);
        [found.weather, found.eggs]
    };
    assert_eq!(evidence(&warmth, &breeding), [Evidence::Helped; 2]);
    assert_eq!(
        evidence(&other_warmth, &other_breeding),
        [Evidence::NoHelp; 2]
    );
    assert_eq!(
        [risk(&cases).weather, risk(&cases).eggs],
        [Evidence::NoData; 2]
    );
}
