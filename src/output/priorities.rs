//! Where to go in the next weeks: the one ranking behind the pages, the project and the summary, and
//! the one rule by which they and a plan word a place.

use std::ops::Range;

use crate::capacity::{Fit, NextWeeks, TractFit};
use crate::domain::{RECENT_WEEKS, Survey, Week};
use crate::field::{HOT_RATIO, Hotspot, SpaceTimeModel};
use crate::stats::{self, LogNormal};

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
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Lasting,
    New,
    Fading,
    /// No hotspot, but its whole interval is above the average trap.
    Above,
    Unsure,
    /// Expected to be high, though its recent counts are no higher than the area's.
    Unconfirmed,
    Ordinary,
}

impl Reason {
    /// `recent` is the place's recent eggs over the area's, which the words must not contradict.
    fn of(next: LogNormal, class: Hotspot, recent: Option<f64>) -> Self {
        let is_sure = is_surely_above_average(next);
        match class {
            _ if next.mean <= 1.0 => Self::Ordinary,
            Hotspot::None if !is_sure => Self::Unsure,
            _ if recent <= Some(1.0) => Self::Unconfirmed,
            Hotspot::Lasting => Self::Lasting,
            Hotspot::New => Self::New,
            Hotspot::Fading if recent < Some(HOT_RATIO) => Self::Fading,
            _ if is_sure => Self::Above,
            _ => Self::Unsure,
        }
    }

    /// Of its phrase.
    pub fn key(self) -> &'static str {
        match self {
            Self::Lasting => "why_lasting",
            Self::New => "why_new",
            Self::Fading => "why_fading",
            Self::Above => "why_above",
            Self::Unsure => "why_unsure",
            Self::Unconfirmed => "why_unconfirmed",
            Self::Ordinary => "why_ordinary",
        }
    }
}

/// As counted, so that a reader finds the same numbers in the laboratory's sheets.
pub struct RecentCounts {
    pub weeks: Range<usize>,
    pub of_area: Option<f64>,
    by_trap: Vec<Vec<f64>>,
}

impl RecentCounts {
    pub fn new(survey: &Survey) -> Self {
        let first = survey.first_recent_week();
        let weeks = first..(first + RECENT_WEEKS).min(survey.last_read_week() + 1);
        let mut by_trap = vec![Vec::new(); survey.traps.len()];
        for reading in weeks.clone().flat_map(|week| survey.readings_in(week)) {
            by_trap[reading.trap].push(reading.counted_eggs);
        }
        Self {
            weeks,
            of_area: stats::mean(by_trap.iter().flatten().copied()),
            by_trap,
        }
    }

    pub fn mean(&self, traps: &[usize]) -> Option<f64> {
        stats::mean(traps.iter().flat_map(|&trap| &self.by_trap[trap]).copied())
    }

    fn ratio(&self, traps: &[usize]) -> Option<f64> {
        stats::ratio(self.mean(traps)?, self.of_area?)
    }
}

/// Gives any tract or trap its [`Reason`].
pub struct Reasons<'a> {
    model: &'a SpaceTimeModel,
    recent: RecentCounts,
    has_history: Vec<bool>,
    read_weeks: Vec<usize>,
}

impl<'a> Reasons<'a> {
    pub fn new(survey: &Survey, model: &'a SpaceTimeModel) -> Self {
        Self {
            model,
            recent: RecentCounts::new(survey),
            has_history: survey.has_history(),
            read_weeks: survey.read_weeks(),
        }
    }

    pub fn of_tract(&self, fit: &TractFit, traps: &[usize]) -> Option<Reason> {
        Some(Reason::of(
            fit.next?.ratio,
            fit.hotspot?,
            self.recent.ratio(traps),
        ))
    }

    pub fn of_trap(&self, trap: usize) -> Reason {
        let (next, weeks) = (self.model.trap_next(trap), self.read_weeks.iter());
        let lasting = stats::mean(weeks.map(|&week| self.model.trap(trap, week).mean));
        let class = match (
            next.mean >= HOT_RATIO,
            self.has_history[trap] && lasting >= Some(HOT_RATIO),
        ) {
            _ if !is_surely_above_average(next) => Hotspot::None,
            (true, true) => Hotspot::Lasting,
            (true, false) => Hotspot::New,
            (false, true) => Hotspot::Fading,
            (false, false) => Hotspot::None,
        };
        Reason::of(next, class, self.recent.ratio(&[trap]))
    }
}

impl Priorities {
    /// `None` with a fixed pattern.
    pub fn of(survey: &Survey, fit: &Fit) -> Option<Self> {
        let model = fit.space_time()?;
        let reasons = Reasons::new(survey, model);
        let is_read = survey.being_read();
        let traps = (0..is_read.len()).filter(|&trap| is_read[trap]);
        // A tract needs a trap that is being read, or one hot house would fill the list with its neighbours.
        let members = survey.traps_by_tract(fit.tracts.len());
        let tracts = fit.tracts.iter().enumerate();
        let tracts = tracts
            .filter(|&(index, _)| members[index].iter().any(|&trap| is_read[trap]))
            .filter_map(|(index, tract)| {
                Some((
                    index,
                    tract.next?,
                    reasons.of_tract(tract, &members[index])?,
                ))
            });
        let (first, last) = model.next_weeks().into_inner();
        Some(Self {
            weeks: [first, last].map(|week| survey.week(week)),
            tracts: leading_tracts(tracts),
            traps: leading_traps(traps.map(|trap| (trap, model.trap_next(trap))), |trap| {
                reasons.of_trap(trap)
            }),
        })
    }
}

fn leading_tracts(tracts: impl Iterator<Item = (usize, NextWeeks, Reason)>) -> Vec<PriorityTract> {
    let is_high = |ratio: LogNormal| {
        ratio.mean >= LEAST_RATIO && ratio.probability_above(1.0) >= LEAST_PROBABILITY
    };
    let listed = |(index, next, reason): (usize, NextWeeks, Reason)| {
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

fn leading_traps(
    traps: impl Iterator<Item = (usize, LogNormal)>,
    reason: impl Fn(usize) -> Reason,
) -> Vec<PriorityTrap> {
    let mut traps: Vec<_> = traps
        .filter(|&(_, ratio)| ratio.mean >= HOT_RATIO && is_surely_above_average(ratio))
        .map(|(index, ratio)| PriorityTrap {
            index,
            ratio: ratio.mean,
            reason: reason(index),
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
                (index, next, Reason::of(next.ratio, class, Some(1.4)))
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
    fn a_reason_never_contradicts_the_recent_counts() {
        let of = |class, recent| Reason::of(ratio(2.0, 0.1), class, recent);
        for class in [Hotspot::Lasting, Hotspot::New, Hotspot::None] {
            assert_eq!(
                [of(class, Some(0.9)), of(class, None)],
                [Reason::Unconfirmed; 2]
            );
        }
        assert_eq!(of(Hotspot::Fading, Some(1.2)), Reason::Fading);
        assert_eq!(of(Hotspot::Fading, Some(3.0)), Reason::Above);
    }

    #[test]
    fn a_listed_trap_is_hot_and_surely_above_the_average() {
        let traps = [(1.6, 0.1), (1.4, 0.1), (5.0, 1.0), (4.0, 0.3)];
        let traps = traps.into_iter().map(|(mean, sd)| ratio(mean, sd));
        let listed = leading_traps(traps.enumerate(), |_| Reason::New);
        assert!(listed.iter().map(|trap| trap.index).eq([3, 0]));
    }
}
