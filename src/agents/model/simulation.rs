//! One replication, a day at a time.

use rand::RngExt;
use rand::seq::index;

use super::breeding::Breeding;
use super::health::HealthAgents;
use super::mosquitoes::Mosquitoes;
use super::people::People;
use super::rules::{Day, Random};
use super::{AgentRules, Explosion, World};
use crate::stats;

pub struct Simulation<'a> {
    pub world: &'a World,
    rules: &'a AgentRules,
    random: Random,
    /// The day that has just ended.
    pub day: Day,
    pub breeding: Breeding<'a>,
    pub mosquitoes: Mosquitoes<'a>,
    pub people: People<'a>,
    pub health: HealthAgents<'a>,
}

impl<'a> Simulation<'a> {
    /// Each replication has a random stream of its own, so none depends on who runs the others.
    pub fn new(world: &'a World, rules: &'a AgentRules, seed: u64, replication: usize) -> Self {
        Self {
            world,
            rules,
            random: stats::random(seed, &format!("replication {replication}")),
            day: 0,
            breeding: Breeding::new(world, rules),
            mosquitoes: Mosquitoes::new(world, rules),
            people: People::new(world, rules),
            health: HealthAgents::new(world, rules),
        }
    }

    /// Runs all the days, and calls `watch` at the end of each.
    pub fn run(&mut self, mut watch: impl FnMut(&Self)) -> Result<(), Explosion> {
        while self.day < self.rules.days {
            self.day += 1;
            self.step()?;
            watch(self);
        }
        Ok(())
    }

    fn step(&mut self) -> Result<(), Explosion> {
        let (day, random, containers) = (self.day, &mut self.random, self.world.containers.len());
        self.mosquitoes.die(day, random);
        if day == 1 {
            // Removed containers are drawn too, so that compared scenarios start with the same adults.
            for _ in 0..self.rules.mosquitoes.count {
                let container = random.random_range(0..containers);
                self.mosquitoes.emerge(container, 1, day, random)?;
            }
        }
        for container in 0..containers {
            let females = self.breeding.develop(container, day, random);
            self.mosquitoes.emerge(container, females, day, random)?;
        }
        let (people, mosquitoes) = (&mut self.people, &mut self.mosquitoes);
        let (breeding, dengue) = (&mut self.breeding, &self.rules.dengue);
        if day == dengue.first_day {
            for person in sample(people.each.len(), dengue.infected_people_percent, random) {
                people.infect(person, day, random);
            }
            let percent = dengue.infected_mosquitoes_percent;
            for adult in sample(mosquitoes.adults.len(), percent, random) {
                mosquitoes.infect(adult, day, random);
            }
        }
        people.live_a_day(breeding, random);
        self.health.work_a_day(day, people, breeding, random);
        mosquitoes.live_a_day(day, people, breeding, random);
        Ok(())
    }
}

/// A simple random sample of `percent` of `0..count`: at least one, unless `percent` is zero.
fn sample(count: usize, percent: f64, random: &mut Random) -> index::IndexVec {
    let amount = (count as f64 * percent / 100.0).round() as usize;
    index::sample(random, count, amount.max((percent > 0.0).into()).min(count))
}
