//! Finds the column that plays each role, by the name the user gave or by its usual names.

use std::collections::BTreeMap;

use super::Intake;
use super::table::TextTable;
use super::words::{core_name, is_among, mentions, quoted, simplify};
use crate::error::{Error, Result};

/// From a role's key to the header that the user named for it.
pub type Names = BTreeMap<&'static str, String>;

/// What a column may be for, such as the date or the eggs.
#[derive(Clone, Copy)]
pub struct Role {
    /// Its key under `columns`.
    pub key: &'static str,
    /// Its usual headers as [`simplify`] or [`core_name`] gives them, the surest first, with spaces
    /// between.
    pub usual: &'static str,
}

impl Role {
    pub const fn new(key: &'static str, usual: &'static str) -> Self {
        Self { key, usual }
    }
}

/// Whether `header` is one that the user named, or a usual one for any of `roles`.
pub fn is_known(header: &str, roles: &[Role], names: &Names) -> bool {
    let forms = [simplify(header), core_name(header)];
    let is_named =
        |name: &String| name == header || (!forms[0].is_empty() && simplify(name) == forms[0]);
    let is_usual = |role: &Role| forms.iter().any(|form| is_among(form, role.usual));
    names.values().any(is_named) || roles.iter().any(is_usual)
}

pub struct Columns<'a> {
    pub table: &'a TextTable,
    names: &'a Names,
    /// What the keys of these names start with, such as `traps.columns`.
    section: &'static str,
    simple: Vec<String>,
    core_names: Vec<String>,
    /// What was chosen, in words for the user.
    taken: Vec<String>,
    warnings: Vec<String>,
}

