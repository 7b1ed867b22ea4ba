//! The preconditioned conjugate gradient method.

use ndarray::{Array, Dimension};

pub const MOST_CG_ITERATIONS: usize = 100;
/// A tolerance that leaves a solution good to about five digits.
pub const EXACT: f64 = 1e-10;

/// Improves `solution` of `A·x = target`. `multiply` applies a positive definite A, and `precondition`
/// something like its inverse. It stops when the residual's squared norm is `tolerance` times the first.
pub fn conjugate_gradient<D: Dimension>(
    multiply: impl Fn(&Array<f64, D>) -> Array<f64, D>,
    precondition: impl Fn(&Array<f64, D>) -> Array<f64, D>,
    target: &Array<f64, D>,
    mut solution: Array<f64, D>,
    tolerance: f64,
) -> Array<f64, D> {
    let mut residual = match solution.iter().any(|&value| value != 0.0) {
        true => target - multiply(&solution),
        false => target.clone(),
    };
    let mut direction = precondition(&residual);
    let mut norm = dot(&residual, &direction);
    let enough = tolerance * norm;
    for _ in 0..residual.len().min(MOST_CG_ITERATIONS) {
        if norm <= enough {
            break;
        }
        let product = multiply(&direction);
        let curvature = dot(&direction, &product);
        if curvature <= 0.0 {
            break;
        }
        solution.scaled_add(norm / curvature, &direction);
        residual.scaled_add(-norm / curvature, &product);
        let preconditioned = precondition(&residual);
        let last_norm = std::mem::replace(&mut norm, dot(&residual, &preconditioned));
        direction = direction * (norm / last_norm) + preconditioned;
    }
    solution
}

/// The sum of the products of two arrays' elements, added in order.
fn dot<D: Dimension>(a: &Array<f64, D>, b: &Array<f64, D>) -> f64 {
    match a.as_slice().zip(b.as_slice()) {
        Some((a, b)) => a.iter().zip(b).map(|(a, b)| a * b).sum(),
        None => (a * b).iter().sum(),
    }
}
