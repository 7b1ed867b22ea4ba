//! The model's numbers by name: one list for species files, fits and the sensitivity design.

use std::ops::RangeInclusive;

use super::{HoleShape, Species};

#[derive(Clone, Copy, PartialEq)]
pub enum ParameterKind {
    /// A share for each day.
    Rate,
    /// A residence time, which cannot be under the model's step.
    Days,
    Positive,
    NotNegative,
}

impl ParameterKind {
    pub fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Rate => 0.0..=1.0,
            Self::Days => 1.0..=1e6,
            Self::Positive => 1e-9..=1e9,
            Self::NotNegative => 0.0..=1e9,
        }
    }
}

#[derive(Clone, Copy)]
pub struct SpeciesParameter {
    pub name: &'static str,
    /// Its symbol in the paper.
    pub symbol: &'static str,
    pub kind: ParameterKind,
    pub meaning: &'static str,
    field: fn(&mut Species) -> &mut f64,
}

macro_rules! parameters {
    ($($name:ident $symbol:literal $kind:ident $meaning:literal,)*) => {
        [$(SpeciesParameter {
            name: stringify!($name),
            symbol: $symbol,
            kind: ParameterKind::$kind,
            meaning: $meaning,
            field: |species| &mut species.$name,
        }),*]
    };
}

pub const BIOLOGY: [SpeciesParameter; 10] = parameters! {
    maturation_days "Tw1" Days "the time that eggs take to mature",
    immature_egg_mortality "qw1D" Rate "the share of immature eggs that die each day",
    mature_egg_mortality "qw2D" Rate "the same of mature eggs",
    larval_days "TL" Days "from hatching to emergence",
    larval_mortality "qLDm" Rate "the share of larvae that die each day with water to spare",
    cycle_days "Tc" Days "between two layings",
    nulliparous_mortality "qA1D" Rate "the share of females that die each day before their first laying",
    parous_mortality "qA2D" Rate "the same after it",
    female_eggs "nwf" Positive "in a batch",
    initial_eggs "N0" Positive "in the hole on the first day",
};

pub const CLIMATE: [SpeciesParameter; 8] = parameters! {
    evaporation "ρevap" NotNegative "for each mm² of the water's surface and each day",
    infiltration "ρeff" NotNegative "how much rain the dry wall takes",
    drying_steepness "θw1.1" Positive "how soon water stops eggs from maturing",
    drying_power "θw1.2" Positive "the shape of that curve",
    hatching_rate "θw2.1" Rate "the share of mature eggs that hatch each day in a full hole",
    hatching_power "θw2.2" Positive "over 1, eggs wait for a nearly full hole",
    survival_steepness "θL1" Positive "how well larvae bear crowding and drought",
    survival_power "θL2" Positive "the shape of that curve",
};

impl SpeciesParameter {
    pub fn of(&self, mut species: Species) -> f64 {
        *(self.field)(&mut species)
    }

    pub fn set(&self, species: &mut Species, value: f64) {
        *(self.field)(species) = value;
    }

    pub fn acts_on(&self, species: &Species) -> bool {
        match self.name {
            "drying_steepness" | "drying_power" => species.needs_drying,
            "infiltration" => species.hole.shape == HoleShape::Cone,
            _ => true,
        }
    }
}
