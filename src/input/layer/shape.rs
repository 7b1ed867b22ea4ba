//! The geometry of a feature.

use geo_types::{Coord, LineString, Polygon};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Missing,
    Point(Coord),
    Polygons(Vec<Polygon>),
    /// Lines, or several points.
    Other,
}

impl Shape {
    pub fn of_points(points: &[Coord]) -> Self {
        match points {
            [] => Self::Missing,
            [point] => Self::Point(*point),
            _ => Self::Other,
        }
    }

    /// The polygons among a collection's members, as left by a tool that repairs geometry; or its
    /// only member.
    pub fn of_members(members: impl Iterator<Item = Self>) -> Self {
        let members: Vec<Self> = members.collect();
        if let [only] = &members[..] {
            return only.clone();
        }
        let polygons = members.into_iter().flat_map(|member| match member {
            Self::Polygons(polygons) => polygons,
            _ => Vec::new(),
        });
        Self::Polygons(polygons.collect())
    }
}

/// A polygon from its outline and then its holes.
pub fn polygon(mut rings: impl Iterator<Item = LineString>) -> Option<Polygon> {
    Some(Polygon::new(rings.next()?, rings.collect()))
}
