//! A carrying capacity for each tract, with its interval, and the checks of the paper.

mod calibration;
mod checks;
mod diagnostics;
mod fit;
mod getis_ord;
mod local;
mod moran;
mod recent;
mod seasonal;
mod shrinkage;
mod tracts;

pub use calibration::{CalibrationMethod, Options, RegressionSums};
pub use fit::{Fit, SpatialFit, SpatialModel};
pub use local::LocalFit;
pub use seasonal::SeasonalPattern;
pub use tracts::{Inputs, NextWeeks, Recent, TractFit};
