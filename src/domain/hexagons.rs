//! Hexagons that stand in for tracts.

use std::collections::BTreeSet;

use geo_types::{Coord, Polygon};

use super::Tract;

/// From one flat side to the opposite one.
pub const WIDTH_M: f64 = 500.0;

/// The hexagons that may come within `reach_m` of a point, from north to south.
///
/// The lattice is anchored at the CRS's origin, so a hexagon keeps its place and id when traps
/// are added. The search stops once it has `enough`.
pub fn around(points: &[Coord], reach_m: f64, enough: usize) -> Vec<Tract> {
    let side = WIDTH_M / 3f64.sqrt();
    // In these steps every corner has whole coordinates, so neighbours share theirs exactly.
    let at = |x: i64, y: i64| Coord::from((x as f64 * WIDTH_M / 2.0, y as f64 * side / 2.0));
    let centre = |row: i64, column: i64| (2 * column + row.rem_euclid(2), 3 * row);
    let limit = reach_m + side;
    let steps = |value: f64, step: f64| {
        ((value - limit) / step).floor() as i64..=((value + limit) / step).ceil() as i64
    };

    let mut found = BTreeSet::new();
    for point in points {
        if found.len() >= enough {
            break;
        }
        for row in steps(point.y, 1.5 * side) {
            for column in steps(point.x, WIDTH_M) {
                let (x, y) = centre(row, column);
                let offset = at(x, y) - *point;
                if offset.x.hypot(offset.y) <= limit {
                    found.insert((-row, column));
                }
            }
        }
    }
    let hexagon = |(southward, column): (i64, i64)| {
        let (x, y) = centre(-southward, column);
        let corners = [(0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1), (1, 1)];
        let ring = corners.iter().map(|(dx, dy)| at(x + dx, y + dy)).collect();
        Tract::new(
            format!("H{column}_{}", -southward),
            Polygon::new(ring, Vec::new()).into(),
        )
    };
    found.into_iter().map(hexagon).collect()
}

#[cfg(test)]
mod tests {
    use geo::{BoundingRect, Intersects};

    use super::*;

    #[test]
    fn hexagons_are_500_m_across_and_cover_the_reach_once() {
        let trap = Coord::from((-1234.5, 7_469_321.0));
        let hexagons = around(&[trap], 700.0, 999);
        assert_eq!(hexagons[0].shape.bounding_rect().unwrap().width(), 500.0);
        for step in 0..2000 {
            let (angle, distance) = (f64::from(step), f64::from(step) * 0.35);
            let point = trap + Coord::from(angle.sin_cos()) * distance;
            let holders = hexagons.iter().filter(|h| h.shape.intersects(&point));
            assert_eq!(holders.count(), 1, "{point:?}");
        }
    }
}
