//! Layers of points or polygons, in any format that GDAL writes.

use std::path::Path;

use gdal::errors::Result as GdalResult;
use gdal::raster::RasterCreationOptions;
use gdal::vector::{Feature, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType, ToGdal};
use gdal::{Dataset, DriverManager};
use geo_types::Geometry;

use super::sheet::Cell;
use crate::gis::{Crs, gdal_errors};

pub struct OutputLayer<'a> {
    pub name: &'a str,
    pub crs: &'a Crs,
    pub headers: &'a [&'a str],
    /// All alike in their kind of geometry and of cells.
    pub features: Vec<(Geometry, Vec<Cell>)>,
}

/// `options` are the driver's layer creation options.
pub fn write(
    path: &Path,
    driver: &str,
    options: &[&str],
    layers: &[OutputLayer],
) -> Result<(), String> {
    create(path, driver, |dataset| add_layers(dataset, options, layers))
}

/// A GeoPackage with `(layer, QML)` in the table that QGIS takes its default styles from.
pub fn write_styled(
    path: &Path,
    layers: &[OutputLayer],
    styles: &[(&str, String)],
) -> Result<(), String> {
    create(path, "GPKG", |dataset| {
        add_layers(dataset, &[], layers)?;
        add_styles(dataset, styles)
    })
}

fn create(
    path: &Path,
    driver: &str,
    fill: impl FnOnce(&mut Dataset) -> GdalResult<()>,
) -> Result<(), String> {
    gdal_errors::checked(|| {
        // GDAL now writes GeoPackage 1.4 by default, about which the GDAL of an older QGIS warns.
        let options = RasterCreationOptions::from_iter((driver == "GPKG").then_some("VERSION=1.2"));
        let mut dataset = DriverManager::get_driver_by_name(driver)?
            .create_with_band_type_with_options::<u8, _>(path, 0, 0, 0, &options)?;
        if driver == "GPKG" {
            // Otherwise every feature is a transaction of its own, and waits for the disk.
            let mut transaction = dataset.start_transaction()?;
            fill(&mut transaction)?;
            transaction.commit()?;
        } else {
            fill(&mut dataset)?;
        }
        dataset.close()
    })
}

fn add_styles(dataset: &mut Dataset, styles: &[(&str, String)]) -> GdalResult<()> {
    const TEXTS: [&str; 10] = [
        "f_table_name",
        "f_geometry_column",
        "styleName",
        "styleQML",
        "f_table_catalog",
        "f_table_schema",
        "styleSLD",
        "description",
        "owner",
        "ui",
    ];
    let options = LayerOptions {
        name: "layer_styles",
        ty: OGRwkbGeometryType::wkbNone,
        options: Some(&["FID=id"]),
        ..LayerOptions::default()
    };
    let table = dataset.create_layer(options)?;
    table.create_defn_fields(&TEXTS.map(|name| (name, OGRFieldType::OFTString)))?;
    table.create_defn_fields(&[
        ("useAsDefault", OGRFieldType::OFTInteger),
        ("update_time", OGRFieldType::OFTDateTime),
    ])?;
    for (layer, qml) in styles {
        let mut feature = Feature::new(table.defn())?;
        let values = [*layer, "geom", layer, qml];
        for field in 0..TEXTS.len() {
            feature.set_field_string(field, values.get(field).unwrap_or(&""))?;
        }
        feature.set_field_integer(TEXTS.len(), 1)?;
        feature.create(&table)?;
    }
    Ok(())
}

fn add_layers(dataset: &mut Dataset, options: &[&str], layers: &[OutputLayer]) -> GdalResult<()> {
    for source in layers {
        let Some((geometry, cells)) = source.features.first() else {
            continue;
        };
        let layer = dataset.create_layer(LayerOptions {
            name: source.name,
            srs: Some(source.crs.reference()),
            ty: geometry.to_gdal()?.geometry_type(),
            options: Some(options),
        })?;
        let kinds = cells.iter().map(|cell| match cell {
            Cell::Text(_) => OGRFieldType::OFTString,
            Cell::Count(_) => OGRFieldType::OFTInteger64,
            Cell::Real(_) => OGRFieldType::OFTReal,
        });
        let fields: Vec<_> = source.headers.iter().copied().zip(kinds).collect();
        layer.create_defn_fields(&fields)?;
        for (geometry, cells) in &source.features {
            let mut feature = Feature::new(layer.defn())?;
            feature.set_geometry(geometry.to_gdal()?)?;
            for (field, cell) in cells.iter().enumerate() {
                match *cell {
                    Cell::Text(ref text) => {
                        feature.set_field_string(field, &text.replace('\0', ""))
                    }
                    Cell::Count(Some(count)) => feature.set_field_integer64(field, count as i64),
                    Cell::Real(Some(value)) => feature.set_field_double(field, value),
                    Cell::Count(None) | Cell::Real(None) => feature.set_field_null(field),
                }?;
            }
            feature.create(&layer)?;
        }
    }
    Ok(())
}
