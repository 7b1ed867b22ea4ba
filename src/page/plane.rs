//! A page's own coordinates, which are small whole numbers east and south of a round corner.

use geo::{BoundingRect, CoordsIter, Intersects, Orient, Simplify};
use geo_types::{Coord, Geometry, LineString, MultiPolygon, Rect};
use rayon::prelude::*;
use serde_json::{Value, json};

/// Tracts are simplified until they have no more points than this, which is about 2 MB of paths.
const MOST_POINTS: usize = 350_000;
/// Ground under this size is drawn to a tenth of a metre.
const SMALL_GROUND_M: f64 = 300.0;

#[derive(Clone, Copy)]
pub struct Plane {
    origin: Coord,
    pub unit_m: f64,
}

/// A wide screen shows ground beside a tall map.
pub fn widened(bounds: &Rect) -> Rect {
    let margin = Coord::from((1.0, 1.0)) * bounds.width().max(bounds.height()) / 2.0;
    Rect::new(bounds.min() - margin, bounds.max() + margin)
}

impl Plane {
    pub fn around(bounds: Option<Rect>) -> Self {
        let is_small = bounds.is_some_and(|own| own.width().max(own.height()) < SMALL_GROUND_M);
        let corner = bounds.map_or([0.0; 2], |own| [own.min().x, own.max().y]);
        Self {
            origin: corner
                .map(|metres| (metres / 1000.0).round() * 1000.0)
                .into(),
            unit_m: if is_small { 0.1 } else { 1.0 },
        }
    }

    pub fn point(&self, at: Coord) -> [i64; 2] {
        [at.x - self.origin.x, self.origin.y - at.y]
            .map(|metres| (metres / self.unit_m).round() as i64)
    }

    pub fn rectangle(&self, bounds: Rect) -> Value {
        let ([x, south], [east, y]) = (self.point(bounds.min()), self.point(bounds.max()));
        json!({"x": x, "y": y, "width": east - x, "height": south - y})
    }

    /// As SVG. A point is a line too short to see, whose cap makes the dot.
    pub fn path(&self, geometry: &Geometry) -> String {
        match geometry {
            Geometry::MultiPolygon(shape) => self.rings(&shape.simplify(self.unit_m)),
            Geometry::MultiLineString(lines) => {
                lines.iter().map(|line| self.steps(&line.0)).collect()
            }
            points => {
                let dot = |[x, y]: [i64; 2]| format!("M{x} {y}h.1");
                points.coords_iter().map(|at| dot(self.point(at))).collect()
            }
        }
    }

    /// One for each of `all`; empty for those far from all that is `seen`.
    pub fn paths(&self, all: &[&MultiPolygon], seen: &[Rect]) -> Vec<String> {
        let seen = Vec::from_iter(seen.iter().map(widened));
        let mut shapes = Vec::new();
        for tolerance in [1.0, 3.0, 10.0, 30.0] {
            let shape = |shape: &&MultiPolygon| match shape.bounding_rect() {
                Some(own) if seen.iter().any(|bounds| bounds.intersects(&own)) => {
                    shape.simplify(tolerance * self.unit_m)
                }
                _ => MultiPolygon::empty(),
            };
            shapes = all.par_iter().map(shape).collect();
            if shapes.iter().map(CoordsIter::coords_count).sum::<usize>() <= MOST_POINTS {
                break;
            }
        }
        shapes.par_iter().map(|shape| self.rings(shape)).collect()
    }

    /// Outlines run one way and holes the other, so that shapes that overlap stay filled.
    fn rings(&self, shape: &MultiPolygon) -> String {
        let shape = shape.orient(geo::orient::Direction::Default);
        let rings = shape
            .iter()
            .flat_map(|part| std::iter::once(part.exterior()).chain(part.interiors()));
        // The last point repeats the first, and `z` draws to it.
        let ring = |LineString(corners): &LineString| {
            (corners.len() > 3).then(|| self.steps(&corners[..corners.len() - 1]) + "z")
        };
        rings.filter_map(ring).collect()
    }

    pub fn steps(&self, corners: &[Coord]) -> String {
        let points = Vec::from_iter(corners.iter().map(|&at| self.point(at)));
        let [[x, y], _, ..] = points[..] else {
            return String::new();
        };
        let step =
            |pair: &[[i64; 2]]| format!("{} {}", pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]);
        format!(
            "M{x} {y}l{}",
            Vec::from_iter(points.windows(2).map(step))
                .join(" ")
                .replace(" -", "-")
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_is_drawn_in_steps_from_a_round_corner() {
        let square = Rect::new((670_010.4, 7_469_500.0), (670_510.0, 7_469_980.0));
        let path =
            Plane::around(Some(square)).path(&MultiPolygon::from(square.to_polygon()).into());
        assert_eq!(path, "M510 500l0-480-500 0 0 480z");
    }
}
