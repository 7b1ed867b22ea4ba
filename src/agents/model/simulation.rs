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
    /// The one that has just ended.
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

    /// Runs every day, and shows `watch` each one's end.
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
        // Also where a container has been removed: scenarios that are compared start alike.
        if day == 1 {
            for _ in 0..self.rules.mosquitoes.count {
                self.mosquitoes
                    .emerge(random.random_range(0..containers), 1, day, random)?;
            }
        }
        for container in 0..containers {
            let females = self.breeding.develop(container, day, random);
            self.mosquitoes.emerge(container, females, day, random)?;
        }
        if day == self.rules.dengue.first_day {
            let dengue = &self.rules.dengue;
            for person in some(
                self.people.each.len(),
                dengue.infected_people_percent,
                random,
            ) {
                self.people.infect(person, day, random);
            }
            for adult in some(
                self.mosquitoes.adults.len(),
                dengue.infected_mosquitoes_percent,
                random,
            ) {
                self.mosquitoes.infect(adult, day, random);
            }
        }
        self.people.live_a_day(&mut self.breeding, random);
        self.health
            .work_a_day(day, &mut self.people, &mut self.breeding, random);
        self.mosquitoes
            .live_a_day(day, &mut self.people, &mut self.breeding, random);
        Ok(())
    }
}

/// That percentage of `count`, and at least one unless it is zero.
fn some(count: usize, percent: f64, random: &mut Random) -> index::IndexVec {
    let amount = (count as f64 * percent / 100.0).round() as usize;
    index::sample(random, count, amount.max((percent > 0.0).into()).min(count))
}
