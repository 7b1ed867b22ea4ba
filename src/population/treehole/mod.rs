//! Mosquitoes that breed in a tree hole which only rain fills. Crowding depends on the water for each
//! larva, so a solution is that of one hole.

mod dynamics;
mod hole;
mod parameters;
mod species;
mod unknowns;

use super::{Drivers, Needs, PopulationModel, Simulator};
use crate::domain::Daily;
pub use dynamics::HoleState;
pub use hole::{Hole, Shape};
pub use parameters::{BIOLOGY, CLIMATE, Kind, SpeciesParameter};
pub use species::Species;
pub use unknowns::Unknowns;

/// A population past this size has run away, and its squares would overflow in a fit.
const RUNAWAY_EGGS: f64 = 1e100;

impl PopulationModel for Species {
    fn name(&self) -> &'static str {
        "treehole"
    }

    fn needs(&self) -> Needs {
        Needs::Rain
    }

    fn simulator<'a>(&'a self, drivers: &'a Drivers) -> Option<Simulator<'a>> {
        let (rain, unknowns) = (drivers.rain.as_ref()?, Unknowns::of(*self));
        let each = unknowns.each.iter();
        let parameters = each.map(|u| (u.parameter.name, u.bounds())).collect();
        let simulate = Box::new(move |values: &[f64]| {
            let species = unknowns.with_values(values.iter().copied());
            let mut values: Vec<f64> = species.simulate(&rain.values).map(|day| day.laid).collect();
            if !values.iter().all(|eggs| *eggs < RUNAWAY_EGGS) {
                values.fill(0.0);
            }
            Daily {
                first: rain.first,
                values,
            }
        });
        Some(Simulator {
            parameters,
            simulate,
        })
    }

    fn advice_without_eggs(&self) -> &'static str {
        "Check model.species too."
    }
}
