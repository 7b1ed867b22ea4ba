//! The covariance of the traps' log levels over weeks. It is a sum of separable terms: each scale in
//! space, times each of three ways of varying in time. Around a new focus there is a step as well.

use ndarray::{Array1, Array2, Axis};
use serde::Serialize;

use super::scales::{FIRST_LATTICE, HOUSE, SCALES, Scales, TRACT};
use super::smoother::TrapSmoother;
use super::step::Step;
use super::table::{Lanes, cells, cells_mut, in_lanes, rows, rows_mut};
use crate::stats;

/// A value for each way in which a level varies in time.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ByTime<T = f64> {
    pub lasting: T,
    /// An AR(1) process.
    pub passing: T,
    /// Independent from week to week, as a shower over one district is.
    pub weekly: T,
}

impl<T> ByTime<T> {
    pub fn from_array([lasting, passing, weekly]: [T; 3]) -> Self {
        Self {
            lasting,
            passing,
            weekly,
        }
    }

    pub fn into_array(self) -> [T; 3] {
        [self.lasting, self.passing, self.weekly]
    }
}

impl ByTime {
    pub fn zip(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let (own, other) = (self.into_array(), other.into_array());
        Self::from_array(std::array::from_fn(|part| combine(own[part], other[part])))
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.zip(self, |value, _| factor * value)
    }
}

impl std::ops::Add for ByTime {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl std::iter::Sum for ByTime {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| sum + part)
    }
}

/// The variances of the terms, and their course over the columns of a table of traps by weeks.
#[derive(Clone, Debug)]
pub struct Covariance {
    pub variances: [ByTime; SCALES],
    /// The correlation of a passing level from one column to the next.
    pub persistence: f64,
    /// `None` without a new focus.
    pub step: Option<Step>,
}

/// Normal observations of the log levels, as tables of traps by weeks.
pub struct Observed {
    pub values: Array2<f64>,
    /// 0 where there is no observation.
    pub precisions: Array2<f64>,
}

/// A table of traps by weeks, times the correlation matrix over weeks of each way of varying.
pub struct TimeSums {
    pub lasting: Array1<f64>,
    pub passing: Array2<f64>,
    pub weekly: Array2<f64>,
}

impl TimeSums {
    pub fn of(values: &Array2<f64>, covariance: &Covariance) -> Self {
        let (mut passing, persistence) = (values.clone(), covariance.persistence);
        for (sums, values) in rows_mut(&mut passing).zip(rows(values)) {
            let (mut earlier, mut later) = (0.0, 0.0);
            for (week, back) in (0..values.len()).zip((0..values.len()).rev()) {
                sums[week] += earlier;
                sums[back] += later;
                earlier = persistence * (earlier + values[week]);
                later = persistence * (later + values[back]);
            }
        }
        Self {
            lasting: values.sum_axis(Axis(1)),
            passing,
            weekly: values.clone(),
        }
    }

    /// The covariance of one term over weeks, times the table.
    pub fn at(&self, trap: usize, week: usize, variances: ByTime) -> f64 {
        variances.lasting * self.lasting[trap]
            + variances.passing * self.passing[[trap, week]]
            + variances.weekly * self.weekly[[trap, week]]
    }

    /// The same for all traps and weeks.
    fn weighted(&self, variances: ByTime) -> Array2<f64> {
        let mut table = self.passing.clone();
        for ((row, weekly), lasting) in rows_mut(&mut table)
            .zip(rows(&self.weekly))
            .zip(&self.lasting)
        {
            for (sum, weekly) in row.iter_mut().zip(weekly) {
                *sum = variances.lasting * lasting
                    + variances.passing * *sum
                    + variances.weekly * weekly;
            }
        }
        table
    }
}

impl Covariance {
    /// The variances of a place's level, without the house.
    pub fn of_places(&self) -> ByTime {
        self.variances[TRACT..].iter().copied().sum()
    }

    pub fn total(&self) -> ByTime {
        self.variances.into_iter().sum()
    }

