//! The order of the stages, and nothing else.

mod run;
mod write;

pub use run::{Run, evaluate};
pub use write::{Outcome, write};
