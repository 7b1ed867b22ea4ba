//! The conjugate gradient method with a Jacobi (diagonal) preconditioner.

use ndarray::Array1;

const MOST_ITERATIONS: usize = 100;
/// It stops when the residual's squared norm has fallen to this share of the first.
const TOLERANCE: f64 = 1e-10;

/// Solves `A·x = target`, where `multiply` applies a positive definite A with about this `diagonal`.
pub fn conjugate_gradient(
    multiply: impl Fn(&Array1<f64>) -> Array1<f64>,
    diagonal: &Array1<f64>,
    target: Array1<f64>,
) -> Array1<f64> {
    // Summed in order. ndarray's own product adds in another order, which would round differently.
    let dot = |a: &Array1<f64>, b: &Array1<f64>| (a * b).iter().sum::<f64>();
    let (mut solution, mut direction) = (Array1::zeros(target.len()), &target / diagonal);
    let mut residual = target;
    let first_norm = dot(&residual, &direction);
    let mut norm = first_norm;
    for _ in 0..residual.len().min(MOST_ITERATIONS) {
        let product = multiply(&direction);
        let curvature = dot(&direction, &product);
        if norm <= TOLERANCE * first_norm || curvature <= 0.0 {
            break;
        }
        solution.scaled_add(norm / curvature, &direction);
        residual.scaled_add(-norm / curvature, &product);
        let preconditioned = &residual / diagonal;
        let last_norm = std::mem::replace(&mut norm, dot(&residual, &preconditioned));
        direction = preconditioned + norm / last_norm * direction;
    }
    solution
}
