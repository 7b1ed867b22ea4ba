//! GeoJSON, including the older form that names a CRS.

use std::collections::HashMap;
use std::path::Path;

use ::geojson::feature::Id;
use ::geojson::{Feature, Geometry, GeometryValue, Position};
use csv::StringRecord;
use geo_types::{Coord, LineString};
use serde_json::Value;

use super::{Layer, Shape, polygon};
use crate::error::{Place, Result, Spot};
use crate::input::Intake;
use crate::input::crs::Crs;
use crate::input::table::Table;

const MEND: &str = "Export the layer again as GeoJSON.";

pub fn read(path: &Path, intake: &mut Intake) -> Result<Layer> {
    let mut root: Value = serde_json::from_str(&intake.text(path)?).map_err(|cause| {
        Place::file(path).error(format!("this is not valid JSON: {cause}"), MEND)
    })?;
    let crs = crs(&root, path)?;
    let features = match root.get_mut("features").map(Value::take) {
        Some(Value::Array(features)) => features,
        _ if root["type"] == "Feature" => vec![root],
        _ => return Err(Place::file(path).error("this is not a GeoJSON feature collection", MEND)),
    };

    let mut headers: Vec<String> = Vec::new();
    let mut columns: HashMap<String, usize> = HashMap::new();
    let (mut records, mut shapes) = (Vec::new(), Vec::new());
    for (index, feature) in features.into_iter().enumerate() {
        let feature: Feature = serde_json::from_value(feature).map_err(|cause| {
            Place::within(path, Spot::Feature(index + 1))
                .error(format!("not a feature: {cause}"), MEND)
        })?;
        let mut properties = feature.properties.unwrap_or_default();
        let has_id = properties
            .keys()
            .any(|name| name.eq_ignore_ascii_case("id"));
        match feature.id.filter(|_| !has_id) {
            Some(Id::String(id)) => properties.insert("id".into(), id.into()),
            Some(Id::Number(id)) => properties.insert("id".into(), id.into()),
            None => None,
        };
        let mut cells = Vec::new();
        for (name, value) in properties {
            let column = *columns.entry(name).or_insert_with_key(|name| {
                headers.push(name.trim().to_owned());
                headers.len() - 1
            });
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text(value);
        }
        records.push(StringRecord::from(cells));
        shapes.push(feature.geometry.as_ref().map_or(Shape::Missing, shape));
    }
    let table = Table::of_features(path, headers, records);
    Ok(Layer { table, shapes, crs })
}

fn crs(root: &Value, path: &Path) -> Result<Option<Crs>> {
    let stated = &root["crs"];
    if stated.is_null() {
        return Ok(None);
    }
    let name = stated["properties"]
        .get("name")
        .or(stated["properties"].get("code"));
    let crs = name.and_then(|name| Crs::parse(&text(name.clone())));
    crs.map(Some).ok_or_else(|| {
        let mend = "Remove the \"crs\" member, and state the CRS in the pipeline file.";
        Place::file(path).error(format!("its CRS is not known: {stated}"), mend)
    })
}

fn text(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text,
        // Rust prints 12.0 as 12, and never an exponent, so an id stored as a float still joins.
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or(f64::NAN).to_string(),
        other => other.to_string(),
    }
}

fn shape(geometry: &Geometry) -> Shape {
    let coords = |positions: &[Position]| -> Vec<Coord> {
        let coord = |position: &Position| match *position.as_slice() {
            [x, y, ..] => Coord { x, y },
            _ => (f64::NAN, f64::NAN).into(),
        };
        positions.iter().map(coord).collect()
    };
    let part =
        |rings: &Vec<Vec<Position>>| polygon(rings.iter().map(|ring| LineString(coords(ring))));
    match &geometry.value {
        GeometryValue::Point { coordinates } => {
            Shape::of_points(&coords(std::slice::from_ref(coordinates)))
        }
        GeometryValue::MultiPoint { coordinates } => Shape::of_points(&coords(coordinates)),
        GeometryValue::Polygon { coordinates } => {
            Shape::Polygons(part(coordinates).into_iter().collect())
        }
        GeometryValue::MultiPolygon { coordinates } => {
            Shape::Polygons(coordinates.iter().filter_map(part).collect())
        }
        GeometryValue::GeometryCollection { geometries } => {
            Shape::of_members(geometries.iter().map(shape))
        }
        _ => Shape::Other,
    }
}
