//! The geometry of a feature.

use geo_types::{Coord, LineString, Polygon};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Missing,
    Point(Coord),
    Polygons(Vec<Polygon>),
    Lines(Vec<LineString>),
    /// Such as several points.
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

    /// A collection's only member, or its lines if it has nothing else, or the polygons that a tool that
    /// repairs geometry has left in it.
    pub fn of_members(members: impl Iterator<Item = Self>) -> Self {
        let members: Vec<Self> = members.collect();
        if let [only] = &members[..] {
            return only.clone();
        }
        let lines = members.iter().map(|member| match member {
            Self::Lines(lines) => Some(&lines[..]),
            _ => None,
        });
        if let Some(lines) = lines
            .collect::<Option<Vec<_>>>()
            .filter(|all| !all.is_empty())
        {
            return Self::Lines(lines.concat());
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
