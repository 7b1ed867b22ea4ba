//! Rows of text under a header, whatever file they came from.

use std::path::{Path, PathBuf};

use csv::StringRecord;

use crate::error::{Error, Place, Spot};

pub struct Table {
    pub path: PathBuf,
    pub headers: Vec<String>,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub spot: Spot,
    pub cells: StringRecord,
}

impl Row {
    /// Trimmed, and empty past the end of a short row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }
}

impl Table {
    /// A table of a layer's attributes, whose rows are its features in order.
    pub fn of_features(path: &Path, headers: Vec<String>, features: Vec<StringRecord>) -> Self {
        let row = |(index, cells)| Row {
            spot: Spot::Feature(index + 1),
            cells,
        };
        Self {
            path: path.to_owned(),
            headers,
            rows: features.into_iter().enumerate().map(row).collect(),
        }
    }

    pub fn place(&self, row: &Row) -> Place {
        Place::within(&self.path, row.spot)
    }

    pub fn error(&self, problem: impl Into<String>, mend: impl Into<String>) -> Error {
        Place::file(&self.path).error(problem, mend)
    }

    /// An error that quotes a cell: `"x" in column "eggs" {problem}`.
    pub fn cell_error(
        &self,
        row: &Row,
        column: usize,
        problem: &str,
        mend: impl Into<String>,
    ) -> Error {
        let text: String = row.cell(column).chars().take(60).collect();
        let header = &self.headers[column];
        self.place(row)
            .error(format!("\"{text}\" in column \"{header}\" {problem}"), mend)
    }
}
