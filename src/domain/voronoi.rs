//! Voronoi cells, by cutting a convex ring with one half-plane after another, and the outlines of areas that
//! follow from them.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use geo::{Area, Orient, Simplify, unary_union};
use geo_types::{Coord, MultiPolygon, Polygon};

use super::Neighbours;
use crate::stats;

/// Traps stand in homes, so nothing that may be published places one to better than a square of this side.
pub const PRIVATE_SQUARE_M: f64 = 100.0;
/// An approximate outline reaches this far from a trap, which closes the gaps of the usual 300 m grid.
const REACH_M: f64 = 350.0;
const CIRCLE_CORNERS: u32 = 20;
/// Cells overlap by this much, so that rounding leaves no crack between those of one area.
const OVERLAP_M: f64 = 0.5;
/// A smaller hole in an outline is a sliver between two polygons that were meant to meet.
const LEAST_HOLE_M2: f64 = 2_000.0;

/// The middle of the private square that holds a point.
pub fn blurred(at: Coord) -> Coord {
    [at.x, at.y]
        .map(|metres| ((metres / PRIVATE_SQUARE_M).floor() + 0.5) * PRIVATE_SQUARE_M)
        .into()
}

/// The part of a convex `ring` that is nearer to `own` than to `other`.
pub fn nearer_part(ring: &[Coord], own: Coord, other: Coord) -> Vec<Coord> {
    let distance = |a: Coord, b: Coord| (a.x - b.x).hypot(a.y - b.y);
    let margin = |point| distance(point, other).powi(2) - distance(point, own).powi(2);
    let mut part = Vec::new();
    for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        if margin(from) >= 0.0 {
            part.push(from);
        }
        if margin(from) * margin(to) < 0.0 {
            part.push(from + (to - from) * (margin(from) / (margin(from) - margin(to))));
        }
    }
    part
}

/// For each of so many `areas`, the ground that is nearer to its `traps` than to any other. The traps are
/// blurred first, so that the outlines may be published.
pub fn outlines(traps: &[(Coord, usize)], areas: usize) -> Vec<MultiPolygon> {
    let mut squares: BTreeMap<[i64; 2], Vec<usize>> = BTreeMap::new();
    for &(at, area) in traps {
        let Coord { x, y } = blurred(at);
        squares.entry([x as i64, y as i64]).or_default().push(area);
    }
    let points = Vec::from_iter(
        squares
            .keys()
            .map(|&[x, y]| Coord::from((x as f64, y as f64))),
    );
    let (index, mut cells) = (Neighbours::new(&points), vec![Vec::new(); areas]);
    for (&own, members) in points.iter().zip(squares.into_values()) {
        let corner = |number| {
            let (north, east) = (TAU * f64::from(number) / f64::from(CIRCLE_CORNERS)).sin_cos();
            own + Coord::from((east, north)) * REACH_M
        };
        let mut ring = Vec::from_iter((0..CIRCLE_CORNERS).map(corner));
        for (other, metres) in index
            .within(own, 2.0 * REACH_M)
            .into_iter()
            .filter(|near| near.1 > 0.0)
        {
            ring = nearer_part(
                &ring,
                own,
                own + (points[other] - own) * (1.0 + OVERLAP_M / metres),
            );
        }
        cells[stats::mode(members.into_iter()).0].push(Polygon::new(ring.into(), Vec::new()));
    }
    cells.into_iter().map(dissolved).collect()
}

/// The union of the `parts`.
pub fn dissolved(parts: Vec<Polygon>) -> MultiPolygon {
    let whole = unary_union(&MultiPolygon(parts).orient(geo::orient::Direction::Default));
    let without_slivers = |part: Polygon| {
        let (outline, mut holes) = part.into_inner();
        holes
            .retain(|hole| Polygon::new(hole.clone(), Vec::new()).unsigned_area() >= LEAST_HOLE_M2);
        Polygon::new(outline, holes).simplify(OVERLAP_M)
    };
    whole.into_iter().map(without_slivers).collect()
}

#[cfg(test)]
mod tests {
    use geo::Intersects;

    use super::*;

    fn traps(shift_m: f64) -> Vec<(Coord, usize)> {
        let all = [(10.0, 0), (310.0, 0), (610.0, 1), (5010.0, 2)];
        all.map(|(x, area)| (Coord::from((x + shift_m, 10.0 + shift_m)), area))
            .into()
    }

    #[test]
    fn each_outline_is_one_piece_that_holds_its_own_traps_and_no_others() {
        let outlines = outlines(&traps(0.0), 4);
        for (at, area) in traps(0.0) {
            let holding = (0..4).filter(|&other| outlines[other].intersects(&at));
            assert_eq!(Vec::from_iter(holding), [area]);
        }
        assert_eq!(
            Vec::from_iter(outlines.iter().map(|own| own.0.len())),
            [1, 1, 1, 0]
        );
    }

    #[test]
    fn outlines_do_not_tell_where_in_its_square_a_trap_stands() {
        assert_eq!(outlines(&traps(0.0), 3), outlines(&traps(80.0), 3));
    }
}
