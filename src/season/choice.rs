//! Which population models describe the season: one by name, or an ensemble.

use crate::population::{Needs, PopulationModel};

#[derive(Debug)]
pub struct ModelChoice {
    pub models: Vec<Box<dyn PopulationModel>>,
    /// One model's name, or else [`Self::AUTO`].
    pub name: &'static str,
}

impl ModelChoice {
    pub const AUTO: &str = "auto";

    /// `None` for the ensemble.
    pub fn named(&self) -> Option<&dyn PopulationModel> {
        let mut models = self.models.iter().map(Box::as_ref);
        models.find(|model| model.name() == self.name)
    }

    /// The ensemble needs temperature, and uses rain if there is any.
    pub fn needs(&self) -> Option<Needs> {
        Some(self.named()?.needs())
    }

    pub fn own_unit(&self) -> Option<&'static str> {
        self.named()?.own_unit()
    }

    pub fn capacity_unit(&self, is_part_of_a_year: bool) -> &'static str {
        self.own_unit().unwrap_or(match is_part_of_a_year {
            true => "eggs per trap per week in the months covered",
            false => "eggs per trap per week in a typical year",
        })
    }
}
