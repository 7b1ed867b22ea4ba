//! Synthetic control actions in the neighbourhood, and its counts as those actions would have left them.

use chrono::NaiveDate;
use ndarray::Array2;
use rand::RngExt;

use super::neighbourhood::{Neighbourhood, SEED};
use crate::stats;

/// Every action removes this share of the eggs at its tract's traps, for this many weeks.
pub const REMOVED_SHARE: f64 = 0.6;
pub const EFFECT_WEEKS: usize = 4;
/// The index of each action's tract and of its first week, and its kind. These tracts hold the hotspots.
const ACTIONS: [(usize, usize, &str); 7] = [
    (0, 14, "source reduction"),
    (5, 24, "larvicide"),
    (8, 34, "adulticide"),
    (0, 44, "larvicide"),
    (5, 54, "adulticide"),
    (8, 64, "source reduction"),
    (0, 74, "adulticide"),
];

/// Each one's tract, start and kind.
pub fn rows(town: &Neighbourhood) -> [(&str, NaiveDate, &'static str); 7] {
    ACTIONS.map(|(tract, week, kind)| (&*town.tracts[tract].id, town.weeks[week].first_day(), kind))
}

pub fn treated_counts(town: &Neighbourhood) -> Array2<Option<usize>> {
    let (mut counts, mut random) = (town.counts.clone(), stats::random(SEED, "actions"));
    for ((trap, week), eggs) in counts.indexed_iter_mut() {
        let acts = |&(tract, first, _): &(usize, usize, &str)| {
            town.traps[trap].tract == Some(tract) && (first..first + EFFECT_WEEKS).contains(&week)
        };
        if ACTIONS.iter().any(acts) {
            *eggs = eggs.map(|laid| {
                (0..laid)
                    .filter(|_| !random.random_bool(REMOVED_SHARE))
                    .count()
            });
        }
    }
    counts
}
