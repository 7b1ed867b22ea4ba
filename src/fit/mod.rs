//! Scales the population model to the counts, for the whole area and for each tract.

mod capacity;
mod checks;
mod series;
mod tracts;

use crate::domain::{Daily, Survey, Tract};
pub use capacity::Method;
use capacity::Sums;
pub use checks::{Regression, SplitHalf};
pub use series::{Score, WeekFit};
pub use tracts::TractFit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub method: Method,
    pub seed: u64,
    /// A tract with fewer traps has no capacity of its own.
    pub min_traps: usize,
    /// Whether capacities are pulled toward the density surface.
    pub shrink: bool,
}

pub struct Fit {
    /// The model's eggs per trap at a capacity of 1, for each week of the period.
    pub unit: Vec<f64>,
    pub area_capacity: f64,
    pub tracts: Vec<TractFit>,
    /// How many traps the density surface counts for in a tract's capacity.
    pub surface_traps: Option<f64>,
    pub split_half: Option<SplitHalf>,
    pub regression: Option<Regression>,
}

/// Whether any capacity can explain the counts: the model must lay while some trap is out.
pub fn is_possible(survey: &Survey, laid: &Daily) -> bool {
    let expected = survey
        .readings()
        .iter()
        .map(|r| laid.mean(r.exposure.span()));
    expected
        .into_iter()
        .any(|unit| unit > capacity::SMALLEST_UNIT)
}

/// `laid` is the model's daily laying at a capacity of 1, and `surface` the mean density over
/// each tract's cells.
pub fn fit(
    survey: &Survey,
    laid: &Daily,
    tracts: &[Tract],
    surface: &[Option<f64>],
    options: Options,
) -> Fit {
    let mut traps = vec![Sums::default(); survey.traps.len()];
    for reading in survey.readings() {
        traps[reading.trap].add(reading.eggs, laid.mean(reading.exposure.span()));
    }
    let unit: Vec<f64> = survey
        .weeks
        .iter()
        .map(|week| laid.mean(week.span()))
        .collect();
    let area: Sums = traps.iter().copied().sum();
    let area_capacity = area.capacity(options, "area").unwrap_or(0.0);
    let (mut fits, surface_traps) =
        tracts::capacities(survey, &traps, tracts, surface, area_capacity, options);
    tracts::compare_recent_weeks(&mut fits, survey, laid, area_capacity);
    Fit {
        split_half: checks::split_half(survey, &traps, &unit, options),
        regression: checks::regression(&fits),
        unit,
        area_capacity,
        tracts: fits,
        surface_traps,
    }
}

impl Fit {
    /// Eggs per trap per week.
    pub fn tract_eggs(&self, tract: usize, week: usize) -> Option<f64> {
        Some(self.tracts[tract].capacity? * self.unit[week])
    }

    pub fn area_eggs(&self, week: usize) -> f64 {
        self.area_capacity * self.unit[week]
    }
}
