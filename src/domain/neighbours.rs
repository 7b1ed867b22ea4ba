//! Nearest points.

use geo_types::Coord;
use kdtree::KdTree;
use kdtree::distance::squared_euclidean;

pub struct Neighbours {
    tree: KdTree<f64, usize, [f64; 2]>,
}

impl Neighbours {
    pub fn new(points: &[Coord]) -> Self {
        // The tree does not rebalance, so traps listed along a road would make it a list.
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_key(|index| index.reverse_bits());
        let mut tree = KdTree::new(2);
        for index in order {
            // Only a point that is not finite is refused, and that one is near nothing.
            let _ = tree.add(points[index].into(), index);
        }
        Self { tree }
    }

    /// `(index, distance)` of the `count` nearest points, the nearest first.
    pub fn nearest(&self, point: Coord, count: usize) -> Vec<(usize, f64)> {
        indexed(
            self.tree
                .nearest(&[point.x, point.y], count, &squared_euclidean),
        )
    }

    /// `(index, distance)` of the points within `radius`.
    pub fn within(&self, point: Coord, radius: f64) -> Vec<(usize, f64)> {
        let point = [point.x, point.y];
        indexed(
            self.tree
                .within(&point, radius * radius, &squared_euclidean),
        )
    }
}

fn indexed(found: Result<Vec<(f64, &usize)>, kdtree::ErrorKind>) -> Vec<(usize, f64)> {
    let found = found.unwrap_or_default().into_iter();
    found
        .map(|(squared, &index)| (index, squared.sqrt()))
        .collect()
}
