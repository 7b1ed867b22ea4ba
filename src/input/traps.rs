//! Where the traps stand, joined to their counts.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use geo_types::Coord;

use super::columns::{Columns, Role};
use super::counts::{self, Count};
use super::crs::Crs;
use super::layer::{self, Choice, Kind, Layer, Shape};
use super::table::{Row, Table};
use super::tracts::id_in;
use super::{DateOrder, Intake, Names, numbers};
use crate::domain::Calendar;
use crate::error::{Place, Result, some_of};

/// The keys of `traps.columns`.
pub const ROLES: [&str; 8] = [
    "id",
    "x",
    "y",
    "eggs",
    "installed",
    "collected",
    "week",
    "year",
];

const ID: Role = Role {
    key: "id",
    usual: "ovitrapwebsiteid trap trapid idtrap ovitrap ovitrapid ovitrampa ovitrampaid idovitrampa \
            armadilha idarmadilha trampa idtrampa id code codigo name nome nombre",
};
const X: Role = Role {
    key: "x",
    usual: "longitude lon long lng longitud x easting",
};
const Y: Role = Role {
    key: "y",
    usual: "latitude lat latitud y northing",
};

#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    pub layer: Option<String>,
    pub counts: Option<PathBuf>,
    pub counts_layer: Option<String>,
    pub crs: Option<Crs>,
    pub columns: Names,
    pub date_order: Option<DateOrder>,
}

/// A trap's id at one position.
#[derive(Clone, Debug)]
pub struct Site {
    pub id: String,
    pub position: Position,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    At(Coord),
    Missing,
    /// The id has counts, but is not in the traps' file.
    Unlisted,
}

/// Everything the files say, before anything is left out.
pub struct Records {
    pub crs: Crs,
    pub sites: Vec<Site>,
    /// Each with the index of its site.
    pub counts: Vec<(usize, Count)>,
    /// Cells where a count could stand and none does.
    pub unread: usize,
    pub counts_path: PathBuf,
    /// Counts in a second table know only an id, not which of its sites they are from.
    pub joined: bool,
}

pub fn read(source: &Source, calendar: Calendar, intake: &mut Intake) -> Result<Records> {
    let choice = |kind, name, key| Choice { kind, name, key };
    let points = choice(Kind::Points, source.layer.as_deref(), "traps.layer");
    let layer = layer::read(&source.path, points, intake)?;
    let plain = choice(
        Kind::Table,
        source.counts_layer.as_deref(),
        "traps.counts_layer",
    );
    let second = source
        .counts
        .as_deref()
        .map(|path| layer::read(path, plain, intake));
    let second = second.transpose()?.map(|layer| layer.table);

    let mut columns = Columns::new(&layer.table, &source.columns, "traps.columns");
    let id = match &second {
        Some(second) => Some(join_column(&mut columns, second)?),
        None => columns.find(&ID)?,
    };
    let positions = positions(&layer, &mut columns)?;
    let known: Vec<Coord> = positions.iter().copied().flatten().collect();
    let crs = layer.resolve_crs(&known, source.crs.as_ref(), "traps", intake)?;
    let (mut sites, row_sites) = sites(&layer.table, id, &positions)?;

    let table = second.as_ref().unwrap_or(&layer.table);
    let row_sites = match &second {
        None => row_sites,
        Some(second) => {
            let own = Columns::new(second, &source.columns, "traps.columns");
            std::mem::replace(&mut columns, own).report(intake);
            join(second, join_column(&mut columns, &layer.table)?, &mut sites)?
        }
    };
    let (counts, unread) = counts::read(table, &mut columns, source, calendar, intake)?;
    columns.report(intake);
    let places: HashSet<_> = known.iter().map(|&point| bits(point)).collect();
    if second.is_none() && sites.len() == counts.len() && sites.len() > 2 * places.len() {
        intake.warn_of(&source.path, "every reading has its own id, though many share a place. If that column numbers rows and not traps, set traps.columns.id.");
    }
    Ok(Records {
        crs,
        sites,
        counts: counts
            .into_iter()
            .map(|(row, count)| (row_sites[row], count))
            .collect(),
        unread,
        counts_path: table.path.clone(),
        joined: second.is_some(),
    })
}

