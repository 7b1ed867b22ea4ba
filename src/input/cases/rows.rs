//! Reduces each row of a file of cases to its week, its clues to a place and its number of cases.
//!
//! The other columns are about patients. No message here quotes a cell of theirs, or even a date.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::PathBuf;

use chrono::NaiveDate;
use geo_types::Coord;
use rayon::prelude::*;

use super::dating::Dating;
use super::selection::Selection;
use super::source::{self, CASES, Clue, NUMBER, Source};
use crate::domain::case_ledger::{CaseLedger, Omission};
use crate::domain::{Calendar, Week};
use crate::error::{Locator, Place, Result};
use crate::gis::{Crs, Projection};
use crate::input::amounts::AmountColumns;
use crate::input::area_names::is_blank;
use crate::input::columns::{Columns, Role, position};
use crate::input::layer::{self, Kind, Layer, Wanted};
use crate::input::table::Row;
use crate::input::{DateOrder, Intake, Names, dates, numbers, positions};
use crate::limits;
use crate::words::phrase;

/// In a table of counts these are places, though in a list they would be patients.
const VAGUE_PLACE: Role = Role::new("place", "id code codigo name nome nombre");
/// As a clue of position: it is in no place. A greater number is that much more than a place's index.
pub const OUTSIDE: u32 = 1;

#[derive(Clone, Copy)]
pub struct Record {
    pub week: Week,
    pub reported: Option<NaiveDate>,
    pub cases: f32,
    /// By [`Clue`]: 0 for none, and otherwise an index into [`Records::names`].
    pub clues: [u32; Clue::ALL.len()],
    pub origin: (u32, Locator),
}

#[derive(Default)]
pub struct Records {
    pub all: Vec<Record>,
    pub names: Vec<String>,
    pub ledger: CaseLedger,
    pub tables: Vec<PathBuf>,
    /// Whether any file has a row for each case.
    pub has_list: bool,
    /// Cases whose onset cannot be right, and that are counted in the week of their report.
    pub redated: f64,
}

impl Records {
    pub fn omit(&mut self, mut reason: impl FnMut(&Record) -> Option<Omission>) {
        let Self {
            all,
            ledger,
            tables,
            ..
        } = self;
        all.retain(|record| {
            let place = || Place::within(&tables[record.origin.0 as usize], record.origin.1);
            reason(record)
                .map(|reason| ledger.omit(reason, record.cases.into(), place))
                .is_none()
        });
    }
}

/// Finds the index of the place that holds a point, which is in this CRS.
pub type Locate<'a> = (&'a Crs, &'a (dyn Fn(Coord) -> Option<usize> + Sync));

struct Reader<'a> {
    source: &'a Source,
    calendar: Calendar,
    locate: Option<Locate<'a>>,
    records: Records,
    numbers: HashMap<String, u32>,
    selection: Selection<'a>,
    order: Option<DateOrder>,
    /// With several files: what tells each record from others, and for each of those the last file that has it.
    identities: Vec<(Option<u64>, usize)>,
    last_files: HashMap<u64, usize>,
}

pub fn read(
    source: &Source,
    calendar: Calendar,
    locate: Option<Locate>,
    intake: &mut Intake,
) -> Result<Records> {
    let mut roles = Vec::from(Clue::ALL.map(Clue::role));
    roles.extend([
        CASES,
        NUMBER,
        positions::X,
        positions::Y,
        source::ONSET,
        source::NOTIFIED,
        source::DATE,
        source::WEEK,
        source::YEAR,
        source::CLASS,
    ]);
    let wanted = Wanted {
        kind: Kind::Any,
        roles: &roles,
        names: &source.columns,
        suffices: Dating::is_in,
    };
    let mut reader = Reader {
        source,
        calendar,
        locate,
        records: Records {
            names: vec![String::new()],
            ..Records::default()
        },
        numbers: HashMap::new(),
        selection: Selection::new(source),
        order: None,
        identities: Vec::new(),
        last_files: HashMap::new(),
    };
    layer::read_in_parts(&source.files, wanted, intake, |file, layer, intake| {
        reader.add(file, &layer, intake)
    })?;
    reader.selection.finish()?;
    // Each export repeats the cases of the one before, with their classes brought up to date.
    let mut is_repeated = reader
        .identities
        .iter()
        .map(|(own, file)| own.is_some_and(|own| reader.last_files[&own] > *file));
    reader
        .records
        .omit(|_| (is_repeated.next() == Some(true)).then_some(Omission::Repeated));
    let mut seen = HashSet::new();
    intake.columns.retain(|entry| seen.insert(entry.clone()));
    Ok(reader.records)
}

