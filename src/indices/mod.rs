//! The official indices of Brazil's and Mexico's ministries, by area and by round of visits. They are a record
//! of what was counted, and need no position, weather or model.

mod change;
mod digest;
mod overview;
mod rounds;
mod tally;
#[cfg(test)]
mod tests;

pub use change::{Change, LEAST_JUMP, LEAST_RATIO, Verdict};
pub use digest::{Digest, Trend};
pub use overview::{Overview, Standing};
pub use rounds::Round;
pub use tally::Indices;
