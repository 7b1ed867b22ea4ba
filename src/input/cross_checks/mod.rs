//! Checks that compare one column of the traps' or the counts' tables with another.

pub mod areas;
pub mod calendar;
pub mod duplicates;
pub mod identity;
pub mod readings;
mod rows;

pub use rows::{Rows, distance_m};
