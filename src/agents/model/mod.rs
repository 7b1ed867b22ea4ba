//! The agent model of pupal productivity and dengue of Borges et al. (2015), with its health agent.
//!
//! Adults and people are individuals; eggs, larvae and pupae are counted by container and day.

mod breeding;
mod health;
mod infection;
pub mod layout;
mod measures;
mod moments;
mod mosquitoes;
mod people;
pub mod rules;
mod simulation;
mod stratum;
mod summary;
mod world;

#[cfg(test)]
pub use breeding::Breeding;
pub use measures::{CONTAINER_MEASURES, DAILY_MEASURES, TOTAL_MEASURES, TYPE_MEASURES};
pub use moments::Mean;
pub use mosquitoes::Explosion;
pub use rules::AgentRules;
pub use simulation::Simulation;
pub use stratum::{CELL_M, LocalPoint, Stratum};
pub use summary::{Experiment, Summary};
pub use world::{Container, Premises, World};
