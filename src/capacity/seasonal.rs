//! How each tract's share of the eggs differs between the wet and the dry season.

use ndarray::Array2;

use super::Inputs;
use crate::density::{MeanMap, SeasonalMaps};
use crate::domain::{Season, Seasons};
use crate::stats;

pub struct SeasonalPattern {
    pub seasons: Seasons,
    /// By season and tract: its share then, over its share in the whole period.
    factors: Array2<f64>,
}

impl SeasonalPattern {
    pub fn new(inputs: &Inputs, seasonal: &SeasonalMaps) -> Self {
        let shares = |map: &MeanMap| -> Vec<_> {
            let means = inputs.grid.tract_means(&map.cells, inputs.tracts.len());
            let share = |mean: Option<f64>| stats::ratio(mean?, map.average);
            means.into_iter().map(share).collect()
        };
        let (whole, by_season) = (
            shares(&inputs.density.mean),
            seasonal.maps.each_ref().map(shares),
        );
        let factor = |(season, tract): (usize, usize)| {
            stats::ratio(by_season[season][tract]?, whole[tract]?)
        };
        Self {
            seasons: seasonal.seasons,
            factors: Array2::from_shape_fn((2, whole.len()), |at| factor(at).unwrap_or(1.0)),
        }
    }

    pub fn in_season(&self, tract: usize, season: Season) -> f64 {
        self.factors[[season as usize, tract]]
    }
}
