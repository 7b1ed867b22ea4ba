//! The exact posterior of each trap on its own, given normal observations of `lasting + passing(week)`.
//! An AR(1) process has a tridiagonal precision matrix (Rue and Held 2005), and the lasting level adds a
//! term of rank one, so the cost is linear in the weeks.

use ndarray::{Array1, Array2};

use super::packed::{Packed, in_groups};
use super::table::{row, rows, rows_mut};
use crate::simd::{Lanes, lanes};

/// All tables are of traps by weeks.
pub struct TrapSmoother<'a> {
    /// Of the observations; 0 where there is none.
    precisions: &'a Array2<f64>,
    /// The posterior precision matrix of a passing level has this next to its diagonal, negated.
    coupling: f64,
    /// The reciprocals of the pivots of that matrix.
    pivots: Array2<f64>,
    /// The weights of a trap's weeks in its lasting level.
    weights: Array2<f64>,
    /// The posterior variance of each lasting level.
    lasting_variances: Array1<f64>,
}

impl<'a> TrapSmoother<'a> {
    pub fn new(
        precisions: &'a Array2<f64>,
        lasting_variance: f64,
        passing_variance: f64,
        persistence: f64,
    ) -> Self {
        let innovation = 1.0 / (passing_variance * (1.0 - persistence * persistence));
        let coupling = persistence * innovation;
        let (mut pivots, weeks) = (precisions.clone(), precisions.ncols());
        for row in rows_mut(&mut pivots) {
            let mut last = 0.0;
            for (week, pivot) in row.iter_mut().enumerate() {
                let own = if week == 0 {
                    1.0 / passing_variance
                } else {
                    innovation
                };
                let next = if week + 1 < weeks {
                    persistence * coupling
                } else {
                    0.0
                };
                last = 1.0 / (*pivot + own + next - coupling * coupling * last);
                *pivot = last;
            }
        }
        let (mut weights, mut scratch) = (Array2::ones(precisions.dim()), Vec::new());
        for (trap, weights) in rows_mut(&mut weights).enumerate() {
            solve_passing(
                weights,
                row(precisions, trap),
                row(&pivots, trap),
                coupling,
                &mut scratch,
            );
        }
        let variance = |row: &[f64]| 1.0 / (1.0 / lasting_variance + row.iter().sum::<f64>());
        Self {
            lasting_variances: rows(&weights).map(variance).collect(),
            precisions,
            coupling,
            pivots,
            weights,
        }
    }

    /// The inverse of the observations' covariance matrix, times `values`.
    pub fn solve(&self, values: Array2<f64>) -> Array2<f64> {
        let (mut solved, mut scratch) = (values, Vec::new());
        for (trap, values) in rows_mut(&mut solved).enumerate() {
            let sum: f64 = row(&self.weights, trap)
                .iter()
                .zip(&*values)
                .map(|(weight, value)| weight * value)
                .sum();
            values
                .iter_mut()
                .for_each(|value| *value -= self.lasting_variances[trap] * sum);
            solve_passing(
                values,
                row(self.precisions, trap),
                row(&self.pivots, trap),
                self.coupling,
                &mut scratch,
            );
        }
        solved
    }

    pub fn packed(self) -> PackedSmoother {
        PackedSmoother {
            precisions: Packed::of(self.precisions),
            coupling: self.coupling as f32,
            pivots: Packed::of(&self.pivots),
            weights: Packed::of(&self.weights),
            lasting_variances: in_groups(self.lasting_variances),
        }
    }

    /// The posterior variance of `lasting + passing(week)`.
    pub fn variances(&self) -> Array2<f64> {
        let mut variances = self.precisions.clone();
        for (trap, (row, pivots)) in rows_mut(&mut variances).zip(rows(&self.pivots)).enumerate() {
            // How much of a change in the lasting level the passing one would take back.
            let mut taken = row.to_vec();
            solve_tridiagonal(&mut taken, pivots, self.coupling);
            let mut passing = 0.0;
            for week in (0..row.len()).rev() {
                passing = pivots[week] + (self.coupling * pivots[week]).powi(2) * passing;
                row[week] = passing + (1.0 - taken[week]).powi(2) * self.lasting_variances[trap];
            }
        }
        variances
    }

    /// The weights of each trap's weeks in the generalised least squares estimate of its lasting level.
    /// They sum to that estimate's precision.
    pub fn weights(&self) -> &Array2<f64> {
        &self.weights
    }
}

/// The same in single precision, for many solves.
pub struct PackedSmoother {
    pub precisions: Packed,
    coupling: f32,
    pivots: Packed,
    weights: Packed,
    lasting_variances: Vec<Lanes>,
}

impl PackedSmoother {
    /// As [`TrapSmoother::solve`]. Returns the dot product of the `values` and their solution.
    pub fn solve(&self, values: &Packed, solved: &mut Packed) -> f64 {
        solved.sum_over_groups(
            #[inline(always)]
            |group, solved| {
                let [values, precisions, pivots, weights] =
                    [values, &self.precisions, &self.pivots, &self.weights]
                        .map(|table| table.group(group));
                let [mut sum, mut earlier, mut later, mut dot] = [Lanes::default(); 4];
                for (weight, value) in weights.iter().zip(values) {
                    sum = lanes(|n| sum[n] + weight[n] * value[n]);
                }
                let lasting = lanes(|n| self.lasting_variances[group][n] * sum[n]);
                let weeks = || values.iter().zip(precisions).zip(pivots);
                for (own, ((value, precision), pivot)) in solved.iter_mut().zip(weeks()) {
                    earlier = lanes(|n| {
                        pivot[n]
                            * ((value[n] - lasting[n]) * precision[n] + self.coupling * earlier[n])
                    });
                    *own = earlier;
                }
                for (own, ((value, precision), pivot)) in solved.iter_mut().zip(weeks()).rev() {
                    later = lanes(|n| own[n] + self.coupling * pivot[n] * later[n]);
                    *own = lanes(|n| precision[n] * (value[n] - lasting[n] - later[n]));
                    dot = lanes(|n| dot[n] + own[n] * value[n]);
                }
                dot
            },
        )
    }
}

/// Multiplies `values` by the inverse of their covariance matrix, were there no lasting level.
fn solve_passing(
    values: &mut [f64],
    precisions: &[f64],
    pivots: &[f64],
    coupling: f64,
    passing: &mut Vec<f64>,
) {
    passing.clear();
    passing.extend(
        values
            .iter()
            .zip(precisions)
            .map(|(value, precision)| value * precision),
    );
    solve_tridiagonal(passing, pivots, coupling);
    for ((value, precision), passing) in values.iter_mut().zip(precisions).zip(passing) {
        *value = precision * (*value - *passing);
    }
}

fn solve_tridiagonal(values: &mut [f64], pivots: &[f64], coupling: f64) {
    let mut last = 0.0;
    for (value, pivot) in values.iter_mut().zip(pivots) {
        last = *value * pivot + coupling * pivot * last;
        *value = last;
    }
    last = 0.0;
    for (value, pivot) in values.iter_mut().zip(pivots).rev() {
        last = *value + coupling * pivot * last;
        *value = last;
    }
}
