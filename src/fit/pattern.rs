//! How each tract's share of the eggs differs between the wet and the dry season.

use crate::domain::{Season, Seasons, Week, stats};

pub struct Pattern {
    pub seasons: Seasons,
    /// For each season and tract, its share then over its share in the whole period.
    factors: [Vec<f64>; 2],
}

/// A mean map, by tract.
pub struct Surface {
    pub tracts: Vec<Option<f64>>,
    /// The average trap's eggs in the same weeks.
    pub average: f64,
}

impl Pattern {
    pub fn new(seasons: Seasons, whole: &Surface, by_season: [Surface; 2]) -> Self {
        let share =
            |surface: &Surface, tract: usize| stats::ratio(surface.tracts[tract]?, surface.average);
        let factors = by_season.map(|season| {
            let factor = |tract| stats::ratio(share(&season, tract)?, share(whole, tract)?);
            (0..whole.tracts.len())
                .map(|tract| factor(tract).unwrap_or(1.0))
                .collect()
        });
        Self { seasons, factors }
    }

    pub fn in_season(&self, tract: usize, season: Season) -> f64 {
        self.factors[season as usize][tract]
    }

    pub fn in_week(&self, tract: usize, week: Week) -> f64 {
        self.in_season(tract, self.seasons.of(week))
    }
}
