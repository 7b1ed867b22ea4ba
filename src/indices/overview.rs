//! Where the town and each of its areas stand in one round, beside the round before and last year's.

use std::collections::{BTreeMap, HashMap};

use statrs::distribution::{Binomial, DiscreteCDF};

use super::Indices;
use super::change::{self, Change};
use super::rounds::{self, RECENT_ROUNDS, Round};
use crate::domain::{Catch, Register, Week};

/// Rounds whose ends are this near to 52 weeks apart are at the same time of year.
const SAME_TIME_WEEKS: i64 = 2;
/// The level of the sign test for being high as a rule.
const SIGNIFICANCE: f64 = 0.05;

pub struct Overview {
    /// All that were made, with the town's indices.
    pub rounds: Vec<(Round, Indices)>,
    /// Indices into those: the round that is described, and the full ones that it is compared with.
    pub latest: usize,
    pub previous: Option<usize>,
    pub last_year: Option<usize>,
    pub town: Standing,
    /// Of each area that has had a reading by then. `None` has the traps that are in no area.
    pub areas: BTreeMap<Option<u32>, Standing>,
}

#[derive(Clone, Copy, Default)]
pub struct Standing {
    pub latest: Indices,
    pub previous: Indices,
    pub last_year: Indices,
    pub since_previous: Option<Change>,
    pub since_last_year: Option<Change>,
    /// Traps that were read in one of the recent rounds, but not in the latest.
    pub unread: usize,
    /// The full rounds in which it was read, and those in which it had more eggs per trap than the town.
    pub rounds: usize,
    pub rounds_above: usize,
}

impl Standing {
    /// The p-value of a sign test, if it shows the area to be above the town more often than not.
    pub fn high_as_a_rule(&self) -> Option<f64> {
        let tosses = Binomial::new(0.5, self.rounds as u64).ok()?;
        Some(tosses.sf((self.rounds_above as u64).checked_sub(1)?)).filter(|&p| p < SIGNIFICANCE)
    }
}

impl Overview {
    /// Of the round that holds `week`, or else of the last full one. `None` if there is no such round.
    pub fn of(register: &Register, week: Option<Week>, catch: Catch) -> Option<Self> {
        let rounds = rounds::of(register);
        let entries = |round: usize| register.between(rounds[round].weeks);
        let latest = match week {
            Some(week) => rounds.iter().position(
                |Round {
                     weeks: [first, last],
                     ..
                 }| (first..=last).contains(&&week),
            )?,
            None => rounds
                .iter()
                .rposition(|round| !round.is_partial)
                .or(rounds.len().checked_sub(1))?,
        };
        let full = |end: usize| (0..end).filter(|&round| !rounds[round].is_partial);
        let off_a_year = |&round: &usize| {
            (rounds[latest].weeks[1].weeks_since(rounds[round].weeks[1]) - 52).abs()
        };
        let previous = full(latest).next_back();
        let last_year = full(latest)
            .min_by_key(off_a_year)
            .filter(|round| off_a_year(round) <= SAME_TIME_WEEKS);

        let (mut town, mut areas) = (Standing::default(), BTreeMap::<_, Standing>::new());
        let mut record = |round: Option<usize>, field: fn(&mut Standing) -> &mut Indices| {
            let own = round.map_or(&[][..], entries);
            *field(&mut town) = Indices::of(own);
            for (area, indices) in Indices::by_area(own) {
                *field(areas.entry(area).or_default()) = indices;
            }
        };
        record(Some(latest), |own| &mut own.latest);
        record(previous, |own| &mut own.previous);
        record(last_year, |own| &mut own.last_year);

        let mut compare =
            |round: Option<usize>, field: fn(&mut Standing) -> &mut Option<Change>| {
                let pairs = change::pairs(entries(latest), round.map_or(&[], entries));
                *field(&mut town) = Change::of(&pairs, town.latest.traps, catch);
                for own in pairs.chunk_by(|a, b| a.0 == b.0) {
                    let area = areas.entry(own[0].0).or_default();
                    *field(area) = Change::of(own, area.latest.traps, catch);
                }
            };
        compare(previous, |own| &mut own.since_previous);
        compare(last_year, |own| &mut own.since_last_year);

        let recent = (latest.saturating_sub(RECENT_ROUNDS)..latest).flat_map(entries);
        let mut unread: HashMap<_, _> = recent
            .filter(|entry| !entry.is_slip)
            .map(|entry| (entry.trap, entry.area))
            .collect();
        entries(latest)
            .iter()
            .for_each(|entry| _ = unread.remove(&entry.trap));
        town.unread = unread.len();
        unread
            .into_values()
            .for_each(|area| areas.entry(area).or_default().unread += 1);

        for round in full(latest + 1) {
            let sound = || entries(round).iter().filter(|entry| !entry.is_slip);
            let mean = Indices::of(sound()).idv();
            for (area, indices) in Indices::by_area(sound()) {
                let own = areas.entry(area).or_default();
                own.rounds += 1;
                own.rounds_above += usize::from(indices.idv() > mean);
            }
        }
        let with_indices = |round: usize| (rounds[round], Indices::of(entries(round)));
        Some(Self {
            rounds: (0..rounds.len()).map(with_indices).collect(),
            latest,
            previous,
            last_year,
            town,
            areas,
        })
    }

    pub fn round(&self) -> Round {
        self.rounds[self.latest].0
    }
}
