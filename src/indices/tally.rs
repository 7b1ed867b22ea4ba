//! IPO, IDO and IDV (Ministério da Saúde, Nota Técnica 3/2025), from the eggs as counted.

use std::collections::BTreeMap;

use crate::domain::Entry;
use crate::stats;

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Indices {
    /// Those read. One that was read in two of the weeks counts twice.
    pub traps: usize,
    pub positive: usize,
    pub eggs: f64,
    /// How many of the readings are likely mistakes.
    pub suspect: usize,
}

impl Indices {
    pub fn of<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Self {
        let mut indices = Self::default();
        entries.into_iter().for_each(|entry| indices.add(entry));
        indices
    }

    /// `None` has the traps that are in no area.
    pub fn by_area<'a>(
        entries: impl IntoIterator<Item = &'a Entry>,
    ) -> BTreeMap<Option<u32>, Self> {
        let mut all: BTreeMap<_, Self> = BTreeMap::new();
        entries
            .into_iter()
            .for_each(|entry| all.entry(entry.area).or_default().add(entry));
        all
    }

    fn add(&mut self, entry: &Entry) {
        self.traps += 1;
        self.positive += usize::from(entry.eggs > 0.0);
        self.eggs += entry.eggs;
        self.suspect += usize::from(entry.is_slip);
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            traps: self.traps + other.traps,
            positive: self.positive + other.positive,
            eggs: self.eggs + other.eggs,
            suspect: self.suspect + other.suspect,
        }
    }

    /// The percentage of read traps with eggs.
    pub fn ipo(self) -> Option<f64> {
        stats::ratio(100.0 * self.positive as f64, self.traps as f64)
    }

    /// Eggs per trap with eggs.
    pub fn ido(self) -> Option<f64> {
        stats::ratio(self.eggs, self.positive as f64)
    }

    /// Eggs per trap read.
    pub fn idv(self) -> Option<f64> {
        stats::ratio(self.eggs, self.traps as f64)
    }
}
