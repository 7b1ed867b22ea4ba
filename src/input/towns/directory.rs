//! Tells towns apart: by their code where there is one, and otherwise by their name in any spelling.

use std::collections::{HashMap, HashSet};

use crate::domain::Town;
use crate::input::area_names::{is_blank, is_unknown, key};
use crate::input::columns::{Columns, Role, is_known, position};
use crate::input::table::{Row, TextTable};
use crate::input::words::on_one_line;
use crate::input::{Names, numbers};

const CODE: Role = Role::new(
    "code",
    "codigoibge codibge ibge cdmun codmun codmunicipio codigomunicipio idmunicipio cdgeocmu geocode geocodigo municipiogeocodigo \
     cvemun towncode townid citycode municipalitycode",
);
const NAME: Role = Role::new(
    "name",
    "municipio nomemunicipio nmmun nmmunicip nommun cidade ciudad town townname city municipality",
);
/// In a layer of the towns themselves.
const ANY_CODE: Role = Role::new("code", "id code codigo cvegeo geoid");
const ANY_NAME: Role = Role::new("name", "name nome nombre");
const GROUP: Role = Role::new(
    "group",
    "healthregion regiaosaude regiaodesaude regionsanitaria regional urs region regiao jurisdiccion microrregiao macrorregiao",
);
/// Shorter ids only number the features.
const SHORTEST_CODE: usize = 5;
/// IBGE's code has so many digits, and health systems leave out the last, which only checks the others.
const IBGE_DIGITS: usize = 7;

/// The columns of a table that tell its rows' towns.
#[derive(Clone, Copy, PartialEq)]
pub struct TownColumns {
    code: Option<usize>,
    name: Option<usize>,
}

#[derive(Default)]
pub struct Directory {
    /// The header that the user chose, and that of the groups.
    by: String,
    group: Option<String>,
    pub towns: Vec<Town>,
    by_code: HashMap<String, usize>,
    /// `None` for what several towns share.
    by_short_code: HashMap<String, Option<usize>>,
    by_name: HashMap<String, Option<usize>>,
}

