//! Which layers, sheets or members to take from a file that has several.

use std::path::{Path, PathBuf};

use super::shape::Shape;
use crate::error::{Place, Result, some_of};
use crate::input::Names;
use crate::input::columns::{self, Role};
use crate::input::table::Table;

/// Files that are read as one.
#[derive(Clone, Debug)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    /// Empty: the only one that suits.
    pub layers: Vec<String>,
    /// The pipeline key that gives `layers`.
    pub layer_key: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Points,
    Polygons,
    Table,
}

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub kind: Kind,
    /// With the user's `names`, they tell a header from a title.
    pub roles: &'a [Role],
    pub names: &'a Names,
    /// Whether a plain table has the columns that matter.
    pub fits: &'a dyn Fn(&Table) -> bool,
}

#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub wanted: Wanted<'a>,
    pub layers: &'a [String],
    pub key: &'static str,
}

impl Kind {
    pub fn suits(self, shape: &Shape) -> bool {
        match shape {
            Shape::Point(_) => self != Self::Polygons,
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
    pub fn knows(&self, header: &str) -> bool {
        // A long note is no column's name, and slow to compare.
        header.len() < 200 && columns::is_known(header, self.roles, self.names)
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
            let all = some_of(names.iter().map(|name| format!("\"{name}\"")), 20);
            let mend = format!(
                "Set {} to one of them, or to a list of those to read as one.",
                self.key
            );
            Place::file(path)
                .error(format!("{problem}; its {noun}s are {all}"), mend)
                .naming_key()
        };
        if !self.layers.is_empty() {
            let named = |wanted: &String| {
                let alike = || {
                    names
                        .iter()
                        .position(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase())
                };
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
