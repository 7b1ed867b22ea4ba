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
mod weights;

pub use channel::EndemicChannel;
pub use choice::ModelChoice;
pub use effects::{Level, TrapWeekEffects, variance_function};
pub use fit::{Band, SeasonFit};
pub use members::{FEWEST_WEEKS, Member, SMALLEST_UNIT, damped, yearly_wave};
pub use outlook::Outlook;
pub use panel::{Panel, weekly_means};
pub use series::{Series, WeekFit, WeekLabel};
pub use summary::EnsembleSummary;
pub use weights::BLOCKS;
