//! The tracts' layer.

use std::collections::HashMap;
use std::path::Path;

use geo::{CoordsIter, MapCoords};
use geo_types::{Coord, MultiPolygon};

use super::amounts::AmountColumns;
use super::columns::{Columns, Guess, Role};
use super::layer::{self, Kind, Layer, Shape, Wanted};
use super::table::{Row, TextTable};
use super::words::{is_among, on_one_line, simplify};
use super::{Files, Intake, Names, area_names};
use crate::domain::Tract;
use crate::error::{Place, Result};
use crate::gis::{Crs, Projection};
use crate::stats;
use crate::words::phrase;

const ID: Role = Role::new(
    "id",
    "tract tractid cdsetor cdgeocodi codetract tractcode setor codsetor geocodigo geoid cvegeo ageb sector id code codigo cod \
     name nome nombre",
);

/// Codes that no other tract of the country has.
const NATIONAL_CODE: Role = Role::new(
    ID.key,
    "geoid geoid20 geoid10 stfid ctidfp00 cvegeo cdsetor cdgeocodi geocodigo",
);
/// A tract's short number starts again in each of these.
const COUNTY: Guess = Guess::by_words(
    &["county countyfp countyfp10 countyfp20 fipsstco cnty municipio municipality mun"],
    "",
);

const ID_GUESS: Guess =
    Guess::by_words(&["tract setor ageb", "id code cod codigo cd cve clave"], "");

/// It is read only when the user names it, or when cases may be known by it.
const NAME: Role = Role::new("name", "name nome nombre nmmun nmmunicip nomemunicipio");
const POPULATION: Role = Role::new(
    "population",
    "population pop people populacao poblacion habitantes pobtot v0001",
);

/// These name a census tract even where they repeat, as for its islands.
const SURE_IDS: &str = "tract tractid cdsetor cdgeocodi codetract tractcode";

/// Longer text is a description, and makes a poor id.
const LONGEST_ID_BYTES: usize = 80;

#[derive(Clone, Debug)]
pub struct Source {
    /// What its keys start with, such as `tracts`.
    pub section: &'static str,
    pub needs_ids: bool,
    pub needs_names: bool,
    pub files: Files,
    pub id: Option<String>,
    /// The column of readable names.
    pub name: Option<String>,
    /// `areas.column`, which may be in another file instead.
    pub area: Option<String>,
    pub crs: Option<Crs>,
}

/// The tracts, still in their first file's CRS, and that CRS.
pub fn read(source: &Source, intake: &mut Intake) -> Result<(Vec<Tract>, Crs)> {
    let names = Names::from_iter(source.id.clone().map(|name| (ID.key, name)));
    let (mut all, mut crs, mut rows_before) = (Vec::new(), None, 0);
    for layer in layer::read(&source.files, wanted(&names), intake)? {
        let ids = ids(&layer, source, &names, rows_before, intake)?;
        rows_before += ids.len();
        let tracts = of_layer(&layer, source, ids, intake)?;
        let corner = |tract: &Tract| tract.shape.coords_iter().next();
        let corners: Vec<Coord> = tracts.iter().filter_map(corner).collect();
        let own = layer.resolve_crs(&corners, source.crs.as_ref(), source.section, intake)?;
        let place = Place::file(&layer.table.path);
        let onto = Projection::between(&own, crs.get_or_insert(own.clone()), place)?;
        // An impossible corner stays impossible, and its tract is listed later.
        let moved = |corner| onto.apply(corner).unwrap_or((f64::NAN, f64::NAN).into());
        for mut tract in tracts {
            tract.shape = tract.shape.map_coords(moved);
            all.push(tract);
        }
    }
    let tracts = joined(all, source, intake);
    Ok((tracts, crs.map_or_else(Crs::wgs84, Ok)?))
}

/// Of each of the `tracts`, if the settings name their column.
pub fn people(
    source: Option<&Source>,
    header: Option<&str>,
    tracts: &[Tract],
    pipeline: &Path,
    intake: &mut Intake,
) -> Result<Option<Vec<f64>>> {
    let Some(header) = header else {
        return Ok(None);
    };
    let Some(source) = source else {
        let mend = "Set tracts.path, or remove tracts.population.";
        return Err(
            Place::file(pipeline).error("tracts.population is set, but there are no tracts", mend)
        );
    };
    let people = populations(source, header, tracts, intake)?;
    let Some(median) = stats::median(people.iter().copied().flatten()) else {
        return Err(source.files.place().error(
            format!("column \"{header}\" is empty"),
            "Correct tracts.population.",
        ));
    };
    let unknown = tracts
        .iter()
        .zip(&people)
        .filter(|(_, people)| people.is_none());
    let ids: Vec<_> = unknown.map(|(tract, _)| &tract.id).collect();
    intake.warn_listing(
        &source.files.place(),
        phrase!("population_median", median),
        &ids,
        5,
    );
    Ok(Some(
        people.iter().map(|own| own.unwrap_or(median)).collect(),
    ))
}

