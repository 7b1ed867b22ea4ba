//! A town's streets, by which people find their way on a map.

use geo::{BoundingRect, Distance, Euclidean};
use geo_types::{Coord, LineString, Point};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

pub struct Street {
    /// Empty for none.
    pub name: String,
    pub is_major: bool,
    /// In the grid's CRS.
    pub line: LineString,
}

#[derive(Default)]
pub struct Streets {
    pub all: Vec<Street>,
    /// What their source asks every map to say.
    pub credit: Option<String>,
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Streets {
    pub fn new(all: Vec<Street>, credit: Option<String>) -> Self {
        let boxes = all.iter().enumerate().filter_map(|(index, street)| {
            let bounds = street.line.bounding_rect()?;
            Some(GeomWithData::new(
                Rectangle::from_corners(bounds.min().into(), bounds.max().into()),
                index,
            ))
        });
        Self {
            boxes: RTree::bulk_load(boxes.collect()),
            all,
            credit,
        }
    }

    /// Indices of those within `radius_m` of `point`, the nearest first.
    pub fn near(&self, point: Coord, radius_m: f64) -> Vec<usize> {
        let found = self
            .boxes
            .locate_within_distance(point.into(), radius_m * radius_m);
        let mut near = Vec::from_iter(found.map(|own| {
            (
                Euclidean.distance(&Point(point), &self.all[own.data].line),
                own.data,
            )
        }));
        near.retain(|&(metres, _)| metres <= radius_m);
        near.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        near.into_iter().map(|(_, index)| index).collect()
    }

    /// The two nearest names, which tell a corner to go to.
    pub fn corner(&self, point: Coord) -> Vec<&str> {
        const WALK_M: f64 = 200.0;
        let mut names = Vec::from_iter(
            self.near(point, WALK_M)
                .into_iter()
                .map(|index| &*self.all[index].name),
        );
        names.retain(|name| !name.is_empty());
        names.dedup();
        names.truncate(2);
        names
    }
}
