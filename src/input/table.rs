//! Rows of text under a header, whatever file they came from.

use std::path::{Path, PathBuf};

use csv::StringRecord;
use unicode_normalization::UnicodeNormalization;

use super::cells::Cells;
use super::numbers;
use crate::error::{Error, Locator, Place, Result};
use crate::words::{ToMessage, phrase};

/// Ends a cell that its file stored as a number or a date. It is white space, so trimming hides it.
const TYPED: char = '\u{2028}';

/// A spreadsheet keeps this many digits of a number, and turns the rest into zeros.
const SPREADSHEET_DIGITS: usize = 15;

pub struct TextTable {
    /// With the sheet or layer, where the file has several.
    pub path: PathBuf,
    /// What stands above the header.
    pub preamble: Vec<Row>,
    pub headers: Vec<String>,
    pub rows: Vec<Row>,
    /// Whether its workbook counts days from 1904, as Excel for the Mac once did.
    pub has_1904_epoch: bool,
}

#[derive(Clone)]
pub struct Row {
    pub spot: Locator,
    pub cells: Cells,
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

    /// Whether the file stored the cell as a number or a date, and not as text.
    pub fn is_typed(&self, column: usize) -> bool {
        self.cells.get(column).unwrap_or_default().ends_with(TYPED)
    }

    /// The cells that are not blank.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim).filter(|c| !c.is_empty())
    }

    /// The number of cells up to the last that is not blank.
    pub fn extent(&self) -> usize {
        let is_blank = |cell: &&str| cell.trim().is_empty();
        self.cells.len() - self.cells.iter().rev().take_while(is_blank).count()
    }
}

impl TextTable {
    /// A table of a layer's attributes, whose rows are its features in order.
    pub fn of_features(path: &Path, headers: Vec<String>, features: Vec<StringRecord>) -> Self {
        let row = |(cells, number): (StringRecord, u32)| Row {
            spot: Locator::Feature(number),
            cells: cells.iter().collect(),
        };
        Self {
            path: path.to_owned(),
            preamble: Vec::new(),
            headers,
            rows: features.into_iter().zip(1..).map(row).collect(),
            has_1904_epoch: false,
        }
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    pub fn place(&self, row: &Row) -> Place {
        Place::within(&self.path, row.spot)
    }

    pub fn error(&self, problem: impl ToMessage, mend: impl Into<String>) -> Error {
        Place::file(&self.path).error(problem, mend)
    }

    pub fn row_error(&self, row: &Row, problem: impl ToMessage, mend: &str) -> Error {
        self.place(row).error(problem, mend)
    }

    /// An error that quotes a cell: `"x" in column "eggs" {problem}`.
    pub fn cell_error(
        &self,
        row: &Row,
        column: usize,
        problem: impl ToMessage,
        mend: &str,
    ) -> Error {
        let text: String = row.cell(column).chars().take(60).collect();
        let header = &self.headers[column];
        let problem = phrase!("cell", text, header, problem);
        self.row_error(row, problem, mend)
    }

    /// An id with its accents and spaces normalized. One that a spreadsheet has rounded is refused.
    pub fn id(&self, row: &Row, column: usize) -> Result<String> {
        let id = row.cell(column);
        let has_exponent = (id.contains("E+") || id.contains("e+")) && numbers::parse(id).is_some();
        let is_cut = matches!(row.spot, Locator::Row(_))
            && row.is_typed(column)
            && id.len() > SPREADSHEET_DIGITS
            && id.bytes().all(|b| b.is_ascii_digit());
        if has_exponent || is_cut {
            let problem =
                "is an id that a spreadsheet has rounded, so different ids may now be equal";
            let mend = "Export the original again, with that column formatted as text.";
            return Err(self.cell_error(row, column, problem, mend));
        }
        Ok(if id.is_ascii() {
            id.to_owned()
        } else {
            id.replace('\u{a0}', " ").nfc().collect()
        })
    }

    /// The number that the lines above the header give for `name`: after it, beside it or below it.
    pub fn preamble_number(&self, name: &str) -> Option<f64> {
        self.preamble.iter().enumerate().find_map(|(line, row)| {
            let mut cells = row.cells.iter().map(str::to_lowercase).enumerate();
            let (column, cell) = cells.find(|(_, cell)| cell.contains(name))?;
            let rest = cell.split_once(name)?.1.trim_start_matches([':', ' ']);
            let below = self.preamble.get(line + 1).map(|next| next.cell(column));
            let places = [rest.split(' ').next(), Some(row.cell(column + 1)), below];
            places.into_iter().flatten().find_map(numbers::parse)
        })
    }

    /// The header of `column`, with the lines above that name it, as a provider's list of units does.
    pub fn description(&self, column: usize) -> String {
        let header = &self.headers[column];
        let lines = self
            .preamble
            .iter()
            .map(|row| Vec::from_iter(row.filled()).join(" "));
        let names_it = |line: &String| line.split([' ', ':']).any(|word| word == header);
        lines
            .filter(names_it)
            .fold(header.clone(), |all, line| all + " " + &line)
    }

    pub fn preamble_has(&self, text: &str) -> bool {
        let mut cells = self.preamble.iter().flat_map(Row::filled);
        cells.any(|cell| cell.contains(text))
    }
}