/// The people of each of the `tracts`, from the column `header`; `None` where it is empty.
fn populations(
    source: &Source,
    header: &str,
    tracts: &[Tract],
    intake: &mut Intake,
) -> Result<Vec<Option<f64>>> {
    // `read` has given the file's warnings already.
    let (quiet, mut rows_before) = (&mut Intake::default(), 0);
    let names = Names::from_iter(source.id.clone().map(|name| (ID.key, name)));
    let named = Names::from([(POPULATION.key, header.to_owned())]);
    let mut by_id: HashMap<String, Vec<f64>> = HashMap::new();
    for layer in layer::read(&source.files, wanted(&names), quiet)? {
        let ids = ids(&layer, source, &names, rows_before, quiet)?;
        let table = layer.table;
        rows_before += ids.len();
        let column = Columns::new(&table, &named, source.section).require(&POPULATION, "people")?;
        // People are whole, and often thousands.
        let amounts = AmountColumns::new(&table, &[column], &[], Some(true), intake)?;
        let advice = (
            "is not a number of people",
            "Correct it, or leave the cell empty.",
        );
        for (row, id) in table.rows.iter().zip(ids) {
            let people = amounts.get(row, column, |people| (0.0..1e9).contains(&people), advice)?;
            // The parts of one tract either repeat its total, or each give their own.
            let parts = by_id.entry(id).or_default();
            parts.extend(people.filter(|people| !parts.contains(people)));
        }
    }
    let total = |tract: &Tract| by_id.get(&tract.id)?.iter().copied().reduce(|a, b| a + b);
    Ok(tracts.iter().map(total).collect())
}

/// The column of people, by its usual names.
pub fn likely_population(source: &Source) -> Option<String> {
    let names = Names::new();
    let table = layer::read(&source.files, wanted(&names), &mut Intake::default())
        .ok()?
        .pop()?
        .table;
    let column = Columns::new(&table, &names, "tracts")
        .peek(&POPULATION)
        .ok()??;
    Some(table.headers[column].clone())
}

/// The first column that could be the id, in a layer that has none by a usual name.
pub fn likely_id(source: &Source) -> Option<String> {
    let names = Names::new();
    let layers = layer::read(&source.files, wanted(&names), &mut Intake::default()).ok()?;
    let layer = layers.first()?;
    let table = &layer.table;
    let could_be = |&column: &usize| {
        let is_measure = |row: &Row| row.is_typed(column) && row.cell(column).contains('.');
        let is_no_id = |row: &Row| {
            is_measure(row)
                || row.cell(column).len() > LONGEST_ID_BYTES
                || table.id(row, column).is_err()
        };
        is_distinct(layer, column) && !table.rows.iter().any(is_no_id)
    };
    if matches!(
        usual_id(layer, &Columns::new(table, &names, "tracts")),
        Ok(Some(_))
    ) {
        return None;
    }
    Some(table.headers[(0..table.headers.len()).find(could_be)?].clone())
}

fn wanted(names: &Names) -> Wanted<'_> {
    Wanted {
        kind: Kind::Polygons,
        roles: &[ID],
        names,
        suffices: |_| false,
    }
}

/// The column of ids, by its header, if it can be trusted. One whose values repeat may name districts, or
/// number the tracts of each county, and joining the features by it would lose tracts.
fn usual_id(layer: &Layer, columns: &Columns) -> Result<Option<usize>> {
    let (table, counties) = (&layer.table, columns.fitting(&COUNTY));
    let usual = columns.peek(&ID)?.or_else(|| columns.guess(&ID_GUESS));
    let national = columns.peek(&NATIONAL_CODE).ok().flatten();
    let names_tracts = |&column: &usize| {
        let has_one_county = |&county: &usize| {
            let mut seen = HashMap::new();
            let mut cells = table.column(column).zip(table.column(county));
            cells.all(|(id, county)| *seen.entry(id).or_insert(county) == county)
        };
        is_among(&simplify(&table.headers[column]), SURE_IDS) && counties.iter().all(has_one_county)
    };
    let mut candidates = usual.into_iter().chain(national);
    Ok(candidates
        .find(|&column| is_distinct(layer, column))
        .or(usual.filter(names_tracts)))
}

