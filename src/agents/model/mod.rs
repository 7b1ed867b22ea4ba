//! The agent model of pupal productivity and dengue of Borges et al. (2015), with its health agent.
//!
//! Adults and people are individuals; eggs, larvae and pupae are counted by container and day.

pub mod breeding;
mod health;
mod infection;
pub mod layout;
mod mosquitoes;
mod outcome;
mod people;
pub mod rules;
mod simulation;
mod stratum;
mod summary;
mod tally;
mod world;

pub use outcome::{CONTAINER_MEASURES, DAILY_MEASURES, TOTAL_MEASURES, TYPE_MEASURES};
pub use rules::Rules;
pub use simulation::{Explosion, Simulation};
pub use stratum::{CELL_M, LocalPoint, Stratum};
pub use summary::{Experiment, Summary};
pub use tally::Mean;
pub use world::{Container, Premises, World};
