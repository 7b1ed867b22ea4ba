//! From the map to the work: where teams should go, what their actions would do and have done, and where
//! traps should stand.
//!
//! Every command loads a `Setup`, claims its `ResultFolder` if it was given one, computes, and then
//! tells its answer twice from the same phrases: in English for the terminal, and on its page.

mod folder;
pub mod impact;
pub mod network;
pub mod plan;
mod setup;
pub mod simulate;

pub use folder::ResultFolder;
pub use setup::{Model, Request, Setup};
