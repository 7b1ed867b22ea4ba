//! The tracts' layer.

use std::collections::{HashMap, HashSet};

use geo::{CoordsIter, MapCoords};
use geo_types::{Coord, MultiPolygon};

use super::columns::{Columns, Role};
use super::layer::{self, Kind, Layer, Shape, Wanted};
use super::table::{Row, Table};
use super::words::{is_among, simplify};
use super::{Files, Intake, Names};
use crate::domain::Tract;
use crate::error::{Place, Result, plural, some_of};
use crate::gis::{Crs, Projection};

const ID: Role = Role::new(
    "id",
    "tract tractid cdsetor cdgeocodi setor codsetor geocodigo geoid cvegeo ageb sector id code codigo cod \
     name nome nombre",
);

/// These name a census tract even where they repeat, as for its islands.
const SURE_IDS: &str = "tract tractid cdsetor cdgeocodi";

#[derive(Clone, Debug)]
pub struct Source {
    /// Of its keys.
    pub section: &'static str,
    pub needs_ids: bool,
    pub files: Files,
    pub id: Option<String>,
    pub crs: Option<Crs>,
}

/// The tracts, still in their first file's CRS, and that CRS.
pub fn read(source: &Source, intake: &mut Intake) -> Result<(Vec<Tract>, Crs)> {
    let names: Names = source
        .id
        .iter()
        .map(|name| (ID.key, name.clone()))
        .collect();
    let (mut all, mut crs, mut rows_before) = (Vec::new(), None, 0);
    for layer in layer::read(&source.files, wanted(&names), intake)? {
        let ids = ids(&layer.table, source, &names, rows_before, intake)?;
        rows_before += ids.len();
        let tracts = of_layer(&layer, source.section, ids, intake)?;
        let corners: Vec<Coord> = tracts
            .iter()
            .filter_map(|t| t.shape.coords_iter().next())
            .collect();
        let own = layer.resolve_crs(&corners, source.crs.as_ref(), source.section, intake)?;
        let onto = Projection::between(
            &own,
            crs.get_or_insert(own.clone()),
            Place::file(&layer.table.path),
        )?;
        // An impossible corner stays impossible, and its tract is listed later.
        let moved = |corner| onto.apply(corner).unwrap_or((f64::NAN, f64::NAN).into());
        all.extend(tracts.into_iter().map(|Tract { id, shape }| Tract {
            id,
            shape: shape.map_coords(moved),
        }));
    }
    Ok((
        joined(all, source, intake),
        crs.map_or_else(Crs::wgs84, Ok)?,
    ))
}

/// The first column that could be the id, in a layer that has none by a usual name.
pub fn likely_id(source: &Source) -> Option<String> {
    let names = Names::new();
    let layers = layer::read(&source.files, wanted(&names), &mut Intake::default()).ok()?;
    let table = &layers.first()?.table;
    let could_be = |&column: &usize| {
        let is_measure = |row: &Row| row.is_typed(column) && row.cell(column).contains('.');
        is_distinct(table, column)
            && !table.rows.iter().any(|row| {
                is_measure(row) || row.cell(column).len() > 80 || table.id(row, column).is_err()
            })
    };
    let usual = Columns::new(table, &names, "tracts")
        .find(&ID)
        .ok()
        .flatten();
    let found = (0..table.headers.len())
        .find(could_be)
        .filter(|_| !usual.is_some_and(|column| is_id(table, column)));
    Some(table.headers[found?].clone())
}

fn wanted(names: &Names) -> Wanted<'_> {
    Wanted {
        kind: Kind::Polygons,
        roles: &[ID],
        names,
        fits: &|_| false,
    }
}

/// A guessed column that repeats may name districts: joining by it would lose the tracts.
fn is_id(table: &Table, column: usize) -> bool {
    is_among(&simplify(&table.headers[column]), SURE_IDS) || is_distinct(table, column)
}

fn is_distinct(table: &Table, column: usize) -> bool {
    let mut seen = HashSet::from([""]);
    table.column(column).all(|id| seen.insert(id))
}

fn of_layer(
    layer: &Layer,
    section: &str,
    ids: Vec<String>,
    intake: &mut Intake,
) -> Result<Vec<Tract>> {
    let table = &layer.table;
    let (mut tracts, mut empty) = (Vec::new(), Vec::new());
    for ((row, shape), id) in table.rows.iter().zip(&layer.shapes).zip(ids) {
        let parts = match shape {
            Shape::Polygons(parts) => parts.as_slice(),
            _ => &[],
        };
        let parts = parts.iter().filter(|part| part.exterior().0.len() >= 4);
        let shape = MultiPolygon(parts.cloned().collect());
        if shape.0.is_empty() {
            empty.push(format!("{} ({id})", row.spot));
        } else {
            tracts.push(Tract { id, shape });
        }
    }
    if tracts.is_empty() {
        return Err(table
            .error(
                "the file holds no polygons",
                format!(
                    "Give {section}.path a layer of polygons{}.",
                    if section == "tracts" {
                        ", or remove it to use hexagons"
                    } else {
                        ""
                    }
                ),
            )
            .naming_key());
    }
    if !empty.is_empty() {
        let count = plural(empty.len(), "feature");
        intake.warn_of(
            &table.path,
            format!("left out {count} without a polygon: {}.", some_of(empty, 5)),
        );
    }
    Ok(tracts)
}

/// One tract for each id.
fn joined(features: Vec<Tract>, source: &Source, intake: &mut Intake) -> Vec<Tract> {
    let (mut tracts, mut repeated): (Vec<Tract>, _) = (Vec::new(), Vec::new());
    let mut known: HashMap<String, usize> = HashMap::new();
    for feature in features {
        if let Some(&index) = known.get(&feature.id) {
            let parts = &mut tracts[index].shape.0;
            let new: Vec<_> = feature
                .shape
                .into_iter()
                .filter(|part| !parts.contains(part))
                .collect();
            parts.extend(new);
            repeated.push(feature.id);
        } else {
            known.insert(feature.id.clone(), tracts.len());
            tracts.push(feature);
        }
    }
    if !repeated.is_empty() {
        repeated.dedup();
        let (files, ids) = (source.files.place(), some_of(repeated, 5));
        intake.warn(format!(
            "{files}: features that share an id were joined into one tract: {ids}."
        ));
    }
    tracts
}

/// Each row's id: from the id column, else its number.
fn ids(
    table: &Table,
    source: &Source,
    names: &Names,
    rows_before: usize,
    intake: &mut Intake,
) -> Result<Vec<String>> {
    let mut columns = Columns::new(table, names, source.section);
    let found = columns
        .find(&ID)?
        .filter(|&column| !names.is_empty() || is_id(table, column));
    let Some(column) = found else {
        if source.needs_ids {
            intake.warn_of(&table.path, format!("the tracts are numbered in the file's order. To use their own ids, name the column in {}.id.", source.section));
        }
        return Ok((1..=table.rows.len())
            .map(|number| (rows_before + number).to_string())
            .collect());
    };
    columns.report(intake);
    let id = |row: &Row| {
        let id = table.id(row, column)?;
        Ok(if id.is_empty() {
            format!("({})", row.spot)
        } else {
            id
        })
    };
    table.rows.iter().map(id).collect()
}
