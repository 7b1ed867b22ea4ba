//! Gathers features, whose attributes may differ from one to the next, into a layer.

use std::collections::HashMap;
use std::path::Path;

use csv::StringRecord;
use serde_json::Value;

use super::{Layer, Shape};
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::input::table::{TextTable, typed};
use crate::limits;

#[derive(Default)]
pub struct Features {
    headers: Vec<String>,
    columns: HashMap<String, usize>,
    /// Each feature's `(column, value)`: rows are filled out only once their size is known to be safe.
    records: Vec<Vec<(usize, String)>>,
    shapes: Vec<Shape>,
}

impl Features {
    pub fn push(
        &mut self,
        path: &Path,
        attributes: impl IntoIterator<Item = (String, String)>,
        shape: Shape,
    ) -> Result<()> {
        let mut cells = Vec::new();
        for (name, value) in attributes {
            let column = *self.columns.entry(name).or_insert_with_key(|name| {
                self.headers.push(name.trim().to_owned());
                self.headers.len() - 1
            });
            cells.push((column, value));
        }
        self.records.push(cells);
        self.shapes.push(shape);
        check_size(path, self.records.len(), self.headers.len())
    }

    pub fn into_layer(self, path: &Path, crs: Option<Crs>) -> Layer {
        let row = |values: Vec<(usize, String)>| {
            let mut cells = Vec::new();
            for (column, value) in values {
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column] = value;
            }
            StringRecord::from(cells)
        };
        let rows = self.records.into_iter().map(row).collect();
        let table = TextTable::of_features(path, self.headers, rows);
        let shapes = self.shapes;
        Layer { table, shapes, crs }
    }
}

/// A JSON value as a cell.
pub fn json_text(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text,
        Value::Number(number) if number.is_f64() => typed(number.as_f64().unwrap_or(f64::NAN)),
        other => other.to_string(),
    }
}

pub fn check_size(path: &Path, rows: usize, columns: usize) -> Result<()> {
    let place = || Place::file(path);
    limits::COLUMNS.check(columns, place)?;
    limits::ROWS.check(rows, place)?;
    limits::TABLE_CELLS.check(rows.saturating_mul(columns), place)
}
