//! From the map to the work: where teams should go, and what their actions have done.
//!
//! Every command loads a `Setup`, claims its `ResultFolder` if it was given one, computes, and then
//! tells its answer twice from the same phrases: in English for the terminal, and on its page.

mod folder;
pub mod impact;
pub mod plan;
mod setup;

pub use folder::ResultFolder;
pub use setup::{Model, Request, Setup};
