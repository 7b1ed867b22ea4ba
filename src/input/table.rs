//! Rows of text under a header, whatever file they came from.

use std::path::{Path, PathBuf};

use csv::StringRecord;
use unicode_normalization::UnicodeNormalization;

use super::numbers;
use crate::error::{Error, Locator, Place, Result};

/// Ends a cell that its file stored as a number or a date. It is white space, so trimming hides it.
const TYPED: char = '\u{2028}';

pub struct Table {
    /// With the sheet or layer, where the file has several.
    pub path: PathBuf,
    /// What stands above the header.
    pub preamble: Vec<Row>,
    pub headers: Vec<String>,
    pub rows: Vec<Row>,
}

#[derive(Clone)]
pub struct Row {
    pub spot: Locator,
    pub cells: StringRecord,
}

/// The cell for a stored number or date, whose marks and order are beyond doubt. Rust prints 12.0
/// as 12 and never an exponent, so an id stored as a float still joins.
pub fn typed(value: impl std::fmt::Display) -> String {
    format!("{value}{TYPED}")
}

impl Row {
    /// Trimmed, and empty past the end of a short row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    pub fn is_typed(&self, column: usize) -> bool {
        self.cells
            .get(column)
            .is_some_and(|cell| cell.ends_with(TYPED))
    }

    /// The cells that are not blank.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(str::trim)
            .filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that is not blank.
    pub fn extent(&self) -> usize {
        let blank = self
            .cells
            .iter()
            .rev()
            .take_while(|cell| cell.trim().is_empty());
        self.cells.len() - blank.count()
    }
}

impl Table {
    /// A table of a layer's attributes, whose rows are its features in order.
    pub fn of_features(path: &Path, headers: Vec<String>, features: Vec<StringRecord>) -> Self {
        let row = |(index, cells)| Row {
            spot: Locator::Feature(index + 1),
            cells,
        };
        Self {
            path: path.to_owned(),
            preamble: Vec::new(),
            headers,
            rows: features.into_iter().enumerate().map(row).collect(),
        }
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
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

    /// An id, with accents and spaces stored the one usual way; unless a spreadsheet has rounded it.
    pub fn id(&self, row: &Row, column: usize) -> Result<String> {
        let id = row.cell(column);
        let has_exponent = (id.contains("E+") || id.contains("e+")) && numbers::parse(id).is_some();
        // A spreadsheet keeps 15 digits, and fills up with zeros.
        let is_cut = matches!(row.spot, Locator::Row(_))
            && row.is_typed(column)
            && id.len() > 15
            && id.bytes().all(|b| b.is_ascii_digit());
        if has_exponent || is_cut {
            return Err(self.cell_error(
                row,
                column,
                "is an id that a spreadsheet has rounded, so different ids may now be equal",
                "Export the original again, with that column formatted as text.",
            ));
        }
        Ok(if id.is_ascii() {
            id.to_owned()
        } else {
            id.replace('\u{a0}', " ").nfc().collect()
        })
    }

    /// The number that the lines above the header give for `name`: after it, beside it or below it.
    pub fn fact(&self, name: &str) -> Option<f64> {
        self.preamble.iter().enumerate().find_map(|(line, row)| {
            let (column, cell) = row
                .cells
                .iter()
                .map(str::to_lowercase)
                .enumerate()
                .find(|(_, cell)| cell.contains(name))?;
            let after = cell
                .split_once(name)?
                .1
                .trim_start_matches([':', ' '])
                .split(' ')
                .next();
            let below = self.preamble.get(line + 1).map(|next| next.cell(column));
            [after, Some(row.cell(column + 1)), below]
                .into_iter()
                .flatten()
                .find_map(numbers::parse)
        })
    }

    pub fn preamble_has(&self, text: &str) -> bool {
        self.preamble
            .iter()
            .flat_map(Row::filled)
            .any(|cell| cell.contains(text))
    }
}
