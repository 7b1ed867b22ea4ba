//! What is measured in one replication. A ratio to nothing is NaN, and counts in no mean.

use super::infection::Infection;
use super::{Explosion, Simulation};

pub const DAILY_MEASURES: [&str; 19] = [
    "eggs",
    "larvae",
    "pupae",
    "adults",
    "infected_mosquitoes",
    "infectious_mosquitoes",
    "susceptible_people",
    "infected_people",
    "infectious_people",
    "recovered_people",
    "infections",
    "house_index",
    "container_index",
    "breteau_index",
    "pupae_per_person",
    "pupae_per_container",
    "containers",
    "knowledge",
    "visits",
];
pub const CONTAINER_MEASURES: [&str; 3] = ["pupae", "pupae_share", "positive"];
pub const TYPE_MEASURES: [&str; 3] = ["itc", "pupae", "pupae_share"];
pub const TOTAL_MEASURES: [&str; 7] = [
    "pupae",
    "infections",
    "adults",
    "visits",
    "removed",
    "treated",
    "walked_km",
];

pub struct Measurements {
    pub days: Vec<[f64; DAILY_MEASURES.len()]>,
    pub containers: Vec<[f64; CONTAINER_MEASURES.len()]>,
    pub types: Vec<[f64; TYPE_MEASURES.len()]>,
    pub totals: [f64; TOTAL_MEASURES.len()],
    /// In each cell of the stratum.
    pub adult_days: Vec<u64>,
}

impl Measurements {
    pub fn of(mut simulation: Simulation) -> Result<Self, Explosion> {
        let world = simulation.world;
        let (mut days, mut adult_days) = (Vec::new(), vec![0; world.stratum.grid.cell_count()]);
        let mut positive_days = vec![0.0; world.containers.len()];
        simulation.run(|now| {
            days.push(census(now));
            for cell in now
                .mosquitoes
                .adults
                .iter()
                .filter_map(|adult| world.stratum.cell(adult.at))
            {
                adult_days[cell] += 1;
            }
            for (days, site) in positive_days.iter_mut().zip(&now.breeding.sites) {
                *days += f64::from(site.is_positive());
            }
        })?;

        let pupae: Vec<f64> = simulation
            .breeding
            .sites
            .iter()
            .map(|site| site.pupae_produced as f64)
            .collect();
        let (all_pupae, all_positive, length): (f64, f64, _) = (
            pupae.iter().sum(),
            positive_days.iter().sum(),
            days.len() as f64,
        );
        let mut types = vec![[0.0; 2]; world.types.len()];
        for (index, container) in world.containers.iter().enumerate() {
            types[container.kind][0] += positive_days[index];
            types[container.kind][1] += pupae[index];
        }
        let work = simulation.health.work;
        Ok(Self {
            containers: pupae
                .iter()
                .zip(positive_days)
                .map(|(&own, positive)| [own, 100.0 * own / all_pupae, 100.0 * positive / length])
                .collect(),
            types: types
                .into_iter()
                .map(|[positive, own]| {
                    [
                        100.0 * positive / all_positive,
                        own,
                        100.0 * own / all_pupae,
                    ]
                })
                .collect(),
            totals: [
                all_pupae,
                simulation.mosquitoes.infections as f64,
                adult_days.iter().sum::<u64>() as f64 / length,
                work.visits as f64,
                work.removed as f64,
                work.treated as f64,
                work.walked_m / 1000.0,
            ],
            days,
            adult_days,
        })
    }
}

fn census(now: &Simulation) -> [f64; DAILY_MEASURES.len()] {
    let (day, sites, adults, people) = (
        now.day,
        &now.breeding.sites,
        &now.mosquitoes.adults,
        &now.people.each,
    );
    let sum =
        |of: fn(&super::breeding::ContainerState) -> u64| sites.iter().map(of).sum::<u64>() as f64;
    let (pupae, present, positive) = (
        sum(|site| site.pupae),
        sum(|site| site.is_present.into()),
        sum(|site| site.is_positive().into()),
    );
    let mosquitoes_with = |has: fn(Infection, u16) -> bool| {
        adults
            .iter()
            .filter(|adult| has(adult.infection, day))
            .count() as f64
    };
    let people_with = |has: fn(Infection, u16) -> bool| {
        people
            .iter()
            .filter(|person| has(person.infection, day))
            .count() as f64
    };
    let premises = now.world.owned.len() as f64;
    let infested = now.world.owned.iter().filter(|owned| {
        owned
            .iter()
            .any(|&container| sites[container as usize].is_positive())
    });
    [
        sum(|site| site.eggs),
        sum(|site| site.larvae),
        pupae,
        adults.len() as f64,
        mosquitoes_with(Infection::is_carried),
        mosquitoes_with(Infection::is_infectious),
        people_with(|infection, _| infection.is_susceptible()),
        people_with(Infection::is_carried),
        people_with(Infection::is_infectious),
        people_with(Infection::is_over),
        now.mosquitoes.infections as f64,
        100.0 * infested.count() as f64 / premises,
        100.0 * positive / present,
        100.0 * positive / premises,
        pupae / people.len() as f64,
        pupae / present,
        present,
        people.iter().map(|person| person.knowledge).sum::<f64>() / people.len() as f64,
        now.health.work.visits as f64,
    ]
}
