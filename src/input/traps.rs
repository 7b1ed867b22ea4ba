//! Where the traps stand, joined to their counts.

use std::collections::{HashMap, HashSet};

use geo_types::Coord;

use super::columns::{Columns, Role};
use super::counts::{self, CountSettings, Counts};
use super::dates::OrderHints;
use super::layer::{self, Kind, Layer, Wanted};
use super::table::TextTable;
use super::words::quoted;
use super::{Count, DateOrder, Files, Intake, Names, positions};
use crate::domain::Calendar;
use crate::error::{Error, Place, Result, plural};
use crate::gis::{Crs, Projection};
use crate::limits;

/// The keys of `traps.columns`.
pub const ROLES: [&str; 9] = [
    "id",
    "x",
    "y",
    "position",
    "eggs",
    "installed",
    "collected",
    "week",
    "year",
];
const SECTION: &str = "traps.columns";

const ID: Role = Role::new(
    "id",
    "ovitrapwebsiteid trap trapid idtrap ovitrap ovitrapid folioovitrampas folioovitrampa ovitrampa \
     ovitrampaid idovitrampa armadilha idarmadilha trampa idtrampa trapcode trapno trapnumber \
     codigoovitrampa codovitrampa numeroovitrampa noovitrampa codigoarmadilha codarmadilha \
     numeroarmadilha noarmadilha codigotrampa id code codigo name nome nombre",
);

#[derive(Clone, Debug)]
pub struct Source {
    pub files: Files,
    /// Without paths when the counts are in `files`.
    pub counts: Files,
    pub crs: Option<Crs>,
    pub columns: Names,
    pub date_order: Option<DateOrder>,
    /// Of weeks that are given by their number alone.
    pub year: Option<i32>,
    /// The user's own marks for a trap that was not read.
    pub missing: Vec<String>,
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
    pub counts: Counts,
    /// Whether the counts are in a second table. They then have an id, but no position to tell
    /// which of that id's sites they are from.
    pub joined: bool,
}

/// A table with each row's id and position.
struct TrapTable<'a> {
    table: &'a TextTable,
    columns: Columns<'a>,
    ids: Vec<String>,
    positions: Vec<Option<Coord>>,
}

pub fn read(source: &Source, calendar: Calendar, intake: &mut Intake) -> Result<Records> {
    let layers = source.open(&source.files, Kind::Points, intake)?;
    let second = source.open(&source.counts, Kind::TextTable, intake)?;
    let joined_to = second.first().map(|layer| &layer.table);

    let mut crs: Option<Crs> = None;
    let mut tables = Vec::new();
    for layer in &layers {
        let mut traps = TrapTable::of_traps(layer, joined_to, source, intake)?;
        let known: Vec<Coord> = traps.positions.iter().copied().flatten().collect();
        let own = layer.resolve_crs(&known, source.crs.as_ref(), "traps", intake)?;
        let place = Place::file(&layer.table.path);
        let onto = Projection::between(&own, crs.get_or_insert(own.clone()), place)?;
        for position in traps.positions.iter_mut().flatten() {
            // An impossible one stays impossible, and is listed later.
            *position = onto.apply(*position).unwrap_or(*position);
        }
        tables.push(traps);
    }
    let (mut sites, mut row_sites) = sites(&tables)?;

    if let Some(first) = layers.first().filter(|_| joined_to.is_some()) {
        for traps in tables.drain(..) {
            traps.columns.report(intake);
        }
        for layer in &second {
            tables.push(TrapTable::of(&layer.table, Some(&first.table), source)?);
        }
        row_sites = join(&tables, &mut sites, intake)?;
    }
    let counts = counts_of(tables, &row_sites, source, calendar, intake)?;

    let positions = sites.iter().filter_map(|site| site.position.at());
    let places: HashSet<_> = positions.map(bits).collect();
    if joined_to.is_none()
        && counts.undated.is_none()
        && sites.len() == counts.found.len()
        && sites.len() > 2 * places.len()
    {
        intake.warn(format!("{}: every reading has its own id, though many share a place. If that column numbers rows and not traps, set traps.columns.id.", source.files.place()));
    }
    Ok(Records {
        crs: crs.map_or_else(Crs::wgs84, Ok)?,
        sites,
        counts,
        joined: joined_to.is_some(),
    })
}

