//! From real and sham outcomes to a change with its 90% interval.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::comparison::Outcome;
use super::shams::{Shams, Trial};
use crate::season::variance_function;
use crate::stats::{self, UPPER_90};

/// Placebo runs on real surveys leave a bias of about this much, which no number of traps averages away.
const SYSTEMATIC_SD: f64 = 0.05;
/// A correction beyond these says that the shams had almost no eggs, and not that the forecast is wrong.
const CORRECTION_LIMITS: (f64, f64) = (0.5, 2.0);
/// The treated traps' own past is heeded when it gives this many shams.
const FEWEST_EARLIER: usize = 8;
/// With no egg counted, a Poisson mean is under this with 95% confidence (the rule of three).
const POISSON_LIMIT: f64 = 3.0;

/// A change of -0.4 is 40% fewer eggs than expected. It is `None` where it cannot be estimated.
#[derive(Default, Serialize)]
pub struct Estimate {
    pub change: Option<f64>,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub traps: usize,
    pub readings: usize,
    pub observed: f64,
    pub expected: f64,
    /// A trap that is treated again long afterwards counts again.
    pub treatments: usize,
}

/// The sums of some outcomes. The variance of `observed - expected` is a multiple of `variance`.
#[derive(Default)]
struct Tally {
    observed: f64,
    expected: f64,
    variance: f64,
}

impl Tally {
    /// `None` where no egg was expected.
    fn of<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> Option<Self> {
        let (mut tally, mut level_errors) = (Self::default(), BTreeMap::new());
        for outcome in outcomes {
            tally.observed += outcome.observed;
            tally.expected += outcome.expected;
            tally.variance += variance_function(outcome.expected);
            // All readings of a week share its controls, and so their error.
            *level_errors.entry(outcome.week).or_insert(0.0) +=
                outcome.expected * outcome.level_error;
        }
        tally.variance += level_errors
            .values()
            .map(|error: &f64| error * error)
            .sum::<f64>();
        (tally.variance > 0.0).then_some(tally)
    }
}

pub struct Evidence {
    /// One for each cohort.
    pub real: Vec<Trial>,
    pub shams: Shams,
    /// The trap of each subject.
    pub traps: Vec<usize>,
    /// The weeks that are judged.
    pub weeks: usize,
}

impl Evidence {
    /// Scales all expected eggs so that the matched shams show no change in any `group` of outcomes.
    pub fn calibrate(&mut self, group: impl Fn(&Outcome) -> usize) {
        let mut sums: BTreeMap<usize, [f64; 2]> = BTreeMap::new();
        for trial in &self.shams.matched {
            let mut groups: BTreeMap<usize, Vec<&Outcome>> = BTreeMap::new();
            for outcome in &trial.outcomes {
                groups.entry(group(outcome)).or_default().push(outcome);
            }
            for (group, outcomes) in groups {
                let Some(tally) = Tally::of(outcomes.into_iter()) else {
                    continue;
                };
                let (sums, weight) = (
                    sums.entry(group).or_default(),
                    tally.expected / tally.variance,
                );
                *sums = [
                    sums[0] + weight * tally.observed,
                    sums[1] + weight * tally.expected,
                ];
            }
        }
        let trials = self.real.iter_mut().chain(&mut self.shams.matched);
        for outcome in trials.flat_map(|trial| &mut trial.outcomes) {
            let ratio = sums
                .get(&group(outcome))
                .and_then(|sums| stats::ratio(sums[0], sums[1]));
            outcome.expected *= ratio
                .unwrap_or(1.0)
                .clamp(CORRECTION_LIMITS.0, CORRECTION_LIMITS.1);
        }
    }

