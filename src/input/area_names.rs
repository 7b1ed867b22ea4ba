//! The column that names areas, and which of its spellings are one area.

use std::collections::{BTreeMap, HashMap};

use super::columns::{self, Columns, Role};
use super::table::TextTable;
use super::words::{folded, is_among, on_one_line, simplify};
use super::{Intake, Names, numbers};

macro_rules! usual_names {
    () => {
        "bairro nomebairro bairronome nmbairro nobairro barrio nombrebarrio colonia nombrecolonia neighbourhood neighborhood \
         neighbourhoodname neighborhoodname suburb areaname"
    };
}
pub const AREA: Role = Role::new("area", concat!(usual_names!(), " district distrito area"));
/// In a layer of the areas themselves.
pub const POLYGON_NAME: Role = Role::new(
    "name",
    concat!(usual_names!(), " name nome nombre district distrito area"),
);
/// What people write for an area that they do not know.
const UNKNOWN: &str = "naoinformado naoinformada seminformacao semdados sembairro ignorado desconhecido sindato sindatos desconocido noespecificado unknown";

/// The column called `header`, or else the one with a usual name.
pub fn column(table: &TextTable, header: Option<&str>, intake: &mut Intake) -> Option<usize> {
    let mut columns = Columns::new(table, &Names::new(), "areas");
    // Under `area`, numbers are square metres.
    let is_size = |column: usize| {
        simplify(&table.headers[column]).starts_with("area")
            && !table
                .column(column)
                .any(|cell| !numbers::is_missing(cell) && numbers::parse(cell).is_none())
    };
    let found = match header {
        Some(header) => columns::position(table, header),
        None => columns
            .peek(&AREA)
            .ok()
            .flatten()
            .filter(|&column| !is_size(column)),
    };
    columns.take(&AREA, found);
    columns.report(intake);
    found
}

/// Empty, a dash, or a program's mark such as `NA`. Other scripts have real names that would be spelt like one.
pub fn is_blank(name: &str) -> bool {
    numbers::is_missing(name)
        && name.len() <= "NULL".len()
        && !name.contains(|c: char| c.is_alphabetic() && !c.is_ascii())
}

pub fn is_unknown(name: &str) -> bool {
    is_among(&simplify(name), UNKNOWN)
}

/// What all the spellings of one name have in common.
pub fn key(name: &str) -> String {
    folded(name).split_whitespace().collect()
}

/// A number for each area that is named. It is 0 for a blank.
#[derive(Clone, Default)]
pub struct AreaNames {
    by_key: HashMap<String, u32>,
    /// Each with its area, and how often it is used.
    spellings: HashMap<String, (u32, usize)>,
}

impl AreaNames {
    pub fn number(&mut self, name: &str) -> u32 {
        if let Some((number, uses)) = self.spellings.get_mut(name) {
            *uses += 1;
            return *number;
        }
        if is_blank(name) {
            return 0;
        }
        let next = self.by_key.len() as u32 + 1;
        let number = *self.by_key.entry(key(name)).or_insert(next);
        self.spellings.insert(name.to_owned(), (number, 1));
        number
    }

    /// By number, the commonest spelling of each area.
    pub fn commonest(&self) -> Vec<String> {
        let mut best = vec![(0, ""); self.by_key.len() + 1];
        for (name, &(number, uses)) in &self.spellings {
            best[number as usize] = best[number as usize].max((uses, name));
        }
        best.into_iter()
            .map(|(_, name)| on_one_line(&Vec::from_iter(name.split_whitespace()).join(" ")))
            .collect()
    }
}

/// The areas that the rows of traps and of counts name.
#[derive(Default)]
pub struct NamedAreas {
    pub names: AreaNames,
    pub has_column: bool,
    /// By site: how many of its rows name each area.
    pub of_sites: BTreeMap<usize, BTreeMap<u32, usize>>,
}

impl NamedAreas {
    /// The area of each row of the `tables`, whose sites are `row_sites`.
    pub fn read<'a>(
        &mut self,
        tables: impl Iterator<Item = &'a TextTable>,
        header: Option<&str>,
        row_sites: &[usize],
        intake: &mut Intake,
    ) -> Vec<u32> {
        let mut areas = Vec::with_capacity(row_sites.len());
        for table in tables {
            let (found, end) = (
                column(table, header, intake),
                areas.len() + table.rows.len(),
            );
            self.has_column |= found.is_some();
            areas.extend(
                found
                    .into_iter()
                    .flat_map(|column| table.column(column))
                    .map(|cell| self.names.number(cell)),
            );
            areas.resize(end, 0);
        }
        for (&site, &area) in row_sites.iter().zip(&areas).filter(|(_, area)| **area > 0) {
            *self
                .of_sites
                .entry(site)
                .or_default()
                .entry(area)
                .or_default() += 1;
        }
        areas
    }
}
