//! Mosquitoes that breed in a tree hole which only rain fills. Larval mortality is density dependent,
//! through the water for each larva, so the numbers are those of one hole.

mod dynamics;
mod eggs;
mod hole;
mod parameters;
mod species;
mod unknowns;

pub use dynamics::HoleState;
pub use hole::{Hole, HoleShape, MM3_PER_ML};
pub use parameters::{BIOLOGY, CLIMATE, ParameterKind, SpeciesParameter};
pub use species::Species;
pub use unknowns::Unknowns;
