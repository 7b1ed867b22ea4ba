//! A GPS receiver's waypoints.

use super::features::Features;
use super::file::File;
use super::xml::Element;
use super::{Layer, Shape};
use crate::error::Result;
use crate::gis::Crs;
use crate::input::numbers;

pub fn read(root: &Element, file: &File) -> Result<Layer> {
    let waypoints = root.all(&["wpt"]);
    if waypoints.is_empty() {
        let mend = "Mark each trap as a waypoint; tracks and routes are not read.";
        return Err(file.error("it has no waypoints", mend));
    }
    let mut features = Features::default();
    for waypoint in waypoints {
        let degrees = |name| numbers::parse(waypoint.attribute(name)?.trim());
        let position = degrees("lon").zip(degrees("lat"));
        let shape = position.map_or(Shape::Missing, |at| Shape::Point(at.into()));
        let parents = [vec![waypoint], waypoint.all(&["extensions"])].concat();
        let children = parents.iter().flat_map(|parent| &parent.children);
        let fields = children.filter(|child| child.children.is_empty());
        let fields = fields.map(|field| (field.name.clone(), field.text.clone()));
        features.push(&file.path, fields, shape)?;
    }
    Ok(features.into_layer(&file.path, Some(Crs::wgs84()?)))
}
