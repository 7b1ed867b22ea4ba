//! The course of dengue in one individual: SEIR (susceptible, exposed, infectious, recovered) in a
//! person, and SEI in a mosquito, which never recovers.

use super::rules::Day;

const NEVER: Day = Day::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Infection {
    infectious_from: Day,
    recovered_from: Day,
}

impl Infection {
    pub const NONE: Self = Self {
        infectious_from: NEVER,
        recovered_from: NEVER,
    };

    /// Without `infectious_days` it lasts for life, as in a mosquito.
    pub(super) fn caught(day: Day, incubation_days: u16, infectious_days: Option<u16>) -> Self {
        let infectious_from = day + incubation_days;
        Self {
            infectious_from,
            recovered_from: infectious_days.map_or(NEVER, |days| infectious_from + days),
        }
    }

    pub fn is_susceptible(self) -> bool {
        self == Self::NONE
    }

    /// Incubating or infectious.
    pub fn is_infected(self, day: Day) -> bool {
        !self.is_susceptible() && !self.is_recovered(day)
    }

    pub fn is_infectious(self, day: Day) -> bool {
        (self.infectious_from..self.recovered_from).contains(&day)
    }

    pub fn is_recovered(self, day: Day) -> bool {
        day >= self.recovered_from
    }
}
