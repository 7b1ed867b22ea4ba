//! One reader for each format, all giving a [`Layer`].

mod archive;
mod choice;
mod dbf;
mod delimited;
mod file;
mod gpx;
mod header;
mod headings;
mod json;
mod kml;
mod ogr;
mod shapefile;
mod spreadsheet;
mod totals;
mod xml;

use std::collections::HashMap;
use std::path::Path;

use csv::StringRecord;
use geo_types::{Coord, LineString, Polygon};

use super::Intake;
use super::table::Table;
use crate::error::{Place, Result};
use crate::gis::{Crs, is_in_degrees};
use crate::limits;
use choice::Choice;
pub use choice::{Files, Kind, Wanted};
use file::{File, Format};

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

    /// The polygons among a collection's members, as left by a tool that repairs geometry; or its
    /// only member.
    fn of_members(members: impl Iterator<Item = Self>) -> Self {
        let members: Vec<Self> = members.collect();
        if let [only] = &members[..] {
            return only.clone();
        }
        let polygons = members.into_iter().flat_map(|member| match member {
            Self::Polygons(polygons) => polygons,
            _ => Vec::new(),
        });
        Self::Polygons(polygons.collect())
    }
}

impl Kind {
    fn suits(self, shape: &Shape) -> bool {
        match shape {
            Shape::Point(_) => self != Self::Polygons,
            Shape::Polygons(parts) => self == Self::Polygons && !parts.is_empty(),
            Shape::Missing | Shape::Other => false,
        }
    }
}

/// A polygon from its outline and then its holes.
fn polygon(mut rings: impl Iterator<Item = LineString>) -> Option<Polygon> {
    Some(Polygon::new(rings.next()?, rings.collect()))
}

/// The layers that are `wanted` in all the files, none of them empty.
pub fn read(files: &Files, wanted: Wanted, intake: &mut Intake) -> Result<Vec<Layer>> {
    let choice = Choice {
        wanted,
        layers: &files.layers,
        key: files.layer_key,
    };
    let mut all = Vec::new();
    for path in &files.paths {
        let mut layers = of_file(&File::open(path, intake)?, choice, intake)?;
        layers.retain(|layer| !layer.table.rows.is_empty());
        if layers.is_empty() {
            return Err(
                Place::file(path).error("the file has no rows", "Give a file that holds the data.")
            );
        }
        all.extend(layers);
    }
    Ok(all)
}

fn of_file(file: &File, choice: Choice, intake: &mut Intake) -> Result<Vec<Layer>> {
    let plain = |tables: Vec<Table>| tables.into_iter().map(Layer::plain).collect();
    match file.format()? {
        Format::Shapefile => Ok(vec![shapefile::read(file, intake)?]),
        Format::Dbf => Ok(vec![Layer::plain(shapefile::read_table(file, intake)?)]),
        Format::Ogr(driver) => {
            // Edits that QGIS has saved may still be in this file, which GDAL reads too.
            file.sidecar("gpkg-wal", intake)?;
            ogr::read(file, driver, choice)
        }
        Format::Json => Ok(vec![json::read(file, intake)?]),
        Format::Xml => xml::read(file, choice, intake).map(|layer| vec![layer]),
        Format::Xls => spreadsheet::read_xls(file, choice, intake).map(plain),
        Format::Zip => archive::read(file, choice, intake),
        Format::Text => delimited::read(file, choice.wanted, intake).map(plain),
    }
}

/// Gathers features whose attributes may differ from one to the next.
#[derive(Default)]
struct Features {
    headers: Vec<String>,
    columns: HashMap<String, usize>,
    /// Each feature's `(column, value)`: rows are filled out only once their size is known to be safe.
    records: Vec<Vec<(usize, String)>>,
    shapes: Vec<Shape>,
}

impl Features {
    fn push(
        &mut self,
        path: &Path,
        attributes: impl IntoIterator<Item = (String, String)>,
        shape: Shape,
    ) -> Result<()> {
        let mut cells = Vec::new();
        for (name, value) in attributes {
            let column = *self.columns.entry(name).or_insert_with_key(|name| {
                self.headers.push(name.trim().to_owned());
                self.headers.len() - 1
            });
            cells.push((column, value));
        }
        self.records.push(cells);
        self.shapes.push(shape);
        check_size(path, self.records.len(), self.headers.len())
    }

    fn into_layer(self, path: &Path, crs: Option<Crs>) -> Layer {
        let row = |values: Vec<(usize, String)>| {
            let mut cells = Vec::new();
            for (column, value) in values {
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column] = value;
            }
            StringRecord::from(cells)
        };
        Layer {
            table: Table::of_features(
                path,
                self.headers,
                self.records.into_iter().map(row).collect(),
            ),
            shapes: self.shapes,
            crs,
        }
    }
}

fn check_size(path: &Path, rows: usize, columns: usize) -> Result<()> {
    let place = || Place::file(path);
    limits::COLUMNS.check(columns, place)?;
    limits::ROWS.check(rows, place)?;
    limits::TABLE_CELLS.check(rows.saturating_mul(columns), place)
}

impl Layer {
    fn plain(table: Table) -> Self {
        Self {
            table,
            shapes: Vec::new(),
            crs: None,
        }
    }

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
                    mend + " If they are degrees, check that they have not lost their decimal point.",
                ))
            }
            _ => Ok(crs),
        }
    }
}
