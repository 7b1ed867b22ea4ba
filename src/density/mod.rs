//! Kernel smoothing: from counts at traps to a surface of eggs per trap per week.

mod bandwidth;
mod estimate;
mod imputation;
mod kernel;
mod lattice;
mod leave_one_out;
mod levels;
mod nadaraya_watson;
mod neighbours;
mod rasterise;
mod smoother;
mod terraview;
mod winsorise;

pub use estimate::{
    ChosenSmoothing, Density, DensityMap, DensityMethod, MeanMap, SeasonalMaps, mean_at,
};
