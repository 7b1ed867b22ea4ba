//! Census tracts, and which one holds a point.

use geo::{Area, BoundingRect, Distance, Euclidean, Intersects};
use geo_types::{Coord, MultiPolygon, Point, Rect};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{AreaName, with_area};

#[derive(Clone, Debug)]
pub struct Tract {
    pub id: String,
    /// `None` unless `tracts.name` is set, and empty where the file leaves it blank.
    pub name: Option<String>,
    pub area: AreaName,
    /// In the grid's CRS.
    pub shape: MultiPolygon,
}

impl Tract {
    pub fn new(id: String, shape: MultiPolygon) -> Self {
        Self {
            id,
            name: None,
            area: None,
            shape,
        }
    }

    pub fn label_with_area(&self) -> String {
        with_area(self.label(), &self.area)
    }

    /// For people to read. The id is kept, since names repeat.
    pub fn label(&self) -> String {
        match &self.name {
            Some(name) if !name.is_empty() && *name != self.id => format!("{name} ({})", self.id),
            _ => self.id.clone(),
        }
    }
}

/// The box around all the `shapes`.
pub fn bounds_of<'a>(shapes: impl Iterator<Item = &'a MultiPolygon>) -> Option<Rect> {
    MultiPolygon::from_iter(shapes.filter_map(BoundingRect::bounding_rect)).bounding_rect()
}

/// Finds tracts by place.
pub struct TractIndex<'a> {
    tracts: &'a [Tract],
    areas: Vec<f64>,
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl<'a> TractIndex<'a> {
    pub fn new(tracts: &'a [Tract]) -> Self {
        let boxes = tracts.iter().enumerate().filter_map(|(index, tract)| {
            let bounds = tract.shape.bounding_rect()?;
            let corners = Rectangle::from_corners(bounds.min().into(), bounds.max().into());
            Some(GeomWithData::new(corners, index))
        });
        Self {
            tracts,
            areas: tracts.iter().map(|t| t.shape.unsigned_area()).collect(),
            boxes: RTree::bulk_load(boxes.collect()),
        }
    }

    pub fn shape(&self, tract: usize) -> &'a MultiPolygon {
        &self.tracts[tract].shape
    }

    /// The tracts whose boxes meet `bounds`, in the order in which they claim shared ground:
    /// the smaller first, so that an enclave survives and the order of the file does not matter.
    pub fn meeting(&self, bounds: Rect) -> Vec<usize> {
        let envelope = AABB::from_corners(bounds.min().into(), bounds.max().into());
        let mut found: Vec<usize> = self
            .boxes
            .locate_in_envelope_intersecting(&envelope)
            .map(|entry| entry.data)
            .collect();
        found.sort_by(|&a, &b| {
            let by_area = self.areas[a].total_cmp(&self.areas[b]);
            by_area.then_with(|| self.tracts[a].id.cmp(&self.tracts[b].id))
        });
        found
    }

    pub fn holding(&self, point: Coord) -> Option<usize> {
        self.meeting(Rect::new(point, point))
            .into_iter()
            .find(|&tract| self.shape(tract).intersects(&point))
    }

    pub fn any_within(&self, point: Coord, distance_m: f64) -> bool {
        self.within(point, distance_m).next().is_some()
    }

    /// Among those up to `distance_m` from `point`.
    pub fn nearest(&self, point: Coord, distance_m: f64) -> Option<usize> {
        let nearest = self
            .within(point, distance_m)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map(|(tract, _)| tract)
    }

    /// Each with its distance.
    pub fn within(&self, point: Coord, distance_m: f64) -> impl Iterator<Item = (usize, f64)> {
        let margin = Coord::from((distance_m, distance_m));
        let near = self
            .meeting(Rect::new(point - margin, point + margin))
            .into_iter();
        near.map(move |tract| (tract, Euclidean.distance(&Point(point), self.shape(tract))))
            .filter(move |&(_, metres)| metres <= distance_m)
    }
}
