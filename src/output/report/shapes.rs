//! Tracts as SVG paths, in whole metres east and south of the map's corner.

use geo::{BoundingRect, CoordsIter, Intersects, Simplify};
use geo_types::{Coord, MultiPolygon, Rect};
use rayon::prelude::*;

use crate::domain::Tract;

/// Shapes are simplified until they have no more points than this, which is about 2 MB of paths.
const MOST_POINTS: usize = 350_000;

/// One for each tract; empty for those far from `bounds`.
pub fn paths(tracts: &[Tract], bounds: Rect) -> Vec<String> {
    // A wide screen shows ground beside a tall map.
    let margin = Coord::from((1.0, 1.0)) * bounds.width().max(bounds.height()) / 2.0;
    let seen = Rect::new(bounds.min() - margin, bounds.max() + margin);
    let simplified = |tolerance_m: f64| -> Vec<MultiPolygon> {
        let shape = |tract: &Tract| match tract.shape.bounding_rect() {
            Some(own) if own.intersects(&seen) => tract.shape.simplify(tolerance_m),
            _ => MultiPolygon::empty(),
        };
        tracts.par_iter().map(shape).collect()
    };
    let mut shapes = Vec::new();
    for tolerance_m in [1.0, 3.0, 10.0, 30.0] {
        shapes = simplified(tolerance_m);
        if shapes.iter().map(CoordsIter::coords_count).sum::<usize>() <= MOST_POINTS {
            break;
        }
    }
    shapes.par_iter().map(|shape| path(shape, bounds)).collect()
}

pub fn on_page(point: Coord, bounds: Rect) -> [i64; 2] {
    [point.x - bounds.min().x, bounds.max().y - point.y].map(|metres| metres.round() as i64)
}

fn path(shape: &MultiPolygon, bounds: Rect) -> String {
    let mut path = String::new();
    for polygon in shape {
        for ring in std::iter::once(polygon.exterior()).chain(polygon.interiors()) {
            let points: Vec<_> = ring.coords().map(|&point| on_page(point, bounds)).collect();
            // The last point repeats the first, and `z` draws to it.
            let [[x, y], _, .., _] = points[..] else {
                continue;
            };
            let step = |pair: &[[i64; 2]]| {
                format!("{} {}", pair[1][0] - pair[0][0], pair[1][1] - pair[0][1])
            };
            let steps: Vec<String> = points[..points.len() - 1].windows(2).map(step).collect();
            path += &format!("M{x} {y}l{}z", steps.join(" ").replace(" -", "-"));
        }
    }
    path
}

#[cfg(test)]
mod tests {
    use geo_types::polygon;

    use super::*;

    #[test]
    fn a_path_runs_south_from_the_corner_and_far_tracts_have_none() {
        let tract = |x: f64| Tract {
            id: String::new(),
            name: None,
            shape: polygon![(x: x, y: 90.0), (x: x + 30.0, y: 90.0), (x: x, y: 50.0)].into(),
        };
        let paths = paths(
            &[tract(110.0), tract(9000.0)],
            Rect::new((100.0, 0.0), (200.0, 100.0)),
        );
        assert_eq!(paths, ["M10 10l30 0-30 40z", ""]);
    }
}
