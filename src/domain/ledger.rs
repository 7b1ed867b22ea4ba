//! The account of every reading and egg: used, or left out and why.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Week;
use crate::error::Place;
use crate::words::{Message, phrase};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    NoPosition,
    ImpossiblePosition,
    FarFromTracts,
    FarFromTraps,
    Crowded,
    SeveralPositions,
    Unlisted,
    NoDate,
    ImpossibleExposure,
    Negative,
    NotedUnread,
    PaddleMissing,
    Repeated,
    Conflicting,
    SuspectCount,
    LoneReading,
    StrayDate,
    OutsidePeriod,
    NeverRead,
}

impl Reason {
    pub fn text(self) -> Message {
        match self {
            Self::NoPosition => phrase!("reason_no_position"),
            Self::ImpossiblePosition => phrase!("reason_impossible_position"),
            Self::FarFromTracts => phrase!("reason_far_from_tracts"),
            Self::FarFromTraps => phrase!("reason_far_from_traps"),
            Self::Crowded => phrase!("reason_crowded"),
            Self::SeveralPositions => phrase!("reason_several_positions"),
            Self::Unlisted => phrase!("reason_unlisted"),
            Self::NoDate => phrase!("reason_no_date"),
            Self::ImpossibleExposure => phrase!("reason_impossible_exposure"),
            Self::Negative => phrase!("reason_negative"),
            Self::NotedUnread => phrase!("reason_noted_unread"),
            Self::PaddleMissing => phrase!("reason_paddle_missing"),
            Self::Repeated => phrase!("reason_repeated"),
            Self::Conflicting => phrase!("reason_conflicting"),
            Self::SuspectCount => phrase!("reason_suspect_count"),
            Self::LoneReading => phrase!("reason_lone_reading"),
            Self::StrayDate => phrase!("reason_stray_date"),
            Self::OutsidePeriod => phrase!("reason_outside_period"),
            Self::NeverRead => phrase!("reason_never_read"),
        }
    }

    /// Whether it follows from the user's choices and needs no mending.
    pub fn is_routine(self) -> bool {
        matches!(self, Self::OutsidePeriod | Self::NeverRead)
    }

    /// Whether the reading may be right after all, so that the user can confirm it.
    pub fn is_slip(self) -> bool {
        matches!(
            self,
            Self::SuspectCount | Self::LoneReading | Self::StrayDate
        )
    }
}

/// Eggs here are as counted, not scaled to seven days, so that they add up to the file's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Tally {
    pub readings: usize,
    pub eggs: f64,
}

impl Tally {
    pub fn add(&mut self, eggs: f64) {
        self.readings += 1;
        self.eggs += eggs.max(0.0);
    }
}

/// One trap's readings that were left out for one reason.
#[derive(Debug)]
pub struct LeftOut {
    pub reason: Reason,
    pub trap: String,
    pub place: Place,
    pub tally: Tally,
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub traps_read: usize,
    pub read: Tally,
    pub used: Tally,
    /// Empty cells in the table of counts, each a trap that was not read that week.
    pub unread: usize,
    /// In order of reason.
    pub left_out: Vec<LeftOut>,
    pub later: Option<LaterCounts>,
}

/// Readings after the period's `end`. Whatever is forecast from that end is about weeks that have passed.
#[derive(Clone, Copy, Debug)]
pub struct LaterCounts {
    pub end: Week,
    pub readings: usize,
    pub last: Week,
}

impl LaterCounts {
    pub fn notice(self) -> Message {
        let readings = phrase!("n_readings", count = self.readings);
        phrase!("later_counts", end = self.end, readings, last = self.last)
    }
}

/// All that was left out for one reason.
pub struct Group<'a> {
    pub reason: Reason,
    pub traps: usize,
    pub tally: Tally,
    pub entries: &'a [LeftOut],
}

impl Ledger {
    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        self.left_out
            .chunk_by(|a, b| a.reason == b.reason)
            .map(|entries| Group {
                reason: entries[0].reason,
                traps: entries.chunk_by(|a, b| a.trap == b.trap).count(),
                tally: Tally {
                    readings: entries.iter().map(|entry| entry.tally.readings).sum(),
                    eggs: entries
                        .iter()
                        .fold(0.0, |eggs, entry| eggs + entry.tally.eggs),
                },
                entries,
            })
    }
}

/// Gathers what is left out, one entry for each reason, trap and place.
#[derive(Default)]
pub struct Discards(BTreeMap<(Reason, String, Place), Tally>);

impl Discards {
    pub fn entry(&mut self, reason: Reason, trap: &str, place: &Place) -> &mut Tally {
        self.0
            .entry((reason, trap.to_owned(), place.clone()))
            .or_default()
    }

    pub fn into_sorted(self) -> Vec<LeftOut> {
        let entry = |((reason, trap, place), tally)| LeftOut {
            reason,
            trap,
            place,
            tally,
        };
        self.0.into_iter().map(entry).collect()
    }
}
