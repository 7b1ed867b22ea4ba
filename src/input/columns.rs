//! Finds the column that plays each role, by the name the user gave or by its usual names.

use std::collections::BTreeMap;

use super::Intake;
use super::numbers::is_missing;
use super::table::TextTable;
use super::words::{core_name, header_words, is_among, quoted, simplify};
use crate::error::{Error, Result};
use crate::words::{Message, phrase};

/// From a role's key to the header that the user named for it.
pub type Names = BTreeMap<&'static str, String>;

/// What a column may be for, such as the date or the eggs.
#[derive(Clone, Copy, Debug)]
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

/// How to know a column whose header is none of the usual ones.
#[derive(Clone, Copy)]
pub struct Guess {
    /// The header has a word from each of these lists.
    pub with: &'static [&'static str],
    /// It has none of these words.
    pub without: &'static str,
    /// What most of its cells look like, where that leaves no doubt. Otherwise a guess draws a warning.
    pub cells: Option<fn(&str) -> bool>,
}

impl Guess {
    pub const fn by_words(with: &'static [&'static str], without: &'static str) -> Self {
        Self {
            with,
            without,
            cells: None,
        }
    }
}

/// So many cells are enough to see what a column holds.
const SAMPLED_CELLS: usize = 50;

/// Whether `header` is one that the user named, or a usual one for any of `roles`.
pub fn is_known(header: &str, roles: &[Role], names: &Names) -> bool {
    let forms = [simplify(header), core_name(header)];
    let is_named =
        |name: &String| name == header || (!forms[0].is_empty() && simplify(name) == forms[0]);
    let is_usual = |role: &Role| forms.iter().any(|form| is_among(form, role.usual));
    // Most cells that are asked about are numbers, which need no search.
    let has_letter = forms.iter().any(|form| form.contains(char::is_alphabetic));
    names.values().any(is_named) || has_letter && roles.iter().any(is_usual)
}

/// The first column called `name`, exactly or else but for case, accents and punctuation.
pub fn position(table: &TextTable, name: &str) -> Option<usize> {
    let (mut headers, simple) = (table.headers.iter(), simplify(name));
    let exact = headers.clone().position(|header| header == name.trim());
    exact.or_else(|| headers.position(|header| !simple.is_empty() && simplify(header) == simple))
}

pub struct Columns<'a> {
    pub table: &'a TextTable,
    names: Names,
    /// What the keys of these names start with, such as `traps.columns`.
    section: &'static str,
    simple: Vec<String>,
    core_names: Vec<String>,
    /// What was chosen, in words for the user.
    taken: Vec<String>,
    /// The columns that have a role, or were found unfit for one.
    used: Vec<usize>,
    unfit: Vec<usize>,
    warnings: Vec<Message>,
}

