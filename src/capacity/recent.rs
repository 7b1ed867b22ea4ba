//! Each tract's latest weeks against its model, which is where a new focus shows, or an old one ends.
//!
//! The measure is an observed-over-expected ratio with shrinkage, `(observed + a) / (expected + a)`.

use super::{Inputs, Recent, SeasonalPattern, TractFit};
use crate::domain::{Daily, RECENT_WEEKS, Reading};
use crate::season::variance_function;
use crate::stats;

/// These last weeks show whether a tract is still hot.
const LATE_WEEKS: usize = 26;
/// The prior of a ratio counts as this many readings that came out just as modelled.
const PRIOR_READINGS: f64 = 4.0;
/// A focus has at least this many times the eggs expected.
const FOCUS_RATIO: f64 = 1.5;
/// It is also this many standard deviations of counting noise above them. Two would flag dozens of a
/// city's tracts by chance, since counts have a long tail.
const FOCUS_DEVIATIONS: f64 = 3.0;

#[derive(Clone, Copy, Default)]
struct Total {
    readings: usize,
    eggs: f64,
    /// The model's eggs at a capacity of 1.
    unit: f64,
}

impl Total {
    fn add(&mut self, eggs: f64, unit: f64) {
        self.readings += 1;
        self.eggs += eggs;
        self.unit += unit;
    }
}

/// Sets `recent` and `late_level` for the tracts that were read lately. `laid` is the laying at a
/// capacity of 1.
pub fn compare(
    fits: &mut [TractFit],
    inputs: &Inputs,
    laid: &Daily,
    pattern: Option<&SeasonalPattern>,
    area_capacity: f64,
) {
    let survey = inputs.survey;
    let unit_of = |reading: &Reading| {
        let tract = survey.traps[reading.trap].tract?;
        let factor = pattern.map_or(1.0, |p| {
            p.in_season(tract, p.seasons.of(survey.week(reading.week)))
        });
        Some((tract, factor * laid.mean(reading.exposure.span())))
    };
    let first = survey.first_recent_week();
    let all = survey.readings();
    let (earlier, lately) = all.split_at(all.partition_point(|reading| reading.week < first));

    let mut late = vec![Total::default(); fits.len()];
    for reading in all
        .iter()
        .filter(|r| r.week + LATE_WEEKS >= first + RECENT_WEEKS)
    {
        if let Some((tract, unit)) = unit_of(reading) {
            late[tract].add(reading.weekly_eggs(), unit);
        }
    }
    for (fit, late) in fits.iter_mut().zip(late) {
        fit.late_level = stats::ratio(late.eggs, late.unit);
    }

    let mut past = vec![Total::default(); survey.traps.len()];
    for reading in earlier {
        if let Some((_, unit)) = unit_of(reading) {
            past[reading.trap].add(reading.weekly_eggs(), unit);
        }
    }
    // For each tract: its readings, and the eggs and variance that their traps' past predicts.
    let mut totals = vec![(Total::default(), 0.0, 0.0); fits.len()];
    for reading in lately {
        let Some((tract, unit)) = unit_of(reading) else {
            continue;
        };
        let capacity = fits[tract].capacity.unwrap_or(0.0);
        let (past, prior) = (past[reading.trap], PRIOR_READINGS * unit);
        let level = stats::ratio(past.eggs + prior * capacity, past.unit + prior);
        let usual = unit * level.unwrap_or(0.0).max(capacity);
        let (total, expected, variance) = &mut totals[tract];
        total.add(reading.weekly_eggs(), unit);
        *expected += usual;
        *variance += inputs.effects.dispersion * variance_function(usual);
    }

    for (fit, (total, expected, variance)) in fits.iter_mut().zip(totals) {
        fit.recent = fit.capacity.and_then(|capacity| {
            let readings = total.readings as f64;
            let unit = stats::ratio(total.unit, readings)?;
            // At the area's level, so that three eggs where none were expected raise no alarm.
            let prior = PRIOR_READINGS * area_capacity * unit;
            let over = |eggs: f64| stats::ratio(total.eggs + prior, eggs + prior);
            Some(Recent {
                readings: total.readings,
                observed: total.eggs / readings,
                modelled: capacity * unit,
                ratio: over(capacity * total.unit)?,
                is_focus: over(expected)? >= FOCUS_RATIO
                    && total.eggs - expected > FOCUS_DEVIATIONS * f64::sqrt(variance),
            })
        });
    }
}