/// The traps alone, each in its own file's CRS.
pub fn read_sites(source: &Source, intake: &mut Intake) -> Result<Vec<Site>> {
    let layers = source.open(&source.files, Kind::Points, intake)?;
    let traps = |layer| TrapTable::of_traps(layer, None, source, intake);
    let tables: Vec<TrapTable> = layers.iter().map(traps).collect::<Result<_>>()?;
    let (sites, _) = sites(&tables)?;
    for traps in tables {
        traps.columns.report(intake);
    }
    Ok(sites)
}

/// The counts alone, with the sites that they index.
pub fn read_counts(
    source: &Source,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<(Vec<Site>, Counts)> {
    let layers = source.open(&source.counts, Kind::TextTable, intake)?;
    let mut tables = Vec::new();
    for layer in &layers {
        let mut traps = TrapTable::of(&layer.table, None, source)?;
        if traps.ids.iter().all(String::is_empty) {
            let located = traps.locate(layer, source, intake);
            located.map_err(|_| traps.columns.missing(&ID, "the trap's id"))?;
        }
        tables.push(traps);
    }
    let (sites, row_sites) = sites(&tables)?;
    let counts = counts_of(tables, &row_sites, source, calendar, intake)?;
    Ok((sites, counts))
}

impl Source {
    fn open(&self, files: &Files, kind: Kind, intake: &mut Intake) -> Result<Vec<Layer>> {
        let of_traps = [ID, positions::X, positions::Y, positions::POSITION];
        let wanted = Wanted {
            kind,
            roles: &[&of_traps[..], &counts::ROLES].concat(),
            names: &self.columns,
            suffices: match kind {
                Kind::Points => positions::are_in,
                _ => counts::are_in,
            },
        };
        layer::read(files, wanted, intake)
    }
}

impl Position {
    pub fn at(self) -> Option<Coord> {
        match self {
            Self::At(point) => Some(point),
            _ => None,
        }
    }
}

impl<'a> TrapTable<'a> {
    /// Without positions. It needs ids if it is `joined_to` another table.
    fn of(table: &'a TextTable, joined_to: Option<&TextTable>, source: &'a Source) -> Result<Self> {
        let mut columns = Columns::new(table, &source.columns, SECTION);
        let id = match joined_to {
            None => columns.find(&ID)?,
            Some(other) => {
                let found = columns.find_shared(&ID, "id code codigo name nome nombre", other)?;
                let what = "the trap's id, which joins traps to counts";
                Some(found.ok_or_else(|| columns.missing(&ID, what))?)
            }
        };
        let id_of = |row| id.map_or(Ok(String::new()), |column| table.id(row, column));
        Ok(Self {
            table,
            columns,
            ids: table.rows.iter().map(id_of).collect::<Result<_>>()?,
            positions: vec![None; table.rows.len()],
        })
    }

    fn of_traps(
        layer: &'a Layer,
        joined_to: Option<&TextTable>,
        source: &'a Source,
        intake: &mut Intake,
    ) -> Result<Self> {
        let mut traps = Self::of(&layer.table, joined_to, source)?;
        traps.locate(layer, source, intake)?;
        Ok(traps)
    }

    fn locate(&mut self, layer: &Layer, source: &Source, intake: &mut Intake) -> Result<()> {
        let crs = source.crs.as_ref();
        self.positions = positions::read(layer, ("trap", "traps"), crs, &mut self.columns, intake)?;
        Ok(())
    }
}

fn counts_of(
    tables: Vec<TrapTable>,
    row_sites: &[Vec<usize>],
    source: &Source,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<Counts> {
    let plain = tables.iter().map(|traps| traps.table);
    let settings = CountSettings {
        calendar,
        year: source.year,
        missing: &source.missing,
        order: OrderHints::among(plain, source.date_order, "traps"),
    };
    let mut counts = Counts::default();
    for (mut traps, sites) in tables.into_iter().zip(row_sites) {
        counts.read(sites, &mut traps.columns, &settings, intake)?;
        traps.columns.report(intake);
    }
    // Counts without dates are accepted only as a single survey, which reads each trap once.
    let mut seen = HashSet::new();
    let is_one_survey =
        |(site, count): &(usize, Count)| count.exposure.is_none() && seen.insert(*site);
    match counts.undated {
        Some(error) if !counts.found.iter().all(is_one_survey) => Err(error),
        _ => Ok(counts),
    }
}

pub fn check_trap_count(count: usize, place: impl FnOnce() -> Place) -> Result<()> {
    limits::TRAPS.check(count, place).map_err(Error::naming_key)
}

fn bits(point: Coord) -> (u64, u64) {
    (point.x.to_bits(), point.y.to_bits())
}

/// The distinct sites, and for each table the site of each row.
fn sites(tables: &[TrapTable]) -> Result<(Vec<Site>, Vec<Vec<usize>>)> {
    // `None` once an id has been seen at two positions.
    let mut only_position: HashMap<&str, Option<Coord>> = HashMap::new();
    for (id, &position) in tables.iter().flat_map(|t| t.ids.iter().zip(&t.positions)) {
        if position.is_some() && !id.is_empty() {
            let only = only_position.entry(id).or_insert(position);
            *only = only.filter(|_| *only == position);
        }
    }

    let (mut sites, mut all) = (Vec::new(), Vec::new());
    let mut known = HashMap::new();
    for traps in tables {
        let (table, mut row_sites) = (traps.table, Vec::new());
        for ((row, id), position) in table.rows.iter().zip(&traps.ids).zip(&traps.positions) {
            // People write a trap's coordinates on its first row only.
            let position = position.or_else(|| *only_position.get(id.as_str())?);
            row_sites.push(*known.entry((id, position.map(bits))).or_insert_with(|| {
                sites.push(Site {
                    id: match position {
                        Some(Coord { x, y }) if id.is_empty() => format!("at {x} {y}"),
                        _ => id.clone(),
                    },
                    position: position.map_or(Position::Missing, Position::At),
                    place: table.place(row),
                });
                sites.len() - 1
            }));
        }
        check_trap_count(only_position.len(), || Place::file(&table.path))?;
        all.push(row_sites);
    }
    Ok((sites, all))
}

/// An id as a spreadsheet or another typist might leave it: `007`, `7.0` and `7` are alike, and so
/// are `t01` and `T01`.
fn normalized(id: &str) -> String {
    let id = id.strip_suffix(".0").unwrap_or(id);
    let is_number = id.bytes().all(|byte| byte.is_ascii_digit());
    if is_number && !id.is_empty() {
        format!("0{}", id.trim_start_matches('0'))
    } else {
        id.to_lowercase()
    }
}

/// For each table of counts, the site of each row. An id that no site has gets one, unlisted.
fn join(
    tables: &[TrapTable],
    sites: &mut Vec<Site>,
    intake: &mut Intake,
) -> Result<Vec<Vec<usize>>> {
    let listed = sites.len();
    let mut known: HashMap<String, usize> = sites.iter().map(|s| s.id.clone()).zip(0..).collect();
    let mut alike: HashMap<String, Option<usize>> = HashMap::new();
    for (id, &site) in &known {
        let entry = alike.entry(normalized(id));
        entry.and_modify(|only| *only = None).or_insert(Some(site));
    }

    let mut all = Vec::new();
    for TrapTable { table, ids, .. } in tables {
        let (mut row_sites, mut respelt, unlisted) = (Vec::new(), Vec::new(), sites.len());
        for (row, id) in table.rows.iter().zip(ids) {
            row_sites.push(*known.entry(id.clone()).or_insert_with(|| {
                if let Some(&Some(site)) = alike.get(&normalized(id)) {
                    respelt.push(format!("\"{id}\" as \"{}\"", sites[site].id));
                    return site;
                }
                sites.push(Site {
                    id: id.clone(),
                    position: Position::Unlisted,
                    place: table.place(row),
                });
                sites.len() - 1
            }));
        }
        check_trap_count(known.len(), || Place::file(&table.path))?;
        let count = plural(respelt.len(), "id");
        let what = format!("took {count} for a trap's that differs only in case or zeros");
        intake.warn_listing(&Place::file(&table.path), &what, &respelt, 3);
        if row_sites.iter().all(|&site| site >= listed) {
            let ids = |sites: &[Site]| quoted(sites.iter().map(|site| &site.id), 3);
            let (own, traps) = (ids(&sites[unlisted..]), ids(&sites[..listed]));
            let problem = format!("none of its ids ({own}) is among the traps' ({traps})");
            let mend =
                "Spell the ids alike in both files, or name their column in traps.columns.id.";
            return Err(table.error(problem, mend).naming_key());
        }
        all.push(row_sites);
    }
    Ok(all)
}
