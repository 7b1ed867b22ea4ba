//! What the settings say about every table of counts.

use crate::domain::{Calendar, Catch};
use crate::input::conditions::Condition;
use crate::input::dates::OrderHints;

pub struct CountSettings<'a> {
    pub calendar: Calendar,
    pub catch: Catch,
    pub order: OrderHints,
    /// The columns that tell what was caught, with the values that are wanted.
    pub kinds: Vec<&'a Condition>,
    /// The year of weeks that are given by their number alone.
    pub year: Option<i32>,
    /// The user's own marks for a trap that was not read.
    pub missing: &'a [String],
    /// The user's own notes for one.
    pub unread: &'a [String],
    /// Whether a count like `1.234` is 1234, if the user has said.
    pub thousands_mark: Option<bool>,
    /// The days in the field of readings that do not give them.
    pub exposure_days: Option<i64>,
}
