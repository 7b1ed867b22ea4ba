//! A state's files, read once and split into towns.

mod cases;
mod directory;
mod features;
mod rows;
mod split;
mod weather;

pub use features::outline;
pub use split::Split;
