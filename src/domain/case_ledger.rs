//! The account of every case: counted, or left out and why.

use std::collections::BTreeMap;

use crate::error::Place;
use crate::words::{Message, phrase};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    NotSelected,
    Discarded,
    Imported,
    Repeated,
    AfterPeriod,
    OtherTown,
    NoDate,
    StrayDate,
    NoPlace,
    UnknownPlace,
    Outside,
}

impl Omission {
    pub fn text(self) -> Message {
        match self {
            Self::NotSelected => phrase!("omitted_not_selected"),
            Self::Discarded => phrase!("omitted_discarded"),
            Self::Imported => phrase!("omitted_imported"),
            Self::Repeated => phrase!("omitted_repeated"),
            Self::AfterPeriod => phrase!("omitted_after_period"),
            Self::OtherTown => phrase!("omitted_other_town"),
            Self::NoDate => phrase!("omitted_no_date"),
            Self::StrayDate => phrase!("omitted_stray_date"),
            Self::NoPlace => phrase!("omitted_no_place"),
            Self::UnknownPlace => phrase!("omitted_unknown_place"),
            Self::Outside => phrase!("omitted_outside"),
        }
    }

    /// Whether it needs no mending.
    pub fn is_routine(self) -> bool {
        self <= Self::OtherTown && self != Self::Repeated
    }
}

#[derive(Default)]
pub struct CaseLedger {
    pub rows: usize,
    pub read: f64,
    /// Each with its cases, and the first row that has any.
    pub left_out: BTreeMap<Omission, (f64, Place)>,
    /// The names that match no place, those of the most cases first.
    pub unknown: Vec<Message>,
}

impl CaseLedger {
    pub fn used(&self) -> f64 {
        self.left_out
            .values()
            .fold(self.read, |cases, own| cases - own.0)
    }

    pub fn omit(&mut self, reason: Omission, cases: f64, place: impl FnOnce() -> Place) {
        if cases > 0.0 {
            self.left_out
                .entry(reason)
                .or_insert_with(|| (0.0, place()))
                .0 += cases;
        }
    }
}
