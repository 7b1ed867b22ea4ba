//! The order of the stages, and nothing else.

mod bulletin;
mod run;
mod write;

pub use bulletin::write_bulletin;
pub use run::{Run, evaluate};
pub use write::{Outcome, write};