/// Whether no value is blank, and none repeats except with its whole shape, as in a layer appended to itself.
fn is_distinct(layer: &Layer, column: usize) -> bool {
    let mut seen = HashMap::new();
    layer.table.column(column).enumerate().all(|(row, id)| {
        let first = *seen.entry(id).or_insert(row);
        !id.is_empty() && (first == row || layer.shapes.get(first) == layer.shapes.get(row))
    })
}

fn of_layer(
    layer: &Layer,
    source: &Source,
    ids: Vec<String>,
    intake: &mut Intake,
) -> Result<Vec<Tract>> {
    let (table, section) = (&layer.table, source.section);
    let name_column = name_column(table, source, intake)?;
    let area_column =
        area_names::column(table, source.area.as_deref(), intake).filter(|_| section == "tracts");
    let (mut tracts, mut empty) = (Vec::new(), Vec::new());
    for ((row, shape), id) in table.rows.iter().zip(&layer.shapes).zip(ids) {
        let parts = match shape {
            Shape::Polygons(parts) => parts.as_slice(),
            _ => &[],
        };
        let parts = parts.iter().filter(|part| part.exterior().0.len() >= 4);
        let shape = MultiPolygon(parts.cloned().collect());
        if shape.0.is_empty() {
            empty.push(phrase!("spot_and_id", spot = row.spot, id));
        } else {
            let name = name_column.map(|column| on_one_line(row.cell(column)));
            let area = area_column.map(|column| row.cell(column).into());
            tracts.push(Tract {
                id,
                name,
                area,
                shape,
            });
        }
    }
    if tracts.is_empty() {
        let otherwise = match section {
            "tracts" => ", or remove it to use hexagons",
            _ => "",
        };
        let mend = format!("Give {section}.path a layer of polygons{otherwise}.");
        return Err(table.error("the file holds no polygons", mend).naming_key());
    }
    let features = phrase!("n_features", count = empty.len());
    let what = phrase!("no_polygon", features);
    intake.warn_listing(&Place::file(&table.path), what, &empty, 5);
    Ok(tracts)
}

/// Looked for apart from the id, so that naming a column here cannot change which one gives the ids.
fn name_column(table: &TextTable, source: &Source, intake: &mut Intake) -> Result<Option<usize>> {
    let names = Names::from_iter(source.name.clone().map(|header| (NAME.key, header)));
    let mut columns = Columns::new(table, &names, source.section);
    let found = if source.name.is_some() || source.needs_names {
        columns.find(&NAME)?
    } else {
        None
    };
    columns.report(intake);
    Ok(found)
}

/// One tract for each id, with the first name that its features give.
fn joined(features: Vec<Tract>, source: &Source, intake: &mut Intake) -> Vec<Tract> {
    let (mut tracts, mut repeated): (Vec<Tract>, _) = (Vec::new(), Vec::new());
    let mut known: HashMap<String, usize> = HashMap::new();
    for feature in features {
        if let Some(&index) = known.get(&feature.id) {
            if tracts[index].name.as_deref() == Some("") {
                tracts[index].name = feature.name;
            }
            let parts = &mut tracts[index].shape.0;
            let mut new = feature.shape.0;
            new.retain(|part| !parts.contains(part));
            parts.extend(new);
            repeated.push(feature.id);
        } else {
            known.insert(feature.id.clone(), tracts.len());
            tracts.push(feature);
        }
    }
    repeated.dedup();
    let what = phrase!("features_joined");
    intake.warn_listing(&source.files.place(), what, &repeated, 5);
    tracts
}

/// Each row's id: from the id column, else its number.
fn ids(
    layer: &Layer,
    source: &Source,
    names: &Names,
    rows_before: usize,
    intake: &mut Intake,
) -> Result<Vec<String>> {
    let table = &layer.table;
    let mut columns = Columns::new(table, names, source.section);
    let found = match names.is_empty() {
        true => columns.take(&ID, usual_id(layer, &columns)?),
        false => columns.find(&ID)?,
    };
    let Some(column) = found else {
        if source.needs_ids {
            intake.warn_of(
                &table.path,
                phrase!("tracts_numbered", section = source.section),
            );
        }
        let numbers = (1..=table.rows.len()).map(|number| rows_before + number);
        return Ok(numbers.map(|number| number.to_string()).collect());
    };
    columns.report(intake);
    let id = |row: &Row| match table.id(row, column)? {
        id if id.is_empty() => Ok(format!("({})", row.spot)),
        id => Ok(id),
    };
    table.rows.iter().map(id).collect()
}
