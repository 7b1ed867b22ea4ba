//! Expected counts for the districts that a week's round did not visit.
//!
//! Without them, a week's map would spread the few traps read over the whole city, and traps
//! chosen for weekly reading tend to be the hot ones.

use super::Balance;
use super::kernel::Sample;
use super::nearby::Vicinity;
use crate::domain::Survey;

/// An unread trap is simply missing while one of this many around it was read.
const NEIGHBOURS: usize = 4;

pub struct StandIns<'a> {
    pub survey: &'a Survey,
    pub balance: &'a Balance,
    pub vicinity: &'a Vicinity,
}

impl StandIns<'_> {
    /// Each such trap at its usual multiple of the week's eggs.
    pub fn in_week(&self, week: usize) -> impl Iterator<Item = Sample> {
        let mut is_read = vec![false; self.survey.traps.len()];
        self.survey
            .readings_in(week)
            .iter()
            .for_each(|reading| is_read[reading.trap] = true);
        let is_far = move |&trap: &usize| {
            !is_read[trap]
                && self
                    .vicinity
                    .nearest(trap)
                    .take(NEIGHBOURS)
                    .all(|other| !is_read[other])
        };
        (0..self.survey.traps.len())
            .filter(is_far)
            .filter_map(move |trap| {
                let level = self.balance.traps[trap]?;
                Some(Sample {
                    position: self.survey.traps[trap].position,
                    eggs: level.steadied * self.balance.weeks[week]?,
                    weight: level.weight,
                    trap,
                })
            })
    }
}
