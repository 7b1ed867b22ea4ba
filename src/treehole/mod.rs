//! `ovimap treehole`: the rain-driven model of Schaeffer et al. (2008) against catches of adults. The
//! model itself is in `population/treehole/`, since the maps use it too.

mod calibration;
mod commands;
mod error_model;
mod factorial;
mod figures;
mod inputs;
mod problem;
mod profile;
#[cfg(test)]
mod tests;
mod trajectory;

pub use calibration::Weighting;
pub use commands::{fit, sensitivity, simulate};
pub use inputs::Request;
