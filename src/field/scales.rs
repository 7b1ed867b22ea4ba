//! The scales at which traps share a level: a house, a tract, and five lattices of splines. The mix of
//! lattices gives the fields their short and long ranges.

use ndarray::Array1;
use rayon::prelude::*;

use super::correlation::SparseCorrelation;
use super::spline::{Basis, UNIT_VARIANCE};
use crate::domain::Survey;
use crate::simd::{Lanes, lanes, one_turn_at_a_time};
use crate::stats;

/// From a few houses to a whole town.
pub const SPACINGS_M: [f64; 5] = [40.0, 120.0, 360.0, 1080.0, 3240.0];
/// Indices of the scales. The lattices come last.
pub const HOUSE: usize = 0;
pub const TRACT: usize = 1;
pub const FIRST_LATTICE: usize = 2;
pub const SCALES: usize = FIRST_LATTICE + SPACINGS_M.len();

pub struct Scales {
    pub bases: Vec<Basis>,
    /// For those of the lattices that are fine enough.
    sparse: Vec<Option<SparseCorrelation>>,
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
            sparse: SPACINGS_M
                .par_iter()
                .map(|&spacing_m| SparseCorrelation::new(&positions, spacing_m))
                .collect(),
            groups,
            traps: positions.len(),
        }
    }

    /// How many traps the average trap's tract holds, that trap included.
    pub fn traps_per_tract(&self) -> f64 {
        let pairs: usize = self.groups.iter().map(|group| group.len().pow(2)).sum();
        stats::ratio(pairs as f64, self.traps as f64).unwrap_or(1.0)
    }

    /// Adds to `sums` the traps' correlation matrix at `scale`, times `values`. Both have an element for
    /// each trap.
    #[inline(always)]
    pub fn add_correlated(&self, scale: usize, values: &[Lanes], sums: &mut [Lanes]) {
        let add = |sums: &mut Lanes, values: &Lanes| {
            one_turn_at_a_time();
            *sums = lanes(|n| sums[n] + values[n]);
        };
        match scale {
            HOUSE => sums
                .iter_mut()
                .zip(values)
                .for_each(|(sums, values)| add(sums, values)),
            TRACT => {
                for group in &self.groups {
                    let mut total = Lanes::default();
                    for &trap in group {
                        add(&mut total, &values[trap]);
                    }
                    for &trap in group {
                        add(&mut sums[trap], &total);
                    }
                }
            }
            lattice => match &self.sparse[lattice - FIRST_LATTICE] {
                Some(matrix) => matrix.add_product(values, sums),
                None => self.bases[lattice - FIRST_LATTICE].add_correlated(values, sums),
            },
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
