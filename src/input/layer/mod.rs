//! One reader for each format, all giving a [`Layer`].

mod dbf;
mod delimited;
mod geojson;
mod geopackage;
mod shapefile;

use std::path::Path;

use geo_types::{Coord, LineString, Polygon};

use super::Intake;
use super::crs::{Crs, is_in_degrees};
use super::table::Table;
use crate::error::{Place, Result};

pub struct Layer {
    pub table: Table,
    /// One for each row, or none at all in a plain table.
    pub shapes: Vec<Shape>,
    /// As the file states it.
    pub crs: Option<Crs>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Missing,
    Point(Coord),
    Polygons(Vec<Polygon>),
    /// Lines, or several points.
    Other,
}

impl Shape {
    fn of_points(points: &[Coord]) -> Self {
        match points {
            [] => Self::Missing,
            [point] => Self::Point(*point),
            _ => Self::Other,
        }
    }

    /// The polygons among a collection's members, as left by a tool that repairs geometry.
    fn of_members(members: impl Iterator<Item = Self>) -> Self {
        let polygons = members.flat_map(|member| match member {
            Self::Polygons(polygons) => polygons,
            _ => Vec::new(),
        });
        Self::Polygons(polygons.collect())
    }
}

/// A polygon from its outline and then its holes.
fn polygon(mut rings: impl Iterator<Item = LineString>) -> Option<Polygon> {
    Some(Polygon::new(rings.next()?, rings.collect()))
}

/// Which layer to take from a file that has several.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub kind: Kind,
    pub name: Option<&'a str>,
    /// The pipeline key that gives `name`.
    pub key: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Points,
    Polygons,
    Table,
}

pub fn read(path: &Path, choice: Choice, intake: &mut Intake) -> Result<Layer> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let layer = match extension.to_lowercase().as_str() {
        "shp" => shapefile::read(path, intake)?,
        "geojson" | "json" => geojson::read(path, intake)?,
        "gpkg" => geopackage::read(path, choice, intake)?,
        "xls" | "xlsx" | "ods" | "kml" | "kmz" | "gpx" | "fgb" | "zip" | "dbf" | "shx" | "prj" => {
            return Err(Place::file(path).error(
                format!("ovimap does not read .{extension} files"),
                "Give a CSV file, a Shapefile's .shp, a GeoJSON file or a GeoPackage.",
            ));
        }
        _ => Layer {
            table: delimited::read(path, intake)?,
            shapes: Vec::new(),
            crs: None,
        },
    };
    if layer.table.rows.is_empty() {
        return Err(layer
            .table
            .error("the file has no rows", "Give a file that holds the data."));
    }
    Ok(layer)
}

impl Layer {
    /// The CRS of `points`: the file's, else the pipeline's, else WGS 84 if they look like degrees.
    pub fn resolve_crs(
        &self,
        points: &[Coord],
        given: Option<&Crs>,
        section: &str,
        intake: &mut Intake,
    ) -> Result<Crs> {
        let path = &self.table.path;
        let crs = match (&self.crs, given) {
            (Some(stated), Some(given)) if stated.name() != given.name() => {
                let (stated_name, given) = (stated.name(), given.name());
                intake.warn_of(
                    path,
                    format!(
                        "the file states {stated_name}, so {section}.crs ({given}) is not used."
                    ),
                );
                stated.clone()
            }
            (Some(crs), _) | (None, Some(crs)) => crs.clone(),
            (None, None) => Crs::wgs84()?,
        };
        let outside: Vec<&Coord> = points
            .iter()
            .filter(|&&point| !is_in_degrees(point))
            .collect();
        match outside.first() {
            Some(point) if crs.is_geographic() && 2 * outside.len() > points.len() => {
                let mend = match &self.crs {
                    Some(_) => format!(
                        "The file says it is in {}: save it again with its true CRS.",
                        crs.name()
                    ),
                    None => format!(
                        "State their CRS in the pipeline file, such as {section}.crs = \"EPSG:31983\"."
                    ),
                };
                Err(self.table.error(
                    format!(
                        "coordinates such as x = {}, y = {} are not a longitude and a latitude",
                        point.x, point.y
                    ),
                    mend + " If they are degrees, check that the two are not swapped.",
                ))
            }
            _ => Ok(crs),
        }
    }
}
