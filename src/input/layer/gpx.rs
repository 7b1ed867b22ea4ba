//! A GPS receiver's waypoints.

use super::features::Features;
use super::file::File;
use super::xml::Element;
use super::{Layer, Shape};
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::input::numbers;

pub fn read(root: &Element, file: &File) -> Result<Layer> {
    let waypoints = root.all(&["wpt"]);
    if waypoints.is_empty() {
        return Err(Place::file(&file.path).error(
            "it has no waypoints",
            "Mark each trap as a waypoint; tracks and routes are not read.",
        ));
    }
    let mut features = Features::default();
    for waypoint in waypoints {
        let degrees = |name| numbers::parse(waypoint.attribute(name)?.trim());
        let shape = degrees("lon")
            .zip(degrees("lat"))
            .map_or(Shape::Missing, |at| Shape::Point(at.into()));
        let extensions = waypoint
            .all(&["extensions"])
            .into_iter()
            .flat_map(|extensions| &extensions.children);
        let fields = waypoint
            .children
            .iter()
            .chain(extensions)
            .filter(|field| field.children.is_empty());
        features.push(
            &file.path,
            fields.map(|field| (field.name.clone(), field.text.clone())),
            shape,
        )?;
    }
    Ok(features.into_layer(&file.path, Some(Crs::wgs84()?)))
}