    /// The covariance matrix of the levels times `weights`.
    pub fn times(&self, scales: &Scales, weights: &Array2<f64>) -> Array2<f64> {
        let sums = TimeSums::of(weights, self);
        let mut product = sums.weighted(self.variances[HOUSE]);
        scales.add_correlated(TRACT, &sums.weighted(self.variances[TRACT]), &mut product);
        let mut term: Vec<Lanes> = vec![Lanes::default(); weights.nrows()];
        in_lanes(
            [&sums.passing, &sums.weekly],
            &mut product,
            #[inline(always)]
            |[passing, weekly], product| {
                for (basis, variances) in scales.bases.iter().zip(&self.variances[FIRST_LATTICE..])
                {
                    let [l, p, w] = variances.into_array().map(|variance| variance as f32);
                    for (((term, &lasting), passing), weekly) in
                        term.iter_mut().zip(&sums.lasting).zip(passing).zip(weekly)
                    {
                        *term = std::array::from_fn(|n| {
                            l * lasting as f32 + p * passing[n] + w * weekly[n]
                        });
                    }
                    basis.add_correlated(&term, product);
                }
            },
        );
        if let Some(step) = &self.step {
            step.add_product(scales, weights, &mut product);
        }
        product
    }

    /// The weights of dual kriging: the inverse of the observations' covariance matrix, times their
    /// `values`. The posterior mean of any level is its covariance with the observations times these.
    pub fn solve(
        &self,
        scales: &Scales,
        precisions: &Array2<f64>,
        values: &Array2<f64>,
        start: Array2<f64>,
        tolerance: f64,
    ) -> Array2<f64> {
        // A tract and the finest lattice tie few traps together, so they act much as the house does.
        let own: ByTime = self.variances[HOUSE..=FIRST_LATTICE].iter().copied().sum();
        let alone = TrapSmoother::new(precisions, own.lasting, own.passing, self.persistence);
        let multiply = |weights: &Array2<f64>| {
            let mut product = self.times(scales, weights);
            for ((product, weight), &precision) in cells_mut(&mut product)
                .iter_mut()
                .zip(cells(weights))
                .zip(cells(precisions))
            {
                *product = if precision > 0.0 {
                    *product + weight / precision
                } else {
                    0.0
                };
            }
            product
        };
        stats::conjugate_gradient(
            multiply,
            |residual| alone.solve(residual),
            values,
            start,
            tolerance,
        )
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::domain::fixtures::{scatter, survey};
    use crate::field::scales::SPACINGS_M;
    use crate::field::spline::correlation;

    #[test]
    fn the_weights_are_those_of_the_covariance_matrix_written_out() {
        let mut survey = survey(&scatter(12, 500.0, 400.0), 1, |_, _| None);
        (0..12).for_each(|trap| survey.traps[trap].tract = Some(trap % 3));
        let points = survey.positions();
        let (weeks, variances) = (11, ByTime::from_array([0.1, 0.06, 0.02]));
        let covariance = Covariance {
            variances: [3.0, 2.0, 1.0, 1.0, 1.0, 1.0, 1.0].map(|times| variances.scaled(times)),
            persistence: 0.8,
            step: None,
        };
        let precisions =
            Array2::from_shape_fn((12, weeks), |(trap, week)| ((trap + 2 * week) % 4) as f64);
        let values = Array2::from_shape_fn((12, weeks), |(trap, week)| {
            ((trap * trap + week) as f64).sin()
        });
        let weights = covariance.solve(
            &Scales::new(&survey),
            &precisions,
            &values,
            Array2::zeros((12, weeks)),
            1e-12,
        );

        let read: Vec<_> = precisions
            .indexed_iter()
            .filter(|(_, p)| **p > 0.0)
            .map(|(at, _)| at)
            .collect();
        let matrix = DMatrix::from_fn(read.len(), read.len(), |a, b| {
            let ((i, s), (j, t)) = (read[a], read[b]);
            let distance = (points[i].x - points[j].x).hypot(points[i].y - points[j].y);
            let in_space = 3.0 * f64::from(i == j)
                + 2.0 * f64::from(i % 3 == j % 3)
                + SPACINGS_M
                    .map(|m| correlation(distance, m))
                    .iter()
                    .sum::<f64>();
            let in_time = 0.1 + 0.06 * 0.8f64.powi(s.abs_diff(t) as i32) + 0.02 * f64::from(s == t);
            in_space * in_time + f64::from(a == b) / precisions[read[a]]
        });
        let exact = matrix
            .cholesky()
            .unwrap()
            .solve(&DVector::from_fn(read.len(), |a, _| values[read[a]]));
        // The splines' correlation is Gaussian only to a few per cent.
        for (&at, exact) in read.iter().zip(&exact) {
            assert!(
                (weights[at] - exact).abs() < 0.03,
                "{} is not {exact}",
                weights[at]
            );
        }
        assert_eq!(weights[[0, 0]], 0.0);
    }
}
