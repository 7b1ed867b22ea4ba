//! ESRI Shapefiles.

use std::io::Cursor;
use std::path::Path;

use ::shapefile::record::traits::HasXY;
use ::shapefile::{PolygonRing, Shape as Record, ShapeReader};
use csv::StringRecord;
use encoding_rs::UTF_8;
use geo::{Area, Intersects};
use geo_types::{Coord, LineString, Polygon};

use super::features::check_size;
use super::file::File;
use super::{Layer, Shape, dbf};
use crate::error::{Error, Place, Result};
use crate::gis::{CodePage, Crs};
use crate::input::table::TextTable;
use crate::input::{Intake, text};
use crate::words::phrase;

/// No CRS has a larger coordinate, so one comes only from a damaged file.
const FARTHEST: f64 = 1e12;

pub fn read(file: &File, intake: &mut Intake) -> Result<Layer> {
    let path = &file.path;
    let mut shapes = shapes(file, intake)?;
    let (headers, records) = match file.sidecar("dbf", intake)? {
        Some(table) => {
            let dbf = attributes(&table, intake)?;
            let (rows, count) = (dbf.records.len(), shapes.len());
            if rows != count {
                let cause = format!("it has {rows} rows for {count} shapes");
                return Err(damaged(&table.path, cause));
            }
            (dbf.headers, dbf.records)
        }
        None => {
            intake.warn_of(path, phrase!("no_dbf"));
            (Vec::new(), vec![Some(StringRecord::new()); shapes.len()])
        }
    };
    let live: Vec<bool> = records.iter().map(Option::is_some).collect();
    let records = records.into_iter().map(Option::unwrap_or_default).collect();
    let mut table = TextTable::of_features(path, headers, records);
    drop_deleted(&mut table.rows, &live);
    drop_deleted(&mut shapes, &live);

    let crs = match file.sidecar("prj", intake)? {
        Some(prj) => Crs::parse(&text::decode(&prj.bytes, None).0),
        None => None,
    };
    if crs.is_none() {
        intake.warn_of(path, phrase!("no_prj"));
    }
    Ok(Layer { table, shapes, crs })
}

fn drop_deleted<T>(items: &mut Vec<T>, live: &[bool]) {
    let mut live = live.iter();
    items.retain(|_| live.next() == Some(&true));
}

/// A `.dbf` alone.
pub fn read_table(file: &File, intake: &mut Intake) -> Result<TextTable> {
    let dbf = attributes(file, intake)?;
    let records = dbf.records.into_iter().flatten().collect();
    Ok(TextTable::of_features(&file.path, dbf.headers, records))
}

fn attributes(file: &File, intake: &mut Intake) -> Result<dbf::Dbf> {
    check_size(&file.path, dbf::rows(&file.bytes).unwrap_or(0), 1)?;
    let cpg = file.sidecar("cpg", intake)?.map(|cpg| cpg.bytes);
    let declared = dbf::header(&file.bytes).and_then(|header| CodePage::declared(header, cpg));
    let dbf = dbf::parse(&file.bytes, |bytes| {
        let (text, warning) = match declared {
            Some(code_page) => text::decode(&code_page.recode(bytes), Some(UTF_8)),
            None => text::decode(&bytes, None),
        };
        if let Some(warning) = warning {
            intake.warn_of(&file.path, warning);
        }
        text
    });
    dbf.ok_or_else(|| damaged(&file.path, "it is cut short"))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    let mend = "Copy all its files again, or export the layer anew.";
    Place::file(path).error(format!("the Shapefile is damaged: {cause}"), mend)
}

fn shapes(file: &File, intake: &mut Intake) -> Result<Vec<Shape>> {
    let main = Cursor::new(&file.bytes);
    let reader = match file.sidecar("shx", intake)? {
        Some(index) => ShapeReader::with_shx(main, Cursor::new(index.bytes)),
        None => ShapeReader::new(main),
    };
    let mut reader = reader.map_err(|cause| damaged(&file.path, cause))?;
    let mut shapes = Vec::new();
    for record in reader.iter_shapes() {
        shapes.push(shape(&record.map_err(|cause| damaged(&file.path, cause))?));
        check_size(&file.path, shapes.len(), 1)?;
    }
    Ok(shapes)
}

fn shape(record: &Record) -> Shape {
    match record {
        Record::NullShape => Shape::Missing,
        Record::Point(point) => Shape::Point(coord(point)),
        Record::PointM(point) => Shape::Point(coord(point)),
        Record::PointZ(point) => Shape::Point(coord(point)),
        Record::Multipoint(points) => Shape::of_points(&coords(points.points())),
        Record::MultipointM(points) => Shape::of_points(&coords(points.points())),
        Record::MultipointZ(points) => Shape::of_points(&coords(points.points())),
        Record::Polygon(polygon) => nest(polygon.rings()),
        Record::PolygonM(polygon) => nest(polygon.rings()),
        Record::PolygonZ(polygon) => nest(polygon.rings()),
        Record::Polyline(line) => lines(line.parts()),
        Record::PolylineM(line) => lines(line.parts()),
        Record::PolylineZ(line) => lines(line.parts()),
        Record::Multipatch(_) => Shape::Other,
    }
}

fn lines(parts: &[Vec<impl HasXY>]) -> Shape {
    Shape::Lines(parts.iter().map(|part| coords(part).into()).collect())
}

fn coord(point: &impl HasXY) -> Coord {
    (point.x(), point.y()).into()
}

fn coords(points: &[impl HasXY]) -> Vec<Coord> {
    points.iter().map(coord).collect()
}

/// Sorts rings into outlines and holes by what lies inside what. The format tells them by their
/// direction, which writers get wrong.
fn nest(rings: &[PolygonRing<impl HasXY>]) -> Shape {
    let outline =
        |ring: &PolygonRing<_>| Polygon::new(LineString(coords(ring.points())), Vec::new());
    let mut rings: Vec<Polygon> = rings.iter().map(outline).collect();
    let is_possible = |c: &Coord| c.x.abs() < FARTHEST && c.y.abs() < FARTHEST;
    if !rings.iter().flat_map(Polygon::exterior).all(is_possible) {
        return Shape::Missing;
    }
    rings.sort_by(|a, b| b.unsigned_area().total_cmp(&a.unsigned_area()));
    let mut polygons: Vec<Polygon> = Vec::new();
    for ring in rings {
        let holds = |polygon: &Polygon| ring.exterior().coords().all(|c| polygon.intersects(c));
        match polygons.iter_mut().find(|polygon| holds(polygon)) {
            Some(polygon) => polygon.interiors_push(ring.into_inner().0),
            None => polygons.push(ring),
        }
    }
    Shape::Polygons(polygons)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rings_are_nested_by_place_not_by_direction() {
        let square = |(from, to): (f64, f64)| {
            let corners = [(from, from), (from, to), (to, to), (to, from), (from, from)];
            PolygonRing::Outer(corners.map(|(x, y)| ::shapefile::Point::new(x, y)).to_vec())
        };
        let rings = [(2.0, 8.0), (0.0, 10.0), (4.0, 5.0), (20.0, 22.0)].map(square);
        let Shape::Polygons(polygons) = nest(&rings) else {
            panic!("no polygons");
        };
        let areas: Vec<f64> = polygons.iter().map(Area::unsigned_area).collect();
        assert_eq!(areas, [64.0, 4.0, 1.0]);
    }
}
