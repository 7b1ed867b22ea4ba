//! The tree-hole model as a source of daily eggs for the maps.

use super::{Species, Unknowns};
use crate::domain::{Catch, Daily};
use crate::population::{Drivers, Needs, PopulationModel, Simulator};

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
            let caught = species
                .simulate(&rain.values)
                .map(|day| match drivers.catch {
                    Catch::Eggs => day.laid,
                    Catch::Adults => day.adults(),
                });
            let mut values: Vec<f64> = caught.collect();
            if !values.iter().all(|eggs| *eggs < RUNAWAY_EGGS) {
                values.fill(0.0);
            }
            Daily { values, ..*rain }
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
