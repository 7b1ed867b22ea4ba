//! Health agents: they choose premises, walk to them, deal with the containers and teach.

use rand::RngExt;

use super::breeding::Breeding;
use super::people::People;
use super::rules::{Day, Random, Strategy};
use super::{AgentRules, LocalPoint, World};

/// The agents' totals since the first day.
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
    /// Where each agent ended their last route, and so starts the next.
    ends: Vec<LocalPoint>,
    /// Today's route of each agent who is at work.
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
        // Each agent takes a north–south strip of the stratum, by the nearest-neighbour route.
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

    /// The premises to visit today: those due with the highest priority, with ties broken at random.
    fn targets(&self, day: Day, breeding: &Breeding, random: &mut Random) -> Vec<usize> {
        let (world, own) = (self.world, &self.rules.health);
        let priority = |premises: usize| match own.strategy {
            Strategy::Random => 0.0,
            Strategy::Productivity => world.owned[premises].iter().fold(0.0, |sum, &index| {
                let (container, site) = (&world.containers[index], &breeding.sites[index]);
                match site.is_present && !site.is_treated(day) {
                    true => sum + container.productivity * container.capacity,
                    false => sum,
                }
            }),
            Strategy::Hotspot => world.around[premises].iter().fold(0.0, |sum, &index| {
                sum + f64::from(breeding.sites[index as usize].recent_eggs)
            }),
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
            ranked.truncate(budget);
        }
        ranked.into_iter().map(|(.., premises)| premises).collect()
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
        for &container in &world.owned[premises] {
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
