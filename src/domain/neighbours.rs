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
        let mut all = Self {
            tree: KdTree::new(2),
        };
        order
            .into_iter()
            .for_each(|index| all.insert(points[index], index));
        all
    }

    /// `(index, distance)` of the `count` nearest points, the nearest first.
    pub fn nearest(&self, point: Coord, count: usize) -> Vec<(usize, f64)> {
        indexed(
            self.tree
                .nearest(&[point.x, point.y], count, &squared_euclidean),
        )
    }

    /// Of the `count` nearest points that are `wanted`, the nearest first.
    pub fn nearest_among(
        &self,
        point: Coord,
        count: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let point = [point.x, point.y];
        let all = self
            .tree
            .iter_nearest(&point, &squared_euclidean)
            .into_iter()
            .flatten();
        all.map(|(_, &index)| index)
            .filter(|&index| wanted(index))
            .take(count)
            .collect()
    }

    pub fn insert(&mut self, point: Coord, index: usize) {
        // Only a point that is not finite is refused, and that one is near nothing.
        let _ = self.tree.add(point.into(), index);
    }

    /// For each of the `points`, the `count` nearest others in order. A search is slow, so each one finds
    /// twice as many, and answers also for the points around its own.
    pub fn of_each(points: &[Coord], count: usize) -> Vec<Vec<u32>> {
        let (index, mut lists) = (Self::new(points), vec![None; points.len()]);
        for centre in 0..points.len() {
            if lists[centre].is_some() {
                continue;
            }
            let found = index.nearest(points[centre], 2 * count + 1);
            // Every point that was not found is at least this far from the centre.
            let reach = found.get(2 * count).map_or(f64::INFINITY, |last| last.1);
            let around = found.iter().take(count / 4).copied();
            for (own, offset) in std::iter::once((centre, 0.0)).chain(around) {
                if lists[own].is_some() {
                    continue;
                }
                // The bits of a float that is not negative are in the order of its size.
                let key = |&(other, _): &(usize, f64)| {
                    let squared = squared_euclidean(
                        &<[f64; 2]>::from(points[own]),
                        &<[f64; 2]>::from(points[other]),
                    );
                    (other != own).then_some(u128::from(squared.to_bits()) << 32 | other as u128)
                };
                let mut keys = Vec::from_iter(found.iter().filter_map(key));
                if keys.len() > count {
                    keys.select_nth_unstable(count);
                    keys.truncate(count);
                }
                let squared = keys.iter().max().map_or(0, |key| (key >> 32) as u64);
                if own == centre || f64::from_bits(squared).sqrt() + offset < reach {
                    keys.sort_unstable();
                    lists[own] = Some(keys.iter().map(|&key| key as u32).collect());
                }
            }
        }
        lists.into_iter().map(Option::unwrap_or_default).collect()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::scatter;

    #[test]
    fn shared_searches_find_what_plain_ones_do() {
        let mut points = scatter(400, 9000.0, 3000.0);
        points.extend(scatter(150, 20.0, 20.0));
        points.extend([(500.0, 500.0); 90]);
        let points = Vec::from_iter(points.into_iter().map(Coord::from));
        for (points, count) in [(&points[..], 40), (&points[..30], 40), (&points[..1], 3)] {
            for (own, list) in Neighbours::of_each(points, count).into_iter().enumerate() {
                let apart = |other: usize| {
                    let Coord { x, y } = points[other] - points[own];
                    x * x + y * y
                };
                let others = (0..points.len()).filter(|&other| other != own);
                let mut expected = Vec::from_iter(others.map(apart));
                expected.sort_by(f64::total_cmp);
                expected.truncate(count);
                let found = list.iter().map(|&other| apart(other as usize));
                assert_eq!(Vec::from_iter(found), expected);
                assert!(!list.contains(&(own as u32)));
            }
        }
    }
}
