//! Layers of premises, of containers, and of places for new traps.

use geo::Centroid;
use geo_types::{Coord, MultiPolygon};

use super::amounts::AmountColumns;
use super::columns::{Columns, Role};
use super::layer::{self, Kind, Layer, Shape, Wanted};
use super::table::{Row, TextTable};
use super::words::{is_among, simplify};
use super::{Files, Intake, Names, numbers, positions};
use crate::error::{Error, Place, Result};
use crate::gis::Crs;
use crate::limits::{self, Limit};
use crate::words::{Message, phrase};

const TYPE: Role = Role::new(
    "type",
    "type containertype tipo tipodeposito tiporecipiente class classe clase kind",
);
const PRODUCTIVITY: Role = Role::new(
    "productivity",
    "productivity pupalproductivity produtividade productividad",
);
const REMOVABLE: Role = Role::new("removable", "removable removivel removible eliminable");
/// Not `capacity`, which in a survey is litres.
const CAPACITY: Role = Role::new("capacity", "eggcapacity");
const OWNER: Role = Role::new(
    "premises",
    "premises premise premisesid imovel idimovel predio vivienda house houseid",
);
const RESIDENTS: Role = Role::new(
    "residents",
    "residents people population moradores pessoas habitantes residentes personas",
);
const YES: &str = "true t 1 yes y sim si s verdadeiro verdadero";
const NO: &str = "false f 0 no n nao falso";

/// A number above these is an id or a code in the wrong column.
const MOST_RESIDENTS: f64 = 1e5;
const LARGEST_CAPACITY: f64 = 1e9;

/// What a layer lists: premises, containers or candidates.
#[derive(Debug)]
pub struct Subject {
    pub section: &'static str,
    columns_section: &'static str,
    noun: fn() -> Message,
    id: Role,
    roles: &'static [Role],
    limit: &'static Limit,
}

pub const PREMISES: Subject = Subject {
    section: "premises",
    columns_section: "premises.columns",
    noun: || phrase!("noun_premises"),
    id: Role::new(
        "id",
        "premises premise premisesid imovel idimovel predio vivienda house houseid id code codigo",
    ),
    roles: &[RESIDENTS],
    limit: &limits::PREMISES,
};
pub const CONTAINERS: Subject = Subject {
    section: "containers",
    columns_section: "containers.columns",
    noun: || phrase!("noun_container"),
    id: Role::new("id", "container containerid id code codigo"),
    roles: &[TYPE, PRODUCTIVITY, REMOVABLE, CAPACITY, OWNER],
    limit: &limits::CONTAINERS,
};

pub const CANDIDATES: Subject = Subject {
    section: "candidates",
    columns_section: "candidates.columns",
    noun: || phrase!("noun_candidate"),
    id: Role::new("id", "candidate candidato site trap id code codigo"),
    roles: &[],
    limit: &limits::CANDIDATES,
};

#[derive(Clone, Debug)]
pub struct Source {
    pub subject: &'static Subject,
    pub files: Files,
    pub crs: Option<Crs>,
    pub columns: Names,
}

/// One premises or container, with as much as its row tells.
#[derive(Clone)]
pub struct Entry {
    pub place: Place,
    pub id: Option<String>,
    pub position: Option<Coord>,
    pub residents: Option<usize>,
    pub kind: Option<String>,
    pub productivity: Option<f64>,
    /// Whether that was written with `%`.
    pub is_in_percent: bool,
    pub capacity: Option<f64>,
    pub is_removable: Option<bool>,
    pub premises: Option<String>,
}

impl Entry {
    pub fn new(place: Place, position: Option<Coord>) -> Self {
        Self {
            place,
            position,
            id: None,
            residents: None,
            kind: None,
            productivity: None,
            is_in_percent: false,
            capacity: None,
            is_removable: None,
            premises: None,
        }
    }
}

impl Subject {
    fn all_roles(&self) -> Vec<Role> {
        let shared = [self.id, positions::X, positions::Y, positions::POSITION];
        [&shared, self.roles].concat()
    }

    /// The keys of its `columns`.
    pub fn keys(&self) -> Vec<&'static str> {
        self.all_roles().iter().map(|role| role.key).collect()
    }
}

