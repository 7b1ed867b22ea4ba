//! The preconditioned conjugate gradient method.

use ndarray::Array1;

const MOST_ITERATIONS: usize = 100;

pub trait Vector: Clone {
    /// Becomes `kept · self + added · other`.
    fn combine(&mut self, kept: f64, other: &Self, added: f64);
}

/// Improves the `solution` of `A·x = b`, given its `residual`. `multiply` applies a positive definite A, and
/// `precondition` something like its inverse. Each writes into its second argument, and returns the dot product
/// of the two. Says whether the residual's squared norm fell to `tolerance` times the first.
pub fn conjugate_gradient<V: Vector>(
    mut multiply: impl FnMut(&V, &mut V) -> f64,
    precondition: impl Fn(&V, &mut V) -> f64,
    mut residual: V,
    solution: &mut V,
    tolerance: f64,
) -> bool {
    let (mut direction, mut product) = (residual.clone(), residual.clone());
    let mut norm = precondition(&residual, &mut direction);
    let enough = tolerance * norm.max(0.0);
    for _ in 0..MOST_ITERATIONS {
        if norm <= enough {
            break;
        }
        let curvature = multiply(&direction, &mut product);
        if curvature <= 0.0 {
            break;
        }
        solution.combine(1.0, &direction, norm / curvature);
        residual.combine(1.0, &product, -norm / curvature);
        let last_norm = std::mem::replace(&mut norm, precondition(&residual, &mut product));
        direction.combine(norm / last_norm, &product, 1.0);
    }
    norm <= enough
}

/// The same for a plain vector, from zero and with A's `diagonal` as the preconditioner.
pub fn solve_with_diagonal(
    multiply: impl Fn(&Array1<f64>) -> Array1<f64>,
    diagonal: &Array1<f64>,
    target: Array1<f64>,
    tolerance: f64,
) -> (Array1<f64>, bool) {
    let write = |given: &Array1<f64>, result: Array1<f64>, into: &mut Array1<f64>| {
        *into = result;
        // In order, so that every processor gives the same sum.
        given.iter().zip(&*into).map(|(a, b)| a * b).sum()
    };
    let mut solution = Array1::zeros(target.len());
    let has_converged = conjugate_gradient(
        |given, into| write(given, multiply(given), into),
        |given, into| write(given, given / diagonal, into),
        target,
        &mut solution,
        tolerance,
    );
    (solution, has_converged)
}

impl Vector for Array1<f64> {
    fn combine(&mut self, kept: f64, other: &Self, added: f64) {
        self.zip_mut_with(other, |own, other| *own = kept * *own + added * other);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_says_whether_it_has_solved_the_equations() {
        // A chain passes news on by one link in each iteration, so a long one is beyond their limit.
        let solve = |links: usize| {
            let at = |x: &Array1<f64>, link: usize| x.get(link).copied().unwrap_or(0.0);
            let multiply = |x: &Array1<f64>| {
                Array1::from_shape_fn(links, |n| {
                    2.0 * x[n] - at(x, n.wrapping_sub(1)) - at(x, n + 1)
                })
            };
            solve_with_diagonal(
                multiply,
                &Array1::from_elem(links, 2.0),
                Array1::ones(links),
                1e-10,
            )
        };
        let (short, has_converged) = solve(9);
        assert!(has_converged && (short[4] - 12.5).abs() < 1e-6, "{short}");
        assert!(!solve(1000).1);
    }
}
