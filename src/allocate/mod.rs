//! From a zone's modelled eggs per trap to its cells. Either method conserves the eggs: the mean
//! of a zone's cells is the zone's value.

mod sweep;

use crate::domain::Grid;
use sweep::Sweep;

/// What a zone is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Tract,
    /// All mapped cells together.
    Area,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Proportional,
    Sweep,
}

/// What all weeks share.
pub struct Allocator<'a> {
    grid: &'a Grid,
    scale: Scale,
    /// Each cell's density over its zone's mean, or 1 throughout a zone without any.
    relative: Vec<f32>,
    sweep: Option<Sweep>,
}

impl<'a> Allocator<'a> {
    pub fn new(
        grid: &'a Grid,
        density: &[f32],
        tracts: usize,
        scale: Scale,
        method: Method,
    ) -> Self {
        let zones = || grid.cell_tracts().map(|tract| scale.zone_of(tract));
        let mut totals = vec![(0.0, 0.0); tracts];
        for (zone, &value) in zones().zip(density) {
            totals[zone].0 += f64::from(value);
            totals[zone].1 += 1.0;
        }
        let relative: Vec<f32> = zones()
            .zip(density)
            .map(|(zone, &value)| match totals[zone] {
                (sum, cells) if sum > 0.0 => (f64::from(value) * cells / sum) as f32,
                _ => 1.0,
            })
            .collect();
        let sweep = (method == Method::Sweep).then(|| Sweep::new(grid, zones(), &relative, tracts));
        Self {
            grid,
            scale,
            relative,
            sweep,
        }
    }

    /// One week's map from each zone's eggs per trap. A zone without a value gets NaN.
    pub fn map(&self, zone_eggs: &[Option<f64>]) -> Vec<f32> {
        self.grid.compute(|tile, mut cell, values| {
            let mut values = values.iter_mut();
            for run in &tile.runs {
                let zone = self.scale.zone_of(run.tract);
                let cells = cell..cell + run.columns.len();
                cell = cells.end;
                let targets = cells.zip(values.by_ref());
                match (zone_eggs[zone], &self.sweep) {
                    (None, _) => targets.for_each(|(_, value)| *value = f32::NAN),
                    (Some(eggs), None) => targets.for_each(|(cell, value)| {
                        *value = (eggs * f64::from(self.relative[cell])) as f32;
                    }),
                    (Some(eggs), Some(sweep)) => {
                        let eggs_in = sweep.place(zone, eggs);
                        targets.for_each(|(cell, value)| *value = eggs_in(cell) as f32);
                    }
                }
            }
        })
    }
}

impl Scale {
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

    fn row_of(density: &[f32], method: Method, eggs: f64) -> Vec<f32> {
        let width = density.len() as f64 * 10.0;
        let grid = grid(&[rectangle("a", (0.0, 0.0), (width, 10.0))]);
        Allocator::new(&grid, density, 1, Scale::Tract, method).map(&[Some(eggs)])
    }

    #[test]
    fn proportional_follows_density_and_shares_equally_without_any() {
        assert_eq!(row_of(&[1.0, 3.0], Method::Proportional, 10.0), [5.0, 15.0]);
        assert_eq!(
            row_of(&[0.0, 0.0], Method::Proportional, 10.0),
            [10.0, 10.0]
        );
    }

    #[test]
    fn the_sweep_fills_the_densest_cells_first_and_then_repeats() {
        let density = [1.0, 4.0, 0.0, 2.0];
        assert_eq!(
            row_of(&density, Method::Sweep, 20.0),
            [0.0, 63.0, 0.0, 17.0]
        );
        // One whole pass places 110.25 of the 200 eggs.
        assert_eq!(
            row_of(&density, Method::Sweep, 50.0),
            [15.75, 126.0, 0.0, 58.25]
        );
        assert_eq!(row_of(&density, Method::Sweep, 0.0), [0.0; 4]);
    }

    #[test]
    fn every_zone_keeps_its_eggs_across_tiles() {
        let grid = grid(&[
            rectangle("a", (0.0, 0.0), (3000.0, 400.0)),
            rectangle("b", (0.0, 400.0), (2700.0, 2900.0)),
        ]);
        let density: Vec<f32> = grid.cells().map(|(r, c)| (r * c % 97) as f32).collect();
        for method in [Method::Proportional, Method::Sweep] {
            let by_tract = Allocator::new(&grid, &density, 2, Scale::Tract, method);
            let means = grid.tract_means(&by_tract.map(&[Some(0.37), Some(480.0)]), 2);
            assert_near(means[0].unwrap(), 0.37, 1e-6);
            assert_near(means[1].unwrap(), 480.0, 1e-6);

            let map = Allocator::new(&grid, &density, 2, Scale::Area, method).map(&[Some(7.0)]);
            let total: f64 = map.iter().copied().map(f64::from).sum();
            assert_near(total / map.len() as f64, 7.0, 1e-6);
        }
    }

    #[test]
    fn the_sweep_agrees_with_the_reference() {
        let Some(cells) = crate::reference::columns("terraview_cells.csv") else {
            return;
        };
        let grid = grid(&[rectangle("a", (0.0, 0.0), (400.0, 300.0))]);
        let density: Vec<f32> = cells["share"].iter().map(|&share| share as f32).collect();
        let allocator = Allocator::new(&grid, &density, 1, Scale::Area, Method::Sweep);
        for (eggs, column) in [(5.0, "sweep_5"), (40.0, "sweep_40")] {
            let map = allocator.map(&[Some(eggs)]);
            assert_eq!(map.len(), cells[column].len());
            for (&found, &expected) in map.iter().zip(&cells[column]) {
                assert_near(found.into(), expected, 1e-3);
            }
        }
    }
}
