//! The correlation matrix of a lattice's field at some points, as a sparse matrix. On a fine lattice few
//! points share a node, and summing over those pairs is quicker than going through the nodes.

use geo_types::Coord;

use super::spline::{self, UNIT_VARIANCE};
use crate::simd::{Lanes, lanes};

/// With more pairs than this for the average point, going through the nodes is quicker.
const MOST_PAIRS: usize = 48;
/// Splines whose first nodes are further apart than this share none.
const REACH: i64 = 3;

/// For each point, the others that it is correlated with, and how much.
pub struct SparseCorrelation(Vec<Vec<(u32, f32)>>);

impl SparseCorrelation {
    /// `None` if it would not be sparse.
    pub fn new(points: &[Coord], spacing_m: f64) -> Option<Self> {
        let axes = |point: &Coord| [point.y, point.x].map(|at| spline::weights(at, spacing_m));
        let axes = Vec::from_iter(points.iter().map(axes));
        let mut sorted = Vec::from_iter(axes.iter().map(|[y, x]| (y.0, x.0)).zip(0_u32..));
        sorted.sort_unstable();

        let (mut rows, mut room) = (Vec::new(), MOST_PAIRS * points.len());
        for &[y, x] in &axes {
            let mut pairs = Vec::new();
            for row in y.0 - REACH..=y.0 + REACH {
                let from = sorted.partition_point(|&(node, _)| node < (row, x.0 - REACH));
                let near = sorted[from..].iter();
                for &(_, other) in near.take_while(|&&(node, _)| node <= (row, x.0 + REACH)) {
                    let [other_y, other_x] = axes[other as usize];
                    let shared = overlap(y, other_y) * overlap(x, other_x);
                    pairs.push((other, (shared / UNIT_VARIANCE) as f32));
                }
            }
            room = room.checked_sub(pairs.len())?;
            rows.push(pairs);
        }
        Some(Self(rows))
    }

    /// Adds to `sums` the matrix times `values`.
    #[inline(always)]
    pub fn add_product(&self, values: &[Lanes], sums: &mut [Lanes]) {
        for (pairs, sums) in self.0.iter().zip(sums) {
            let add = |sums: Lanes, (other, correlation): (u32, f32)| {
                let values = &values[other as usize];
                lanes(|n| sums[n] + correlation * values[n])
            };
            // Two sums at once, since each addition must wait for the one before it.
            let ((twos, rest), mut even, mut odd) = (pairs.as_chunks(), *sums, Lanes::default());
            for &[first, second] in twos {
                (even, odd) = (add(even, first), add(odd, second));
            }
            if let &[last] = rest {
                odd = add(odd, last);
            }
            *sums = lanes(|n| even[n] + odd[n]);
        }
    }
}

/// Along one axis, the sum of the products of two points' weights at each node.
fn overlap((first, own): (i64, [f64; 4]), (other_first, other): (i64, [f64; 4])) -> f64 {
    let skipped = |by: i64| by.max(0) as usize;
    let own = own.iter().skip(skipped(other_first - first));
    let other = other.iter().skip(skipped(first - other_first));
    own.zip(other).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::scatter;
    use crate::field::spline::Basis;

    #[test]
    fn the_pairs_give_the_same_product_as_the_nodes() {
        let points = scatter(200, 2000.0, 1500.0).into_iter();
        let points = Vec::from_iter(points.map(|(x, y)| Coord::from((x - 700.0, y - 900.0))));
        let values =
            Vec::from_iter((0..200).map(|point| lanes(|n| ((point * 16 + n) as f32).sin())));
        for spacing_m in [40.0, 120.0] {
            let [mut by_pairs, mut by_nodes] = [(); 2].map(|()| vec![lanes(|_| 1.0); 200]);
            let sparse = SparseCorrelation::new(&points, spacing_m).unwrap();
            sparse.add_product(&values, &mut by_pairs);
            Basis::new(&points, spacing_m).add_correlated(&values, &mut by_nodes);
            let mut both = by_pairs.as_flattened().iter().zip(by_nodes.as_flattened());
            assert!(both.all(|(a, b)| (a - b).abs() < 1e-5));
        }
        assert!(SparseCorrelation::new(&points, 1080.0).is_none());
    }
}
