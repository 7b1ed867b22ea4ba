//! Settings, and the order of the stages.

mod climate;
mod doubts;
mod keys;
mod placing;
mod publish;
mod record;
mod run;
mod scores;
mod screening;
mod settings;
mod study;

pub use run::{Outcome, Progress, Stage, maps, run};
pub use scores::{Part, Scores};
pub use settings::Settings;
pub use study::Study;
