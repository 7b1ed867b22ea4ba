//! Health agents: they choose premises, walk to them, deal with the containers and teach.

use rand::RngExt;

use super::breeding::Breeding;
use super::people::People;
use super::rules::{Day, Random, Strategy};
use super::{AgentRules, LocalPoint, World};

/// Since the first day.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub visits: u64,
    pub removed: u64,
    pub treated: u64,
    pub walked_m: f64,
}

pub struct HealthAgents<'a> {
    world: &'a World,
    rules: &'a AgentRules,
    /// For each premises, the first day on which it may be visited.
    due: Vec<Day>,
    /// Where each agent who has worked ended.
    ends: Vec<LocalPoint>,
    /// Of the agents at work today.
    pub routes: Vec<Vec<LocalPoint>>,
    pub work: Work,
}

impl<'a> HealthAgents<'a> {
    pub fn new(world: &'a World, rules: &'a AgentRules) -> Self {
        Self {
            world,
            rules,
            due: vec![0; world.premises.len()],
            ends: Vec::new(),
            routes: Vec::new(),
            work: Work::default(),
        }
    }

    pub fn work_a_day(
        &mut self,
        day: Day,
        people: &mut People,
        breeding: &mut Breeding,
        random: &mut Random,
    ) {
        let (homes, own) = (&self.world.homes, &self.rules.health);
        self.routes.clear();
        if own.agents == 0 || day < own.first_day {
            return;
        }
        let mut targets = self.targets(day, breeding, random);
        // Each agent takes a strip of the stratum, and always walks to the nearest premises left in it.
        targets.sort_by(|&a, &b| homes[a].0.total_cmp(&homes[b].0).then(a.cmp(&b)));
        for (agent, strip) in targets.chunks_mut(own.visits_per_day).enumerate() {
            if agent == self.ends.len() {
                self.ends.push(homes[strip[0]]);
            }
            let mut route = vec![self.ends[agent]];
            for done in 0..strip.len() {
                let distance =
                    |index: &usize| homes[strip[*index]].squared_distance(self.ends[agent]);
                let nearest = (done..strip.len())
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or(done);
                self.work.walked_m += f64::from(distance(&nearest).sqrt());
                strip.swap(done, nearest);
                self.ends[agent] = homes[strip[done]];
                route.push(self.ends[agent]);
                self.visit(strip[done], day, people, breeding, random);
            }
            self.routes.push(route);
        }
    }

    /// Of the premises that are due, as many as the day's budget: the most urgent, with ties by lot.
    fn targets(&self, day: Day, breeding: &Breeding, random: &mut Random) -> Vec<usize> {
        let (world, own) = (self.world, &self.rules.health);
        let priority = |premises: usize| -> f64 {
            let sites = |list: &'a [u32]| {
                list.iter().map(|&index| {
                    (
                        &world.containers[index as usize],
                        &breeding.sites[index as usize],
                    )
                })
            };
            match own.strategy {
                Strategy::Random => 0.0,
                Strategy::Productivity => {
                    let open = sites(&world.owned[premises])
                        .filter(|(_, site)| site.is_present && !site.is_treated(day));
                    open.fold(0.0, |sum, (container, _)| {
                        sum + container.productivity * container.capacity
                    })
                }
                Strategy::Hotspot => sites(&world.around[premises])
                    .fold(0.0, |sum, (_, site)| sum + f64::from(site.recent_eggs)),
            }
        };
        let due = (0..self.due.len()).filter(|&premises| self.due[premises] <= day);
        let mut ranked: Vec<(f64, u32, usize)> = due
            .map(|premises| (priority(premises), random.random(), premises))
            .collect();
        let budget = own.agents * own.visits_per_day;
        if ranked.len() > budget {
            ranked.select_nth_unstable_by(budget, |a, b| {
                b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2)))
            });
        }
        ranked
            .into_iter()
            .take(budget)
            .map(|(.., premises)| premises)
            .collect()
    }

    fn visit(
        &mut self,
        premises: usize,
        day: Day,
        people: &mut People,
        breeding: &mut Breeding,
        random: &mut Random,
    ) {
        let (world, own) = (self.world, &self.rules.health);
        self.due[premises] = day + own.revisit_days;
        self.work.visits += 1;
        people.teach(premises);
        for container in world.owned[premises]
            .iter()
            .map(|&container| container as usize)
        {
            if !breeding.sites[container].is_present || !random.random_bool(own.detection) {
                continue;
            }
            if own.remove && world.containers[container].is_removable {
                breeding.remove(container);
                self.work.removed += 1;
            } else if own.treat {
                breeding.treat(container, day, random);
                self.work.treated += 1;
            }
        }
    }
}
