//! Eggs, larvae and pupae, as daily cohorts in each container with binomial survival.
//!
//! Hatching is density dependent. With E eggs in a container of capacity K, the share that hatches is
//! `(1 + (2^(1/b) − 1) · E / K)^−b`, where b is `immature.crowding`. Borges et al. (2015) have no such
//! term, but without one the population grows about 17-fold a generation.

use ndarray::Array2;
use rand::RngExt;
use rand_distr::Binomial;

use super::rules::{Day, Random};
use super::{AgentRules, Container, World};

/// The daily decay of `recent_eggs`, which gives it the week's memory of an ovitrap.
const EGG_MEMORY: f32 = 6.0 / 7.0;
/// Under this, `recent_eggs` becomes zero, so that long-unused containers tie.
const NEGLIGIBLE_EGGS: f32 = 0.01;
const FEMALE_SHARE: f64 = 0.5;

/// A container as it is today.
#[derive(Clone, Default)]
pub struct ContainerState {
    pub is_present: bool,
    pub eggs: u64,
    pub larvae: u64,
    pub pupae: u64,
    /// All the pupae since the first day, and not only those that are there now.
    pub pupae_produced: u64,
    /// An exponentially weighted sum of the eggs laid, for the hotspot strategy.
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
    /// Containers by days. Each row is a ring buffer, as long as the time from laying to emergence.
    cohorts: Array2<u64>,
    /// `2^(1/b) − 1`, which makes half of the eggs hatch at a container's capacity.
    halving: f64,
}

/// Binomial thinning: how many of `count` survive, each with `chance`.
fn thinned(count: u64, chance: f64, random: &mut Random) -> u64 {
    match count {
        0 => 0,
        _ => Binomial::new(count, chance).map_or(0, |survivors| random.sample(survivors)),
    }
}

impl<'a> Breeding<'a> {
    pub fn new(world: &'a World, rules: &'a AgentRules) -> Self {
        let own = &rules.breeding;
        let days = usize::from(own.egg_days + own.larva_days + own.pupa_days);
        let site = |container: &Container| ContainerState {
            is_present: !container.is_removed,
            ..ContainerState::default()
        };
        Self {
            world,
            rules,
            sites: world.containers.iter().map(site).collect(),
            cohorts: Array2::zeros((world.containers.len(), days)),
            halving: own.crowding.recip().exp2() - 1.0,
        }
    }

    /// The index in `cohorts` of those laid `age` days before `day`.
    fn cohort(&self, container: usize, day: Day, age: u16) -> [usize; 2] {
        let days = self.cohorts.ncols();
        [
            container,
            (usize::from(day) + days - usize::from(age)) % days,
        ]
    }

    /// Moves a container's cohorts on by a day, and returns the females that emerge. Today's eggs take
    /// the place of the cohort that emerges, so this must come before any laying.
    pub fn develop(&mut self, container: usize, day: Day, random: &mut Random) -> u64 {
        let (own, about) = (&self.rules.breeding, &self.world.containers[container]);
        let [emerging, pupating, hatching] = [0, own.egg_days + own.larva_days, own.egg_days]
            .map(|age| self.cohort(container, day, age));
        let (site, cohorts) = (&mut self.sites[container], &mut self.cohorts);
        if site.recent_eggs < NEGLIGIBLE_EGGS {
            site.recent_eggs = 0.0;
        }
        site.recent_eggs *= EGG_MEMORY;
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
        let mut chance =
            (1.0 + self.halving * site.eggs as f64 / about.capacity).powf(-own.crowding);
        if site.is_treated(day) {
            chance *= 1.0 - self.rules.health.efficacy;
        }
        site.eggs -= cohorts[hatching];
        cohorts[hatching] = thinned(cohorts[hatching], chance, random);
        site.larvae += cohorts[hatching];

        thinned(pupae, FEMALE_SHARE * own.emergence, random)
    }

    pub fn lay(&mut self, container: usize, day: Day, eggs: u64) {
        let cohort = self.cohort(container, day, 0);
        self.cohorts[cohort] += eggs;
        self.sites[container].eggs += eggs;
        self.sites[container].recent_eggs += eggs as f32;
    }

    pub fn empty(&mut self, container: usize) {
        self.cohorts.row_mut(container).fill(0);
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
            let cohort = self.cohort(container, day, age);
            self.cohorts[cohort] = thinned(self.cohorts[cohort], 1.0 - health.efficacy, random);
            larvae += self.cohorts[cohort];
        }
        let site = &mut self.sites[container];
        (site.larvae, site.untreated_from) = (larvae, day + 1 + health.treatment_days);
    }
}
