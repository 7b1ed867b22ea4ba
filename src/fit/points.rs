//! The weekly values that models are fitted to, and the traps behind each.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use crate::density::Balance;
use crate::domain::{Daily, DateSpan, Survey};

/// The relative variance that no number of traps removes from a week, for weighing weeks.
const WEEK_VARIANCE: f64 = 0.04;
/// The weeks, ending with a read one, whose traps stand for an unread week.
const RECENT_WEEKS: usize = 4;

/// The traps over which a week's mean is taken.
#[derive(Clone, Debug)]
pub struct Panel {
    /// Their mean over the average trap's.
    pub multiple: f64,
    /// When the average trap has m eggs, their estimate of it has variance `noise · m^1.5`.
    pub noise: f64,
    /// The days they were out, each with its share of their eggs.
    exposures: Vec<(DateSpan, f64)>,
}

impl Panel {
    /// The traps read in `week` or, with none, those read lately (or first, early in the period).
    pub fn of(survey: &Survey, week: usize, balance: &Balance) -> Self {
        let read = survey.readings_in(week);
        let traps: BTreeMap<usize, DateSpan> = if read.is_empty() {
            let all = survey.readings();
            let latest = all[..all.partition_point(|r| r.week < week)]
                .last()
                .or(all.first());
            let latest = latest.map_or(0, |reading| reading.week);
            let recent = ((latest + 1).saturating_sub(RECENT_WEEKS)..=latest)
                .flat_map(|w| survey.readings_in(w));
            recent
                .map(|reading| (reading.trap, survey.week(week).span()))
                .collect()
        } else {
            read.iter().map(|r| (r.trap, r.exposure.span())).collect()
        };
        let multiples = || traps.keys().map(|&trap| balance.multiple(trap));
        let total: f64 = multiples().sum();
        let mut exposures = BTreeMap::new();
        for (days, multiple) in traps.values().zip(multiples()) {
            *exposures.entry((days.first, days.last)).or_insert(0.0) += multiple / total;
        }
        let span = |((first, last), share)| (DateSpan { first, last }, share);
        Self {
            multiple: total / traps.len() as f64,
            noise: balance.dispersion * multiples().map(|m| m * m.sqrt()).sum::<f64>()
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
    pub fn sees(&self, curve: &Daily) -> f64 {
        self.exposures
            .iter()
            .map(|&(days, share)| share * curve.mean(days))
            .sum()
    }
}

#[derive(Clone, Debug)]
pub struct Point {
    pub week: usize,
    /// Of the average trap.
    pub eggs: f64,
    pub panel: Panel,
    /// Less for a week with few traps.
    pub weight: f64,
}

pub fn of(survey: &Survey, balance: &Balance) -> Vec<Point> {
    let point = |(week, eggs): (usize, &Option<f64>)| {
        let (eggs, panel) = ((*eggs)?, Panel::of(survey, week, balance));
        let sampling = panel.noise / balance.mean.sqrt().max(f64::MIN_POSITIVE);
        Some(Point {
            week,
            eggs,
            panel,
            weight: 1.0 / (WEEK_VARIANCE + sampling),
        })
    };
    balance.weeks.iter().enumerate().filter_map(point).collect()
}