impl<'a> Columns<'a> {
    pub fn new(table: &'a TextTable, names: &Names, section: &'static str) -> Self {
        Self {
            table,
            names: names.clone(),
            section,
            simple: table.headers.iter().map(|h| simplify(h)).collect(),
            core_names: table
                .headers
                .iter()
                .map(|header| core_name(header))
                .collect(),
            taken: Vec::new(),
            used: Vec::new(),
            unfit: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// For one of several `tables`: a column that the user named need be in only one of them.
    pub fn among<'b>(mut self, tables: impl Iterator<Item = &'b TextTable> + Clone) -> Self {
        let own = self.table;
        let has = |table, name: &str| position(table, name).is_some();
        (self.names).retain(|_, name| has(own, name) || !tables.clone().any(|t| has(t, name)));
        self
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

    /// As [`Self::find`]; else the column that [`Self::guess`] gives.
    pub fn find_or_guess(&mut self, role: &Role, guess: &Guess) -> Result<Option<usize>> {
        if let Some(column) = self.find(role)? {
            return Ok(Some(column));
        }
        let found = self.guess(guess);
        if let (Some(column), None) = (found, guess.cells) {
            self.warn_of_guess(role, column);
        }
        Ok(self.take(role, found))
    }

    pub fn warn_of_guess(&mut self, role: &Role, column: usize) {
        let (header, key) = (&self.table.headers[column], self.key(role));
        self.warn(phrase!("column_guessed", header, role = role.key, key));
    }

    /// The unused columns that `guess` describes.
    pub fn fitting(&self, guess: &Guess) -> Vec<usize> {
        let fits = |&column: &usize| {
            let words = header_words(&self.table.headers[column]);
            let has = |list: &str| words.iter().any(|word| is_among(word, list));
            let mostly = |holds: fn(&str) -> bool| {
                let filled = self.table.column(column).filter(|cell| !is_missing(cell));
                let cells = Vec::from_iter(filled.take(SAMPLED_CELLS));
                2 * cells.iter().filter(|cell| holds(cell)).count() > cells.len()
            };
            guess.with.iter().all(|list| has(list))
                && !has(guess.without)
                && !self.unfit.contains(&column)
                && guess.cells.is_none_or(mostly)
        };
        self.unused().filter(fits).collect()
    }

    /// The only column that fits, or the one whose header all the others only add to: `eggs Aedes`
    /// beside `eggs Aedes in 14 days`.
    pub fn guess(&self, guess: &Guess) -> Option<usize> {
        let words = |&column: &usize| (column, header_words(&self.table.headers[column]));
        let all = Vec::from_iter(self.fitting(guess).iter().map(words));
        let (column, fewest) = all.iter().min_by_key(|(_, words)| words.len())?;
        let adds_to = |words: &Vec<String>| {
            words.len() > fewest.len() && fewest.iter().all(|word| words.contains(word))
        };
        let mut others = all.iter().filter(|(other, _)| other != column);
        others.all(|(_, words)| adds_to(words)).then_some(*column)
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

    pub fn missing(&self, role: &Role, what: &str) -> Error {
        let problem = format!("no column holds {what}; {}", self.listing());
        let mend = format!("Name it: {} = \"…\".", self.key(role));
        self.table.error(problem, mend).naming_key()
    }

    pub fn warn(&mut self, warning: Message) {
        self.warnings.push(warning);
    }

    pub fn note(&mut self, text: String) {
        self.taken.push(text);
    }

    /// The columns that have no role so far.
    pub fn unused(&self) -> impl Iterator<Item = usize> {
        (0..self.simple.len()).filter(|column| !self.used.contains(column))
    }

    /// Has later searches skip `column`.
    pub fn pass_over(&mut self, column: usize) {
        self.unfit.push(column);
    }

    pub fn is_passed_over(&self, column: usize) -> bool {
        self.unfit.contains(&column)
    }

    /// The column called `name`, which the user gave for `role`.
    pub fn called(&self, role: &Role, name: &str) -> Result<usize> {
        self.named(role, name)?
            .ok_or_else(|| self.no_such(role, name))
    }

    /// Records the choices, for `ovimap check` to show.
    pub fn report(mut self, intake: &mut Intake) {
        for warning in self.warnings {
            intake.warn_of(&self.table.path, warning);
        }
        if !self.taken.is_empty() {
            // The id is chosen last, once the other columns can vouch for it, but is listed first.
            self.taken.sort_by_key(|text| !text.starts_with("id = "));
            let taken = self.taken.join(", ");
            intake.columns.push((self.table.path.clone(), taken));
        }
    }

    /// Records `found` as the column for `role`.
    pub fn take(&mut self, role: &Role, found: Option<usize>) -> Option<usize> {
        let header = &self.table.headers[found?];
        self.used.extend(found);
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
        let is_barred = |column: usize| {
            let mut names = self.names.iter();
            self.unfit.contains(&column)
                || names.any(|(key, name)| *key != role.key && *name == self.table.headers[column])
        };
        for usual in role.usual.split_whitespace() {
            for forms in [&self.simple, &self.core_names] {
                let fits = |column: usize| forms[column] == usual && !is_barred(column);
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
    pub fn key(&self, role: &Role) -> String {
        format!("{}.{}", self.section, role.key)
    }

    fn listing(&self) -> String {
        let headers = self.table.headers.iter();
        match quoted(headers.filter(|header| !header.is_empty()), 30).to_string() {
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
    fn a_unit_may_be_glued_to_the_name() {
        for header in ["ChuvaMM", "chuvamm", "Chuva.in", "PrecipitacaoIn"] {
            assert_eq!(find(&["wind", header], None).unwrap(), Some(1), "{header}");
        }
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
