//! `ovimap network`: where new traps would teach the most, or which can go with the least loss.

mod command;
mod files;
mod page;
mod proposal;
mod summary;

pub use command::{Options, run};
pub use proposal::Aim;
