//! What is measured in one replication. A ratio whose denominator is zero is NaN, and is left out of
//! every mean.

use super::breeding::ContainerState;
use super::infection::Infection;
use super::rules::Day;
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

pub struct ReplicationMeasures {
    pub days: Vec<[f64; DAILY_MEASURES.len()]>,
    pub containers: Vec<[f64; CONTAINER_MEASURES.len()]>,
    pub types: Vec<[f64; TYPE_MEASURES.len()]>,
    pub totals: [f64; TOTAL_MEASURES.len()],
    /// For each cell of the stratum, its adult females summed over the days.
    pub adult_days: Vec<u64>,
}

impl ReplicationMeasures {
    pub fn of(mut simulation: Simulation) -> Result<Self, Explosion> {
        let world = simulation.world;
        let (mut days, mut adult_days) = (Vec::new(), vec![0; world.stratum.grid.cell_count()]);
        let mut positive_days = vec![0.0; world.containers.len()];
        simulation.run(|now| {
            days.push(census(now));
            for adult in &now.mosquitoes.adults {
                if let Some(cell) = world.stratum.cell(adult.at) {
                    adult_days[cell] += 1;
                }
            }
            for (days, site) in positive_days.iter_mut().zip(&now.breeding.sites) {
                *days += f64::from(site.is_positive());
            }
        })?;

        let sites = &simulation.breeding.sites;
        let all_pupae: f64 = sites.iter().map(|site| site.pupae_produced as f64).sum();
        let all_positive: f64 = positive_days.iter().sum();
        let length = days.len() as f64;
        let share = |pupae: f64| 100.0 * pupae / all_pupae;
        let (mut containers, mut types) = (Vec::new(), vec![(0.0, 0.0); world.types.len()]);
        for (index, container) in world.containers.iter().enumerate() {
            let (pupae, positive) = (sites[index].pupae_produced as f64, positive_days[index]);
            containers.push([pupae, share(pupae), 100.0 * positive / length]);
            types[container.kind].0 += positive;
            types[container.kind].1 += pupae;
        }
        let of_type = |(positive, pupae)| [100.0 * positive / all_positive, pupae, share(pupae)];
        let work = simulation.health.work;
        Ok(Self {
            containers,
            types: types.into_iter().map(of_type).collect(),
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
    let (day, sites) = (now.day, &now.breeding.sites);
    let (adults, people) = (&now.mosquitoes.adults, &now.people.each);
    let sum = |of: fn(&ContainerState) -> u64| sites.iter().map(of).sum::<u64>() as f64;
    let pupae = sum(|site| site.pupae);
    let present = sum(|site| site.is_present.into());
    let positive = sum(|site| site.is_positive().into());
    type Test = fn(Infection, Day) -> bool;
    let mosquitoes_with =
        |has: Test| adults.iter().filter(|a| has(a.infection, day)).count() as f64;
    let people_with = |has: Test| people.iter().filter(|p| has(p.infection, day)).count() as f64;
    let premises = now.world.owned.len() as f64;
    let is_infested = |owned: &&Vec<usize>| owned.iter().any(|&index| sites[index].is_positive());
    let infested = now.world.owned.iter().filter(is_infested);
    [
        sum(|site| site.eggs),
        sum(|site| site.larvae),
        pupae,
        adults.len() as f64,
        mosquitoes_with(Infection::is_infected),
        mosquitoes_with(Infection::is_infectious),
        people_with(|infection, _| infection.is_susceptible()),
        people_with(Infection::is_infected),
        people_with(Infection::is_infectious),
        people_with(Infection::is_recovered),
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
