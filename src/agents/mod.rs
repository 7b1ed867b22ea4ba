//! `ovimap agents`: the agent model of Borges et al. (2015), its scenario files and its results.

mod compare;
mod model;
pub mod results;
mod run;
mod scenario;
#[cfg(test)]
mod tests;

pub use compare::compare;
pub use model::{Mean, Summary, TOTAL_MEASURES};
pub use run::{replicate_here, run};
pub use scenario::Scenario;
