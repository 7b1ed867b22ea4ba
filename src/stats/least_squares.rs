//! Nonlinear least squares by the Levenberg–Marquardt method, with a finite-difference Jacobian.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// The solver stops when a step lowers the sum of squares by less than this share of it.
const TOLERANCE: f64 = 1e-4;

/// The point near `start` with the least sum of squared `residuals`. With n unknowns, it evaluates at
/// most `patience · (n + 1)` trial points.
pub fn minimise(
    start: Vec<f64>,
    patience: usize,
    residuals: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let problem = Problem {
        free: start.into(),
        residuals,
    };
    let solver = LevenbergMarquardt::new()
        .with_ftol(TOLERANCE)
        .with_patience(patience);
    // Whatever stops the solver, it leaves the best point that it reached.
    solver.minimize(problem).0.free.data.into()
}

struct Problem<F> {
    free: DVector<f64>,
    residuals: F,
}

impl<F: Fn(&[f64]) -> Vec<f64>> Problem<F> {
    fn at(&self, free: &DVector<f64>) -> DVector<f64> {
        (self.residuals)(free.as_slice()).into()
    }
}

impl<F: Fn(&[f64]) -> Vec<f64>> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, free: &DVector<f64>) {
        self.free.clone_from(free);
    }

    fn params(&self) -> DVector<f64> {
        self.free.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.at(&self.free))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        const STEP: f64 = 1e-5;
        let here = self.at(&self.free);
        let slope = |index: usize| {
            let mut beside = self.free.clone();
            beside[index] += STEP;
            (self.at(&beside) - &here) / STEP
        };
        Some(DMatrix::from_columns(
            &(0..self.free.len()).map(slope).collect::<Vec<_>>(),
        ))
    }
}
