//! The season's fit and forecasts, on synthetic weekly means.

use std::f64::consts::TAU;

use rand::RngExt;
use rand_distr::StandardNormal;

use super::*;
use crate::domain::fixtures::{assert_near, span, survey};
use crate::domain::{DailyRecord, Horizon, Weather};
use crate::population::lana::Lana;
use crate::population::treehole::Species;
use crate::population::{self, Drivers};
use crate::stats;

const FORECAST_WEEKS: usize = 52;

/// Highest in the first week.
fn wave(week: usize) -> f64 {
    (TAU * week as f64 / 52.18).cos()
}

/// Of five equal traps whose weeks have 10% of noise, in a warm place with its summer in the first week.
fn series(name: &'static str, weeks: usize, eggs: impl Fn(usize) -> Option<f64>) -> Series {
    let random = &mut stats::random(1, "season");
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let noise: Vec<f64> = (0..weeks).map(|_| (0.1 * normal()).exp()).collect();
    let survey = survey(&[(0.0, 0.0); 5], weeks, |_, week| {
        Some(eggs(week)? * noise[week])
    });
    let days = || span("2023-01-01", "2028-12-31").days();
    let celsius = days().map(|day| (day, 24.0 + 3.0 * yearly_wave(day)[0] + normal()));
    let weather = Weather {
        temperature: DailyRecord::new(celsius.collect()),
        rain: DailyRecord::new(
            days()
                .map(|day| (day, 10.0 * (normal() - 0.5).max(0.0)))
                .collect(),
        ),
    };
    let horizon = Horizon::new(&survey, FORECAST_WEEKS);
    let last = horizon.weeks.last().unwrap().span().last;
    let drivers = Drivers::new(weather, survey.period(), last);
    let models = population::models(Lana::PRINTED, Species::AFRICANUS);
    let effects = TrapWeekEffects::fit(&survey);
    Series::fit(
        &survey,
        &effects,
        &horizon,
        &drivers,
        &ModelChoice { models, name },
    )
    .unwrap()
}

fn width(series: &Series, week: usize) -> f64 {
    let band = series.weeks[week].modelled;
    band.upper / band.expected
}

fn falls_back_on(series: &Series, rival: &str) -> bool {
    let mut reasons = series.ensemble.reasons.iter();
    reasons.any(|reason| reason.contains("falls back") && reason.contains(rival))
}

#[test]
fn a_level_that_has_fallen_for_good_is_followed_and_forecast() {
    let truth = |week| (0.8 * wave(week)).exp() * if week < 90 { 40.0 } else { 10.0 };
    let series = series("auto", 130, |week| Some(truth(week)));
    for week in [60, 120, 130, 133, 142] {
        assert_near(series.weeks[week].modelled.expected, truth(week), 0.25);
        assert_near(
            series.average_capacity * series.weeks[week].unit,
            series.weeks[week].modelled.expected,
            0.01,
        );
    }
}

#[test]
fn the_papers_model_keeps_one_level() {
    let series = series("lana", 130, |week| {
        Some(if week < 90 { 40.0 } else { 10.0 })
    });
    for week in &series.weeks[..130] {
        assert_near(
            week.modelled.expected,
            series.average_capacity * series.unit.mean(week.week.span()),
            1e-6,
        );
    }
    let late = stats::mean(
        series.weeks[104..130]
            .iter()
            .map(|week| week.modelled.expected),
    );
    assert!(late > Some(20.0) && series.weeks[130].modelled.expected < 15.0);
}

#[test]
fn a_departure_that_lasts_is_carried_forward_and_one_that_does_not_is_not_chased() {
    let next = |eggs: fn(usize) -> f64| {
        series("auto", 60, |week| Some(eggs(week))).weeks[60]
            .modelled
            .expected
    };
    assert!(next(|week| [13.0, 30.0][week / 10 % 2]) > 26.0);
    assert_near(next(|week| [13.0, 30.0][week % 2]), 20.0, 0.15);
}

#[test]
fn bands_widen_with_the_distance_from_a_count() {
    let eggs = |week| {
        (!(60..80).contains(&week))
            .then(|| 30.0 * (0.3 * wave(week) + 0.3 * wave(week * 2 / 5)).exp())
    };
    let series = series("auto", 130, eggs);
    assert!(
        [129, 130, 133, 142, 181]
            .map(|week| width(&series, week))
            .is_sorted()
    );
    assert!(width(&series, 70) > width(&series, 60).max(width(&series, 79)));
}

#[test]
fn the_band_of_a_season_that_was_never_read_holds_a_trough_that_nothing_foretold() {
    let is_read = |week| wave(week) > 0.0;
    let series = series("auto", 117, |week| is_read(week).then_some(40.0));
    let (unread, read_before) = (series.weeks[78].modelled, series.weeks[117].modelled);
    assert!(
        unread.lower < 15.0 && read_before.lower > 25.0,
        "{unread:?} {read_before:?}"
    );
}

#[test]
fn counts_that_ignore_the_weather_fall_back_on_a_simple_rival_and_say_so() {
    let in_autumn = series("auto", 104, |week| Some(30.0 * wave(week + 35).exp()));
    assert!(
        falls_back_on(&in_autumn, "a yearly curve"),
        "{:?}",
        in_autumn.ensemble.reasons
    );
    assert!(in_autumn.ensemble.members[1].weight > 0.8);

    let flat = series("auto", 104, |_| Some(30.0));
    assert!(falls_back_on(&flat, ""), "{:?}", flat.ensemble.reasons);
    assert!(
        flat.forecast()
            .all(|week| (week.modelled.expected / 30.0 - 1.0).abs() < 0.15)
    );
}

#[test]
fn a_survey_without_an_egg_forecasts_none() {
    for weeks in [1, 30] {
        let series = series("auto", weeks, |_| Some(0.0));
        assert!(
            series
                .weeks
                .iter()
                .all(|week| week.modelled.expected == 0.0 && week.modelled.upper < 1e-6)
        );
        assert_eq!(series.average_capacity, 0.0);
    }
}