    pub fn estimate(&self, is_included: impl Fn(&Outcome) -> bool) -> Estimate {
        let real = || {
            self.real
                .iter()
                .flat_map(|trial| &trial.outcomes)
                .filter(|own| is_included(own))
        };
        let tallies = |trials: &[Trial]| -> (Vec<usize>, Vec<Tally>) {
            let tally =
                |trial: &Trial| Tally::of(trial.outcomes.iter().filter(|own| is_included(own)));
            trials
                .iter()
                .filter_map(|trial| Some((trial.origin, tally(trial)?)))
                .unzip()
        };
        let change = || {
            let (total, (origins, matched)) = (Tally::of(real())?, tallies(&self.shams.matched));
            let (periods, earlier) = (
                separate_periods(origins, self.weeks),
                tallies(&self.shams.earlier).1,
            );
            let own_dispersion = dispersion(&earlier).filter(|_| earlier.len() >= FEWEST_EARLIER);
            let dispersion = dispersion(&matched)
                .filter(|_| periods > 1)?
                .max(own_dispersion.unwrap_or(0.0));
            // The calibration has an error too, which is smaller the more the shams outnumber the treatments.
            let share = separate_periods(tallies(&self.real).0, self.weeks) as f64 / periods as f64;
            let variance =
                dispersion * total.variance * (1.0 + share.min(1.0)) / total.expected.powi(2);
            let quantile = stats::student_quantile(UPPER_90, periods as f64)?;
            Some(ratio_with_interval(&total, variance, quantile).map(|ratio| ratio - 1.0))
        };
        let [change, low, high] = change().map_or([None; 3], |ends| ends.map(Some));
        Estimate {
            change,
            low,
            high,
            traps: BTreeSet::from_iter(real().map(|own| self.traps[own.subject])).len(),
            treatments: BTreeSet::from_iter(real().map(|own| own.subject)).len(),
            readings: real().count(),
            observed: real().fold(0.0, |sum, outcome| sum + outcome.observed),
            expected: real().fold(0.0, |sum, outcome| sum + outcome.expected),
        }
    }
}

/// Pearson's, about the tallies' common ratio.
fn dispersion(tallies: &[Tally]) -> Option<f64> {
    let weighted = |own: &Tally| {
        (
            own.observed / own.expected,
            own.expected.powi(2) / own.variance,
        )
    };
    let ratio = stats::weighted_mean(tallies.iter().map(weighted))?;
    stats::mean(
        tallies
            .iter()
            .map(|own| (own.observed - ratio * own.expected).powi(2) / own.variance),
    )
}

/// How many stretches of `weeks` after these origins can be had without overlap.
pub fn separate_periods(mut origins: Vec<usize>, weeks: usize) -> usize {
    origins.sort_unstable();
    origins.dedup_by(|later, kept| *later < *kept + weeks);
    origins.len()
}

/// The ratio of observed to expected eggs, and the ends of its interval. `variance` is that of the ratio
/// if nothing has changed.
fn ratio_with_interval(total: &Tally, variance: f64, quantile: f64) -> [f64; 3] {
    // No count is surer than a Poisson one, and after a large fall there are few eggs to count.
    let variance = variance.max(1.0 / total.expected);
    let fewer_eggs = (1.0 / total.observed.max(1.0) - 1.0 / total.expected).max(0.0);
    let sd = (variance + fewer_eggs + SYSTEMATIC_SD.powi(2)).sqrt();
    let (ratio, factor) = (
        total.observed / total.expected,
        (quantile * sd).min(10.0).exp(),
    );
    // A few traps are often empty by chance. This is the limit that the deviance gives for no eggs at all.
    let if_empty = (quantile.powi(2) * variance / 4.0)
        .powi(2)
        .max(POISSON_LIMIT / total.expected);
    [ratio, ratio / factor, (ratio * factor).max(if_empty)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_traps_show_a_fall_only_where_many_eggs_were_surely_expected() {
        let high = |expected, variance| {
            let total = Tally {
                expected,
                ..Tally::default()
            };
            ratio_with_interval(&total, variance, 1.7)[2]
        };
        assert!(high(500.0, 0.05) < 0.01);
        assert!(high(500.0, 2.0) > 1.0 && high(2.0, 0.05) > 1.0);
    }

    #[test]
    fn overlapping_periods_count_once() {
        assert_eq!(separate_periods(vec![9, 0, 1, 2, 3, 4, 5, 5], 4), 3);
    }
}