impl Reader<'_> {
    fn add(&mut self, file: usize, layer: &Layer, intake: &mut Intake) -> Result<()> {
        let (table, source) = (&layer.table, self.source);
        let mut columns = Columns::new(table, &source.columns, "cases.columns");
        self.order = self
            .order
            .or_else(|| dates::order_among(std::iter::once(table)));
        let dating = Dating::find(&mut columns, source, self.calendar, self.order)?;
        let amounts = match dating.weekly.is_empty() {
            true => Vec::from_iter(columns.find(&CASES)?),
            false => dating.weekly.iter().map(|own| own.0).collect(),
        };
        let counts = AmountColumns::new(table, &amounts, &[], Some(true), intake)?;
        let is_list = amounts.is_empty() || dating.is_of_single_cases();
        let positions = self.positions(layer, &mut columns, intake)?;
        let town = source
            .town
            .as_ref()
            .and_then(|header| position(table, header));
        let mut clues = clue_columns(
            &mut columns,
            is_list,
            &dating,
            positions.is_some() || town.is_some(),
        )?;
        if source.town.is_some() {
            let code = Columns::new(table, &Names::new(), "").peek(&Clue::TownCode.role());
            clues[Clue::TownCode as usize] = code.ok().flatten();
            clues[Clue::TownName as usize] = town.or(clues[Clue::TownName as usize]);
        }
        let number = columns.peek(&NUMBER).ok().flatten();
        let omissions = self.selection.of(&mut columns)?;
        columns.report(intake);

        // TabNet writes a dash for none, and a pivot table nothing.
        let is_unknown =
            |cell: &str| numbers::is_missing(cell) && cell.contains(char::is_alphabetic);
        let unknown = Vec::from_iter(
            table
                .rows
                .iter()
                .filter(|row| amounts.iter().any(|&column| is_unknown(row.cell(column))))
                .map(|row| row.spot),
        );
        intake.warn_listing(
            &Place::file(&table.path),
            phrase!("cases_not_numbers"),
            &unknown,
            5,
        );

        let records = &mut self.records;
        if records.tables.last() != Some(&table.path) {
            records.tables.push(table.path.clone());
        }
        records.has_list |= is_list;
        records.ledger.rows += table.rows.len();
        let count = |row: &Row, column: usize| {
            let advice = (
                "is not a number of cases",
                "Correct it, or name the right column in cases.columns.cases.",
            );
            Ok(counts
                .get(row, column, |cases| (0.0..1e7).contains(&cases), advice)?
                .unwrap_or(0.0))
        };
        for (index, (row, omission)) in table.rows.iter().zip(omissions).enumerate() {
            let mut own = clues.map(|column| {
                match column
                    .map(|column| row.cell(column))
                    .filter(|name| !is_blank(name))
                {
                    None => 0,
                    Some(name) => self.numbers.get(name).copied().unwrap_or_else(|| {
                        records.names.push(name.to_owned());
                        *self
                            .numbers
                            .entry(name.to_owned())
                            .or_insert(records.names.len() as u32 - 1)
                    }),
                }
            });
            own[Clue::Position as usize] = positions.as_ref().map_or(0, |all| all[index]);
            for (column, when) in dating.of(row, amounts.first().copied())? {
                let cases: f64 = column.map_or(Ok(1.0), |column| count(row, column))?;
                records.ledger.read += cases;
                let identity = match (is_list, number.map(|column| row.cell(column))) {
                    _ if source.files.paths.len() == 1 => None,
                    (true, None | Some("")) => None,
                    (true, number) => Some(hash((
                        number,
                        when.map(|own| own.week),
                        own[Clue::TownCode as usize],
                    ))),
                    (false, _) => Some(hash((own, when.map(|own| own.week), omission.is_some()))),
                };
                self.last_files.extend(identity.map(|own| (own, file)));
                match (omission, when) {
                    (None, Some(when)) => {
                        records.redated += cases * f64::from(when.is_redated);
                        records.all.push(Record {
                            week: when.week,
                            reported: when.reported,
                            cases: cases as f32,
                            clues: own,
                            origin: (records.tables.len() as u32 - 1, row.spot),
                        });
                        self.identities
                            .extend((source.files.paths.len() > 1).then_some((identity, file)));
                    }
                    _ => records
                        .ledger
                        .omit(omission.unwrap_or(Omission::NoDate), cases, || {
                            table.place(row)
                        }),
                }
            }
            limits::CASE_ROWS.check(records.all.len(), || Place::file(&table.path))?;
        }
        Ok(())
    }

    /// Each row's clue of position. `None` if the table has none, or they are of no use.
    fn positions(
        &self,
        layer: &Layer,
        columns: &mut Columns,
        intake: &mut Intake,
    ) -> Result<Option<Vec<u32>>> {
        let mut names: Names = self.source.columns.clone();
        for role in [source::X, source::Y] {
            names.extend(
                columns
                    .peek(&role)?
                    .map(|column| (role.key, layer.table.headers[column].clone())),
            );
        }
        let mut own = Columns::new(&layer.table, &names, "cases.columns");
        let has_any =
            positions::are_in(&own) || layer.shapes.iter().any(|shape| Kind::Points.suits(shape));
        let Some((grid, locate)) = self
            .locate
            .filter(|_| has_any && !names.contains_key("place"))
        else {
            return Ok(None);
        };
        // It fails only where no row has a position.
        let Ok(points) = positions::read(
            layer,
            (phrase!("noun_case"), "cases"),
            self.source.crs.as_ref(),
            &mut own,
            intake,
        ) else {
            return Ok(None);
        };
        own.report(intake);
        let known = Vec::from_iter(points.iter().copied().flatten());
        let crs = layer
            .resolve_crs(&known, self.source.crs.as_ref(), "cases", intake)
            .map_err(|_| {
                layer
                    .table
                    .error(
                        "its coordinates are not longitudes and latitudes",
                        "State their CRS, such as cases.crs = \"EPSG:31983\".",
                    )
                    .naming_key()
            })?;
        let onto = Projection::between(&crs, grid, Place::file(&layer.table.path))?;
        let points = Vec::from_iter(
            points
                .into_iter()
                .map(|at| onto.apply(at.filter(|&at| at != Coord::zero())?)),
        );
        let clue = |at: Option<Coord>| {
            at.map_or(0, |at| {
                locate(at).map_or(OUTSIDE, |place| OUTSIDE + 1 + place as u32)
            })
        };
        Ok(Some(points.into_par_iter().map(clue).collect()))
    }
}

