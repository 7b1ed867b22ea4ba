//! Strata for the quiet season: each place's incidence over the years, as a multiple of the whole town's.

use super::inputs::Geography;
use super::terms;
use crate::domain::cases::WeekCases;
use crate::words::Words;

/// A place's ratio leans on 1 as on so many cases, so that a small place does not rank by one of them.
const PRIOR_CASES: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stratum {
    Low,
    Medium,
    High,
    VeryHigh,
}

impl Stratum {
    pub const ALL: [Self; 4] = [Self::Low, Self::Medium, Self::High, Self::VeryHigh];
    /// The ratios between them. They are fixed, so that a town whose places are all alike has one stratum.
    pub const LIMITS: [f64; 3] = [0.8, 1.2, 1.6];

    pub fn of(ratio: f64) -> Self {
        Self::ALL[Self::LIMITS.partition_point(|&limit| limit < ratio)]
    }

    pub fn name(self) -> &'static str {
        ["low", "medium", "high", "very_high"][self as usize]
    }

    pub fn words(self, words: &Words) -> String {
        words.get(
            [
                "stratum_low",
                "stratum_medium",
                "stratum_high",
                "stratum_very_high",
            ][self as usize],
        )
    }
}

/// The posterior mean of each place's standardised incidence ratio, under a gamma prior.
pub fn ratios(weeks: &[WeekCases], geography: &Geography) -> Vec<f64> {
    let (sums, effective) = terms::history(weeks, geography.len());
    let total: f64 = sums.iter().sum();
    let ratio = |(own, people): (&f64, &f64)| {
        (effective * own + PRIOR_CASES) / (effective * total * people + PRIOR_CASES)
    };
    sums.iter().zip(&geography.people).map(ratio).collect()
}
