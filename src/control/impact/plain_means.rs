//! The mean counts at treated and untreated traps, which describe but do not show an effect.

use std::ops::Range;

use serde::Serialize;

use super::counts::Counts;
use super::design::{Design, Episode};
use crate::stats;

/// In eggs per trap per week; `None` without readings. The untreated are those read in the same weeks.
#[derive(Serialize)]
pub struct PlainMeans {
    pub treated_before: Option<f64>,
    pub untreated_before: Option<f64>,
    pub treated_after: Option<f64>,
    pub untreated_after: Option<f64>,
}

impl PlainMeans {
    /// Over `weeks` before each start, and as many after it, or up to its end if that is later.
    pub fn new(counts: &Counts, design: &Design, weeks: usize) -> Self {
        let weekly =
            |week, trap| stats::ratio(counts.eggs[[week, trap]], counts.exposure[[week, trap]]);
        let traps = 0..design.is_affected.nrows();
        // The same traps before and after: those that no treatment ever came near, if there are any.
        let is_ever_affected = |trap: usize| design.is_affected.row(trap).iter().any(|&is| is);
        let never: Vec<usize> = traps
            .clone()
            .filter(|&trap| !is_ever_affected(trap))
            .collect();
        let untreated_in = |week: usize| {
            let unaffected = traps
                .clone()
                .filter(|&trap| !design.is_affected[[trap, week]]);
            stats::mean(never.iter().filter_map(|&trap| weekly(week, trap)))
                .or_else(|| stats::mean(unaffected.filter_map(|trap| weekly(week, trap))))
        };
        let untreated: Vec<Option<f64>> = (0..counts.weeks()).map(untreated_in).collect();
        let means = |period: &dyn Fn(&Episode) -> Range<i64>| {
            let readings = |episode: &Episode| {
                let (Range { start, end }, trap) = (period(episode), episode.trap);
                let weeks = start.max(0) as usize..(end.max(0) as usize).min(counts.weeks());
                weeks.filter_map(move |week| Some((week, weekly(week, trap)?)))
            };
            let all = || design.episodes.iter().flat_map(readings);
            (
                stats::mean(all().map(|(_, eggs)| eggs)),
                stats::mean(all().filter_map(|(week, _)| untreated[week])),
            )
        };
        let weeks = weeks as i64;
        let before = means(&|own| own.first_week - weeks..own.first_week);
        let after = means(&|own| own.first_week..(own.first_week + weeks).max(own.last_week + 1));
        Self {
            treated_before: before.0,
            untreated_before: before.1,
            treated_after: after.0,
            untreated_after: after.1,
        }
    }
}
