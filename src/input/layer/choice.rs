//! Which layers, sheets or members to take from a file that has several.

use std::path::{Path, PathBuf};

use super::shape::Shape;
use crate::error::{Place, Result};
use crate::input::Names;
use crate::input::columns::{self, Columns, Role};
use crate::input::table::TextTable;
use crate::input::words::quoted;

/// Longer text is a note and no column's name, and would be slow to compare.
const LONGEST_HEADER_BYTES: usize = 199;

/// Files that are read as one.
#[derive(Clone, Debug)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    /// If none is named, each file gives its only layer that suits.
    pub layers: Vec<String>,
    /// The pipeline key that gives `layers`.
    pub layer_key: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Points,
    Lines,
    Polygons,
    TextTable,
    /// Any of those.
    Any,
}

/// What the caller is looking for in a file.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub kind: Kind,
    /// Their usual names and the user's `names` tell the header from the title lines above it.
    pub roles: &'a [Role],
    pub names: &'a Names,
    /// Whether these columns are enough for a table without shapes to be the one that is wanted.
    pub suffices: fn(&Columns) -> bool,
}

/// What is wanted, the layers that the user named, and the key that names them.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub wanted: Wanted<'a>,
    pub layers: &'a [String],
    pub key: &'static str,
}

impl Kind {
    pub fn suits(self, shape: &Shape) -> bool {
        match shape {
            _ if self == Self::Any => *shape != Shape::Missing,
            Shape::Point(_) => matches!(self, Self::Points | Self::TextTable),
            Shape::Lines(_) => self == Self::Lines,
            Shape::Polygons(parts) => self == Self::Polygons && !parts.is_empty(),
            Shape::Missing | Shape::Other => false,
        }
    }
}

impl Files {
    pub fn place(&self) -> Place {
        Place::among(&self.paths)
    }
}

impl Wanted<'_> {
    /// Whether `table` has the columns that matter.
    pub fn fits(&self, table: &TextTable) -> bool {
        (self.suffices)(&Columns::new(table, self.names, ""))
    }

    /// Whether `header` names one of the roles.
    pub fn knows(&self, header: &str) -> bool {
        header.len() <= LONGEST_HEADER_BYTES && columns::is_known(header, self.roles, self.names)
    }
}

impl Choice<'_> {
    /// Indices into `names`: of those that the user named, else of the only one that `suits`.
    pub fn among(
        &self,
        path: &Path,
        noun: &str,
        names: &[String],
        mut suits: impl FnMut(usize) -> Result<bool>,
    ) -> Result<Vec<usize>> {
        let refusal = |problem: String| {
            let (all, key) = (quoted(names, 20), self.key);
            let mend = format!("Set {key} to one of them, or to a list of those to read as one.");
            let problem = format!("{problem}; its {noun}s are {all}");
            Place::file(path).error(problem, mend).naming_key()
        };
        if !self.layers.is_empty() {
            let named = |wanted: &String| {
                let folded = |name: &str| name.trim().to_lowercase();
                let alike = || names.iter().position(|name| folded(name) == folded(wanted));
                let found = names.iter().position(|name| name == wanted).or_else(alike);
                found.ok_or_else(|| refusal(format!("it has no {noun} \"{wanted}\"")))
            };
            return self.layers.iter().map(named).collect();
        }
        let mut suitable = Vec::new();
        for index in 0..names.len() {
            if suitable.len() < 2 && (names.len() == 1 || suits(index)?) {
                suitable.push(index);
            }
        }
        match suitable.len() {
            1 => Ok(suitable),
            _ => Err(refusal(format!("cannot tell which {noun} to read"))),
        }
    }
}
