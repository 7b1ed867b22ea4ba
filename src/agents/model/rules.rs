//! How the agents behave. A range is a uniform distribution, and a chance is a probability.

use std::ops::RangeInclusive;

pub type Random = rand_chacha::ChaCha8Rng;
/// Counted from 1.
pub type Day = u16;

#[derive(Clone, Debug)]
pub struct AgentRules {
    pub days: u16,
    pub mosquitoes: MosquitoRules,
    pub breeding: BreedingRules,
    pub people: PeopleRules,
    pub dengue: DengueRules,
    pub health: HealthRules,
}

#[derive(Clone, Debug)]
pub struct MosquitoRules {
    /// Adult females on the first day.
    pub count: usize,
    pub limit: usize,
    pub lifespan_days: RangeInclusive<u16>,
    pub daily_mortality: f64,
    /// How far a female may go from the container where she emerged.
    pub range_m: f32,
    pub daily_flight_m: f32,
    /// How near a person must be to be found.
    pub search_m: f32,
    pub bite_chance: f64,
    /// The time from a blood meal to laying its batch of eggs.
    pub gonotrophic_days: u16,
    pub batch_eggs: f64,
    pub batch_sd: f64,
    pub batches: u16,
    pub containers_per_batch: RangeInclusive<u16>,
}

#[derive(Clone, Debug)]
pub struct BreedingRules {
    pub egg_days: u16,
    pub larva_days: u16,
    pub pupa_days: u16,
    /// The exponent of density dependence. At 1, a container's larvae level off however many eggs it
    /// gets; under 1 they still grow slowly.
    pub crowding: f64,
    /// The chance that a pupa becomes an adult.
    pub emergence: f64,
    /// The daily chance that a removed container is back.
    pub return_chance: f64,
}

#[derive(Clone, Debug)]
pub struct PeopleRules {
    pub step_m: f32,
    pub home_chance: f64,
    /// Knowledge of prevention on the first day, from 0 to 1.
    pub knowledge: f64,
    pub half_life_days: f64,
    /// The daily chance of emptying a removable container at home, with no knowledge and with all.
    pub emptying: [f64; 2],
}

#[derive(Clone, Debug)]
pub struct DengueRules {
    pub first_day: u16,
    pub infected_people_percent: f64,
    pub infected_mosquitoes_percent: f64,
    pub mosquito_incubation_days: RangeInclusive<u16>,
    pub human_incubation_days: RangeInclusive<u16>,
    pub infectious_days: RangeInclusive<u16>,
    /// The chances that a bite passes the virus on.
    pub to_mosquito: f64,
    pub to_person: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strategy {
    Random,
    Productivity,
    Hotspot,
}

#[derive(Clone, Debug)]
pub struct HealthRules {
    pub agents: usize,
    /// The most premises that one agent visits in a day.
    pub visits_per_day: usize,
    pub strategy: Strategy,
    pub first_day: u16,
    pub revisit_days: u16,
    pub hotspot_m: f32,
    /// The chance of finding each container of a visited premises.
    pub detection: f64,
    pub remove: bool,
    pub treat: bool,
    pub treatment_days: u16,
    pub efficacy: f64,
    /// The share of what a resident does not know that a visit teaches.
    pub teaching: f64,
}
