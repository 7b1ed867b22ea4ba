//! The area's weekly mean: fitting models to it, averaging them, and forecasting it.

mod choice;
mod effects;
mod ensemble;
mod fit;
mod members;
mod outlook;
mod panel;
mod residuals;
mod series;

pub use choice::ModelChoice;
pub use effects::{Level, TrapWeekEffects, variance_function};
pub use ensemble::{BLOCKS, EnsembleSummary, FEWEST_WEEKS};
pub use fit::SeasonFit;
pub use members::{Member, SMALLEST_UNIT, harmonic_regression, harmonic_terms};
pub use outlook::Outlook;
pub use panel::{Panel, weekly_means};
pub use residuals::Band;
pub use series::{Series, WeekFit, WeekLabel};
