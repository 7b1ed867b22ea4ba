//! GeoPackage, through GDAL.

use std::path::Path;

use csv::StringRecord;
use gdal::vector::{Feature, geometry_type_flatten};
use gdal::vector::{Geometry, LayerAccess, OGRFieldType, OGRwkbGeometryType as Wkb};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};
use geo_types::{Coord, LineString};

use super::{Choice, Kind, Layer, Shape, polygon};
use crate::error::{Place, Result, some_of};
use crate::gdal_errors;
use crate::input::Intake;
use crate::input::crs::Crs;
use crate::input::table::Table;

pub fn read(path: &Path, choice: Choice, intake: &mut Intake) -> Result<Layer> {
    // This also keeps GDAL to real files: it would take a path like /vsicurl/… for a URL.
    intake.bytes(path)?;
    let unreadable = |cause: String| {
        Place::file(path).error(
            format!("this is not a readable GeoPackage: {cause}"),
            "Export the layer again.",
        )
    };
    let options = DatasetOptions {
        open_flags: GdalOpenFlags::GDAL_OF_VECTOR,
        allowed_drivers: Some(&["GPKG"]),
        ..DatasetOptions::default()
    };
    let dataset =
        Dataset::open_ex(path, options).map_err(|_| unreadable("GDAL cannot open it".into()))?;
    let mut layer = choose(&dataset, choice, path)?;

    let fields: Vec<_> = layer
        .defn()
        .fields()
        .map(|f| (f.name(), f.field_type()))
        .collect();
    let mut headers: Vec<String> = fields.iter().map(|(name, _)| name.clone()).collect();
    // A column called id is often made the table's key, which GDAL does not list as a field.
    let key = key_column(&dataset, &layer.name());
    let features = gdal_errors::checked(|| {
        let feature = |feature: Feature| {
            let cell = |(index, (_, kind)): (usize, &(String, OGRFieldType::Type))| {
                text(&feature, index, *kind)
            };
            let mut cells: StringRecord = fields.iter().enumerate().map(cell).collect();
            cells.extend(
                feature
                    .fid()
                    .filter(|_| key.is_some())
                    .map(|id| id.to_string()),
            );
            (cells, feature.geometry().map_or(Shape::Missing, shape))
        };
        Ok(layer.features().map(feature).unzip())
    });
    let (records, mut shapes): (Vec<_>, Vec<_>) = features.map_err(unreadable)?;
    headers.extend(key);
    if layer.defn().geom_fields().next().is_none() {
        shapes.clear();
    }
    Ok(Layer {
        table: Table::of_features(path, headers, records),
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

fn choose<'a>(
    dataset: &'a Dataset,
    choice: Choice,
    path: &Path,
) -> Result<gdal::vector::Layer<'a>> {
    let fits = |layer: &gdal::vector::Layer| {
        let geometry = layer
            .defn()
            .geom_fields()
            .next()
            .map(|f| geometry_type_flatten(f.field_type()));
        match (choice.name, geometry) {
            (Some(name), _) => layer.name() == name,
            (None, _) if dataset.layer_count() == 1 => true,
            (None, None) => choice.kind == Kind::Table,
            (None, Some(Wkb::wkbPoint | Wkb::wkbMultiPoint)) => choice.kind == Kind::Points,
            (None, Some(Wkb::wkbPolygon | Wkb::wkbMultiPolygon)) => choice.kind == Kind::Polygons,
            (None, Some(other)) => other == Wkb::wkbUnknown && choice.kind != Kind::Table,
        }
    };
    let mut fitting = dataset.layers().filter(fits);
    match (fitting.next(), fitting.next()) {
        (Some(layer), None) => Ok(layer),
        _ => {
            let names = some_of(
                dataset
                    .layers()
                    .map(|layer| format!("\"{}\"", layer.name())),
                20,
            );
            Err(Place::file(path).error(
                format!("cannot tell which layer to read; its layers are {names}"),
                format!("Set {} to one of them.", choice.key),
            ))
        }
    }
}

fn text(feature: &Feature, index: usize, kind: OGRFieldType::Type) -> String {
    // As text, GDAL would round a real to 15 digits and write a long id with an exponent.
    let text = if kind == OGRFieldType::OFTReal {
        feature
            .field_as_double(index)
            .map(|real| real.map(|real| real.to_string()))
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
        Wkb::wkbMultiPoint => Shape::of_points(
            &members()
                .flat_map(|point| coords(&point))
                .collect::<Vec<_>>(),
        ),
        Wkb::wkbPolygon => {
            let rings = members().map(|ring| LineString(coords(&ring)));
            Shape::Polygons(polygon(rings).into_iter().collect())
        }
        Wkb::wkbMultiPolygon | Wkb::wkbMultiSurface | Wkb::wkbGeometryCollection => {
            Shape::of_members(members().map(|member| shape(&member)))
        }
        _ => Shape::Other,
    }
}
