//! Adult females: they fly, bite, lay and die.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_distr::StandardNormal;

use super::breeding::Breeding;
use super::infection::Infection;
use super::people::People;
use super::rules::{Day, Random};
use super::{AgentRules, LocalPoint, World};

/// The random draws for each container of a batch, before all those in range are listed instead.
const DRAWS_PER_CONTAINER: usize = 3;

/// The adult females would have passed `mosquitoes.limit`.
#[derive(Debug)]
pub struct Explosion {
    pub day: Day,
}

#[derive(Clone, Copy)]
pub struct Adult {
    pub at: LocalPoint,
    /// The container that she emerged from.
    pub origin: u32,
    pub infection: Infection,
    pub batches: u16,
    pub last_day: Day,
    /// The day on which her next batch of eggs is ready; `None` while she seeks a blood meal.
    pub lays_on: Option<Day>,
}

pub struct Mosquitoes<'a> {
    world: &'a World,
    rules: &'a AgentRules,
    pub adults: Vec<Adult>,
    /// The people infected by bites since the first day.
    pub infections: u64,
    /// A buffer that is kept, to spare an allocation for each bite and batch.
    found: Vec<usize>,
}

impl<'a> Mosquitoes<'a> {
    pub fn new(world: &'a World, rules: &'a AgentRules) -> Self {
        Self {
            world,
            rules,
            adults: Vec::new(),
            infections: 0,
            found: Vec::new(),
        }
    }

    pub fn emerge(
        &mut self,
        container: usize,
        count: u64,
        day: Day,
        random: &mut Random,
    ) -> Result<(), Explosion> {
        let own = &self.rules.mosquitoes;
        if self.adults.len() as u64 + count > own.limit as u64 {
            return Err(Explosion { day });
        }
        self.adults.extend((0..count).map(|_| Adult {
            at: self.world.sites[container],
            origin: container as u32,
            infection: Infection::NONE,
            batches: 0,
            last_day: day + random.random_range(own.lifespan_days.clone()) - 1,
            lays_on: None,
        }));
        Ok(())
    }

    pub fn infect(&mut self, adult: usize, day: Day, random: &mut Random) {
        let incubation = random.random_range(self.rules.dengue.mosquito_incubation_days.clone());
        self.adults[adult].infection = Infection::caught(day, incubation, None);
    }

    pub fn die(&mut self, day: Day, random: &mut Random) {
        let chance = self.rules.mosquitoes.daily_mortality;
        self.adults
            .retain(|adult| day <= adult.last_day && !(chance > 0.0 && random.random_bool(chance)));
    }

    pub fn live_a_day(
        &mut self,
        day: Day,
        people: &mut People,
        breeding: &mut Breeding,
        random: &mut Random,
    ) {
        let (world, own) = (self.world, &self.rules.mosquitoes);
        for index in 0..self.adults.len() {
            let adult = &mut self.adults[index];
            let to = adult.at.stepped(own.daily_flight_m, random);
            if to.is_within(own.range_m, world.sites[adult.origin as usize])
                && world.stratum.cell(to).is_some()
            {
                adult.at = to;
            }
            match adult.lays_on {
                Some(due) if due <= day => self.lay(index, day, breeding, random),
                None if random.random_bool(own.bite_chance) => {
                    self.bite(index, day, people, random)
                }
                _ => {}
            }
        }
    }

    fn bite(&mut self, index: usize, day: Day, people: &mut People, random: &mut Random) {
        let (own, dengue) = (&self.rules.mosquitoes, &self.rules.dengue);
        let adult = &mut self.adults[index];
        let origin = self.world.sites[adult.origin as usize];
        let is_in_range = |at: LocalPoint| at.is_within(own.range_m, origin);
        people.near(adult.at, own.search_m, is_in_range, &mut self.found);
        let Some(&bitten) = self.found.choose(random) else {
            return;
        };
        (adult.at, adult.lays_on) = (people.each[bitten].at, Some(day + own.gonotrophic_days));
        let (hers, theirs) = (adult.infection, people.each[bitten].infection);
        if hers.is_infectious(day)
            && theirs.is_susceptible()
            && random.random_bool(dengue.to_person)
        {
            people.infect(bitten, day, random);
            self.infections += 1;
        } else if theirs.is_infectious(day)
            && hers.is_susceptible()
            && random.random_bool(dengue.to_mosquito)
        {
            self.infect(index, day, random);
        }
    }

    /// Oviposition. With no batch left, or no container in range, she lays nothing and seeks blood again.
    fn lay(&mut self, index: usize, day: Day, breeding: &mut Breeding, random: &mut Random) {
        let (own, adult) = (&self.rules.mosquitoes, &mut self.adults[index]);
        adult.lays_on = None;
        if adult.batches >= own.batches {
            return;
        }
        let wanted = random.random_range(own.containers_per_batch.clone()).into();
        let in_range = &self.world.in_range[adult.origin as usize];
        let is_present = |container: usize| breeding.sites[container].is_present;
        choose(in_range, is_present, wanted, &mut self.found, random);
        let Some(&last) = self.found.last() else {
            return;
        };
        (adult.at, adult.batches) = (self.world.sites[last], adult.batches + 1);
        // A normal batch size, clamped symmetrically so that it is at least 1 and keeps its mean.
        let deviation = (own.batch_sd * random.sample::<f64, _>(StandardNormal))
            .clamp(1.0 - own.batch_eggs, own.batch_eggs - 1.0);
        let eggs = (own.batch_eggs + deviation).round() as u64;
        let parts = self.found.len() as u64;
        for (part, &container) in (0..).zip(&self.found) {
            breeding.lay(container, day, (eggs + part) / parts);
        }
    }
}

/// Samples `wanted` of the containers that are present, without replacement, into `chosen`. With too
/// few, it takes them all.
fn choose(
    among: &[u32],
    is_present: impl Fn(usize) -> bool,
    wanted: usize,
    chosen: &mut Vec<usize>,
    random: &mut Random,
) {
    chosen.clear();
    // Rejection sampling nearly always succeeds, and spares a look at hundreds of containers.
    for &drawn in (0..DRAWS_PER_CONTAINER * wanted).filter_map(|_| among.choose(random)) {
        let container = drawn as usize;
        if is_present(container) && !chosen.contains(&container) {
            chosen.push(container);
            if chosen.len() == wanted {
                return;
            }
        }
    }
    chosen.clear();
    chosen.extend(among.iter().map(|&container| container as usize));
    chosen.retain(|&container| is_present(container));
    chosen.shuffle(random);
    chosen.truncate(wanted);
}
