//! The agent model of pupal productivity and dengue of Borges et al. (2015), with its health agent.
//!
//! Adults and people are individuals; eggs, larvae and pupae are counted by container and day.

mod breeding;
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
#[cfg(test)]
mod tests;
mod world;

pub use outcome::{CONTAINER_MEASURES, DAILY_MEASURES, TOTAL_MEASURES, TYPE_MEASURES};
pub use rules::Rules;
pub use simulation::{Explosion, Simulation};
pub use stratum::{CELL_M, Spot, Stratum};
pub use summary::{Experiment, Summary};
pub use tally::Mean;
pub use world::{Container, Premises, World};

type Random = rand_chacha::ChaCha8Rng;
/// Counted from 1.
type Day = u16;
