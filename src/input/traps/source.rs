//! What the settings say about the files of traps and counts.

use crate::domain::Catch;
use crate::gis::Crs;
use crate::input::conditions::Condition;
use crate::input::{DateOrder, Files, Names};

/// The keys of `traps.columns` and `traps.counts_columns`, besides `id`.
pub const ROLES: [&str; 11] = [
    "x",
    "y",
    "position",
    "eggs",
    "installed",
    "collected",
    "days",
    "week",
    "year",
    "paddle",
    "note",
];

#[derive(Clone, Debug)]
pub struct Source {
    pub files: Files,
    /// Without paths when the counts are in `files`.
    pub counts: Files,
    pub crs: Option<Crs>,
    pub catch: Catch,
    pub columns: NamedColumns,
    /// Those of the second table, where they differ.
    pub counts_columns: NamedColumns,
    /// `areas.column`, which may be in another file instead.
    pub area: Option<String>,
    /// What a row must meet to be read.
    pub conditions: Vec<Condition>,
    pub date_order: Option<DateOrder>,
    /// Of weeks that are given by their number alone.
    pub year: Option<i32>,
    /// The days in the field of readings that do not give them.
    pub exposure_days: Option<i64>,
    /// The user's own marks for a trap that was not read, in place of its count.
    pub missing: Vec<String>,
    /// The user's own notes for one, beside its count.
    pub unread: Vec<String>,
    /// Whether a count like `1.234` is 1234, where its column does not show that.
    pub thousands_mark: Option<bool>,
    /// Readings that look like slips but are right: a trap's id, alone or with a week.
    pub confirmed: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct NamedColumns {
    /// What their keys start with.
    pub section: &'static str,
    /// The columns that make the id together. With none at all, traps are told by position.
    pub id: Option<Vec<String>>,
    pub others: Names,
}

impl Source {
    /// The names in force for the second table.
    pub fn columns_of_counts(&self) -> NamedColumns {
        let (own, mut all) = (&self.counts_columns, self.columns.clone());
        if own.id.is_some() || !own.others.is_empty() {
            all.section = own.section;
        }
        all.id = own.id.clone().or(all.id);
        all.others.extend(own.others.clone());
        all
    }
}

impl NamedColumns {
    /// With the id's last column, which is enough to know the header's row by.
    pub(super) fn names(&self) -> Names {
        let id = self.id.iter().flatten().last();
        let mut names = self.others.clone();
        names.extend(id.map(|header| ("id", header.clone())));
        names
    }
}
