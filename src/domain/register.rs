//! Every reading as it was counted, which is all that the official indices need. Unlike a survey, it also has
//! the traps without a usable position, and the likely mistakes.

use super::Week;

/// One trap in one week.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub week: Week,
    /// It tells the traps apart, and is no index into a survey's.
    pub trap: u32,
    /// An index into the town's areas.
    pub area: Option<u32>,
    pub eggs: f64,
    pub exposure_days: u32,
    /// A likely mistake, which no verdict may rest on.
    pub is_slip: bool,
}

#[derive(Default)]
pub struct Register(Vec<Entry>);

impl Register {
    /// A trap's entries of one week are added up.
    pub fn new(mut entries: Vec<Entry>) -> Self {
        entries.sort_by_key(|entry| (entry.week, entry.trap));
        entries.dedup_by(|later, first| {
            let is_same = (later.week, later.trap) == (first.week, first.trap);
            if is_same {
                first.eggs += later.eggs;
                first.exposure_days = first.exposure_days.saturating_add(later.exposure_days);
                first.is_slip |= later.is_slip;
            }
            is_same
        });
        Self(entries)
    }

    /// The entries of each week that has any, in order.
    pub fn weeks(&self) -> impl Iterator<Item = &[Entry]> {
        self.0.chunk_by(|a, b| a.week == b.week)
    }

    pub fn between(&self, [first, last]: [Week; 2]) -> &[Entry] {
        let from = self.0.partition_point(|entry| entry.week < first);
        &self.0[from..self.0.partition_point(|entry| entry.week <= last)]
    }
}
