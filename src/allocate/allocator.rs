//! Dasymetric allocation: a zone's eggs are shared among its cells by the mean map. Proportionally,
//! `cell = zone's eggs · density / zone's mean density`. Either method conserves the eggs, so the mean
//! of a zone's cells is the zone's value.

use super::sweep::Sweep;
use crate::capacity::Fit;
use crate::domain::{CacheKey, Grid, Surface, Tile};
use crate::simd::vectorised;
use crate::stats;

/// What counts as one zone, whose cells must average to its eggs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpatialScale {
    Tract,
    /// All mapped cells together.
    Area,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AllocationMethod {
    Proportional,
    Sweep,
}

/// The part of the allocation that is the same in every week, worked out once.
pub struct Allocator<'a> {
    scale: SpatialScale,
    density: &'a [f32],
    /// For each zone, 1 over its mean density; `None` where that is zero.
    normaliser: Vec<Option<f64>>,
    sweep: Option<Sweep>,
    cache_key: CacheKey,
}

impl<'a> Allocator<'a> {
    pub fn new(
        grid: &Grid,
        density: &'a [f32],
        tracts: usize,
        scale: SpatialScale,
        method: AllocationMethod,
    ) -> Self {
        let mut totals = vec![(0.0, 0.0); tracts];
        let by_tract = grid
            .tract_sums(density, tracts)
            .into_iter()
            .zip(grid.cells_per_tract(tracts));
        for (tract, (sum, cells)) in by_tract.enumerate() {
            let total = &mut totals[scale.zone_of(tract)];
            *total = (total.0 + sum, total.1 + cells as f64);
        }
        let mut allocator = Self {
            scale,
            density,
            normaliser: totals
                .into_iter()
                .map(|(sum, cells)| stats::ratio(cells, sum))
                .collect(),
            sweep: None,
            cache_key: CacheKey::default()
                .with(density)
                .with_text(format!("{scale:?} {method:?}")),
        };
        if method == AllocationMethod::Sweep {
            let relative = grid.compute(allocator.surface(vec![Some(1.0); tracts]).fill);
            let zones = grid.cell_tracts().map(|tract| scale.zone_of(tract));
            allocator.sweep = Some(Sweep::new(grid, zones, &relative, tracts));
        }
        allocator
    }

    /// The modelled map of one week of `fit`.
    pub fn week(&self, fit: &Fit, week: usize) -> Surface<'_> {
        let tracts = 0..fit.tracts.len();
        self.surface(match self.scale {
            SpatialScale::Tract => tracts
                .map(|tract| Some(fit.tract_week(tract, week)?.eggs))
                .collect(),
            SpatialScale::Area => vec![Some(fit.series.weeks[week].modelled.expected)],
        })
    }

    /// A map from each zone's eggs per trap. A zone without a value gets NaN.
    fn surface(&self, zone_eggs: Vec<Option<f64>>) -> Surface<'_> {
        let given: Vec<f64> = zone_eggs
            .iter()
            .map(|eggs| eggs.unwrap_or(f64::NAN))
            .collect();

        let fill = move |tile: &Tile, first: usize, values: &mut [f32]| {
            vectorised(
                #[inline(always)]
                || self.fill(&zone_eggs, tile, first, values),
            );
        };
        Surface {
            cache_key: self.cache_key.clone().with(&given),
            fill: Box::new(fill),
        }
    }

    #[inline(always)]
    fn fill(
        &self,
        zone_eggs: &[Option<f64>],
        tile: &Tile,
        mut first: usize,
        mut values: &mut [f32],
    ) {
        for run in &tile.runs {
            let zone = self.scale.zone_of(run.tract);
            let (own, rest) = values.split_at_mut(run.columns.len());
            match (zone_eggs[zone], &self.sweep, self.normaliser[zone]) {
                (None, ..) => own.fill(f32::NAN),
                (Some(eggs), Some(sweep), _) => {
                    let eggs_in = sweep.place(zone, eggs);
                    (first..)
                        .zip(own)
                        .for_each(|(cell, value)| *value = eggs_in(cell) as f32);
                }
                (Some(eggs), None, None) => own.fill(eggs as f32),
                (Some(eggs), None, Some(normaliser)) => {
                    for (value, &density) in own.iter_mut().zip(&self.density[first..]) {
                        *value = (eggs * normaliser * f64::from(density)) as f32;
                    }
                }
            }
            (first, values) = (first + run.columns.len(), rest);
        }
    }
}

