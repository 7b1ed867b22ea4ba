//! The scales at which traps share a level: a house, a tract, and five lattices of splines. The mix of
//! lattices gives the fields their short and long ranges.

use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::spline::{Basis, UNIT_VARIANCE};
use super::table::{in_lanes, row, row_mut};
use crate::domain::Survey;

/// From a few houses to a whole town.
pub const SPACINGS_M: [f64; 5] = [40.0, 120.0, 360.0, 1080.0, 3240.0];
/// Indices of the scales. The lattices come last.
pub const HOUSE: usize = 0;
pub const TRACT: usize = 1;
pub const FIRST_LATTICE: usize = 2;
pub const SCALES: usize = FIRST_LATTICE + SPACINGS_M.len();

pub struct Scales {
    pub bases: Vec<Basis>,
    /// The traps of each tract. A trap outside all tracts is a group of its own.
    groups: Vec<Vec<usize>>,
    traps: usize,
}

impl Scales {
    pub fn new(survey: &Survey) -> Self {
        let positions = survey.positions();
        let tracts = survey.traps.iter().filter_map(|trap| trap.tract).max();
        let mut groups = survey.traps_by_tract(tracts.map_or(0, |last| last + 1));
        groups.retain(|traps| !traps.is_empty());
        // So that simulations do not depend on the order of the tracts' file.
        groups.sort();
        groups.extend(
            (0..positions.len())
                .filter(|&trap| survey.traps[trap].tract.is_none())
                .map(|trap| vec![trap]),
        );
        Self {
            bases: SPACINGS_M
                .par_iter()
                .map(|&spacing_m| Basis::new(&positions, spacing_m))
                .collect(),
            groups,
            traps: positions.len(),
        }
    }

    /// Adds to `sums` the traps' correlation matrix at `scale`, times `values`. Both have a row for each trap.
    pub fn add_correlated(&self, scale: usize, values: &Array2<f64>, sums: &mut Array2<f64>) {
        let add = |sums: &mut [f64], values: &[f64]| {
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value)
        };
        match scale {
            HOUSE => *sums += values,
            TRACT => {
                let mut total = vec![0.0; values.ncols()];
                for group in &self.groups {
                    total.fill(0.0);
                    group
                        .iter()
                        .for_each(|&trap| add(&mut total, row(values, trap)));
                    group
                        .iter()
                        .for_each(|&trap| add(row_mut(sums, trap), &total));
                }
            }
            lattice => in_lanes(
                [values],
                sums,
                #[inline(always)]
                |[values], sums| self.bases[lattice - FIRST_LATTICE].add_correlated(values, sums),
            ),
        }
    }

    /// Values at the traps with that correlation, from independent standard normal ones.
    pub fn draw(&self, scale: usize, mut normal: impl FnMut() -> f64) -> Array1<f64> {
        let mut normals = |count: usize| -> Vec<f64> { (0..count).map(|_| normal()).collect() };
        match scale {
            HOUSE => normals(self.traps).into(),
            TRACT => {
                let mut values = Array1::zeros(self.traps);
                for (group, value) in self.groups.iter().zip(normals(self.groups.len())) {
                    group.iter().for_each(|&trap| values[trap] = value);
                }
                values
            }
            lattice => {
                let basis = &self.bases[lattice - FIRST_LATTICE];
                let coefficients: Vec<f32> = basis.nodes.iter().map(|_| normal() as f32).collect();
                basis
                    .at_points(&coefficients)
                    .map(|value| value / UNIT_VARIANCE.sqrt())
                    .collect()
            }
        }
    }
}
