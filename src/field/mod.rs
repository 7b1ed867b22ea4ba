//! Where the eggs are, week by week: a space-time model of the counts, and its maps.
//!
//! `model` is the place to start. The cost of every step is linear in the traps and in the weeks.

mod bands;
mod calibration;
mod cell_level;
mod components;
mod correlation;
mod counts;
mod covariance;
mod design;
mod elementary;
mod filter;
mod foci;
mod hotspots;
mod kriging_variance;
mod model;
mod packed;
mod pattern;
mod posterior;
mod pycnophylactic;
mod rasterise;
mod scales;
mod simulation;
mod smoother;
mod solver;
mod spline;
mod step;
mod table;
#[cfg(test)]
mod tests;
mod tract_sums;

pub use bands::CountBands;
pub use design::{Design, Target};
pub use hotspots::{HOT_RATIO, Hotspot};
pub use kriging_variance::Location;
pub use model::{NEXT_WEEKS, SpaceTimeModel, When};
pub use pattern::{Pattern, TractLevels};