fn join_column(columns: &mut Columns, other: &Table) -> Result<usize> {
    let found = columns.find_shared(&ID, other)?;
    found.ok_or_else(|| columns.missing(&ID, "the trap's id, which joins traps to counts"))
}

fn positions(layer: &Layer, columns: &mut Columns) -> Result<Vec<Option<Coord>>> {
    let table = &layer.table;
    let point = |shape: &Shape| match *shape {
        Shape::Point(point) if point.x.is_finite() && point.y.is_finite() => Some(point),
        _ => None,
    };
    let positions: Vec<Option<Coord>> = if layer.shapes.is_empty() {
        let x = columns
            .find(&X)?
            .ok_or_else(|| columns.missing(&X, "the longitude or x"))?;
        let y = columns
            .find(&Y)?
            .ok_or_else(|| columns.missing(&Y, "the latitude or y"))?;
        let at =
            |row: &Row| Some((numbers::parse(row.cell(x))?, numbers::parse(row.cell(y))?).into());
        table.rows.iter().map(at).collect()
    } else {
        layer.shapes.iter().map(point).collect()
    };
    match table.rows.first() {
        Some(first) if positions.iter().all(Option::is_none) => Err(table.place(first).error(
            "neither this nor any other trap has a position",
            "Give traps.path a layer of points, or a table with decimal coordinates such as -22.8712.",
        )),
        _ => Ok(positions),
    }
}

fn bits(point: Coord) -> (u64, u64) {
    (point.x.to_bits(), point.y.to_bits())
}

/// The distinct sites, and the site of each row.
fn sites(
    table: &Table,
    id: Option<usize>,
    positions: &[Option<Coord>],
) -> Result<(Vec<Site>, Vec<usize>)> {
    let mut ids = Vec::new();
    // `None` once an id has been seen at two positions.
    let mut only_position: HashMap<&str, Option<Coord>> = HashMap::new();
    for (row, &position) in table.rows.iter().zip(positions) {
        let id = id.map_or(Ok(""), |column| id_in(table, row, column))?;
        if position.is_some() && !id.is_empty() {
            let only = only_position.entry(id).or_insert(position);
            *only = only.filter(|_| *only == position);
        }
        ids.push(id);
    }

    let (mut sites, mut row_sites) = (Vec::new(), Vec::new());
    let mut known = HashMap::new();
    for ((row, id), position) in table.rows.iter().zip(ids).zip(positions) {
        // People write a trap's coordinates on its first row only.
        let position = position.or_else(|| *only_position.get(id)?);
        row_sites.push(*known.entry((id, position.map(bits))).or_insert_with(|| {
            sites.push(Site {
                id: match position {
                    Some(Coord { x, y }) if id.is_empty() => format!("at {x} {y}"),
                    _ => id.to_owned(),
                },
                position: position.map_or(Position::Missing, Position::At),
                place: table.place(row),
            });
            sites.len() - 1
        }));
    }
    Ok((sites, row_sites))
}

/// The site of each row of the counts' table. An id that no site has gets one, unlisted.
fn join(table: &Table, column: usize, sites: &mut Vec<Site>) -> Result<Vec<usize>> {
    let listed = sites.len();
    let mut known: HashMap<String, usize> = sites.iter().map(|s| s.id.clone()).zip(0..).collect();
    let mut row_sites = Vec::new();
    for row in &table.rows {
        let id = id_in(table, row, column)?;
        row_sites.push(*known.entry(id.to_owned()).or_insert_with(|| {
            sites.push(Site {
                id: id.to_owned(),
                position: Position::Unlisted,
                place: table.place(row),
            });
            sites.len() - 1
        }));
    }
    if row_sites.iter().all(|&site| site >= listed) {
        let ids = |sites: &[Site]| some_of(sites.iter().map(|site| format!("\"{}\"", site.id)), 3);
        return Err(table.error(
            format!(
                "none of its ids ({}) is among the traps' ({})",
                ids(&sites[listed..]),
                ids(&sites[..listed])
            ),
            "Spell the ids alike in both files, or name their column in traps.columns.id.",
        ));
    }
    Ok(row_sites)
}
