//! Synthetic towns whose hot houses cool by themselves, with and without a planted effect.

use chrono::NaiveDate;
use ndarray::Array2;
use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};

use super::analysis::{Impact, Obstacle};
use super::design::Design;
use crate::domain::{Action, ActionArea, DateSpan, Survey, add_days, fixtures};
use crate::error::Place;
use crate::stats;

const TRAPS: usize = 400;
const WEEKS: usize = 44;
const SPACING_M: f64 = 300.0;

/// By trap and week: a lasting level, episodes that halve in three weeks, a season, and much noise.
fn town(seed: u64) -> Array2<f64> {
    let (mut random, mut eggs) = (stats::random(seed, "town"), Array2::zeros((TRAPS, WEEKS)));
    for mut trap in eggs.rows_mut() {
        let [lasting, mut passing]: [f64; 2] =
            [0.5, 0.8].map(|sd| sd * random.sample::<f64, _>(StandardNormal));
        for (week, eggs) in trap.iter_mut().enumerate() {
            passing = 0.8 * passing + 0.48 * random.sample::<f64, _>(StandardNormal);
            let mean = 20.0 * (lasting + passing + (week as f64 / 7.0).sin()).exp();
            *eggs = random.sample(Gamma::new(1.5, mean / 1.5).unwrap()).round();
        }
    }
    eggs
}

fn survey(eggs: &Array2<f64>) -> Survey {
    let place = |trap: usize| {
        (
            (trap % 20) as f64 * SPACING_M,
            (trap / 20) as f64 * SPACING_M,
        )
    };
    let places: Vec<_> = (0..eggs.nrows()).map(place).collect();
    fixtures::survey(&places, eggs.ncols(), |trap, week| Some(eggs[[trap, week]]))
}

fn action_on(survey: &Survey, trap: usize, day: NaiveDate, kind: &str) -> Action {
    Action {
        row: Place::Argument(String::new()),
        area: ActionArea::Trap(trap, survey.traps[trap].position),
        days: DateSpan {
            first: day,
            last: day,
        },
        kind: kind.to_owned(),
        coverage: 1.0,
    }
}

fn action(survey: &Survey, trap: usize, week: usize, kind: &str) -> Action {
    action_on(survey, trap, survey.week(week).first_day(), kind)
}

/// From the most eggs in the two weeks before `week` down.
fn hottest(eggs: &Array2<f64>, week: usize) -> Vec<usize> {
    let recent = |trap: usize| eggs[[trap, week - 1]] + eggs[[trap, week - 2]];
    let mut traps: Vec<usize> = (0..TRAPS).collect();
    traps.sort_by(|&a, &b| recent(b).total_cmp(&recent(a)));
    traps
}

#[test]
fn hot_traps_that_cool_by_themselves_show_no_fall_and_halved_ones_do() {
    const TOWNS: u64 = 30;
    for kept in [1.0, 0.5] {
        let (mut changes, mut usual, mut covered, mut falls) = (Vec::new(), Vec::new(), 0, 0);
        for seed in 0..TOWNS {
            let (mut eggs, week) = (town(seed), 24 + seed as usize % 16);
            let treated = &hottest(&eggs, week)[..30];
            for &trap in treated {
                (week..week + 4).for_each(|week| eggs[[trap, week]] *= kept);
            }
            let survey = survey(&eggs);
            let actions =
                Vec::from_iter(treated.iter().map(|&trap| action(&survey, trap, week, "")));
            let Impact { overall, means, .. } = Impact::new(&survey, &actions, 4, 200.0);
            changes.extend(overall.change);
            covered +=
                u64::from((overall.low.unwrap()..overall.high.unwrap()).contains(&(kept - 1.0)));
            falls += u64::from(overall.high.unwrap() < 0.0);
            let treated = means.treated_after.unwrap() / means.treated_before.unwrap();
            usual.push(treated * means.untreated_before.unwrap() / means.untreated_after.unwrap());
        }
        let change = stats::median(changes).unwrap();
        assert!((change - (kept - 1.0)).abs() < 0.1, "{change}");
        assert!(stats::mean(usual).unwrap() < 0.8 * kept);
        assert!(covered >= 24, "{covered}");
        assert!(
            if kept < 1.0 {
                falls > TOWNS / 2
            } else {
                falls <= 4
            },
            "{falls}"
        );
    }
}

#[test]
fn a_programme_that_treats_the_hottest_traps_every_week_is_judged_fairly() {
    let change = |seed| {
        let eggs = town(seed);
        let (survey, mut actions, mut free_from) = (survey(&eggs), Vec::new(), [0; TRAPS]);
        for week in 16..WEEKS {
            let due = hottest(&eggs, week)
                .into_iter()
                .filter(|&trap| free_from[trap] <= week);
            for trap in Vec::from_iter(due.take(10)) {
                actions.push(action(&survey, trap, week, ""));
                free_from[trap] = week + 5;
            }
        }
        Impact::new(&survey, &actions, 4, 200.0)
            .overall
            .change
            .unwrap()
    };
    let change = stats::mean((0..8).map(change)).unwrap();
    assert!(change.abs() < 0.06, "{change}");
}

