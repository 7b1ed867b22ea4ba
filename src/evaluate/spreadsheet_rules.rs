//! Two simple rivals for where the eggs will be. Each is a ratio of eggs to usual eggs, shrunk toward 1,
//! where a reading's usual eggs are its week's mean.

use std::ops::RangeInclusive;

use geo_types::Coord;

use crate::domain::{Neighbours, Survey};
use crate::field::NEXT_WEEKS;

const OWN_WEEKS: usize = 8;
const KERNEL_WEEKS: usize = 13;
/// The kernel is `exp(−distance / range)`, out to four times the range.
const KERNEL_RANGE_M: f64 = 200.0;
/// The kernel's prior counts as this many traps that were read throughout.
const KERNEL_PRIOR_TRAPS: f64 = 2.0;

pub struct Table<'a> {
    survey: &'a Survey,
    positions: Vec<Coord>,
    neighbours: Neighbours,
    first_weeks: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let (positions, mut first_weeks) =
            (survey.positions(), vec![usize::MAX; survey.traps.len()]);
        for reading in survey.readings().iter().rev() {
            first_weeks[reading.trap] = reading.week;
        }
        Self {
            survey,
            neighbours: Neighbours::new(&positions),
            positions,
            first_weeks,
        }
    }

    pub fn was_read(&self, trap: usize, by_week: usize) -> bool {
        self.first_weeks[trap] <= by_week
    }

    /// For each trap, its `[eggs, usual eggs]` in the weeks after `origin`.
    pub fn outcome(&self, origin: usize) -> Vec<[f64; 2]> {
        self.totals(origin + 1..=origin + NEXT_WEEKS, |_| true)
    }

    /// For each trap, from its own last weeks if it is `seen`.
    pub fn own_weeks(&self, origin: usize, seen: &dyn Fn(usize) -> bool) -> Vec<f64> {
        let totals = self.totals((origin + 1).saturating_sub(OWN_WEEKS)..=origin, seen);
        let prior = self.survey.mean_eggs();
        totals
            .into_iter()
            .map(|[eggs, usual]| (eggs + prior) / (usual + prior))
            .collect()
    }

    /// For each trap, from the traps around it that are `seen`.
    pub fn kernel(&self, origin: usize, seen: &dyn Fn(usize) -> bool) -> Vec<f64> {
        let totals = self.totals((origin + 1).saturating_sub(KERNEL_WEEKS)..=origin, seen);
        let prior = KERNEL_PRIOR_TRAPS * totals.iter().map(|[_, usual]| *usual).fold(0.0, f64::max);
        let kernel = |&point: &Coord| {
            let (mut eggs, mut usual) = (prior, prior);
            for (trap, distance) in self.neighbours.within(point, 4.0 * KERNEL_RANGE_M) {
                let weight = (-distance / KERNEL_RANGE_M).exp();
                eggs += weight * totals[trap][0];
                usual += weight * totals[trap][1];
            }
            eggs / usual
        };
        self.positions.iter().map(kernel).collect()
    }

    fn totals(&self, weeks: RangeInclusive<usize>, seen: impl Fn(usize) -> bool) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0; 2]; self.positions.len()];
        for week in weeks {
            let usual = self.survey.week_mean(week).unwrap_or(0.0);
            for reading in self
                .survey
                .readings_in(week)
                .iter()
                .filter(|reading| seen(reading.trap))
            {
                totals[reading.trap][0] += reading.weekly_eggs();
                totals[reading.trap][1] += usual;
            }
        }
        totals
    }
}
