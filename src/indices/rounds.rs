//! Rounds of visits. A programme may read all its traps every week, every second week, or a part in each of
//! several weeks, so the rounds are found from which traps were read.

use std::collections::HashSet;

use crate::domain::{Register, Week};
use crate::stats;

const LONGEST_WEEKS: i64 = 4;
/// A round is partial with under this share of the usual traps. That is over a half, so that the first week
/// of a round of two is not taken for the whole.
const LEAST_SHARE: f64 = 0.7;
/// The usual is the median of so many rounds before.
pub(super) const RECENT_ROUNDS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// The first and the last.
    pub weeks: [Week; 2],
    /// Whether it has too few traps to speak for the town, or is still under way.
    pub is_partial: bool,
}

/// A week begins a new round when it goes back to the traps of the present one.
pub fn of(register: &Register) -> Vec<Round> {
    let (mut rounds, mut sizes): (Vec<[Week; 2]>, Vec<f64>) = (Vec::new(), Vec::new());
    let mut visited = HashSet::new();
    for entries in register.weeks() {
        let week = entries[0].week;
        let again = entries
            .iter()
            .filter(|entry| visited.contains(&entry.trap))
            .count();
        let goes_back = 2 * again > entries.len().min(visited.len());
        let sound = entries.iter().filter(|entry| !entry.is_slip).count() as f64;
        match rounds.last_mut().zip(sizes.last_mut()) {
            Some(([first, last], size))
                if !goes_back && week.weeks_since(*first) < LONGEST_WEEKS =>
            {
                (*last, *size) = (week, *size + sound)
            }
            _ => {
                rounds.push([week; 2]);
                sizes.push(sound);
                visited.clear();
            }
        }
        visited.extend(entries.iter().map(|entry| entry.trap));
    }
    let round = |(index, &weeks): (usize, &[Week; 2])| {
        // The first rounds have none before them, and are held against each other.
        let others =
            &sizes[index.saturating_sub(RECENT_ROUNDS)..index.max(RECENT_ROUNDS).min(sizes.len())];
        let usual = stats::median(others.iter().copied().filter(|&size| size > 0.0));
        Round {
            weeks,
            is_partial: usual.is_none_or(|usual| sizes[index] < LEAST_SHARE * usual),
        }
    };
    rounds.iter().enumerate().map(round).collect()
}
