//! The model's map of any week, whether its pattern is fixed or moves.

use super::allocator::{AllocationMethod, Allocator, SpatialScale};
use crate::capacity::{Fit, LocalFit, SpatialFit};
use crate::density::{MeanMap, SeasonalMaps};
use crate::domain::{Grid, Surface};

pub enum WeeklyMaps<'a> {
    /// With an allocator for the whole period, or one for each season.
    Fixed(&'a Fit, Vec<Allocator<'a>>),
    Local(&'a LocalFit),
}

impl<'a> WeeklyMaps<'a> {
    pub fn new(
        fit: &'a Fit,
        grid: &Grid,
        (mean, seasonal): (&'a MeanMap, Option<&'a SeasonalMaps>),
        (scale, method): (SpatialScale, AllocationMethod),
    ) -> Self {
        match &fit.spatial {
            SpatialFit::Fixed(_) => {
                let maps = seasonal.map_or(std::slice::from_ref(mean), |all| &all.maps);
                let allocator = |map: &'a MeanMap| {
                    Allocator::new(grid, &map.cells, fit.tracts.len(), scale, method)
                };
                Self::Fixed(fit, maps.iter().map(allocator).collect())
            }
            SpatialFit::Local(local) => Self::Local(local),
        }
    }

    pub fn week(&self, week: usize) -> Surface<'_> {
        match self {
            Self::Fixed(fit, allocators) => allocators[fit.season(week) as usize].week(fit, week),
            Self::Local(local) => local.eggs_map(week),
        }
    }
}
