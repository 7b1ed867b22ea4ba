//! Eggs, larvae and pupae, by container and by the day on which they were laid.

use rand::RngExt;
use rand_distr::Binomial;

use super::rules::{Day, Random};
use super::{AgentRules, World};

/// What is left each day of the eggs that a trap would have counted: about a week's memory.
const EGG_MEMORY: f32 = 6.0 / 7.0;

/// A container as it is today.
#[derive(Clone, Default)]
pub struct ContainerState {
    pub is_present: bool,
    pub eggs: u64,
    pub larvae: u64,
    pub pupae: u64,
    /// Since the first day.
    pub pupae_produced: u64,
    pub recent_eggs: f32,
    untreated_from: Day,
}

impl ContainerState {
    pub fn is_positive(&self) -> bool {
        self.larvae + self.pupae > 0
    }

    pub fn is_treated(&self, day: Day) -> bool {
        day < self.untreated_from
    }
}

pub struct Breeding<'a> {
    world: &'a World,
    rules: &'a AgentRules,
    pub sites: Vec<ContainerState>,
    /// For each container, a ring with a place for each day from laying to emergence.
    cohorts: Vec<u64>,
    ring: usize,
    /// Makes half of the eggs hatch at a container's capacity.
    halving: f64,
}

fn thinned(count: u64, chance: f64, random: &mut Random) -> u64 {
    match count {
        0 => 0,
        _ => Binomial::new(count, chance).map_or(0, |survivors| random.sample(survivors)),
    }
}

impl<'a> Breeding<'a> {
    pub fn new(world: &'a World, rules: &'a AgentRules) -> Self {
        let own = &rules.breeding;
        let ring = usize::from(own.egg_days + own.larva_days + own.pupa_days);
        let site = |container: &super::Container| ContainerState {
            is_present: !container.is_removed,
            ..ContainerState::default()
        };
        Self {
            world,
            rules,
            sites: world.containers.iter().map(site).collect(),
            cohorts: vec![0; ring * world.containers.len()],
            ring,
            halving: own.crowding.recip().exp2() - 1.0,
        }
    }

    /// The place of those laid `age` days before `day`.
    fn place(&self, container: usize, day: Day, age: u16) -> usize {
        container * self.ring + (usize::from(day) + self.ring - usize::from(age)) % self.ring
    }

    /// Moves a container's cohorts on by a day, and returns the females that emerge. It frees the
    /// day's place, and so comes before any laying.
    pub fn develop(&mut self, container: usize, day: Day, random: &mut Random) -> u64 {
        let (own, about) = (&self.rules.breeding, &self.world.containers[container]);
        let [emerging, pupating, hatching] = [0, own.egg_days + own.larva_days, own.egg_days]
            .map(|age| self.place(container, day, age));
        let (site, cohorts) = (&mut self.sites[container], &mut self.cohorts);
        site.recent_eggs = if site.recent_eggs < 0.01 {
            0.0
        } else {
            site.recent_eggs * EGG_MEMORY
        };
        if !site.is_present {
            site.is_present = own.return_chance > 0.0 && random.random_bool(own.return_chance);
            return 0;
        }
        let pupae = std::mem::take(&mut cohorts[emerging]);
        site.pupae -= pupae;

        site.larvae -= cohorts[pupating];
        cohorts[pupating] = thinned(cohorts[pupating], about.productivity / 100.0, random);
        site.pupae += cohorts[pupating];
        site.pupae_produced += cohorts[pupating];

        // Crowding comes before productivity, so that a full container still yields in proportion to it.
        let room = (1.0 + self.halving * site.eggs as f64 / about.capacity).powf(-own.crowding);
        let spared = if site.is_treated(day) {
            1.0 - self.rules.health.efficacy
        } else {
            1.0
        };
        site.eggs -= cohorts[hatching];
        cohorts[hatching] = thinned(cohorts[hatching], room * spared, random);
        site.larvae += cohorts[hatching];

        thinned(pupae, 0.5 * own.emergence, random)
    }

    pub fn lay(&mut self, container: usize, day: Day, eggs: u64) {
        let place = self.place(container, day, 0);
        self.cohorts[place] += eggs;
        self.sites[container].eggs += eggs;
        self.sites[container].recent_eggs += eggs as f32;
    }

    pub fn empty(&mut self, container: usize) {
        self.cohorts[container * self.ring..][..self.ring].fill(0);
        let site = &mut self.sites[container];
        (site.eggs, site.larvae, site.pupae) = (0, 0, 0);
    }

    pub fn remove(&mut self, container: usize) {
        self.empty(container);
        let site = &mut self.sites[container];
        (site.is_present, site.untreated_from) = (false, 0);
    }

    /// A larvicide, after the day's development: it kills larvae now, and those that hatch while it lasts.
    pub fn treat(&mut self, container: usize, day: Day, random: &mut Random) {
        let (own, health) = (&self.rules.breeding, &self.rules.health);
        let mut larvae = 0;
        for age in own.egg_days..own.egg_days + own.larva_days {
            let place = self.place(container, day, age);
            self.cohorts[place] = thinned(self.cohorts[place], 1.0 - health.efficacy, random);
            larvae += self.cohorts[place];
        }
        let site = &mut self.sites[container];
        (site.larvae, site.untreated_from) = (larvae, day + 1 + health.treatment_days);
    }
}
