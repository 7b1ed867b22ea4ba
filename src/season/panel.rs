//! The weekly values that models are fitted to, and the traps behind each.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use super::{TrapWeekEffects, variance_function};
use crate::domain::{Daily, DateSpan, Survey};

/// The relative variance of a week's mean that no number of traps removes. Without it, the weeks with
/// most traps would take nearly all the weight.
const WEEK_VARIANCE: f64 = 0.04;
/// The longest cycle in which districts are taken to be read in turn.
const CYCLE_WEEKS: usize = 4;

/// The traps over which a week's mean is taken.
#[derive(Clone, Debug)]
pub struct Panel {
    pub week: usize,
    /// Their mean level, as a multiple of the average trap's.
    pub multiple: f64,
    /// When the average trap has m eggs, their estimate of m has a variance of this times m^1.5.
    pub dispersion: f64,
    /// The days they were out, each with its share of their eggs.
    exposures: Vec<(DateSpan, f64)>,
}

impl Panel {
    /// The traps read in `week` or, with none, those likely to be.
    pub fn of(survey: &Survey, week: usize, effects: &TrapWeekEffects) -> Self {
        let read = survey.readings_in(week);
        let traps: Vec<(usize, DateSpan)> = if read.is_empty() {
            let days = survey.week(week).span();
            likely_traps(survey, week)
                .into_iter()
                .map(|trap| (trap, days))
                .collect()
        } else {
            read.iter().map(|r| (r.trap, r.exposure.span())).collect()
        };
        let multiples = || traps.iter().map(|&(trap, _)| effects.multiple(trap));
        let total: f64 = multiples().sum();
        let mut exposures = BTreeMap::new();
        for ((_, days), multiple) in traps.iter().zip(multiples()) {
            *exposures.entry((days.first, days.last)).or_insert(0.0) += multiple / total;
        }
        let span = |((first, last), share)| (DateSpan { first, last }, share);
        Self {
            week,
            multiple: total / traps.len() as f64,
            dispersion: effects.dispersion * multiples().map(variance_function).sum::<f64>()
                / (total * total),
            exposures: exposures.into_iter().map(span).collect(),
        }
    }

    /// The weeks by which their exposure ends after `day`, or 0.
    pub fn weeks_after(&self, day: NaiveDate) -> f64 {
        let late =
            |&(days, share): &(DateSpan, f64)| share * (days.last - day).num_days().max(0) as f64;
        self.exposures.iter().map(late).sum::<f64>() / 7.0
    }

    /// The mean of `curve` while these traps were out.
    pub fn mean_over_exposure(&self, curve: &Daily) -> f64 {
        self.exposures
            .iter()
            .map(|&(days, share)| share * curve.mean(days))
            .sum()
    }
}

/// For an unread week: those whose turn it is, if districts are read in turn; else those read in
/// most recent weeks, so that one large survey does not stand for the weekly round.
fn likely_traps(survey: &Survey, week: usize) -> BTreeSet<usize> {
    let traps = |week: Option<usize>| -> BTreeSet<usize> {
        week.iter()
            .flat_map(|&week| survey.readings_in(week))
            .map(|reading| reading.trap)
            .collect()
    };
    let all = survey.readings();
    let latest = all[..all.partition_point(|r| r.week < week)]
        .last()
        .or(all.first());
    let latest = latest.map_or(0, |reading| reading.week);
    let recent: Vec<_> = (0..=CYCLE_WEEKS)
        .map(|back| traps(latest.checked_sub(back)))
        .collect();

    let repeats = |back: usize| {
        2 * recent[0].intersection(&recent[back]).count() > recent[0].union(&recent[back]).count()
    };
    if let Some(cycle) = (1..=CYCLE_WEEKS)
        .find(|&back| repeats(back))
        .filter(|&cycle| cycle > 1)
    {
        let due = &recent[(cycle - week.saturating_sub(latest) % cycle) % cycle];
        if !due.is_empty() {
            return due.clone();
        }
    }
    let recent = &recent[..CYCLE_WEEKS];
    let times = |trap: &usize| recent.iter().filter(|week| week.contains(trap)).count();
    let read: BTreeSet<usize> = recent.iter().flatten().copied().collect();
    let most = read.iter().map(times).max().unwrap_or(0);
    read.into_iter()
        .filter(|trap| 2 * times(trap) >= most)
        .collect()
}

#[derive(Clone, Debug)]
pub struct WeeklyMean {
    pub week: usize,
    /// Of the average trap, with the levels of the traps that were read taken out.
    pub eggs: f64,
    pub panel: Panel,
    /// The inverse of its relative variance, and so less for a week with few traps.
    pub weight: f64,
}

pub fn weekly_means(survey: &Survey, effects: &TrapWeekEffects) -> Vec<WeeklyMean> {
    let of_week = |(week, eggs): (usize, &Option<f64>)| {
        let (eggs, panel) = ((*eggs)?, Panel::of(survey, week, effects));
        let sampling = panel.dispersion / effects.mean.sqrt().max(f64::MIN_POSITIVE);
        Some(WeeklyMean {
            week,
            eggs,
            panel,
            weight: 1.0 / (WEEK_VARIANCE + sampling),
        })
    };
    effects
        .weeks
        .iter()
        .enumerate()
        .filter_map(of_week)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::survey;

    fn likely(is_read: impl Fn(usize, usize) -> bool, week: usize) -> Vec<usize> {
        let survey = survey(&[(0.0, 0.0); 6], 10, |trap, week| {
            is_read(trap, week).then_some(1.0)
        });
        likely_traps(&survey, week).into_iter().collect()
    }

    #[test]
    fn a_forecast_is_for_the_district_whose_turn_it_is() {
        let in_turn = |trap, week| trap / 2 == week % 3;
        assert_eq!(
            [10, 11, 12, 13].map(|week| likely(in_turn, week)),
            [[2, 3], [4, 5], [0, 1], [2, 3]]
        );
    }

    #[test]
    fn neither_a_survey_nor_a_thin_week_stands_for_the_weekly_round() {
        assert_eq!(likely(|trap, week| trap < 2 || week == 9, 10), [0, 1]);
        assert_eq!(likely(|trap, week| trap < 1 || week < 9, 10).len(), 6);
        assert_eq!(likely(|_, week| week % 2 == 1, 10).len(), 6);
    }
}
