//! Where the traps stand, joined to their counts.

mod ids;
mod join;
mod selection;
mod sites;
mod source;
mod tables;

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use geo_types::Coord;

use super::area_names::NamedAreas;
use super::columns::{Columns, Role};
use super::counts::{self, Counts};
use super::cross_checks::{areas, duplicates, identity, readings};
use super::layer::{self, Kind, Layer, Wanted};
use super::{Count, Files, Intake, Names, positions};
use crate::domain::Calendar;
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::words::phrase;
pub(super) use join::normalized;
pub use sites::{Position, SAME_PLACE_M, Site, check_trap_count, place_name};
pub use source::{NamedColumns, ROLES, Source};
use tables::Tables;

/// Everything the files say, before anything is left out.
pub struct Records {
    pub crs: Crs,
    pub sites: Vec<Site>,
    pub counts: Counts,
    /// Whether the counts are in a second table. They then have an id, but no position to tell
    /// which of that id's sites they are from.
    pub joined: bool,
    pub areas: NamedAreas,
}

pub fn read(source: &Source, calendar: Calendar, intake: &mut Intake) -> Result<Records> {
    read_as(source, calendar, true, intake)
}

/// As [`read`], but traps need no positions: either all have what their file gives, or none has any.
pub fn read_even_unplaced(
    source: &Source,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<Records> {
    read_as(source, calendar, false, intake)
}

/// The layers of the traps and those of the counts, with the rows that the settings ask for.
pub(super) fn selected(
    source: &Source,
    needs_positions: bool,
    intake: &mut Intake,
) -> Result<[Vec<Layer>; 2]> {
    let mut layers = match open(&source.files, Kind::Points, &source.columns, intake) {
        Err(error) if !needs_positions => {
            open(&source.files, Kind::TextTable, &source.columns, intake).or(Err(error))?
        }
        layers => layers?,
    };
    let mut second = open(
        &source.counts,
        Kind::TextTable,
        &source.columns_of_counts(),
        intake,
    )?;
    selection::select([&mut layers, &mut second], &source.conditions, intake)?;
    Ok([layers, second])
}

/// The id of each row of the traps and of the counts, if both have ids.
pub(super) fn row_ids(
    [layers, second]: &[Vec<Layer>; 2],
    source: &Source,
) -> Option<[Vec<Rc<str>>; 2]> {
    let ids = |own, named, others: &[Layer]| {
        let mut tables = Tables::new(own, named, others);
        tables.identify(Some(&others.first()?.table)).ok()?;
        Some(tables.rows.ids)
    };
    Some([
        ids(layers, source.columns.clone(), second)?,
        ids(second, source.columns_of_counts(), layers)?,
    ])
}

/// The position of each row of the traps, and their CRS. `None` if they cannot be placed.
pub(super) fn row_positions(
    [layers, second]: &[Vec<Layer>; 2],
    source: &Source,
) -> Option<(Vec<Option<Coord>>, Crs)> {
    let (mut traps, quiet) = (
        Tables::new(layers, source.columns.clone(), second),
        &mut Intake::default(),
    );
    let crs = traps
        .locate(source, quiet)
        .and_then(|()| traps.project(source, quiet))
        .ok()?;
    Some((traps.rows.positions.0, crs))
}

fn read_as(
    source: &Source,
    calendar: Calendar,
    needs_positions: bool,
    intake: &mut Intake,
) -> Result<Records> {
    let of_counts = source.columns_of_counts();
    let [layers, second] = selected(source, needs_positions, intake)?;
    let mut traps = Tables::new(&layers, source.columns.clone(), &second);
    let has_positions = traps.seem_located();
    let crs = match traps
        .locate(source, intake)
        .and_then(|()| traps.project(source, intake))
    {
        Err(error) if !needs_positions => {
            if has_positions {
                intake.warn(phrase!("no_map", error = error.on_one_line()));
            }
            traps = Tables::new(&layers, source.columns.clone(), &second);
            Crs::wgs84()?
        }
        crs => crs?,
    };
    let mut areas = NamedAreas::default();
    let (sites, counts) = if second.is_empty() {
        let counts = traps.read_counts(source, calendar, intake)?;
        alone(traps, counts, (source, &mut areas), intake)?
    } else {
        let mut counted = Tables::new(&second, of_counts, &layers);
        let counts = counted.read_counts(source, calendar, intake)?;
        joined(traps, counted, counts, (source, &mut areas), intake)?
    };
    Ok(Records {
        crs,
        sites,
        counts,
        joined: !second.is_empty(),
        areas,
    })
}

/// The traps alone, each in its own file's CRS, and named as a run would name them.
pub fn read_sites(source: &Source, calendar: Calendar, intake: &mut Intake) -> Result<Vec<Site>> {
    let mut layers = open(&source.files, Kind::Points, &source.columns, intake)?;
    selection::select([&mut layers, &mut Vec::new()], &source.conditions, intake)?;
    let located = |intake: &mut Intake| {
        let mut traps = Tables::new(&layers, source.columns.clone(), &[]);
        traps.locate(source, intake).map(|()| traps)
    };
    let mut traps = located(intake)?;
    // A copy, whose columns are not reported. Counts help to tell the traps apart, but a table need not have any.
    let mut copy = located(&mut Intake::default())?;
    if let Err(error) = copy.project(source, intake) {
        intake.warn(phrase!("run_would_stop", error = error.on_one_line()));
    }
    let has_counts = copy
        .read_counts(source, calendar, &mut Intake::default())
        .is_ok();
    traps.rows.readings = copy.rows.readings;
    let (sites, _) = group(&mut traps, intake)?;
    traps.report(intake);
    Ok(if has_counts {
        named_by_place(sites)
    } else {
        sites
    })
}

/// The counts alone, with the sites that they index, named as a run would name them.
pub fn read_counts(
    source: &Source,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<(Vec<Site>, Counts)> {
    let named = source.columns_of_counts();
    let mut layers = open(&source.counts, Kind::TextTable, &named, intake)?;
    selection::select([&mut layers, &mut Vec::new()], &source.conditions, intake)?;
    let mut tables = Tables::new(&layers, named.clone(), &[]);
    // Positions help to tell the traps apart, but a table need not have any.
    let is_located = tables.locate(source, &mut Intake::default()).is_ok();
    if !is_located {
        tables = Tables::new(&layers, named, &[]);
    }
    let counts = tables.read_counts(source, calendar, intake)?;
    let (sites, counts) = alone(tables, counts, (source, &mut NamedAreas::default()), intake)?;
    if let Some(error) = &counts.unknown_exposure {
        intake.warn(phrase!("run_would_stop", error = error.on_one_line()));
    }
    Ok((named_by_place(sites), counts))
}

/// The text of these `rows` in the column `header`, such as an address. Nothing else reads such a column.
pub fn read_labels(source: &Source, header: &str, rows: &[Place]) -> Result<Vec<String>> {
    const LABEL: Role = Role::new("label", "");
    let names = Names::from([(LABEL.key, header.to_owned())]);
    // `read` has given the files' warnings already.
    let layers = open(
        &source.files,
        Kind::Points,
        &source.columns,
        &mut Intake::default(),
    )?;
    let mut by_row = BTreeMap::new();
    for Layer { table, .. } in &layers {
        let column = Columns::new(table, &names, "traps").require(&LABEL, "the address")?;
        by_row.extend(
            table
                .rows
                .iter()
                .map(|row| (table.place(row), row.cell(column))),
        );
    }
    let on_one_line = |text: &&str| Vec::from_iter(text.split_whitespace()).join(" ");
    Ok(rows
        .iter()
        .map(|row| by_row.get(row).map(on_one_line).unwrap_or_default())
        .collect())
}

fn open(
    files: &Files,
    kind: Kind,
    named: &NamedColumns,
    intake: &mut Intake,
) -> Result<Vec<Layer>> {
    let of_traps = [ids::ID, positions::X, positions::Y, positions::POSITION];
    let wanted = Wanted {
        kind,
        roles: &[&of_traps[..], &counts::ROLES].concat(),
        names: &named.names(),
        suffices: match kind {
            Kind::Points => positions::are_in,
            _ => counts::are_in,
        },
    };
    layer::read(files, wanted, intake)
}

fn named_by_place(mut sites: Vec<Site>) -> Vec<Site> {
    for site in sites.iter_mut().filter(|site| site.position.at().is_some()) {
        site.id = place_name(&site.id, site.rank);
    }
    sites
}

/// The sites of tables that are joined to no other, and the site of each row.
fn group(tables: &mut Tables, intake: &mut Intake) -> Result<(Vec<Site>, Vec<usize>)> {
    tables.identify(None)?;
    if tables.rows.positions.0.iter().all(Option::is_none) {
        tables.lack_of_ids("the trap's id").map_or(Ok(()), Err)?;
    }
    if let Some(id) = tables.id_header() {
        let unused = tables.unused();
        areas::qualify(&mut tables.rows, &unused, id, intake);
    }
    identity::name_by_position(&mut tables.rows);
    sites::group(&tables.rows)
}

fn alone(
    mut tables: Tables,
    counts: Counts,
    areas: (&Source, &mut NamedAreas),
    intake: &mut Intake,
) -> Result<(Vec<Site>, Counts)> {
    let (sites, row_sites) = group(&mut tables, intake)?;
    Ok((sites, assigned(counts, row_sites, tables, areas, intake)?))
}

fn joined(
    mut traps: Tables,
    mut counted: Tables,
    counts: Counts,
    (source, named): (&Source, &mut NamedAreas),
    intake: &mut Intake,
) -> Result<(Vec<Site>, Counts)> {
    let [listing, counting] = [&traps, &counted].map(|tables| tables.rows.tables[0].0);
    traps.identify(Some(counting))?;
    counted.identify(Some(listing))?;
    let what = "the trap's id, which joins traps to counts";
    if let Some(lack) = traps.lack_of_ids(what).or(counted.lack_of_ids(what)) {
        return Err(join::advice(counting, listing).map_or(lack, |mend| {
            let problem = "no column is known as the trap's id, which joins traps to counts";
            counting.error(problem, mend).naming_key()
        }));
    }
    let (id, unused) = (
        counted.id_header().unwrap_or_default(),
        [traps.unused(), counted.unused()],
    );
    areas::qualify_both(
        (&mut traps.rows, &unused[0]),
        (&mut counted.rows, &unused[1]),
        id,
        intake,
    )?;
    traps.report(intake);
    identity::name_by_position(&mut traps.rows);
    let (mut sites, listed_sites) = sites::group(&traps.rows)?;
    named.read(
        traps.rows.tables.iter().map(|own| own.0),
        source.area.as_deref(),
        &listed_sites,
        intake,
    );
    let row_sites = join::join(&counted.rows, listing, &mut sites, intake)?;
    Ok((
        sites,
        assigned(counts, row_sites, counted, (source, named), intake)?,
    ))
}

/// The counts of `tables` with their sites, once they have been checked against each other.
fn assigned(
    mut counts: Counts,
    row_sites: Vec<usize>,
    mut tables: Tables,
    (source, named): (&Source, &mut NamedAreas),
    intake: &mut Intake,
) -> Result<Counts> {
    let unused = tables.unused();
    tables.report(intake);
    let row_areas = named.read(
        tables.rows.tables.iter().map(|own| own.0),
        source.area.as_deref(),
        &row_sites,
        intake,
    );
    counts.assign(&row_sites, &row_areas);
    // In a large city these hold hundreds of megabytes, which the checks below need.
    drop((
        row_sites,
        row_areas,
        std::mem::take(&mut tables.rows.readings),
    ));
    // Counts without dates are accepted only as a single survey, which reads each trap once.
    let mut seen = HashSet::new();
    let is_one_survey =
        |(site, count): &(usize, Count)| count.exposure.is_none() && seen.insert(*site);
    if let Some(error) = counts
        .undated
        .take_if(|_| !counts.found.iter().all(is_one_survey))
    {
        return Err(error);
    }
    let pairs = readings::successive(&counts);
    duplicates::check(&counts, &pairs, (&tables.rows, &unused), intake)?;
    let by_visits = readings::unknown_exposure(&counts, &pairs);
    counts.unknown_exposure = counts.unknown_exposure.take().or(by_visits);
    Ok(counts)
}
