//! The results of `ovimap agents run`.

mod files;
mod layers;
mod means;
mod page;
mod replay;
mod tables;

pub use files::NAMES;
pub use means::{AgentResults, CAUTION};
pub use replay::replay;
