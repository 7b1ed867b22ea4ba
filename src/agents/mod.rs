//! `ovimap agents`: the agent model of Borges et al. (2015), its scenario files and its results.

mod compare;
mod model;
mod results;
mod run;
mod scenario;
#[cfg(test)]
mod tests;

pub use compare::compare;
pub use model::Summary;
pub use run::{replicate_here, run};
pub use scenario::Scenario;
