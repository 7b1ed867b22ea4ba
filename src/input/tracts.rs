//! The tracts' layer.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use geo::CoordsIter;
use geo_types::{Coord, MultiPolygon};

use super::columns::{Columns, Role};
use super::crs::Crs;
use super::layer::{self, Choice, Kind, Shape};
use super::table::{Row, Table};
use super::{Intake, Names};
use crate::domain::Tract;
use crate::error::{Result, plural, some_of};

const ID: Role = Role {
    key: "id",
    usual: "tract tractid cdsetor cdgeocodi setor codsetor geocodigo geoid cvegeo ageb sector id \
            code codigo cod name nome nombre",
};

#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    pub layer: Option<String>,
    pub id: Option<String>,
    pub crs: Option<Crs>,
}

/// The tracts, still in their file's CRS, and that CRS.
pub fn read(source: &Source, intake: &mut Intake) -> Result<(Vec<Tract>, Crs)> {
    let choice = Choice {
        kind: Kind::Polygons,
        name: source.layer.as_deref(),
        key: "tracts.layer",
    };
    let layer = layer::read(&source.path, choice, intake)?;
    let table = &layer.table;
    let ids = ids(table, source, intake)?;

    let mut tracts: Vec<Tract> = Vec::new();
    let mut known: HashMap<&str, usize> = HashMap::new();
    let (mut empty, mut repeated) = (Vec::new(), Vec::new());
    for ((row, shape), id) in table.rows.iter().zip(&layer.shapes).zip(&ids) {
        let parts = match shape {
            Shape::Polygons(parts) => parts.as_slice(),
            _ => &[],
        };
        let parts = parts.iter().filter(|part| part.exterior().0.len() >= 4);
        let shape = MultiPolygon(parts.cloned().collect());
        if shape.0.is_empty() {
            empty.push(format!("{} ({id})", row.spot));
        } else if let Some(&index) = known.get(id.as_str()) {
            repeated.push(id);
            let parts = &mut tracts[index].shape.0;
            let new: Vec<_> = shape
                .into_iter()
                .filter(|part| !parts.contains(part))
                .collect();
            parts.extend(new);
        } else {
            known.insert(id, tracts.len());
            tracts.push(Tract {
                id: id.clone(),
                shape,
            });
        }
    }
    if tracts.is_empty() {
        return Err(table.error(
            "the file holds no polygons",
            "Give tracts.path a layer of polygons, or remove it to use hexagons.",
        ));
    }
    if !empty.is_empty() {
        let count = plural(empty.len(), "feature");
        intake.warn_of(
            &source.path,
            format!("left out {count} without a polygon: {}.", some_of(empty, 5)),
        );
    }
    if !repeated.is_empty() {
        repeated.dedup();
        intake.warn_of(
            &source.path,
            format!(
                "features that share an id were joined into one tract: {}.",
                some_of(repeated, 5)
            ),
        );
    }
    let corners: Vec<Coord> = tracts
        .iter()
        .filter_map(|t| t.shape.coords_iter().next())
        .collect();
    let crs = layer.resolve_crs(&corners, source.crs.as_ref(), "tracts", intake)?;
    Ok((tracts, crs))
}

/// Each row's id: from the id column, else its number.
fn ids(table: &Table, source: &Source, intake: &mut Intake) -> Result<Vec<String>> {
    let names: Names = source
        .id
        .iter()
        .map(|name| (ID.key, name.clone()))
        .collect();
    let mut columns = Columns::new(table, &names, "tracts");
    let distinct = |column: usize| {
        let mut seen = HashSet::from([""]);
        table.rows.iter().all(|row| seen.insert(row.cell(column)))
    };
    // A guessed column that repeats may name districts: joining by it would lose the tracts.
    let found = columns
        .find(&ID)?
        .filter(|&column| source.id.is_some() || distinct(column));
    let Some(column) = found else {
        intake.warn_of(&table.path, "the tracts are numbered in the file's order. To use their own ids, name the column in tracts.id.");
        return Ok((1..=table.rows.len())
            .map(|number| number.to_string())
            .collect());
    };
    columns.report(intake);
    let id = |row: &Row| match id_in(table, row, column)? {
        "" => Ok(format!("({})", row.spot)),
        id => Ok(id.to_owned()),
    };
    table.rows.iter().map(id).collect()
}

/// An id, unless a spreadsheet has rounded it to something like `3.30456E+14`.
pub(super) fn id_in<'a>(table: &Table, row: &'a Row, column: usize) -> Result<&'a str> {
    let id = row.cell(column);
    if (id.contains("E+") || id.contains("e+")) && super::numbers::parse(id).is_some() {
        return Err(table.cell_error(
            row,
            column,
            "is an id that a spreadsheet has rounded, so different ids may now be equal",
            "Export the original again, with that column formatted as text.",
        ));
    }
    Ok(id)
}
