//! GeoPackage and FlatGeobuf, through GDAL.

use std::path::Path;

use csv::StringRecord;
use gdal::Dataset;
use gdal::vector::{Feature, Layer as GdalLayer, geometry_type_flatten};
use gdal::vector::{Geometry, LayerAccess, OGRFieldType, OGRwkbGeometryType as Wkb};
use geo_types::{Coord, LineString};

use super::choice::Choice;
use super::features::check_size;
use super::file::{File, GEOPACKAGE};
use super::shape::polygon;
use super::{Kind, Layer, Shape};
use crate::error::{Error, Place, Result};
use crate::gis::{self, Crs, gdal_errors};
use crate::input::Intake;
use crate::input::table::{TextTable, typed};

fn unreadable(path: &Path, driver: &str, cause: impl std::fmt::Display) -> Error {
    let format = driver.replace(GEOPACKAGE, "GeoPackage");
    let problem = format!("this is not a readable {format}: {cause}");
    Place::file(path).error(problem, "Export the layer again.")
}

pub fn read(file: &File, driver: &str, choice: Choice, intake: &mut Intake) -> Result<Vec<Layer>> {
    let read = |dataset: &Dataset| layers(dataset, file, driver, choice);
    // Edits that QGIS has saved may still be in this file, which GDAL reads too, but only from disk.
    let has_log = file.sidecar("gpkg-wal", intake)?.is_some() && file.archive.is_none();
    let layers = match has_log {
        true => gis::open_with(driver, &file.path).as_ref().map(read),
        false => gis::open_in_memory(
            driver,
            &mut [(&driver.to_lowercase(), file.bytes.clone())],
            read,
        ),
    };
    layers.ok_or_else(|| unreadable(&file.path, driver, "GDAL cannot open it"))?
}

fn layers(dataset: &Dataset, file: &File, driver: &str, choice: Choice) -> Result<Vec<Layer>> {
    let names: Vec<String> = dataset.layers().map(|layer| layer.name()).collect();
    let kind = choice.wanted.kind;
    let suits = |index: usize| {
        let layer = dataset.layer(index).ok();
        Ok(match layer.as_ref().and_then(geometry_type) {
            // That table is where QGIS keeps styles.
            _ if kind == Kind::Any => names[index] != "layer_styles",
            None => kind == Kind::TextTable,
            Some(Wkb::wkbPoint | Wkb::wkbMultiPoint) => kind == Kind::Points,
            Some(Wkb::wkbLineString | Wkb::wkbMultiLineString) => kind == Kind::Lines,
            Some(Wkb::wkbPolygon | Wkb::wkbMultiPolygon) => kind == Kind::Polygons,
            Some(other) => other == Wkb::wkbUnknown && kind != Kind::TextTable,
        })
    };
    let chosen = choice.among(&file.path, "layer", &names, suits)?;
    let read = |&index: &usize| {
        let (path, layer) = (file.part(&names[index], chosen.len()), dataset.layer(index));
        let layer = layer.map_err(|cause| unreadable(&path, driver, cause))?;
        of_layer(dataset, layer, &path, driver)
    };
    chosen.iter().map(read).collect()
}

/// `None` for a plain table.
fn geometry_type(layer: &GdalLayer) -> Option<Wkb::Type> {
    let field = layer.defn().geom_fields().next()?;
    Some(geometry_type_flatten(field.field_type()))
}

fn of_layer(dataset: &Dataset, mut layer: GdalLayer, path: &Path, driver: &str) -> Result<Layer> {
    let fields = layer.defn().fields().map(|f| (f.name(), f.field_type()));
    let (mut headers, kinds): (Vec<_>, Vec<_>) = fields.unzip();
    // A column called id is often made the table's key, which GDAL does not list as a field.
    let key = (driver == GEOPACKAGE)
        .then(|| key_column(dataset, &layer.name()))
        .flatten();
    let (mut records, mut shapes, mut within_limits) = (Vec::new(), Vec::new(), Ok(()));
    let read = gdal_errors::checked(|| {
        for feature in layer.features() {
            within_limits = check_size(path, records.len() + 1, kinds.len());
            if within_limits.is_err() {
                break;
            }
            let cell = |index: usize| text(&feature, index, kinds[index]);
            let mut cells: StringRecord = (0..kinds.len()).map(cell).collect();
            cells.extend(key.as_ref().and(feature.fid()).map(|id| id.to_string()));
            records.push(cells);
            // `geometry()` would give a null pointer for a feature that has none.
            shapes.push(feature.geometry_by_index(0).map_or(Shape::Missing, shape));
        }
        Ok(())
    });
    read.map_err(|cause| unreadable(path, driver, cause))?;
    within_limits?;
    headers.extend(key);
    if geometry_type(&layer).is_none() {
        shapes.clear();
    }
    Ok(Layer {
        table: TextTable::of_features(path, headers, records),
        shapes,
        crs: layer.spatial_ref().and_then(Crs::of),
    })
}

fn key_column(dataset: &Dataset, table: &str) -> Option<String> {
    let table = table.replace('\'', "''");
    let query = format!("SELECT name FROM pragma_table_info('{table}') WHERE pk = 1");
    let dialect = gdal::vector::sql::Dialect::DEFAULT;
    let mut keys = dataset.execute_sql(query, None, dialect).ok()??;
    let name = keys.features().next()?.field_as_string(0).ok()??;
    (name != "fid").then_some(name)
}

fn text(feature: &Feature, index: usize, kind: OGRFieldType::Type) -> String {
    // As text, GDAL would round a real to 15 digits and write a long id with an exponent.
    let text = if kind == OGRFieldType::OFTReal {
        feature.field_as_double(index).map(|real| real.map(typed))
    } else {
        feature.field_as_string(index)
    };
    text.ok().flatten().unwrap_or_default()
}

fn shape(geometry: &Geometry) -> Shape {
    let members = || (0..geometry.geometry_count()).map(|index| geometry.get_geometry(index));
    let coords = |geometry: &Geometry| -> Vec<Coord> {
        let mut points = Vec::new();
        geometry.get_points(&mut points);
        points.into_iter().map(|(x, y, _)| Coord { x, y }).collect()
    };
    match geometry_type_flatten(geometry.geometry_type()) {
        _ if geometry.is_empty() => Shape::Missing,
        Wkb::wkbPoint => Shape::of_points(&coords(geometry)),
        Wkb::wkbMultiPoint => Shape::of_points(&Vec::from_iter(members().flat_map(|p| coords(&p)))),
        Wkb::wkbPolygon => {
            let rings = members().map(|ring| LineString(coords(&ring)));
            Shape::Polygons(polygon(rings).into_iter().collect())
        }
        Wkb::wkbLineString => Shape::Lines(vec![LineString(coords(geometry))]),
        Wkb::wkbMultiLineString
        | Wkb::wkbMultiPolygon
        | Wkb::wkbMultiSurface
        | Wkb::wkbGeometryCollection => Shape::of_members(members().map(|member| shape(&member))),
        _ => Shape::Other,
    }
}