fn hash(value: impl std::hash::Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

fn clue_columns(
    columns: &mut Columns,
    is_list: bool,
    dating: &Dating,
    has_other_clues: bool,
) -> Result<[Option<usize>; Clue::ALL.len()]> {
    let (mut found, place) = ([None; Clue::ALL.len()], Clue::Place.role());
    let unnamed = Columns::new(columns.table, &Names::new(), "");
    let usual = |role: Role| unnamed.peek(&role).ok().flatten();
    if columns.is_named(&place) {
        let column = columns.find(&place)?;
        // A column of neighbourhoods keeps its meaning, so that other towns' are still told apart.
        let clue = Clue::ALL
            .into_iter()
            .find(|clue| usual(clue.role()) == column)
            .unwrap_or(Clue::Place);
        found[clue as usize] = column;
        if matches!(clue, Clue::Neighbourhood | Clue::NeighbourhoodCode) {
            found[Clue::TownCode as usize] = usual(Clue::TownCode.role());
        }
        return Ok(found);
    }
    found = Clue::ALL.map(|clue| columns.take(&place, usual(clue.role())));
    // Such codes are the town's own, and may match other places' ids by chance.
    if found[Clue::Neighbourhood as usize].is_some() {
        found[Clue::NeighbourhoodCode as usize] = None;
    }
    if found.iter().all(Option::is_none) && !is_list {
        let first = dating.weekly.first().filter(|own| own.0 > 0).map(|_| 0);
        found[Clue::Place as usize] = columns.take(&place, usual(VAGUE_PLACE).or(first));
    }
    let is_placed =
        has_other_clues || positions::are_in(columns) || found.iter().any(Option::is_some);
    if is_placed {
        Ok(found)
    } else {
        Err(columns.missing(&place, "the place of each case"))
    }
}
