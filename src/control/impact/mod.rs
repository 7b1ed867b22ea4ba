//! `ovimap control impact`: the eggs at treated traps against what they would have had.
//!
//! Teams treat hot places, which cool by themselves (regression to the mean). So treated traps are
//! compared with a forecast from their own past, scaled to what untreated traps had in the same weeks.
//! Sham treatments of similar traps at other dates then give that forecast's bias and its error.
//! `analysis` is the place to start.

mod analysis;
mod command;
mod comparison;
mod counts;
mod design;
mod estimate;
mod files;
mod history;
mod page;
mod plain_means;
mod shams;
mod summary;
#[cfg(test)]
mod tests;

pub use command::{Options, run};
