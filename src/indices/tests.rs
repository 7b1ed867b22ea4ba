use super::{Indices, Overview, Verdict};
use crate::domain::{Calendar, Catch, Entry, Register, Week};

fn week(index: i64) -> Week {
    Calendar::Epi.week(2023, 1).unwrap().after(index)
}

/// Twenty traps, of which the first ten are in area 0 and the others in area 1.
fn entries(weeks: i64, eggs: impl Fn(u32, i64) -> Option<f64>) -> Vec<Entry> {
    let all = (0..weeks).flat_map(|index| (0..20).map(move |trap| (trap, index)));
    let entry = |(trap, index)| {
        Some(Entry {
            week: week(index),
            trap,
            area: Some(trap / 10),
            eggs: eggs(trap, index)?,
            exposure_days: 7,
            is_slip: false,
        })
    };
    all.filter_map(entry).collect()
}

fn overview(entries: Vec<Entry>) -> Overview {
    Overview::of(&Register::new(entries), None, Catch::Eggs).unwrap()
}

/// Area 0 has ten times the eggs of area 1.
fn level(trap: u32) -> f64 {
    f64::from(trap % 3 + 1) * if trap < 10 { 100.0 } else { 10.0 }
}

#[test]
fn the_indices_follow_the_ministrys_formulas() {
    let indices = Indices::of(&entries(1, |trap, _| {
        [0.0, 0.0, 0.0, 10.0, 50.0].get(trap as usize).copied()
    }));
    assert_eq!(
        [indices.ipo(), indices.ido(), indices.idv()],
        [40.0, 30.0, 12.0].map(Some)
    );
    let empty = Indices::of(&entries(1, |_, _| Some(0.0)));
    assert_eq!([empty.ipo(), empty.ido()], [Some(0.0), None]);
}

#[test]
fn a_fortnightly_round_is_compared_with_the_one_before_and_with_last_years() {
    let found = overview(entries(61, |trap, index| {
        (index % 2 == 0).then(|| level(trap) * if index == 60 { 2.0 } else { 1.0 })
    }));
    let weeks = |round: Option<usize>| found.rounds[round.unwrap()].0.weeks;
    assert_eq!(
        [
            weeks(Some(found.latest)),
            weeks(found.previous),
            weeks(found.last_year)
        ],
        [60, 58, 8].map(|index| [week(index); 2])
    );
    assert_eq!(found.town.since_previous.unwrap().verdict, Verdict::Above);
    assert_eq!(found.town.since_last_year.unwrap().verdict, Verdict::Above);
    let [high, low] = [0, 1].map(|area| found.areas[&Some(area)]);
    assert_eq!(
        (high.rounds_above, high.rounds, low.rounds_above),
        (31, 31, 0)
    );
    assert!(high.high_as_a_rule().is_some() && low.high_as_a_rule().is_none());
}

#[test]
fn a_round_spread_over_two_weeks_is_one_round_and_counts_once_it_is_finished() {
    let spread = |weeks| {
        overview(entries(weeks, |trap, index| {
            (i64::from(trap / 10) == index % 2).then(|| level(trap))
        }))
    };
    for weeks in [12, 13] {
        let found = spread(weeks);
        assert_eq!(found.round().weeks, [week(10), week(11)]);
        assert_eq!(found.town.latest, found.town.previous);
        assert_eq!((found.town.latest.traps, found.town.unread), (20, 0));
    }
}

#[test]
fn traps_that_went_unread_are_counted_and_are_no_fall() {
    let found = overview(entries(8, |trap, index| {
        (index < 7 || trap >= 5).then(|| level(trap))
    }));
    assert!(found.town.latest.idv().unwrap() < 0.8 * found.town.previous.idv().unwrap());
    assert_eq!(found.town.since_previous.unwrap().verdict, Verdict::Alike);
    assert_eq!((found.town.unread, found.areas[&Some(0)].unread), (5, 5));
}

#[test]
fn neither_a_slip_nor_a_longer_exposure_is_a_rise() {
    let mut all = entries(8, |trap, _| Some(level(trap)));
    for entry in all.iter_mut().filter(|entry| entry.week == week(7)) {
        (entry.eggs, entry.exposure_days) = (2.0 * entry.eggs, 14);
        if entry.trap == 19 {
            (entry.eggs, entry.is_slip) = (9999.0, true);
        }
    }
    let found = overview(all);
    let change = found.town.since_previous.unwrap();
    assert_eq!((change.now, change.traps), (change.before, 19));
    let low = found.areas[&Some(1)];
    assert!(low.latest.eggs > 9999.0);
    assert_eq!((low.latest.suspect, low.rounds_above), (1, 0));
}
