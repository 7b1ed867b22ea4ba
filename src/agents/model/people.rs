//! The residents: where they are, what they know, and their dengue.

use std::ops::Range;

use ndarray::Array2;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::breeding::Breeding;
use super::infection::Infection;
use super::rules::{Day, Random};
use super::{AgentRules, LocalPoint, World};

const NOBODY: u32 = u32::MAX;
/// Smaller buckets would take more memory and hardly shorten a search.
const SMALLEST_BUCKET_M: f32 = 20.0;

pub struct Person {
    home: usize,
    pub at: LocalPoint,
    pub knowledge: f64,
    pub infection: Infection,
}

pub struct People<'a> {
    world: &'a World,
    rules: &'a AgentRules,
    pub each: Vec<Person>,
    /// For each premises, its part of `each`.
    residents: Vec<Range<usize>>,
    /// A spatial index of square buckets, by row and column. Each is a linked list of the people in
    /// it, which starts in `first` and goes on in `next`.
    first: Array2<u32>,
    next: Vec<u32>,
    bucket_m: f32,
}

impl<'a> People<'a> {
    pub fn new(world: &'a World, rules: &'a AgentRules) -> Self {
        let (mut each, mut residents) = (Vec::with_capacity(world.people()), Vec::new());
        for (home, (premises, &at)) in world.premises.iter().zip(&world.homes).enumerate() {
            residents.push(each.len()..each.len() + premises.residents);
            each.extend((0..premises.residents).map(|_| Person {
                home,
                at,
                knowledge: rules.people.knowledge,
                infection: Infection::NONE,
            }));
        }
        let bucket_m = rules.mosquitoes.search_m.max(SMALLEST_BUCKET_M);
        let LocalPoint(width, height) = world.stratum.extent();
        let [columns, rows] = [width, height].map(|metres| (metres / bucket_m) as usize + 1);
        Self {
            world,
            rules,
            first: Array2::from_elem((rows, columns), NOBODY),
            next: vec![NOBODY; each.len()],
            each,
            residents,
            bucket_m,
        }
    }

    /// The row and column of the bucket that holds a point, or of the nearest one.
    fn bucket(&self, LocalPoint(x, y): LocalPoint) -> [usize; 2] {
        let index = |metres: f32, count: usize| ((metres / self.bucket_m) as usize).min(count - 1);
        [index(y, self.first.nrows()), index(x, self.first.ncols())]
    }

    /// The head of the list of the bucket that `person` is in.
    fn head(&mut self, person: usize) -> &mut u32 {
        let bucket = self.bucket(self.each[person].at);
        &mut self.first[bucket]
    }

    /// Each walks or goes home, may empty a container there, and forgets a little.
    pub fn live_a_day(&mut self, breeding: &mut Breeding, random: &mut Random) {
        let (world, own) = (self.world, &self.rules.people);
        let kept = 0.5f64.powf(1.0 / own.half_life_days);
        // Only the lists in use are cleared, so that a wide and empty stratum costs nothing.
        (0..self.each.len()).for_each(|person| *self.head(person) = NOBODY);
        for index in 0..self.each.len() {
            let person = &mut self.each[index];
            if random.random_bool(own.home_chance) {
                person.at = world.homes[person.home];
            } else {
                let to = person.at.stepped(own.step_m, random);
                person.at = world.stratum.cell(to).map_or(person.at, |_| to);
            }
            let chance = own.emptying[0] + (own.emptying[1] - own.emptying[0]) * person.knowledge;
            if chance > 0.0 && random.random::<f64>() < chance {
                let mut removable = world.owned[person.home].clone();
                removable
                    .retain(|&c| world.containers[c].is_removable && breeding.sites[c].is_present);
                if let Some(&container) = removable.choose(random) {
                    breeding.empty(container);
                }
            }
            person.knowledge *= kept;
            self.next[index] = std::mem::replace(self.head(index), index as u32);
        }
    }

    /// Fills `found` with the people within `metres` of `point` whose position `suits` accepts.
    pub fn near(
        &self,
        point: LocalPoint,
        metres: f32,
        suits: impl Fn(LocalPoint) -> bool,
        found: &mut Vec<usize>,
    ) {
        found.clear();
        let [[south, west], [north, east]] =
            [-metres, metres].map(|by| self.bucket(LocalPoint(point.0 + by, point.1 + by)));
        for row in south..=north {
            for column in west..east + 1 {
                let mut link = self.first[[row, column]];
                while link != NOBODY {
                    let at = self.each[link as usize].at;
                    if at.is_within(metres, point) && suits(at) {
                        found.push(link as usize);
                    }
                    link = self.next[link as usize];
                }
            }
        }
    }

    pub fn infect(&mut self, person: usize, day: Day, random: &mut Random) {
        let dengue = &self.rules.dengue;
        let [incubation, illness] = [&dengue.human_incubation_days, &dengue.infectious_days]
            .map(|days| random.random_range(days.clone()));
        self.each[person].infection = Infection::caught(day, incubation, Some(illness));
    }

    pub fn teach(&mut self, premises: usize) {
        for person in &mut self.each[self.residents[premises].clone()] {
            person.knowledge += self.rules.health.teaching * (1.0 - person.knowledge);
        }
    }
}
