//! Each tract's latest weeks against its model, which is where a new focus shows, or an old one ends.

use super::{Inputs, Pattern, TractFit};
use crate::domain::{Daily, Reading, Survey, stats};

pub const RECENT_WEEKS: usize = 4;
/// These last weeks show whether a tract is still hot.
const COOLING_WEEKS: usize = 26;
/// Imaginary readings, just as modelled, that steady a ratio.
const STEADYING_READINGS: f64 = 4.0;
/// A focus has this many times the eggs expected,
const FOCUS_RATIO: f64 = 1.5;
/// and is this many standard deviations of counting noise above them. Two would flag dozens of a
/// city's tracts by chance, since counts have a long tail.
const FOCUS_DEVIATIONS: f64 = 3.0;

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Recent {
    pub readings: usize,
    /// Eggs per trap per week.
    pub observed: f64,
    pub modelled: f64,
    /// The one over the other, pulled toward 1 where readings are few.
    pub ratio: f64,
    /// Well above both the tract's model and what the same traps gave before. The ratio alone is
    /// also high for a house that was always hot, since the tract's capacity discounts it.
    pub is_focus: bool,
}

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

/// The first of the four weeks up to the last reading.
pub fn first_week(survey: &Survey) -> usize {
    // A stray late reading must not leave every other tract without recent weeks.
    let (last, full) = (survey.last_read_week(), survey.last_full_week());
    let last = if full + RECENT_WEEKS > last {
        last
    } else {
        full
    };
    (last + 1).saturating_sub(RECENT_WEEKS)
}

/// Sets `recent` and `late_level` for the tracts that were read lately. `laid` is the laying at a
/// capacity of 1.
pub fn compare(
    fits: &mut [TractFit],
    inputs: &Inputs,
    laid: &Daily,
    pattern: Option<&Pattern>,
    area_capacity: f64,
) {
    let survey = inputs.survey;
    let unit_of = |reading: &Reading| {
        let tract = survey.traps[reading.trap].tract?;
        let factor = pattern.map_or(1.0, |p| p.in_week(tract, survey.week(reading.week)));
        Some((tract, factor * laid.mean(reading.exposure.span())))
    };
    let first = first_week(survey);
    let all = survey.readings();
    let (earlier, lately) = all.split_at(all.partition_point(|reading| reading.week < first));

    let mut late = vec![Total::default(); fits.len()];
    for reading in all
        .iter()
        .filter(|r| r.week + COOLING_WEEKS >= first + RECENT_WEEKS)
    {
        if let Some((tract, unit)) = unit_of(reading) {
            late[tract].add(reading.eggs, unit);
        }
    }
    for (fit, late) in fits.iter_mut().zip(late) {
        fit.late_level = stats::ratio(late.eggs, late.unit);
    }

    let mut past = vec![Total::default(); survey.traps.len()];
    for reading in earlier {
        if let Some((_, unit)) = unit_of(reading) {
            past[reading.trap].add(reading.eggs, unit);
        }
    }
    // For each tract: its readings, and the eggs and variance that their traps' past predicts.
    let mut totals = vec![(Total::default(), 0.0, 0.0); fits.len()];
    for reading in lately {
        let Some((tract, unit)) = unit_of(reading) else {
            continue;
        };
        let capacity = fits[tract].capacity.unwrap_or(0.0);
        let (past, prior) = (past[reading.trap], STEADYING_READINGS * unit);
        let level = stats::ratio(past.eggs + prior * capacity, past.unit + prior);
        let usual = unit * level.unwrap_or(0.0).max(capacity);
        let (total, expected, variance) = &mut totals[tract];
        total.add(reading.eggs, unit);
        *expected += usual;
        *variance += inputs.balance.dispersion * usual.powf(1.5);
    }

    for (fit, (total, expected, variance)) in fits.iter_mut().zip(totals) {
        fit.recent = fit.capacity.and_then(|capacity| {
            let readings = total.readings as f64;
            let unit = stats::ratio(total.unit, readings)?;
            // At the area's level, so that three eggs where none were expected raise no alarm.
            let steadying = STEADYING_READINGS * area_capacity * unit;
            let over = |eggs: f64| stats::ratio(total.eggs + steadying, eggs + steadying);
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