impl<'a> Columns<'a> {
    pub fn new(table: &'a TextTable, names: &'a Names, section: &'static str) -> Self {
        Self {
            table,
            names,
            section,
            simple: table.headers.iter().map(|h| simplify(h)).collect(),
            core_names: table
                .headers
                .iter()
                .map(|header| core_name(header))
                .collect(),
            taken: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn is_named(&self, role: &Role) -> bool {
        self.names.contains_key(role.key)
    }

    /// A column that the user named must exist; any other may be absent.
    pub fn find(&mut self, role: &Role) -> Result<Option<usize>> {
        match (self.peek(role)?, self.names.get(role.key)) {
            (None, Some(name)) => Err(self.no_such(role, name)),
            (found, _) => Ok(self.take(role, found)),
        }
    }

    /// As [`Self::find`], for a column that must exist. `what` says in the error what it holds.
    pub fn require(&mut self, role: &Role, what: &str) -> Result<usize> {
        self.find(role)?.ok_or_else(|| self.missing(role, what))
    }

    /// Whether [`Self::find`] would find one column or several.
    pub fn has(&self, role: &Role) -> bool {
        !matches!(self.peek(role), Ok(None))
    }

    pub fn has_any(&self, roles: &[Role]) -> bool {
        roles.iter().any(|role| self.has(role))
    }

    /// Looks for a column without recording it as chosen.
    pub fn peek(&self, role: &Role) -> Result<Option<usize>> {
        match self.names.get(role.key) {
            Some(name) => self.named(role, name),
            None => self.usual(role),
        }
    }

    /// As [`Self::find`]; else, with a warning, the only header with one of the words in `with` and
    /// none of those in `without`.
    pub fn find_or_guess(
        &mut self,
        role: &Role,
        with: &str,
        without: &str,
    ) -> Result<Option<usize>> {
        if let Some(column) = self.find(role)? {
            return Ok(Some(column));
        }
        let headers = &self.table.headers;
        let fits = |c: usize| mentions(&headers[c], with) && !mentions(&headers[c], without);
        let found = self.only(role, fits).ok().flatten();
        self.warnings.extend(found.map(|column| {
            let (header, key, section) = (&headers[column], role.key, self.section);
            format!("column \"{header}\" is taken for `{key}`. Name the right one in {section}.{key}, even if it is this.")
        }));
        Ok(self.take(role, found))
    }

    /// As [`Self::find`]; else the one whose usual name a Shapefile has cut to ten characters.
    pub fn find_or_truncated(&mut self, role: &Role) -> Result<Option<usize>> {
        if let Some(column) = self.find(role)? {
            return Ok(Some(column));
        }
        let is_cut = |column: usize| {
            let (header, simple) = (&self.table.headers[column], &self.simple[column]);
            let mut usual = role.usual.split_whitespace();
            // Up to two of the ten may be underscores, which `simple` lacks.
            header.len() == 10 && simple.len() >= 8 && usual.any(|name| name.starts_with(simple))
        };
        let found = self.only(role, is_cut)?;
        Ok(self.take(role, found))
    }

    /// For the column that joins this table to `other`. The user's name for it may be that of the
    /// other table's column. If the usual name found here is a `vague` one, such as `name`, the
    /// other table's header is preferred where this table has it too.
    pub fn find_shared(
        &mut self,
        role: &Role,
        vague: &str,
        other: &TextTable,
    ) -> Result<Option<usize>> {
        let other = Columns::new(other, self.names, self.section);
        match self.names.get(role.key) {
            Some(name)
                if self.named(role, name)?.is_none() && other.named(role, name)?.is_some() =>
            {
                let found = self.usual(role)?;
                Ok(self.take(role, found))
            }
            Some(_) => self.find(role),
            None => {
                let (own, theirs) = (self.usual(role)?, other.usual(role).ok().flatten());
                let is_vague = own.is_some_and(|own| {
                    is_among(&self.simple[own], vague) && !other.simple.contains(&self.simple[own])
                });
                let name = theirs.filter(|_| is_vague).map(|c| &other.simple[c]);
                let shared = self.simple.iter().position(|own| Some(own) == name);
                Ok(self.take(role, shared.or(own)))
            }
        }
    }

    pub fn missing(&self, role: &Role, what: &str) -> Error {
        let problem = format!("no column holds {what}; {}", self.listing());
        let mend = format!("Name it: {} = \"…\".", self.key(role));
        self.table.error(problem, mend).naming_key()
    }

    pub fn warn(&mut self, text: String) {
        self.warnings.push(text);
    }

    pub fn note(&mut self, text: String) {
        self.taken.push(text);
    }

    /// Records the choices, for `ovimap check` to show.
    pub fn report(self, intake: &mut Intake) {
        for warning in self.warnings {
            intake.warn_of(&self.table.path, warning);
        }
        if !self.taken.is_empty() {
            let taken = self.taken.join(", ");
            intake.columns.push((self.table.path.clone(), taken));
        }
    }

    fn take(&mut self, role: &Role, found: Option<usize>) -> Option<usize> {
        let header = &self.table.headers[found?];
        self.taken.push(format!("{} = \"{header}\"", role.key));
        found
    }

    fn named(&self, role: &Role, name: &str) -> Result<Option<usize>> {
        let simple = simplify(name);
        match self.only(role, |column| self.table.headers[column] == name.trim())? {
            None if !simple.is_empty() => self.only(role, |column| self.simple[column] == simple),
            exact => Ok(exact),
        }
    }

    fn usual(&self, role: &Role) -> Result<Option<usize>> {
        let given_another_role = |column: usize| {
            let mut names = self.names.iter();
            names.any(|(key, name)| *key != role.key && *name == self.table.headers[column])
        };
        for usual in role.usual.split_whitespace() {
            for forms in [&self.simple, &self.core_names] {
                let fits = |column: usize| forms[column] == usual && !given_another_role(column);
                if let Some(column) = self.only(role, fits)? {
                    return Ok(Some(column));
                }
            }
        }
        Ok(None)
    }

    fn only(&self, role: &Role, fits: impl Fn(usize) -> bool) -> Result<Option<usize>> {
        let mut found = (0..self.simple.len()).filter(|&column| fits(column));
        let first = found.next();
        let Some((one, other)) = first.zip(found.next()) else {
            return Ok(first);
        };
        let (one, other) = (&self.table.headers[one], &self.table.headers[other]);
        let key = role.key;
        let problem = format!("columns \"{one}\" and \"{other}\" could both be `{key}`");
        let mend = format!("Rename one, or name the right one in {}.", self.key(role));
        Err(self.table.error(problem, mend).naming_key())
    }

    fn no_such(&self, role: &Role, name: &str) -> Error {
        let problem = format!("there is no column \"{name}\"; {}", self.listing());
        let mend = format!("Correct {}.", self.key(role));
        self.table.error(problem, mend).naming_key()
    }

    /// The key that names the column for `role`, such as `traps.columns.eggs`.
    fn key(&self, role: &Role) -> String {
        format!("{}.{}", self.section, role.key)
    }

    fn listing(&self) -> String {
        let headers = self.table.headers.iter();
        match quoted(headers.filter(|header| !header.is_empty()), 30) {
            none if none.is_empty() => "the file has no columns".to_owned(),
            some => format!("the columns are {some}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RAIN: Role = Role::new("rain", "precipitacao chuva");

    fn find(headers: &[&str], named: Option<&str>) -> Result<Option<usize>> {
        let headers = headers.iter().map(ToString::to_string).collect();
        let table = TextTable::of_features("t.csv".as_ref(), headers, Vec::new());
        let names = Names::from_iter(named.map(|name| ("rain", name.to_owned())));
        Columns::new(&table, &names, "weather.columns").find(&RAIN)
    }

    #[test]
    fn the_surest_usual_name_wins_whatever_its_case_accents_and_unit() {
        assert_eq!(
            find(&["chuva", "PRECIPITAÇÃO (mm)"], None).unwrap(),
            Some(1)
        );
        assert_eq!(find(&["wind", "chuva_mm"], None).unwrap(), Some(1));
        assert_eq!(find(&["wind"], None).unwrap(), None);
    }

    #[test]
    fn a_named_column_wins_and_must_exist() {
        assert_eq!(
            find(&["chuva", "Gauge 2"], Some("gauge_2")).unwrap(),
            Some(1)
        );
        let message = find(&["chuva"], Some("gauge")).unwrap_err().to_string();
        assert!(message.contains("\"chuva\"") && message.contains("weather.columns.rain"));
    }

    #[test]
    fn two_columns_that_fit_equally_are_refused() {
        assert!(find(&["chuva (A)", "chuva (B)"], None).is_err());
        assert_eq!(
            find(&["chuva (A)", "chuva (B)"], Some("chuva (B)")).unwrap(),
            Some(1)
        );
    }
}
