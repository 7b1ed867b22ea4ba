//! The cases that have begun but are not yet reported, by the chain ladder (Mack 1993).

use crate::domain::cases::{CaseCounts, Delays, LONGEST_DELAY_WEEKS, total};
use crate::stats;

/// Delays change as a service fills up or catches up, so each step is taken from this many weeks.
const LEARNT_FROM_WEEKS: i64 = 26;
/// A week of which little is in leans on the week before as on so many cases.
const PRIOR_CASES: f64 = 4.0;
/// With less of it in, a week's estimate is too unsure for a forecast or a verdict to rest on.
const LEAST_COMPLETENESS: f64 = 0.5;

pub struct Nowcast {
    /// For each week, its cases once all are in. `None` for a week that the user distrusts.
    pub expected: Vec<Option<f64>>,
    /// How many weeks from the first are complete enough to go by. There is at least one.
    pub trusted: usize,
}

/// By age in weeks, the share of a week's cases that have been reported.
fn completeness(delays: &Delays) -> [f64; LONGEST_DELAY_WEEKS + 1] {
    let mut shares = [1.0; LONGEST_DELAY_WEEKS + 1];
    for age in (0..LONGEST_DELAY_WEEKS).rev() {
        let last = delays.as_of.after(-(age as i64) - 1);
        let older = || {
            delays
                .by_week
                .range(last.after(1 - LEARNT_FROM_WEEKS)..=last)
        };
        let [by_then, a_week_later] =
            [age, age + 1].map(|age| older().flat_map(|(_, own)| &own[..=age]).sum());
        shares[age] = shares[age + 1] * stats::ratio(by_then, a_week_later).unwrap_or(1.0);
    }
    shares
}

impl Nowcast {
    pub fn of(counts: &CaseCounts) -> Self {
        let by_age = counts
            .delays
            .as_ref()
            .map(|delays| (delays.as_of, completeness(delays)));
        let share = |week: usize| {
            by_age.and_then(|(as_of, shares)| {
                shares
                    .get(as_of.weeks_since(counts.week(week)) as usize)
                    .copied()
            })
        };
        let shares = Vec::from_iter((0..counts.weeks.len()).map(|week| share(week).unwrap_or(1.0)));
        let believed = counts
            .weeks
            .len()
            .saturating_sub(counts.incomplete_weeks)
            .max(1);
        let mut expected: Vec<Option<f64>> = Vec::new();
        for (cases, share) in counts.weeks[..believed].iter().map(total).zip(&shares) {
            // The posterior mean of a Poisson rate under a gamma prior.
            let before = expected.last().copied().flatten().unwrap_or(cases);
            let rate = stats::ratio(cases + PRIOR_CASES, share + PRIOR_CASES / before.max(1.0))
                .unwrap_or(cases);
            expected.push(Some(cases + (1.0 - share) * rate));
        }
        expected.resize(counts.weeks.len(), None);
        let trusted = shares[..believed]
            .iter()
            .take_while(|&&share| share >= LEAST_COMPLETENESS)
            .count();
        Self {
            expected,
            trusted: trusted.max(1),
        }
    }

    pub fn trusted_cases(&self) -> Vec<f64> {
        self.expected[..self.trusted]
            .iter()
            .copied()
            .flatten()
            .collect()
    }
}
