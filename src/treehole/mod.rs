//! `ovimap treehole`: the rain-driven model of Schaeffer et al. (2008) against catches of adults. The
//! model itself is in `population/treehole/`, since the maps use it too.

mod calibration;
pub mod commands;
mod factorial;
mod figures;
mod noise;
mod problem;
mod profile;
mod site;
#[cfg(test)]
mod tests;

pub use calibration::Weighting;
pub use commands::{fit, sensitivity, simulate};
pub use site::{Request, Site};
