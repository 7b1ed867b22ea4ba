//! Rows that sum up a table or comment on it, and are no part of it.

use rayon::prelude::*;

use crate::error::Place;
use crate::input::table::{Row, TextTable};
use crate::input::words::{is_among, words};
use crate::input::{Intake, numbers, weeks};
use crate::words::phrase;

const LABELS: &str = "total totals totais totales subtotal sum soma suma somatorio mean average media promedio ipo ido imo";
/// What may stand beside a label.
const QUALIFIERS: &str = "grand geral general gral sub de da do del of ovos eggs huevos semana week se w ano year anual mes month mensal mensual semanal weekly";

/// A row of means is looked for only among this many last rows.
const CLOSING_ROWS: usize = 5;
const ROWS_FOR_A_THREAD: usize = 10_000;

/// Whether `row` is a footnote, such as "Source: …".
fn is_note(row: &Row) -> bool {
    let text = row.cell(0);
    let first = words(text).into_iter().next().unwrap_or_default();
    let is_marked =
        text.contains([':', '`', '*']) || is_among(&first, "fonte fuente source nota note obs");
    row.extent() == 1 && is_marked && !text.starts_with(|c: char| c.is_ascii_digit())
}

pub fn remove(table: &mut TextTable, intake: &mut Intake) {
    while table.headers.len() > 2 && table.rows.last().is_some_and(is_note) {
        table.rows.pop();
    }

    let labelled: Vec<&Row> = (table.rows.par_iter().with_min_len(ROWS_FOR_A_THREAD))
        .filter(|row| label(row).is_some())
        .collect();
    if labelled.is_empty() {
        return;
    }
    let others = Vec::from_iter(table.rows.iter().filter(|row| label(row).is_none()));
    let columns: Vec<ColumnSummary> = (0..table.headers.len())
        .map(|column| ColumnSummary::of(&others, column))
        .collect();
    let last_rows = table.rows.iter().rev().take(CLOSING_ROWS);
    let closing = last_rows.map(|row| row.spot).min();
    let is_ordinary = |row: &Row| {
        let mut cells = columns.iter().zip((0..).map(|index| row.cell(index)));
        match label(row).as_deref() {
            // A trap may be named for a Total petrol station.
            Some([word]) if word == "total" => cells.all(|(column, cell)| column.could_have(cell)),
            // "Media" is also a priority, or a part of town. A row of means comes once, at the end.
            Some([word]) if word == "media" => {
                let is_namesake = |other: &&Row| {
                    other.spot != row.spot && other.filled().next() == row.filled().next()
                };
                let is_closing = Some(row.spot) >= closing && !labelled.iter().any(is_namesake);
                let has_gap = cells
                    .take(2)
                    .any(|(column, cell)| cell.is_empty() && column.is_always_filled);
                !is_closing && !has_gap
            }
            _ => false,
        }
    };
    let totals = labelled.iter().filter(|row| !is_ordinary(row));
    let totals: Vec<_> = totals.map(|row| row.spot).collect();
    let what = phrase!(
        "totals_skipped",
        rows = phrase!("n_rows", count = totals.len())
    );
    intake.warn_listing(&Place::file(&table.path), what, &totals, 5);
    table
        .rows
        .retain(|r| totals.binary_search(&r.spot).is_err());
}

/// The words of a label such as `Total 2024`, if the row starts with one, or with a week and one.
fn label(row: &Row) -> Option<Vec<String>> {
    let letters = |cell: &str| cell.chars().filter(|c| c.is_alphabetic()).count();
    let is_short_text = |cell: &&str| cell.len() < 60 && letters(cell) > 2;
    let cell = row.filled().take(4).find(is_short_text)?;
    // After an id it is a remark, such as a water level of "média".
    let mut before = row.filled().take_while(|other| *other != cell);
    let is_first = before.all(|other| weeks::label(other).is_some());
    let mut words = words(cell);
    let has_label = words.iter().any(|word| is_among(word, LABELS));
    words.retain(|word| !word.chars().all(|c| c.is_ascii_digit() || c == 'w'));
    let belongs = |word: &String| is_among(word, LABELS) || is_among(word, QUALIFIERS);
    (is_first && has_label && words.iter().all(belongs)).then_some(words)
}

/// What the ordinary rows have in a column.
struct ColumnSummary {
    is_always_filled: bool,
    /// The least and the greatest, if they are all numbers.
    range: Option<(f64, f64)>,
}

impl ColumnSummary {
    fn of(rows: &[&Row], column: usize) -> Self {
        let cells = rows.iter().map(|row| row.cell(column));
        let cells: Vec<&str> = cells.filter(|cell| !numbers::is_missing(cell)).collect();
        let numbers: Option<Vec<f64>> = cells.iter().copied().map(numbers::parse).collect();
        let ranges = numbers.into_iter().flatten().map(|number| (number, number));
        Self {
            is_always_filled: cells.len() == rows.len(),
            range: ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
        }
    }

    fn could_have(&self, cell: &str) -> bool {
        match self.range {
            _ if numbers::is_missing(cell) => !self.is_always_filled,
            // A sum of positive numbers is above them all, and of negative ones below.
            Some((least, most)) => numbers::parse(cell).is_some_and(|number| {
                let margin = (most - least).min(0.01 * most.abs());
                (least - margin..=most + margin).contains(&number)
            }),
            None => true,
        }
    }
}
