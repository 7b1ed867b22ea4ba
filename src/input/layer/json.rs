//! GeoJSON, including the older form that names a CRS; and lists of records, as from Conta Ovos.

use std::path::Path;

use ::geojson::feature::Id;
use ::geojson::{Feature, Geometry, GeometryValue, Position};
use geo_types::{Coord, LineString};
use serde_json::{Map, Value};

use super::features::{Features, json_text as text};
use super::file::File;
use super::shape::polygon;
use super::{Layer, Shape, json_columns};
use crate::error::{Locator, Place, Result};
use crate::gis::Crs;
use crate::input::{Intake, numbers};
use crate::limits;

const MEND: &str = "Export or download it again.";

pub fn read(file: &File, intake: &mut Intake) -> Result<Vec<Layer>> {
    let path = &file.path;
    file.check(&limits::TREE_BYTES, file.bytes.len())?;
    let text = intake.text(path, &file.bytes, None)?;
    // Python writes a missing number as NaN, which JSON does not have.
    let without_nan = || text.replace(": NaN", ": null").replace(":NaN", ":null");
    let lenient = |cause| serde_json::from_str(&without_nan()).map_err(|_| cause);
    let parsed = serde_json::from_str::<Value>(&text).or_else(lenient);
    let mut root = parsed.or_else(|cause| {
        // serde_json stops at the same depth as ovimap's limit, which has the clearer message.
        if cause.to_string().starts_with("recursion limit") {
            file.check(&limits::NESTING, u64::MAX)?;
        }
        Err(file.error(format!("this is not valid JSON: {cause}"), MEND))
    })?;
    let tables = json_columns::tables(&root, path)?;
    if !tables.is_empty() {
        return Ok(tables.into_iter().map(Layer::plain).collect());
    }
    let crs = crs(&root, path)?;
    let layer = match root.get_mut("features").map(Value::take) {
        Some(Value::Array(features)) => of_features(features, path, crs),
        _ if root["type"] == "Feature" => of_features(vec![root], path, crs),
        _ => of_records(root, path),
    };
    Ok(vec![layer?])
}

fn of_features(list: Vec<Value>, path: &Path, crs: Option<Crs>) -> Result<Layer> {
    let mut features = Features::default();
    for (index, mut feature) in list.into_iter().enumerate() {
        if let Some(coordinates) = feature.pointer_mut("/geometry/coordinates") {
            unquote_numbers(coordinates);
        }
        let feature: Feature = serde_json::from_value(feature).map_err(|cause| {
            Place::within(path, Locator::Feature(index as u32 + 1))
                .error(format!("not a feature: {cause}"), MEND)
        })?;
        let mut properties = feature.properties.unwrap_or_default();
        let has_id = properties.keys().any(|key| key.eq_ignore_ascii_case("id"));
        match feature.id.filter(|_| !has_id) {
            Some(Id::String(id)) => properties.insert("id".into(), id.into()),
            Some(Id::Number(id)) => properties.insert("id".into(), id.into()),
            None => None,
        };
        let shape = feature.geometry.as_ref().map_or(Shape::Missing, shape);
        features.push(path, texts(properties), shape)?;
    }
    Ok(features.into_layer(path, crs))
}

/// Scripts often write coordinates as text.
fn unquote_numbers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(unquote_numbers),
        Value::String(text) => *value = numbers::parse(text).map_or(value.clone(), Value::from),
        _ => {}
    }
}

/// A list of objects, alone or as the one such list in an object.
fn of_records(root: Value, path: &Path) -> Result<Layer> {
    let is_list =
        |value: &Value| matches!(value, Value::Array(list) if list.iter().all(Value::is_object));
    let mut lists = match root {
        Value::Object(members) if members.is_empty() => vec![Value::Array(Vec::new())],
        Value::Object(members) => members.into_values().filter(is_list).collect(),
        other => Vec::from_iter(Some(other).filter(is_list)),
    };
    // An empty list is the page itself only if there is no other.
    lists.sort_by_key(|list| list[0].is_null());
    lists.truncate(
        lists
            .iter()
            .filter(|list| !list[0].is_null())
            .count()
            .max(1),
    );
    let (Some(Value::Array(records)), None) = (lists.pop(), lists.pop()) else {
        let problem = "this is neither GeoJSON nor one list of records; it may have its traps or weeks as keys, a layout that ovimap does not read";
        let mend = "Turn it into a CSV table, with a named column for each value and a row for each trap, reading or day.";
        return Err(Place::file(path).error(problem, mend));
    };
    let mut features = Features::default();
    for record in records {
        if let Value::Object(members) = record {
            features.push(path, texts(members), Shape::Missing)?;
        }
    }
    let mut table = features.into_layer(path, None).table;
    for (row, number) in table.rows.iter_mut().zip(1..) {
        row.spot = Locator::Record(number);
    }
    Ok(Layer::plain(table))
}

fn texts(members: Map<String, Value>) -> impl Iterator<Item = (String, String)> {
    members.into_iter().map(|(name, value)| (name, text(value)))
}

fn crs(root: &Value, path: &Path) -> Result<Option<Crs>> {
    let stated = &root["crs"];
    if stated.is_null() {
        return Ok(None);
    }
    let properties = &stated["properties"];
    let name = properties.get("name").or(properties.get("code"));
    let crs = name.and_then(|name| Crs::parse(&text(name.clone())));
    crs.map(Some).ok_or_else(|| {
        let mend = "Remove the \"crs\" member, and state the CRS in a key such as traps.crs.";
        let problem = format!("its CRS is not known: {stated}");
        Place::file(path).error(problem, mend).naming_key()
    })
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
        GeometryValue::LineString { coordinates } => {
            Shape::Lines(vec![LineString(coords(coordinates))])
        }
        GeometryValue::MultiLineString { coordinates } => Shape::Lines(
            coordinates
                .iter()
                .map(|line| LineString(coords(line)))
                .collect(),
        ),
        GeometryValue::GeometryCollection { geometries } => {
            Shape::of_members(geometries.iter().map(shape))
        }
    }
}
