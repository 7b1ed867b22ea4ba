//! The ways in which the next weeks' cases may be shared among the places. Each term is one set of shares.
//!
//! The endemic ones follow people and history. The epidemic ones follow recent cases, in the place itself and
//! around it. Neighbours count by their rank in distance and not by metres (Meyer and Held 2014), so that one
//! set of constants serves city blocks and a state.

use super::inputs::{AHEAD_WEEKS, Geography};
use crate::domain::cases::{self, WeekCases};
use crate::stats;

pub const TERMS: usize = 10;
/// The candidate among them.
pub const EGGS: usize = TERMS - 1;
pub const NAMES: [&str; TERMS] = [
    "people",
    "history",
    "history_around",
    "own_latest",
    "own_month",
    "own_season",
    "next_door",
    "nearby",
    "district",
    "eggs",
];
/// The weights without history, in the same order.
pub const PRIOR: [f64; TERMS] = [0.1, 0.05, 0.05, 0.3, 0.1, 0.05, 0.2, 0.1, 0.05, 0.05];

/// In weeks: of a place's own cases in its three terms, and of those that spread from it.
const OWN_HALF_LIVES: [f64; 3] = [0.7, 4.0, 16.0];
const SPREADING_HALF_LIFE: f64 = 1.0;
/// Cases count for nothing after so many half-lives.
const HALF_LIVES: f64 = 12.0;
/// The neighbour of this rank has a weight of 1/e, in the narrow kernel and in the wide one.
const NARROW_RANK: f64 = 1.0;
const WIDE_RANK: f64 = 8.0;
const WEEKS_PER_YEAR: usize = 52;
/// A place's eggs lean on the town's as on so many readings.
const PRIOR_READINGS: f64 = 4.0;

/// Each place's cases over the years. A year counts by the square root of its cases, so that neither one great
/// epidemic nor a year of three cases decides. Also returns how many cases that is worth for each one counted.
pub fn history(weeks: &[WeekCases], places: usize) -> (Vec<f64>, f64) {
    let (mut sums, mut squares) = (vec![0.0; places], 0.0);
    for year in weeks.rchunks(WEEKS_PER_YEAR) {
        let total: f64 = year.iter().map(cases::total).sum();
        let weight = (1.0 + total).sqrt().recip();
        year.iter()
            .flatten()
            .for_each(|&(place, cases)| sums[place as usize] += weight * cases);
        squares += weight * weight * total;
    }
    let effective = stats::ratio(sums.iter().sum(), squares).unwrap_or(1.0);
    (sums, effective)
}

fn discounted(weeks: &[WeekCases], half_life: f64, places: usize) -> Vec<f64> {
    let mut sums = vec![0.0; places];
    for (own, age) in weeks.iter().rev().zip(0..(HALF_LIVES * half_life) as u32) {
        let weight = stats::discount(age.into(), half_life);
        own.iter()
            .for_each(|&(place, cases)| sums[place as usize] += weight * cases);
    }
    sums
}

/// Turns cases into those that each place's people would have at the incidence around it.
struct Kernel<'a> {
    geography: &'a Geography,
    by_rank: Vec<f64>,
    /// Each place's people over those that it reaches.
    scales: Vec<f64>,
}

impl<'a> Kernel<'a> {
    fn new(geography: &'a Geography, rank: f64) -> Self {
        let count = geography.nearest.iter().map(Vec::len).max().unwrap_or(0);
        let by_rank = (0..count)
            .map(|own| (-(own as f64 / rank).sqrt()).exp())
            .collect();
        let plain = Self {
            geography,
            by_rank,
            scales: vec![1.0; geography.len()],
        };
        let scales = plain
            .smooth(&geography.people)
            .iter()
            .zip(&geography.people)
            .map(|(around, own)| own / around)
            .collect();
        Self { scales, ..plain }
    }

    fn smooth(&self, cases: &[f64]) -> Vec<f64> {
        let around = |nearest: &Vec<u32>| {
            nearest
                .iter()
                .zip(&self.by_rank)
                .map(|(&other, weight)| weight * cases[other as usize])
                .sum::<f64>()
        };
        self.geography
            .nearest
            .iter()
            .zip(&self.scales)
            .map(|(nearest, scale)| scale * around(nearest))
            .collect()
    }
}

pub struct Terms<'a> {
    narrow: Kernel<'a>,
    wide: Kernel<'a>,
    eggs: &'a [Vec<(u32, f64)>],
}

impl<'a> Terms<'a> {
    pub fn new(geography: &'a Geography, eggs: &'a [Vec<(u32, f64)>]) -> Self {
        Self {
            narrow: Kernel::new(geography, NARROW_RANK),
            wide: Kernel::new(geography, WIDE_RANK),
            eggs,
        }
    }

    fn recent_readings(&self, weeks: usize) -> impl Iterator<Item = &(u32, f64)> {
        cases::last(self.eggs.get(..weeks).unwrap_or_default(), AHEAD_WEEKS)
            .iter()
            .flatten()
    }

    /// Whether any eggs were counted toward the end of the first `weeks`.
    pub fn has_eggs(&self, weeks: usize) -> bool {
        self.recent_readings(weeks).any(|reading| reading.1 > 0.0)
    }

    /// For each place, its share under each term, after these `weeks`. A term without cases goes by the people.
    pub fn shares(&self, weeks: &[WeekCases]) -> Vec<[f64; TERMS]> {
        let (geography, Self { narrow, wide, .. }) = (self.wide.geography, self);
        let (people, places) = (&geography.people, geography.len());
        let (past, spreading) = (
            history(weeks, places).0,
            discounted(weeks, SPREADING_HALF_LIFE, places),
        );
        let [latest, month, season] =
            OWN_HALF_LIVES.map(|half_life| discounted(weeks, half_life, places));
        let (next_door, nearby) = (narrow.smooth(&spreading), wide.smooth(&spreading));

        let usual = stats::mean(self.recent_readings(weeks.len()).map(|reading| reading.1))
            .filter(|&eggs| eggs > 0.0)
            .unwrap_or(1.0);
        let mut eggs = vec![[PRIOR_READINGS * usual, PRIOR_READINGS]; places];
        for &(place, count) in self.recent_readings(weeks.len()) {
            let [sum, readings] = &mut eggs[place as usize];
            (*sum, *readings) = (*sum + count, *readings + 1.0);
        }
        let with_eggs = next_door
            .iter()
            .zip(eggs)
            .map(|(cases, [sum, readings])| cases * sum / readings)
            .collect();
        let (around, district) = (wide.smooth(&past), wide.smooth(&wide.smooth(&nearby)));
        let terms: [Vec<f64>; TERMS] = [
            people.clone(),
            past,
            around,
            latest,
            month,
            season,
            next_door,
            nearby,
            district,
            with_eggs,
        ];
        let totals = terms.each_ref().map(|term| term.iter().sum::<f64>());
        let of_place = |place: usize| {
            std::array::from_fn(|term| {
                stats::ratio(terms[term][place], totals[term]).unwrap_or(people[place])
            })
        };
        (0..places).map(of_place).collect()
    }
}
