//! Cross-validation of the season and the map, beside simple rivals.
//!
//! Every prediction comes from a survey with the test readings removed, on which everything is
//! done again: levels, smoothing, parameters and the weights of the models.

mod accuracy;
mod evaluation;
mod fewer_traps;
mod forecasts;
mod held_out;
mod map;
mod scores;
mod spreadsheet_rules;
#[cfg(test)]
mod tests;
mod weeks;
mod where_next;

pub use accuracy::{Accuracy, Banded};
pub use evaluation::{Evaluation, is_large};
pub use fewer_traps::FewerTraps;
pub use forecasts::Forecasts;
pub use held_out::HeldOutScores;
pub use map::MapScores;
pub use scores::{Part, Scores};
pub use weeks::WeekScores;
pub use where_next::WhereScores;
