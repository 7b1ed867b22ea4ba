//! Products with the covariance matrix of all traps and weeks, and its inverse by the preconditioned
//! conjugate gradient method. The tolerances are loose, so single precision is enough.

use ndarray::Array2;
use rayon::prelude::*;

use super::covariance::{ByTime, Covariance};
use super::packed::{Packed, in_groups, transposed};
use super::scales::{FIRST_LATTICE, HOUSE, SCALES, Scales, TRACT};
use super::smoother::TrapSmoother;
use crate::simd::{LANES, Lanes, Vectors, lanes, one_turn_at_a_time, vectorised};
use crate::stats::{self, Vector};

pub struct Solver<'a> {
    pub covariance: &'a Covariance,
    pub scales: &'a Scales,
}

impl Solver<'_> {
    /// The covariance matrix of the levels times `weights`.
    pub fn times(&self, weights: &Array2<f64>) -> Array2<f64> {
        let mut product = Packed::zeros(weights.nrows(), weights.ncols());
        self.multiply(&Packed::of(weights), &mut product, &mut Vec::new());
        product.unpacked()
    }

    /// The weights of dual kriging: the inverse of the observations' covariance matrix, times their
    /// `values`. The posterior mean of any level is its covariance with the observations times these.
    /// Also says whether the residual's squared norm fell to `tolerance` times that of the `start`.
    pub fn solve(
        &self,
        precisions: &Array2<f64>,
        values: &Array2<f64>,
        start: Option<Array2<f64>>,
        tolerance: f64,
    ) -> (Array2<f64>, bool) {
        let start = start.map(|start| Packed::of(&start));
        // A tract and the finest lattice tie few traps together, so they act much as the house does.
        let (variances, persistence) = (&self.covariance.variances, self.covariance.persistence);
        let own: ByTime = variances[HOUSE..=FIRST_LATTICE].iter().copied().sum();
        let alone = TrapSmoother::new(precisions, own.lasting, own.passing, persistence).packed();

        let zeros = || Packed::zeros(values.nrows(), values.ncols());
        let (mut residual, mut of_places) = (Packed::of(values), Vec::new());
        let mut multiply = |weights: &Packed, product: &mut Packed| {
            self.multiply(weights, product, &mut of_places);
            add_noise(&alone.precisions, weights, product)
        };
        if let Some(start) = &start {
            let mut product = zeros();
            multiply(start, &mut product);
            residual.combine(1.0, &product, -1.0);
        }
        let mut solution = start.unwrap_or_else(zeros);
        let precondition = |residual: &Packed, solved: &mut Packed| alone.solve(residual, solved);
        let has_converged =
            stats::conjugate_gradient(multiply, precondition, residual, &mut solution, tolerance);
        drop((alone, of_places));
        (solution.unpacked(), has_converged)
    }

    /// Each term is a product over weeks, and then one over places. `of_places` is room for the latter.
    fn multiply(&self, weights: &Packed, product: &mut Packed, of_places: &mut Vec<Vectors>) {
        let persistence = self.covariance.persistence as f32;
        let over_weeks = |(group, passing): (usize, &mut [Lanes])| {
            vectorised(
                #[inline(always)]
                || sum_over_weeks(weights.group(group), persistence, passing),
            )
        };
        let lasting: Vec<Lanes> = product.groups_mut().map(over_weeks).collect();

        of_places.resize_with(weights.blocks(), || weights.by_trap());
        let blocks = of_places.par_iter_mut().enumerate();
        blocks.for_each(|(block, sums)| {
            vectorised(
                #[inline(always)]
                || {
                    let (passing, weekly) = (product.block(block), weights.block(block));
                    self.sum_over_places(lasting.as_flattened(), &passing, &weekly, sums);
                },
            );
        });

        let house = self.covariance.variances[HOUSE].into_array();
        let [l, p, w] = house.map(|variance| variance as f32);
        let step = self.covariance.step.as_ref().map(|step| {
            let sizes = in_groups(step.sizes(self.scales, weights));
            (sizes, &step.heights)
        });
        product.groups_mut().for_each(|(group, product)| {
            vectorised(
                #[inline(always)]
                || {
                    let (lasting, weights) = (&lasting[group], weights.group(group));
                    let blocks = product.chunks_mut(LANES).zip(weights.chunks(LANES));
                    for ((product, weights), sums) in blocks.zip(&*of_places) {
                        let places = transposed(&sums.as_chunks().0[group]);
                        for ((own, weekly), places) in product.iter_mut().zip(weights).zip(places) {
                            one_turn_at_a_time();
                            *own =
                                lanes(|n| l * lasting[n] + p * own[n] + w * weekly[n] + places[n]);
                        }
                    }
                    if let Some((sizes, heights)) = &step {
                        for (own, &height) in product.iter_mut().zip(*heights) {
                            one_turn_at_a_time();
                            *own = lanes(|n| own[n] + height as f32 * sizes[group][n]);
                        }
                    }
                },
            );
        });
    }

    /// All have an element for each trap; in all but the first, its lanes are weeks.
    #[inline(always)]
    fn sum_over_places(
        &self,
        lasting: &[f32],
        passing: &[Lanes],
        weekly: &[Lanes],
        sums: &mut [Lanes],
    ) {
        sums.fill([0.0; LANES]);
        let mut term = Vectors::zeros(sums.len());
        for scale in TRACT..SCALES {
            let variances = self.covariance.variances[scale].into_array();
            if variances == [0.0; 3] {
                continue;
            }
            let [l, p, w] = variances.map(|variance| variance as f32);
            let parts = lasting.iter().zip(passing).zip(weekly);
            for (term, ((lasting, passing), weekly)) in term.iter_mut().zip(parts) {
                one_turn_at_a_time();
                *term = lanes(|n| l * lasting + p * passing[n] + w * weekly[n]);
            }
            self.scales.add_correlated(scale, &term, sums);
        }
    }
}

/// Returns the plain sum, and leaves in `passing` the product with an AR(1) correlation matrix.
#[inline(always)]
fn sum_over_weeks(weights: &[Lanes], persistence: f32, passing: &mut [Lanes]) -> Lanes {
    let [mut lasting, mut earlier, mut later] = [[0.0; LANES]; 3];
    for (sum, weight) in passing.iter_mut().zip(weights) {
        lasting = lanes(|n| lasting[n] + weight[n]);
        earlier = lanes(|n| persistence * earlier[n] + weight[n]);
        *sum = earlier;
    }
    for (sum, weight) in passing.iter_mut().zip(weights).rev() {
        *sum = lanes(|n| sum[n] + later[n]);
        later = lanes(|n| persistence * (later[n] + weight[n]));
    }
    lasting
}

/// Turns the levels' `product` into the observations', and returns its dot product with the `weights`.
fn add_noise(precisions: &Packed, weights: &Packed, product: &mut Packed) -> f64 {
    product.sum_over_groups(
        #[inline(always)]
        |group, product| {
            let (parts, mut dot) = (
                weights.group(group).iter().zip(precisions.group(group)),
                [0.0; LANES],
            );
            for (own, (weight, precision)) in product.iter_mut().zip(parts) {
                let noisy = lanes(|n| own[n] + weight[n] / precision[n]);
                *own = lanes(|n| if precision[n] > 0.0 { noisy[n] } else { 0.0 });
                dot = lanes(|n| dot[n] + own[n] * weight[n]);
            }
            dot
        },
    )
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
        let (covariance, scales) = (&covariance, &Scales::new(&survey));
        let (weights, has_converged) =
            Solver { covariance, scales }.solve(&precisions, &values, None, 1e-10);
        assert!(has_converged);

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
