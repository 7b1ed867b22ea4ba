//! What a control team did or will do, where and when.

use std::f64::consts::TAU;

use geo::{BoundingRect, Distance, Euclidean};
use geo_types::{Coord, MultiPolygon, Point, Polygon};

use super::{DateSpan, Neighbours};
use crate::error::Place;

const CIRCLE_SIDES: u32 = 48;

#[derive(Clone, Debug)]
pub struct Action {
    /// Its row in the file, for messages.
    pub row: Place,
    pub area: ActionArea,
    /// One day, where the row has no end.
    pub days: DateSpan,
    /// As the user wrote it, such as `larvicide`; empty if not given.
    pub kind: String,
    /// The share of the area that was reached, from 0 to 1; 1 if not given.
    pub coverage: f64,
}

/// In the grid's CRS.
#[derive(Clone, Debug)]
pub enum ActionArea {
    /// One trap's premises: an index into the survey's traps, and its position.
    Trap(usize, Coord),
    Circle {
        centre: Coord,
        radius_m: f64,
    },
    /// A tract's, or the row's own.
    Polygons(MultiPolygon),
}

impl ActionArea {
    /// Zero inside it.
    pub fn distance_m(&self, point: Coord) -> f64 {
        match self {
            Self::Trap(_, position) => Euclidean.distance(*position, point),
            Self::Circle { centre, radius_m } => {
                (Euclidean.distance(*centre, point) - radius_m).max(0.0)
            }
            Self::Polygons(shape) => Euclidean.distance(&Point(point), shape),
        }
    }

    /// The traps that it treats, in order. `index` is of the traps' `positions`.
    pub fn traps(&self, positions: &[Coord], index: &Neighbours) -> Vec<usize> {
        match self {
            Self::Trap(trap, _) => vec![*trap],
            _ => self.points_within(0.0, positions, index),
        }
    }

    /// Those of the `points` that are in it or up to `margin_m` from it, in order. `index` is of them.
    pub fn points_within(&self, margin_m: f64, points: &[Coord], index: &Neighbours) -> Vec<usize> {
        let (centre, radius_m) = self.enclosing_circle();
        let near = index.within(centre, radius_m + margin_m + 1.0).into_iter();
        let mut found: Vec<usize> = near.map(|(point, _)| point).collect();
        found.retain(|&point| self.distance_m(points[point]) <= margin_m);
        found.sort_unstable();
        found
    }

    /// Its centre and its radius in metres.
    pub fn enclosing_circle(&self) -> (Coord, f64) {
        match self {
            Self::Trap(_, position) => (*position, 0.0),
            Self::Circle { centre, radius_m } => (*centre, *radius_m),
            Self::Polygons(shape) => shape
                .bounding_rect()
                .map_or((Coord::zero(), 0.0), |bounds| {
                    (bounds.center(), bounds.width().hypot(bounds.height()) / 2.0)
                }),
        }
    }

    /// A trap stands for the circle of `trap_radius_m` around it.
    pub fn outline(&self, trap_radius_m: f64) -> MultiPolygon {
        match self {
            Self::Trap(_, position) => circle(*position, trap_radius_m).into(),
            Self::Circle { centre, radius_m } => circle(*centre, *radius_m).into(),
            Self::Polygons(shape) => shape.clone(),
        }
    }
}

pub fn circle(centre: Coord, radius: f64) -> Polygon {
    let corner = |step: u32| {
        let (sine, cosine) = (TAU * f64::from(step) / f64::from(CIRCLE_SIDES)).sin_cos();
        centre + (radius * cosine, radius * sine).into()
    };
    Polygon::new((0..CIRCLE_SIDES).map(corner).collect(), Vec::new())
}

#[cfg(test)]
mod tests {
    use geo_types::Rect;

    use super::*;

    #[test]
    fn a_trap_treats_itself_alone_and_an_area_all_that_stand_in_it() {
        let points = [0.0, 0.0, 90.0, 160.0, 400.0].map(|x| Coord { x, y: 0.0 });
        let index = Neighbours::new(&points);
        let square = Rect::new((50.0, -10.0), (170.0, 10.0)).to_polygon();
        let areas = [
            ActionArea::Trap(1, points[1]),
            ActionArea::Circle {
                centre: points[0],
                radius_m: 100.0,
            },
            ActionArea::Polygons(square.into()),
        ];
        let treated = areas.each_ref().map(|area| area.traps(&points, &index));
        assert_eq!(treated, [vec![1], vec![0, 1, 2], vec![2, 3]]);
        let near = areas.map(|area| area.points_within(65.0, &points, &index));
        assert_eq!(near, [vec![0, 1], vec![0, 1, 2, 3], vec![0, 1, 2, 3]]);
    }
}
