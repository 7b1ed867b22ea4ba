//! The next four weeks' cases, from the model's parts.

use super::bands::{Dispersions, Outcome};
use super::growth::{self, Total};
use super::inputs::{Covariates, Evidence, Expected, Geography};
use super::mixture::{self, Weights};
use super::terms::Terms;
use crate::domain::Week;
use crate::domain::cases::WeekCases;

/// Bands matter where cases are expected, so an earlier forecast counts by its cases, up to so many.
const TELLING_CASES: f64 = 5.0;

pub struct Forecast {
    pub total: Total,
    pub places: Vec<Expected>,
    pub weights: Weights,
    pub dispersion: Dispersions,
    /// How many earlier weeks the weights rest on.
    pub origins: usize,
    /// In the total or in its split.
    pub eggs: Evidence,
}

impl Forecast {
    /// Of the four weeks after the `weeks`. `totals` are of the first ones, which are complete or nearly so: late
    /// reports make a week look small, but hardly change where its cases are.
    pub fn of(
        weeks: &[WeekCases],
        totals: &[f64],
        first: Week,
        geography: &Geography,
        covariates: &Covariates,
    ) -> Self {
        let lead = weeks.len() - totals.len();
        let total = growth::total(totals, first, lead, covariates);
        let past_total = |week: usize| {
            week.checked_sub(lead)
                .and_then(|own| total.past.get(own).copied())
                .unwrap_or(0.0)
        };
        let terms = Terms::new(geography, &covariates.eggs);
        let origins = mixture::origins(weeks, totals.len(), geography.len(), &terms, past_total);
        let (weights, eggs) = mixture::weights(&origins, terms.has_eggs(weeks.len()));

        let mut outcomes = Vec::new();
        for origin in &origins {
            let outcome = |(shares, cases): &([f32; _], f32)| {
                let expected = past_total(origin.week) * mixture::share(shares, &weights);
                (expected >= 1.0).then(|| Outcome {
                    expected,
                    cases: f64::from(*cases),
                    weight: origin.likeness * expected.min(TELLING_CASES),
                })
            };
            outcomes.extend(origin.places.iter().filter_map(outcome));
        }
        let dispersion = Dispersions::of(&outcomes);
        let of_place =
            |shares| dispersion.band(total.expected.cases * mixture::share(shares, &weights));
        Self {
            places: terms.shares(weeks).iter().map(of_place).collect(),
            weights,
            dispersion,
            origins: origins.len(),
            eggs: eggs.max(total.eggs),
            total,
        }
    }
}
