//! Many towns, from one state's files or from a pipeline file for each, and their overview.

mod folders;
mod pipelines;
mod result;
mod state;
pub mod town;

pub use pipelines::run_pipelines;
pub use state::run_state;
