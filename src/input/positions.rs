//! Where each row of a layer of points stands.

use geo_types::Coord;

use super::amounts::NumberMarks;
use super::columns::{Columns, Guess, Role};
use super::layer::{Layer, Shape};
use super::table::{Row, TextTable};
use super::words::{is_among, words};
use super::{Intake, coordinates, numbers};
use crate::error::Result;
use crate::gis::{Crs, is_in_degrees};
use crate::words::{Message, phrase};

pub const X: Role = Role::new(
    "x",
    "longitude lon long lng longitud x easting coordx xcoord coordenadax posicionx pocisionx pointx utmx utme leste este decimallongitude",
);
pub const Y: Role = Role::new(
    "y",
    "latitude lat latitud y northing coordy ycoord coordenaday posiciony pocisiony pointy utmy utmn norte decimallatitude",
);
pub const POSITION: Role = Role::new(
    "position",
    "wkt geometry geom coordinates coordenadas coordenada latlon latlong latlng gps",
);

pub fn are_in(columns: &Columns) -> bool {
    (columns.has(&X) && columns.has(&Y)) || columns.has(&POSITION)
}

/// One for each row, as the file has it, except that degrees are always longitude first.
/// Messages call a row by `noun`, and its keys by `section`.
pub fn read(
    layer: &Layer,
    (noun, section): (Message, &str),
    given: Option<&Crs>,
    columns: &mut Columns,
    intake: &mut Intake,
) -> Result<Vec<Option<Coord>>> {
    let table = &layer.table;
    let point = |shape: &Shape| match *shape {
        Shape::Point(point) if point.x.is_finite() && point.y.is_finite() => Some(point),
        _ => None,
    };
    // A table that a GIS saved as a layer has shapes, but all are empty.
    let has_shapes = layer.shapes.iter().any(|shape| *shape != Shape::Missing);
    let is_from_shapes = has_shapes || (!layer.shapes.is_empty() && !are_in(columns));
    let mut positions: Vec<Option<Coord>> = match is_from_shapes {
        true => layer.shapes.iter().map(point).collect(),
        false => in_columns(table, columns)?,
    };
    let known: Vec<Coord> = positions.iter().copied().flatten().collect();
    if let Some(first) = table.rows.first().filter(|_| known.is_empty()) {
        let problem = format!("neither this nor any other {noun} has a position");
        let mend = format!(
            "Give {section}.path a layer of points, or a table with coordinates such as -22.8712."
        );
        return Err(table.row_error(first, problem, &mend).naming_key());
    }

    let may_be_degrees = layer.crs.as_ref().or(given).is_none_or(Crs::is_geographic);
    let is_swapped = |at: Coord| !can_hold_a_trap(at) && can_hold_a_trap((at.y, at.x).into());
    if may_be_degrees && mostly(&known, is_swapped) {
        intake.warn_of(&table.path, phrase!("axes_impossible"));
        for at in positions.iter_mut().flatten() {
            *at = (at.y, at.x).into();
        }
    }
    Ok(positions)
}

fn mostly(points: &[Coord], holds: impl Fn(Coord) -> bool) -> bool {
    2 * points.iter().filter(|&&at| holds(at)).count() > points.len()
}

/// Whether these are degrees outside the polar regions and the South Atlantic. With its coordinates
/// swapped, nearly any town of the Americas or of Asia fails this.
fn can_hold_a_trap(at: Coord) -> bool {
    let is_south_atlantic = at.y < -30.0 && (-45.0..=15.0).contains(&at.x);
    is_in_degrees(at) && (-56.0..=68.0).contains(&at.y) && !is_south_atlantic
}

/// Refuses coordinates that have lost their decimals.
pub fn check_precision(table: &TextTable, points: &[Coord], crs: &Crs) -> Result<()> {
    let is_whole = |at: Coord| at != Coord::zero() && at.x.fract() == 0.0 && at.y.fract() == 0.0;
    match crs.is_geographic() && mostly(points, |at| is_in_degrees(at) && is_whole(at)) {
        true => Err(table.error(
            "its coordinates are whole degrees, so each place may be 70 km from where it would be mapped",
            "Export it again with five decimals or more.",
        )),
        false => Ok(()),
    }
}

fn in_columns(table: &TextTable, columns: &mut Columns) -> Result<Vec<Option<Coord>>> {
    let in_one = columns.is_named(&POSITION) || !columns.has_any(&[X, Y]);
    if in_one && let Some(column) = columns.find(&POSITION)? {
        return Ok(table.column(column).map(coordinates::from_one).collect());
    }
    let x = columns.find_or_guess(
        &X,
        &Guess::by_words(&["longitude longitud lon long lng"], ""),
    )?;
    let x = x.ok_or_else(|| columns.missing(&X, "the longitude or x"))?;
    let y = columns.find_or_guess(&Y, &Guess::by_words(&["latitude latitud lat"], ""))?;
    let y = y.ok_or_else(|| columns.missing(&Y, "the latitude or y"))?;

    // Beside 7.469.500, the point in 678.300 groups thousands of metres. A negative number such as
    // -43.266 is taken as degrees even then, since it may stand beside a mistyped -22.871.200.
    let grouped = NumberMarks::of(table, &[x, y]).groups_thousands == Some(true);
    let metres = |row: &Row, column: usize| {
        let text = row.cell(column);
        let thousands = numbers::parse_as_thousands(text)
            .filter(|_| !row.is_typed(column) && !text.starts_with('-'));
        thousands.or_else(|| numbers::parse(text))
    };
    let at = |row: &Row| match grouped {
        true => Some((metres(row, x)?, metres(row, y)?).into()),
        false => coordinates::from_two(row.cell(x), row.cell(y)),
    };
    let west = names_a_hemisphere(&table.headers[x], "w o west oeste");
    let south = names_a_hemisphere(&table.headers[y], "s south sul sur");
    let signed = |degrees: f64, is_negative: bool| {
        if is_negative && degrees <= 180.0 {
            -degrees.abs()
        } else {
            degrees
        }
    };
    let position = |row| at(row).map(|at: Coord| (signed(at.x, west), signed(at.y, south)).into());
    Ok(table.rows.iter().map(position).collect())
}

/// `Longitud (O)` does; `Longitude (E/W)` does not.
fn names_a_hemisphere(header: &str, names: &str) -> bool {
    let words = words(&header.replace(['(', '[', '°', 'º'], " "));
    words.len() == 2 && is_among(&words[1], names)
}