impl SpatialScale {
    fn zone_of(self, tract: usize) -> usize {
        match self {
            Self::Tract => tract,
            Self::Area => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, grid, rectangle};

    fn row_of(density: &[f32], method: AllocationMethod, eggs: f64) -> Vec<f32> {
        let width = density.len() as f64 * 10.0;
        let grid = grid(&[rectangle("a", (0.0, 0.0), (width, 10.0))]);
        grid.compute(
            Allocator::new(&grid, density, 1, SpatialScale::Tract, method)
                .surface(vec![Some(eggs)])
                .fill,
        )
    }

    #[test]
    fn proportional_follows_density_and_shares_equally_without_any() {
        assert_eq!(
            row_of(&[1.0, 3.0], AllocationMethod::Proportional, 10.0),
            [5.0, 15.0]
        );
        assert_eq!(
            row_of(&[0.0, 0.0], AllocationMethod::Proportional, 10.0),
            [10.0, 10.0]
        );
    }

    #[test]
    fn the_sweep_fills_the_densest_cells_first_and_then_repeats() {
        let density = [1.0, 4.0, 0.0, 2.0];
        assert_eq!(
            row_of(&density, AllocationMethod::Sweep, 20.0),
            [0.0, 63.0, 0.0, 17.0]
        );
        // One whole pass places 110.25 of the 200 eggs.
        assert_eq!(
            row_of(&density, AllocationMethod::Sweep, 50.0),
            [15.75, 126.0, 0.0, 58.25]
        );
        assert_eq!(row_of(&density, AllocationMethod::Sweep, 0.0), [0.0; 4]);
    }

    #[test]
    fn every_zone_keeps_its_eggs_across_tiles() {
        let grid = grid(&[
            rectangle("a", (0.0, 0.0), (3000.0, 400.0)),
            rectangle("b", (0.0, 400.0), (2700.0, 2900.0)),
        ]);
        let density: Vec<f32> = grid.cells().map(|(r, c)| (r * c % 97) as f32).collect();
        for method in [AllocationMethod::Proportional, AllocationMethod::Sweep] {
            let by_tract = Allocator::new(&grid, &density, 2, SpatialScale::Tract, method);
            let means = grid.tract_means(
                &grid.compute(by_tract.surface(vec![Some(0.37), Some(480.0)]).fill),
                2,
            );
            assert_near(means[0].unwrap(), 0.37, 1e-6);
            assert_near(means[1].unwrap(), 480.0, 1e-6);

            let map = grid.compute(
                Allocator::new(&grid, &density, 2, SpatialScale::Area, method)
                    .surface(vec![Some(7.0)])
                    .fill,
            );
            let total: f64 = map.iter().copied().map(f64::from).sum();
            assert_near(total / map.len() as f64, 7.0, 1e-6);
        }
    }

    #[test]
    fn the_sweep_agrees_with_the_reference() {
        let cells = crate::reference::fixture("terraview_cells.csv");
        let grid = grid(&[rectangle("a", (0.0, 0.0), (400.0, 300.0))]);
        let density: Vec<f32> = cells["share"].iter().map(|&share| share as f32).collect();
        let allocator = Allocator::new(
            &grid,
            &density,
            1,
            SpatialScale::Area,
            AllocationMethod::Sweep,
        );
        for (eggs, column) in [(5.0, "sweep_5"), (40.0, "sweep_40")] {
            let map = grid.compute(allocator.surface(vec![Some(eggs)]).fill);
            assert_eq!(map.len(), cells[column].len());
            for (&found, &expected) in map.iter().zip(&cells[column]) {
                assert_near(found.into(), expected, 1e-3);
            }
        }
    }
}
