//! The posterior of all traps' log levels together, under one likelihood. Counts become normal
//! pseudo-observations, first beside each trap's own past and then beside all else that is known, as in
//! expectation propagation (Minka 2001).

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::calibration;
use super::counts::{Count, Normal};
use super::covariance::{Covariance, Observed};
use super::filter::{TRAPS_TOGETHER, TrapFilter};
use super::scales::Scales;
use super::solver::Solver;
use super::table::par_rows_mut;
use crate::stats;

/// Of the first solution, and of the second, which goes on from it.
const TOLERANCES: [f64; 2] = [1e-3, 1e-2];
/// Of the prior of a week's shift. It is vague, since one huge count puts all other traps far below the season.
const SHIFT_PRECISION: f64 = 0.01;

/// The counts as the filter took them.
pub struct Linearised<'a> {
    counts: &'a [&'a [Count]],
    filter: TrapFilter,
    /// Of each week's log levels, all together. It is taken out of `observed`.
    shifts: Array1<f64>,
    pub observed: Observed,
    /// The calibration slope of the filter's forecasts.
    pub slope: f64,
}

/// Tables of traps by weeks.
pub struct Posterior {
    /// Of dual kriging.
    pub weights: Array2<f64>,
    pub means: Array2<f64>,
    /// Of the pseudo-observations.
    pub precisions: Array2<f64>,
    pub has_converged: bool,
}

impl<'a> Linearised<'a> {
    pub fn new(counts: &'a [&'a [Count]], filter: TrapFilter, weeks: usize) -> Self {
        let zeros = |()| Array2::zeros((counts.len(), weeks));
        let [mut values, mut precisions, mut forecasts] = [(); 3].map(zeros);
        let [of_values, of_precisions, of_forecasts] =
            [&mut values, &mut precisions, &mut forecasts]
                .map(|table| par_rows_mut(table, TRAPS_TOGETHER));
        let groups = (
            of_values,
            of_precisions,
            of_forecasts,
            counts.par_chunks(TRAPS_TOGETHER),
        );
        groups
            .into_par_iter()
            .for_each(|(values, precisions, forecasts, counts)| {
                for step in filter.run(counts) {
                    let at = step.trap * weeks + step.week;
                    (values[at], precisions[at]) = (step.pseudo.value, step.pseudo.precision);
                    forecasts[at] = step.forecast.mean + 0.5 * step.forecast.variance;
                }
            });
        let (slope, (shifts, _)) = rayon::join(
            move || calibration::slope(counts, &forecasts),
            || week_shifts(filter, &values, &precisions),
        );
        values -= &shifts;
        Self {
            counts,
            filter,
            shifts,
            observed: Observed { values, precisions },
            slope,
        }
    }

    pub fn posterior(self, scales: &Scales, covariance: &Covariance) -> Posterior {
        let Observed {
            mut values,
            mut precisions,
        } = self.observed;
        let solver = Solver { covariance, scales };
        // Only a start, from which the last solution goes on.
        let (weights, _) = solver.solve(&precisions, &values, None, TOLERANCES[0]);
        let variances = self.filter.smoother(&precisions).variances();
        let means = solver.times(&weights);
        let traps = par_rows_mut(&mut values, 1).zip(par_rows_mut(&mut precisions, 1));
        traps.enumerate().for_each(|(trap, (values, precisions))| {
            // What is believed of the level without this count.
            let cavity = |&count: &Count| {
                let at = [trap, count.week];
                let variance = (1.0 / variances[at] - precisions[count.week])
                    .recip()
                    .max(variances[at]);
                let mean = means[at] - variance * weights[at];
                (count, Normal { mean, variance })
            };
            let cases = Vec::from_iter(self.counts[trap].iter().map(cavity));
            let observed = self.filter.observe(&cases, |week| self.shifts[week]);
            for ((count, _), pseudo) in cases.iter().zip(observed) {
                (values[count.week], precisions[count.week]) = (pseudo.value, pseudo.precision);
            }
        });
        drop((means, variances));
        let (shifts, has_shifts) = week_shifts(self.filter, &values, &precisions);
        values -= &shifts;
        let (weights, has_weights) =
            solver.solve(&precisions, &values, Some(weights), TOLERANCES[1]);
        Posterior {
            means: solver.times(&weights),
            weights,
            precisions,
            has_converged: has_shifts && has_weights,
        }
    }
}

/// What all traps share in each week, by generalised least squares. The season is the mean of the levels,
/// and so leaves the mean of their logarithms free to vary.
fn week_shifts(
    filter: TrapFilter,
    values: &Array2<f64>,
    precisions: &Array2<f64>,
) -> (Array1<f64>, bool) {
    let alone = filter.smoother(precisions);
    let multiply = |shifts: &Array1<f64>| {
        let table = Array2::from_shape_fn(values.dim(), |(_, week)| shifts[week]);
        alone.solve(table).sum_axis(Axis(0)) + shifts * SHIFT_PRECISION
    };
    let (diagonal, target) = (
        precisions.sum_axis(Axis(0)) + SHIFT_PRECISION,
        alone.solve(values.clone()).sum_axis(Axis(0)),
    );
    stats::solve_with_diagonal(multiply, &diagonal, target, TOLERANCES[0])
}