#[test]
fn each_kind_and_each_week_has_its_own_change() {
    let mut eggs = town(1);
    (0..TRAPS)
        .step_by(6)
        .for_each(|trap| eggs[[trap, 31]] *= 0.1);
    (3..TRAPS)
        .step_by(6)
        .for_each(|trap| (30..34).for_each(|week| eggs[[trap, week]] *= 0.3));
    let survey = survey(&eggs);
    let impact = |first: usize, kinds: [&str; 2]| {
        let traps = (first..TRAPS).step_by(if kinds[0] == kinds[1] { 6 } else { 3 });
        let actions = Vec::from_iter(traps.map(|trap| action(&survey, trap, 30, kinds[trap % 2])));
        Impact::new(&survey, &actions, 4, 200.0)
    };
    let both = impact(0, ["fog", "clean"]);
    let [(clean, lasting), (fog, brief)] = &both.by_action[..] else {
        panic!()
    };
    assert_eq!([clean, fog], ["clean", "fog"]);
    assert!(
        (lasting.low.unwrap()..lasting.high.unwrap()).contains(&-0.7)
            && brief.change > lasting.high
    );
    let of_weeks: f64 = both.by_week.iter().map(|week| week.expected).sum();
    fixtures::assert_near(of_weeks, lasting.expected + brief.expected, 1e-9);
    let falls = impact(0, ["fog"; 2])
        .by_week
        .into_iter()
        .map(|week| week.high.unwrap() < -0.5);
    assert!(falls.eq([false, true, false, false]));
}

#[test]
fn a_trap_within_flight_of_a_treatment_is_no_control() {
    let mut eggs = town(2);
    let treated = Vec::from_iter((0..TRAPS).filter(|trap| trap / 20 % 4 == 1));
    let expected = |eggs: &Array2<f64>, flight_m| {
        let survey = survey(eggs);
        let actions = Vec::from_iter(treated.iter().map(|&trap| action(&survey, trap, 40, "")));
        let impact = Impact::new(&survey, &actions, 4, flight_m);
        (impact.controls.len(), impact.overall.expected)
    };
    let before = expected(&eggs, SPACING_M);
    for trap in (0..TRAPS).filter(|trap| trap / 20 % 4 != 3) {
        (40..44).for_each(|week| eggs[[trap, week]] *= 0.2);
    }
    let [wide, narrow] = [SPACING_M, 100.0].map(|flight_m| expected(&eggs, flight_m));
    assert_eq!([wide.0, narrow.0], [100, 300]);
    fixtures::assert_near(wide.1, before.1, 0.01);
    assert!(narrow.1 < 0.7 * before.1);
}

#[test]
fn what_cannot_be_judged_has_its_reason_and_no_figure() {
    let mut eggs = town(3);
    let why = |eggs: &Array2<f64>, traps: usize, week, weeks| {
        let survey = survey(eggs);
        let actions = Vec::from_iter((0..traps).map(|trap| action(&survey, trap, week, "")));
        let impact = Impact::new(&survey, &actions, weeks, 200.0);
        assert!(impact.overall.change.is_none() && impact.by_week.is_empty());
        Vec::from_iter(impact.obstacles())
    };
    assert_eq!(why(&eggs, 30, 0, 4), [(Obstacle::NoWeeksBefore, 30)]);
    assert_eq!(why(&eggs, 30, 1, 4), [(Obstacle::NoWeeksBefore, 30)]);
    assert_eq!(why(&eggs, 30, WEEKS + 3, 4), [(Obstacle::NoWeeksAfter, 30)]);
    assert_eq!(why(&eggs, 385, 30, 4), [(Obstacle::FewControls, 385)]);
    assert_eq!(why(&eggs, 30, 20, 20), [(Obstacle::ShortSurvey, 30)]);
    eggs.fill(0.0);
    assert_eq!(why(&eggs, 30, 30, 4), [(Obstacle::NoEggs, 30)]);
}

#[test]
fn a_reading_is_after_a_start_only_if_most_of_its_days_are_and_repeats_join_the_first() {
    let survey = survey(&town(4));
    let on = |trap, week, days, kind| {
        action_on(
            &survey,
            trap,
            add_days(survey.week(week).first_day(), days),
            kind,
        )
    };
    let actions = [
        on(0, 10, 3, "Fog"),
        on(1, 10, 4, "Fog"),
        on(1, 11, 0, "clean"),
        on(0, 18, 0, "clean"),
        on(1, 20, 0, ""),
    ];
    let design = Design::new(&survey, &actions, 4, 0.0);
    let episodes = design
        .episodes
        .iter()
        .map(|own| (own.trap, own.first_week, &*own.kind));
    assert_eq!(
        Vec::from_iter(episodes),
        [(0, 10, "Fog"), (1, 11, "Fog + clean"), (1, 20, "")]
    );
    assert_eq!(design.repeats, 1);
    let affected = (0..WEEKS).filter(|&week| design.is_affected[[0, week]]);
    assert!(affected.eq(10..=26));
}