fn usual(table: &TextTable, role: Role) -> Option<usize> {
    Columns::new(table, &Names::new(), "")
        .peek(&role)
        .ok()
        .flatten()
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A cell as a code or a name. A spreadsheet may have formatted a code as a number, or rounded it beyond use.
fn plain(cell: &str) -> Option<String> {
    if is_blank(cell) || is_unknown(cell) || cell.starts_with('#') {
        return None;
    }
    let number = numbers::parse_as_thousands(cell)
        .or(numbers::parse(cell))
        .filter(|own| own.fract() == 0.0 && !is_number(cell));
    match number.map(|own| own.to_string()) {
        Some(digits) if cell.contains('+') && digits.ends_with("000") => None,
        digits => Some(digits.unwrap_or_else(|| on_one_line(cell))),
    }
}

/// Of a code of IBGE, the [`key`] without its last digit.
fn shortened(code: &str) -> Option<String> {
    (code.len() == IBGE_DIGITS && is_number(code)).then(|| key(&code[..IBGE_DIGITS - 1]))
}

fn enter(known: &mut HashMap<String, Option<usize>>, key: String, town: usize) {
    let entry = known.entry(key).or_insert(Some(town));
    *entry = entry.filter(|&own| own == town);
}

impl TownColumns {
    fn found(self) -> Option<Self> {
        self.code.or(self.name).map(|_| self)
    }

    /// The code and the name, either of which may be empty.
    fn of(self, row: &Row) -> [&str; 2] {
        [self.code, self.name].map(|column| column.map_or("", |column| row.cell(column)))
    }
}

impl Directory {
    pub fn new(by: &str, group: Option<String>) -> Self {
        Self {
            by: by.to_owned(),
            group,
            ..Self::default()
        }
    }

    fn is_by(&self, role: Role) -> bool {
        is_known(&self.by, &[role], &Names::new())
    }

    /// A town's code and its name stand for each other. Any other column, such as a district, stands alone.
    pub fn columns(&self, table: &TextTable) -> Option<TownColumns> {
        let own = position(table, &self.by);
        let (code, name) = match (self.is_by(CODE), self.is_by(NAME)) {
            (true, _) => (own.or(usual(table, CODE)), usual(table, NAME)),
            (_, true) => (usual(table, CODE), own.or(usual(table, NAME))),
            _ => (None, own),
        };
        // Tracts have codes of their own under the same headers.
        let distinct = |column| HashSet::<&str>::from_iter(table.column(column)).len();
        let is_finer = |&code: &usize| {
            Some(code) != own && name.is_some_and(|name| distinct(code) > 2 * distinct(name))
        };
        TownColumns {
            code: code.filter(|code| !is_finer(code)),
            name,
        }
        .found()
    }

    /// For a layer whose features are the towns themselves. `name` is the header that the user gave.
    pub fn own_columns(&self, table: &TextTable, name: Option<&str>) -> Option<TownColumns> {
        let usual_ones = self.columns(table).unwrap_or(TownColumns {
            code: None,
            name: None,
        });
        let is_code = |&column: &usize| {
            table
                .column(column)
                .all(|id| is_number(id) && id.len() >= SHORTEST_CODE)
                || table.column(column).any(|id| self.find(id).is_some())
        };
        let named = name.and_then(|header| position(table, header));
        TownColumns {
            code: usual_ones
                .code
                .or(usual(table, CODE))
                .or(usual(table, ANY_CODE).filter(is_code)),
            name: named
                .or(usual_ones.name)
                .or(usual(table, NAME))
                .or(usual(table, ANY_NAME)),
        }
        .found()
    }

    /// Whether most of the towns so far are in those columns.
    pub fn is_listed_in(&self, table: &TextTable, columns: TownColumns) -> bool {
        let found = table
            .rows
            .iter()
            .flat_map(|row| columns.of(row))
            .filter_map(|cell| self.find(cell));
        2 * HashSet::<usize>::from_iter(found).len() > self.towns.len()
    }

    fn coded(&self, code: &str) -> Option<usize> {
        let own = key(code);
        let shorter = || self.by_code.get(&shortened(code)?).copied();
        self.by_code
            .get(&own)
            .copied()
            .or_else(|| *self.by_short_code.get(&own)?)
            .or_else(shorter)
    }

    /// By a code, a name, or a code before a name as TabNet writes them.
    pub fn find(&self, text: &str) -> Option<usize> {
        let text = &plain(text)?;
        let leading = || {
            self.coded(
                text.split_once(' ')
                    .filter(|own| own.0.len() >= SHORTEST_CODE)?
                    .0,
            )
        };
        self.coded(text)
            .or_else(|| *self.by_name.get(&key(text))?)
            .or_else(leading)
    }

    pub fn add(&mut self, name: &str) -> usize {
        self.towns.push(Town {
            value: on_one_line(name),
            ..Town::default()
        });
        enter(&mut self.by_name, key(name), self.towns.len() - 1);
        self.towns.len() - 1
    }

    fn resolve(&mut self, cells: [&str; 2], adds: bool) -> Option<usize> {
        let cells = cells.map(plain);
        let [code, name] = cells.each_ref().map(Option::as_deref);
        let (code, name) = match name {
            Some(number) if is_number(number) => (code.or(name), None),
            _ => (code, name),
        };
        let by_name = name.and_then(|name| self.find(name));
        // A town that has another code only shares the name.
        let has_no_other_code = |&town: &usize| code.is_none() || self.towns[town].code.is_none();
        let found = code
            .and_then(|code| self.find(code))
            .or(by_name.filter(has_no_other_code));
        let is_ambiguous = code.is_none() && self.by_name.get(&key(name?)) == Some(&None);
        let value = if self.is_by(CODE) {
            code.or(name)
        } else {
            name.or(code)
        }?;
        let index = found.or_else(|| (adds && !is_ambiguous).then(|| self.add(value)))?;
        let town = &mut self.towns[index];
        if let Some(code) = code.filter(|_| adds && town.code.is_none()) {
            town.code = Some(code.to_owned());
            self.by_code.insert(key(code), index);
            shortened(code)
                .into_iter()
                .for_each(|short| enter(&mut self.by_short_code, short, index));
        }
        if let Some(name) = name.filter(|_| adds) {
            town.name.get_or_insert_with(|| name.to_owned());
            enter(&mut self.by_name, key(name), index);
        }
        Some(index)
    }

    /// The town of each row. With `adds`, one that is not yet known becomes so.
    pub fn assign(
        &mut self,
        table: &TextTable,
        columns: Option<TownColumns>,
        adds: bool,
    ) -> Vec<Option<usize>> {
        let Some(columns) = columns else {
            return vec![None; table.rows.len()];
        };
        let mut spellings: HashMap<[&str; 2], (usize, &Row)> = HashMap::new();
        table
            .rows
            .iter()
            .for_each(|row| spellings.entry(columns.of(row)).or_insert((0, row)).0 += 1);
        // Codes first, and the commonest spelling, which the town then goes by.
        let mut spellings = Vec::from_iter(spellings);
        spellings.sort_by_key(|&(cells, (rows, _))| (is_blank(cells[0]), usize::MAX - rows, cells));
        let group = match &self.group {
            Some(header) => position(table, header),
            None => usual(table, GROUP).filter(|&own| Some(own) != columns.name),
        };
        let mut towns = HashMap::new();
        for (cells, (_, row)) in spellings {
            let town = *towns.entry(cells).or_insert(self.resolve(cells, adds));
            let group = group
                .map(|column| row.cell(column))
                .filter(|own| !is_blank(own));
            if let Some((town, group)) = town.zip(group) {
                self.towns[town]
                    .group
                    .get_or_insert_with(|| on_one_line(group));
            }
        }
        table
            .rows
            .iter()
            .map(|row| towns[&columns.of(row)])
            .collect()
    }
}
