//! A mosquito and its breeding site. `parameters.rs` says what each number means.

use super::Hole;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Species {
    pub maturation_days: f64,
    pub immature_egg_mortality: f64,
    pub mature_egg_mortality: f64,
    pub larval_days: f64,
    pub larval_mortality: f64,
    pub cycle_days: f64,
    pub nulliparous_mortality: f64,
    pub parous_mortality: f64,
    pub female_eggs: f64,
    pub initial_eggs: f64,
    /// Whether its eggs mature only while the hole is nearly dry.
    pub needs_drying: bool,
    pub hole: Hole,
    pub evaporation: f64,
    pub infiltration: f64,
    pub drying_steepness: f64,
    pub drying_power: f64,
    pub hatching_rate: f64,
    pub hatching_power: f64,
    pub survival_steepness: f64,
    pub survival_power: f64,
}

/// The paper's tables 1 and 2.
impl Species {
    pub const KNOWN: [(&str, Self); 2] =
        [("africanus", Self::AFRICANUS), ("furcifer", Self::FURCIFER)];

    pub const FURCIFER: Self = Self {
        maturation_days: 7.0,
        immature_egg_mortality: 0.01,
        mature_egg_mortality: 0.01,
        larval_days: 16.0,
        larval_mortality: 0.01,
        cycle_days: 7.0,
        nulliparous_mortality: 0.01,
        parous_mortality: 0.06,
        female_eggs: 30.0,
        initial_eggs: 10.0,
        needs_drying: true,
        hole: Hole::PAPER,
        evaporation: 4e-5,
        infiltration: 1.61,
        drying_steepness: 15.7,
        drying_power: 0.86,
        hatching_rate: 0.06,
        hatching_power: 5.9,
        survival_steepness: 1.96,
        survival_power: 0.07,
    };

    pub const AFRICANUS: Self = Self {
        immature_egg_mortality: 0.05,
        mature_egg_mortality: 0.05,
        larval_days: 12.0,
        larval_mortality: 0.05,
        nulliparous_mortality: 0.05,
        parous_mortality: 0.15,
        female_eggs: 40.0,
        needs_drying: false,
        evaporation: 5e-5,
        infiltration: 2.27,
        hatching_rate: 0.03,
        hatching_power: 0.67,
        survival_steepness: 0.25,
        survival_power: 0.28,
        ..Self::FURCIFER
    };
}
