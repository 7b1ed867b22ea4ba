//! Settings, and the order of the stages.

mod climate;
mod doubts;
mod init;
mod inspect;
mod keys;
mod painter;
mod placing;
mod publish;
mod record;
mod reuse;
mod run;
mod scenario;
mod scores;
mod screening;
mod settings;
mod sources;
mod species;
mod study;
pub mod treehole;

pub use init::Draft;
pub use inspect::{Subject, inspect};
pub use reuse::{Last, build};
pub use run::{Outcome, Progress, Stage, maps, run};
pub use scenario::Scenario;
pub use scores::{Part, Scores};
pub use settings::Settings;
pub use species::SpeciesFile;
pub use study::Study;
