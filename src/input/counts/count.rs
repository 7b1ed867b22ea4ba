//! One cell of eggs, as its table gives it.

use chrono::NaiveDate;

use crate::domain::Exposure;
use crate::domain::ledger::Reason;
use crate::error::Locator;

#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// `None` when the row gives no date.
    pub exposure: Option<Exposure>,
    /// Whether it is taken to be seven days, since nothing states them.
    pub is_assumed: bool,
    /// As counted, over the whole exposure.
    pub eggs: f64,
    /// Which of the tables of counts it is in, and where.
    pub origin: (usize, Locator),
    /// Why it cannot be used, where its own table shows that.
    pub fault: Option<Reason>,
    /// The number of the area that its row names, or 0.
    pub area: u32,
    /// Tells a paddle from the others of its trap, until they are added up.
    pub(super) paddle: u32,
    /// The same for a species, sex or stage.
    pub(super) kind: u32,
    pub(super) listing: Listing,
}

impl Count {
    /// Whether its row is of a kind that `traps.where` asks for.
    pub fn is_wanted(&self) -> bool {
        self.listing == Listing::Wanted
    }

    pub(super) fn dates(&self) -> Option<(NaiveDate, NaiveDate)> {
        self.exposure.map(|days| (days.installed, days.collected))
    }
}

/// What a row says of the kind that is wanted, from the most telling to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Listing {
    Wanted,
    /// The wanted kind, without a count.
    WantedUnread,
    OtherKind,
    /// Eggs and adults are often caught by different traps, whose visits say nothing of each other.
    OtherStage,
}
