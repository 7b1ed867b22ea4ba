//! OpenStreetMap's `.osm.pbf`. It is read block by block, and only the nodes around the town are kept, so a
//! whole state takes no more memory than the town alone.

use std::collections::HashMap;
use std::io::BufReader;
use std::path::Path;

use geo::{BoundingRect, Intersects};
use geo_types::{Coord, LineString, MultiPoint, Rect};
use osmpbf::{Element, ElementReader};

use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::input::Intake;

/// Gives `add` the name, the class and the line of each stretch of road within `bounds`, which are in `crs`.
pub fn read(
    path: &Path,
    bounds: Rect,
    crs: &Crs,
    intake: &mut Intake,
    mut add: impl FnMut(&str, &str, LineString),
) -> Result<()> {
    let (place, degrees) = (Place::file(path), Crs::wgs84()?);
    let to_degrees = Projection::between(crs, &degrees, place.clone())?;
    let to_grid = Projection::between(&degrees, crs, place.clone())?;
    let corners = bounds.to_polygon().exterior().0.clone();
    let corners = MultiPoint::from_iter(corners.into_iter().filter_map(|at| to_degrees.apply(at)));
    let Some(window) = corners.bounding_rect() else {
        return Ok(());
    };

    let (mut nodes, mut has_ways, mut is_sorted) = (HashMap::<i64, Coord>::new(), false, true);
    let visit = |element: Element| {
        let (id, at) = match element {
            Element::Node(node) => (node.id(), Coord::from((node.lon(), node.lat()))),
            Element::DenseNode(node) => (node.id(), Coord::from((node.lon(), node.lat()))),
            Element::Relation(_) => return,
            Element::Way(way) => {
                has_ways = true;
                let tag = |key: &str| way.tags().find(|tag| tag.0 == key).map(|tag| tag.1);
                let Some(class) = tag("highway") else { return };
                let points = Vec::from_iter(way.refs().map(|id| to_grid.apply(*nodes.get(&id)?)));
                for stretch in points.split(Option::is_none).filter(|own| !own.is_empty()) {
                    add(
                        tag("name").unwrap_or_default(),
                        class,
                        stretch.iter().copied().flatten().collect(),
                    );
                }
                return;
            }
        };
        if window.intersects(&at) {
            is_sorted &= !has_ways;
            nodes.insert(id, at);
        }
    };
    let read = ElementReader::new(BufReader::new(intake.stream(path)?)).for_each(visit);
    read.map_err(|cause| {
        place.clone().error(
            format!("this is not a readable .osm.pbf: {cause}"),
            "Download it again.",
        )
    })?;
    match is_sorted {
        true => Ok(()),
        false => Err(place.error(
            "its nodes do not come before its ways",
            "Sort it with `osmium sort`, or export its roads as a GeoPackage.",
        )),
    }
}