/// Each layer's entries, in its own CRS. A polygon, such as a building's, stands at its centroid.
pub fn read(source: &Source, intake: &mut Intake) -> Result<Vec<(Vec<Entry>, Crs)>> {
    let wanted = Wanted {
        kind: Kind::Points,
        roles: &source.subject.all_roles(),
        names: &source.columns,
        suffices: positions::are_in,
    };
    let mut layers = layer::read(&source.files, wanted, intake)?;
    for shape in layers.iter_mut().flat_map(|layer| &mut layer.shapes) {
        if let Shape::Polygons(parts) = shape {
            let centre = MultiPolygon(std::mem::take(parts)).centroid();
            *shape = centre.map_or(Shape::Missing, |centre| Shape::Point(centre.0));
        }
    }
    let rows: usize = layers.iter().map(|layer| layer.table.rows.len()).sum();
    let count = source.subject.limit.check(rows, || source.files.place());
    count.map_err(Error::naming_key)?;
    layers.iter().map(|l| of_layer(l, source, intake)).collect()
}

fn of_layer(layer: &Layer, source: &Source, intake: &mut Intake) -> Result<(Vec<Entry>, Crs)> {
    let (table, subject) = (&layer.table, source.subject);
    let mut columns = Columns::new(table, &source.columns, subject.columns_section);
    let (noun, section, given) = ((subject.noun)(), subject.section, source.crs.as_ref());
    let found = positions::read(layer, (noun, section), given, &mut columns, intake)?;
    let known: Vec<Coord> = found.iter().copied().flatten().collect();
    let crs = layer.resolve_crs(&known, given, section, intake)?;
    positions::check_precision(table, &known, &crs)?;
    let id = columns.find(&subject.id)?;
    let mut find = |role: Role| match subject.roles.iter().any(|own| own.key == role.key) {
        true => columns.find_or_truncated(&role),
        false => Ok(None),
    };
    let (kind, productivity, removable) = (find(TYPE)?, find(PRODUCTIVITY)?, find(REMOVABLE)?);
    let (capacity, owner, residents) = (find(CAPACITY)?, find(OWNER)?, find(RESIDENTS)?);
    columns.report(intake);
    let counted: Vec<usize> = capacity.into_iter().chain(residents).collect();
    let amounts = AmountColumns::new(table, &counted, &[], None, intake)?;

    let mut entries = Vec::new();
    for (row, position) in table.rows.iter().zip(found) {
        let text = |column: Option<usize>| -> Result<_> {
            let text = column.map(|column| table.id(row, column)).transpose()?;
            Ok(text.filter(|text| !text.is_empty()))
        };
        let amount = |column: Option<usize>, is_possible: fn(f64) -> bool, problem| {
            let advice = (problem, "Correct it, or leave the cell empty.");
            column.map_or(Ok(None), |c| amounts.get(row, c, is_possible, advice))
        };
        let is_headcount = |n: f64| (0.0..=MOST_RESIDENTS).contains(&n) && n.fract() == 0.0;
        let is_capacity = |eggs: f64| (1.0..=LARGEST_CAPACITY).contains(&eggs);
        entries.push(Entry {
            place: table.place(row),
            position,
            id: text(id)?,
            kind: text(kind)?,
            premises: text(owner)?,
            residents: amount(residents, is_headcount, "is not a number of residents")?
                .map(|count| count as usize),
            capacity: amount(
                capacity,
                is_capacity,
                "is not a capacity of one egg or more",
            )?,
            productivity: productivity.map_or(Ok(None), |column| percentage(table, row, column))?,
            is_in_percent: productivity.is_some_and(|column| row.cell(column).ends_with('%')),
            is_removable: removable.map_or(Ok(None), |column| yes_or_no(table, row, column))?,
        });
    }
    Ok((entries, crs))
}

fn percentage(table: &TextTable, row: &Row, column: usize) -> Result<Option<f64>> {
    let text = row.cell(column);
    match numbers::parse(text.trim_end_matches('%').trim()) {
        Some(percent) if (0.0..=100.0).contains(&percent) => Ok(Some(percent + 0.0)),
        _ if numbers::is_missing(text) => Ok(None),
        _ => Err(table.cell_error(row, column, "is not a percentage from 0 to 100", "Write the percentage of its eggs that become pupae, or leave the cell empty to take its type's.")),
    }
}

fn yes_or_no(table: &TextTable, row: &Row, column: usize) -> Result<Option<bool>> {
    let word = simplify(row.cell(column));
    match [YES, NO].map(|words| is_among(&word, words)) {
        [false, false] if numbers::is_missing(row.cell(column)) => Ok(None),
        [false, false] => {
            let mend = "Write yes or no, or leave the cell empty to take its type's.";
            Err(table.cell_error(row, column, "is neither yes nor no", mend))
        }
        [is_yes, _] => Ok(Some(is_yes)),
    }
}
