//! The area's weekly mean: fitting models to it, averaging them, and forecasting it.

mod channel;
mod choice;
mod effects;
mod ensemble;
mod fit;
mod log_scale;
mod members;
mod outlook;
mod panel;
mod series;
mod structural;
mod summary;
#[cfg(test)]
mod tests;
mod validation;

pub use channel::EndemicChannel;
pub use choice::ModelChoice;
pub use effects::{Level, TrapWeekEffects, variance_function};
pub use ensemble::{BLOCKS, FEWEST_WEEKS};
pub use fit::{Band, SeasonFit};
pub use members::{Member, SMALLEST_UNIT, damped};
pub use outlook::Outlook;
pub use panel::{Panel, weekly_means};
pub use series::{Series, WeekFit, WeekLabel};
pub use structural::yearly_wave;
pub use summary::EnsembleSummary;
