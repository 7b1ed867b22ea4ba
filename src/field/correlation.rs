//! The correlation matrix of a lattice's field at some points, as a sparse matrix. On a fine lattice few
//! points share a node, and summing over those pairs is quicker than going through the nodes.

use std::ops::Range;

use geo_types::Coord;

use super::spline::{self, UNIT_VARIANCE};
use crate::simd::{Lanes, add_weighted};

/// With more pairs than this for the average point, going through the nodes is quicker.
const MOST_PAIRS: usize = 48;
/// Splines whose first nodes are further apart than this share none.
const REACH: i64 = 3;

pub struct SparseCorrelation {
    /// For one point after another, the others that it is correlated with, and how much. They come in
    /// fours, filled up with zeros, since each addition to one sum must wait for the one before it.
    pairs: Vec<[(u32, f32); 4]>,
    /// Each point's part of those.
    rows: Vec<Range<usize>>,
}

impl SparseCorrelation {
    /// `None` if it would not be sparse.
    pub fn new(points: &[Coord], spacing_m: f64) -> Option<Self> {
        let axes = |point: &Coord| [point.y, point.x].map(|at| spline::weights(at, spacing_m));
        let axes = Vec::from_iter(points.iter().map(axes));
        let mut sorted = Vec::from_iter(axes.iter().map(|[y, x]| (y.0, x.0)).zip(0_u32..));
        sorted.sort_unstable();

        let (mut rows, mut room) = (Vec::new(), MOST_PAIRS * points.len());
        let mut fours = Vec::new();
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
            pairs.resize(pairs.len().next_multiple_of(4), (0, 0.0));
            rows.push(fours.len()..fours.len() + pairs.len() / 4);
            fours.extend_from_slice(pairs.as_chunks().0);
        }
        Some(Self { pairs: fours, rows })
    }

    /// Adds to `sums` the matrix times `values`.
    #[inline(always)]
    pub fn add_product(&self, values: &[Lanes], sums: &mut [Lanes]) {
        for (row, sums) in self.rows.iter().zip(sums) {
            let mut sum = *sums;
            for &[(a, wa), (b, wb), (c, wc), (d, wd)] in &self.pairs[row.clone()] {
                let at = |other: u32| &values[other as usize];
                add_weighted(&mut sum, [wa, wb, wc, wd], [at(a), at(b), at(c), at(d)]);
            }
            *sums = sum;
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
    use crate::simd::lanes;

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
