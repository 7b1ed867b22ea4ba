//! Whether eggs rose or fell between two rounds: a paired t-test at the 90% level, on the traps that were read
//! in both. A trap or a district that went unread is then no fall.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::domain::{Catch, Entry};
use crate::stats::{self, UPPER_90};

/// A change is reported only from this ratio on, however significant.
pub const LEAST_RATIO: f64 = 1.2;

/// A single week rises and falls with its weather, so it has to differ by more.
pub const LEAST_JUMP: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Above,
    Alike,
    Below,
}

impl Verdict {
    /// `margin` is the largest difference that chance explains, or that does not matter.
    pub fn of(now: f64, before: f64, margin: f64) -> Self {
        let exceeds = |a: f64, b: f64| a > LEAST_RATIO * b && a - b > margin;
        match (exceeds(now, before), exceeds(before, now)) {
            (true, _) => Self::Above,
            (_, true) => Self::Below,
            _ => Self::Alike,
        }
    }
}

/// In eggs per trap per week, so that a longer exposure is no rise.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Change {
    pub now: f64,
    pub before: f64,
    pub traps: usize,
    /// Half the width of the difference's 90% interval.
    pub margin: f64,
    pub verdict: Verdict,
}

/// A trap's area, and its eggs now and before.
pub type Pair = (Option<u32>, [f64; 2]);

/// In order of area.
pub fn pairs(now: &[Entry], before: &[Entry]) -> Vec<Pair> {
    let by_trap = |entries: &[Entry]| {
        let mut totals: BTreeMap<_, [f64; 2]> = BTreeMap::new();
        for entry in entries.iter().filter(|entry| !entry.is_slip) {
            let [eggs, weeks] = totals.entry((entry.area, entry.trap)).or_default();
            *eggs += entry.eggs;
            *weeks += f64::from(entry.exposure_days) / 7.0;
        }
        totals
    };
    let before = by_trap(before);
    let pair = |(key, now): ((Option<u32>, u32), [f64; 2])| {
        Some((
            key.0,
            [now, *before.get(&key)?].map(|[eggs, weeks]| eggs / weeks),
        ))
    };
    by_trap(now).into_iter().filter_map(pair).collect()
}

impl Change {
    /// As a share of the eggs before, with its 90% interval. `None` if there were none.
    pub fn relative(self) -> Option<[f64; 3]> {
        let share = stats::ratio(self.now - self.before, self.before)?;
        let margin = self.margin / self.before;
        Some([share, (share - margin).max(-1.0), share + margin])
    }

    /// `None` unless the `pairs` are most of the traps `read` now.
    pub fn of(pairs: &[Pair], read: usize, catch: Catch) -> Option<Self> {
        let mean = |side: usize| stats::mean(pairs.iter().map(|(_, eggs)| eggs[side]));
        let (now, before, count) = (mean(0)?, mean(1)?, pairs.len() as f64);
        let squares: f64 = pairs
            .iter()
            .map(|(_, [a, b])| (a - b - (now - before)).powi(2))
            .sum();
        let margin = stats::student_quantile(UPPER_90, count - 1.0)?
            * (squares / (count - 1.0) / count).sqrt();
        (2 * pairs.len() >= read).then(|| Self {
            now,
            before,
            traps: pairs.len(),
            margin,
            verdict: Verdict::of(now, before, margin.max(catch.least_difference())),
        })
    }
}
