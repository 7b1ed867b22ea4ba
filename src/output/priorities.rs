//! Where to go in the next weeks: the one ranking behind the report, the project and the summary.

use serde::Serialize;

use crate::capacity::{Fit, NextWeeks};
use crate::domain::{Survey, Week};
use crate::field::{HOT_RATIO, Hotspot};
use crate::stats::LogNormal;

/// Places in each list.
const LISTED: usize = 10;
/// A listed tract is expected to have at least this many times the average trap's eggs.
const LEAST_RATIO: f64 = 1.2;
/// It is also above the average trap with at least this probability.
const LEAST_PROBABILITY: f64 = 0.8;

/// Each list runs from the highest forecast down, and is empty when no place stands out.
pub struct Priorities {
    /// The first and the last of the next weeks.
    pub weeks: [Week; 2],
    pub tracts: Vec<PriorityTract>,
    pub traps: Vec<PriorityTrap>,
}

pub struct PriorityTract {
    pub index: usize,
    pub next: NextWeeks,
    pub reason: Reason,
}

pub struct PriorityTrap {
    pub index: usize,
    /// As a multiple of the average trap.
    pub ratio: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    Lasting,
    New,
    Fading,
    /// No hotspot, but its whole interval is above the average trap.
    Above,
    Unsure,
}

impl Priorities {
    /// `None` with a fixed pattern.
    pub fn of(survey: &Survey, fit: &Fit) -> Option<Self> {
        let model = &fit.local.as_ref()?.pattern.model;
        let is_read = survey.being_read();
        let traps = (0..is_read.len()).filter(|&trap| is_read[trap]);
        // A tract needs a trap that is being read, or one hot house would fill the list with its neighbours.
        let members = survey.traps_by_tract(fit.tracts.len());
        let tracts = fit.tracts.iter().enumerate();
        let tracts = tracts
            .filter(|&(index, _)| members[index].iter().any(|&trap| is_read[trap]))
            .filter_map(|(index, tract)| Some((index, tract.next?, tract.hotspot?)));
        let (first, last) = model.next_weeks().into_inner();
        Some(Self {
            weeks: [first, last].map(|week| survey.week(week)),
            tracts: leading_tracts(tracts),
            traps: leading_traps(traps.map(|trap| (trap, model.trap_next(trap)))),
        })
    }
}

fn leading_tracts(tracts: impl Iterator<Item = (usize, NextWeeks, Hotspot)>) -> Vec<PriorityTract> {
    let is_high = |ratio: LogNormal| {
        ratio.mean >= LEAST_RATIO && ratio.probability_above(1.0) >= LEAST_PROBABILITY
    };
    let listed = |(index, next, hotspot): (usize, NextWeeks, Hotspot)| {
        let reason = match hotspot {
            Hotspot::Lasting => Reason::Lasting,
            Hotspot::New => Reason::New,
            Hotspot::Fading => Reason::Fading,
            Hotspot::None if is_surely_above_average(next.ratio) => Reason::Above,
            Hotspot::None => Reason::Unsure,
        };
        is_high(next.ratio).then_some(PriorityTract {
            index,
            next,
            reason,
        })
    };
    let mut tracts: Vec<_> = tracts.filter_map(listed).collect();
    // Chance alone leaves a few tracts high but unsure, even in a flat town.
    if tracts.iter().all(|tract| tract.reason == Reason::Unsure) {
        tracts.clear();
    }
    tracts.sort_by(|a, b| b.next.ratio.mean.total_cmp(&a.next.ratio.mean));
    tracts.truncate(LISTED);
    tracts
}

fn leading_traps(traps: impl Iterator<Item = (usize, LogNormal)>) -> Vec<PriorityTrap> {
    let mut traps: Vec<_> = traps
        .filter(|&(_, ratio)| ratio.mean >= HOT_RATIO && is_surely_above_average(ratio))
        .map(|(index, ratio)| PriorityTrap {
            index,
            ratio: ratio.mean,
        })
        .collect();
    traps.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
    traps.truncate(LISTED);
    traps
}

fn is_surely_above_average(ratio: LogNormal) -> bool {
    ratio.interval()[0] > 1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ratio(mean: f64, sd: f64) -> LogNormal {
        LogNormal {
            mean,
            log_variance: sd * sd,
        }
    }

    fn ranked(tracts: &[(f64, f64, Hotspot)]) -> Vec<(usize, Reason)> {
        let tracts = tracts
            .iter()
            .enumerate()
            .map(|(index, &(mean, sd, class))| {
                let next = NextWeeks {
                    ratio: ratio(mean, sd),
                    hot_probability: 0.5,
                };
                (index, next, class)
            });
        let listed = leading_tracts(tracts).into_iter();
        listed.map(|tract| (tract.index, tract.reason)).collect()
    }

    #[test]
    fn tracts_that_are_probably_high_are_listed_with_their_reason() {
        let tracts = [
            (1.4, 0.1, Hotspot::None),
            (1.6, 0.35, Hotspot::None),
            (3.0, 0.2, Hotspot::New),
            // Too doubtful, too near the average, and hot only by a threshold that the whole town passes.
            (2.0, 1.0, Hotspot::None),
            (1.1, 0.01, Hotspot::None),
            (1.0, 0.1, Hotspot::Lasting),
        ];
        assert_eq!(
            ranked(&tracts),
            [(2, Reason::New), (1, Reason::Unsure), (0, Reason::Above)]
        );
        assert_eq!(ranked(&tracts[1..2]), []);
    }

    #[test]
    fn a_listed_trap_is_hot_and_surely_above_the_average() {
        let traps = [(1.6, 0.1), (1.4, 0.1), (5.0, 1.0), (4.0, 0.3)];
        let traps = traps.into_iter().map(|(mean, sd)| ratio(mean, sd));
        let listed = leading_traps(traps.enumerate());
        assert!(listed.iter().map(|trap| trap.index).eq([3, 0]));
    }
}
