//! Rows that sum up a table or comment on it, and are no part of it.

use crate::error::{plural, some_of};
use crate::input::table::{Row, Table};
use crate::input::words::{is_among, words};
use crate::input::{Intake, numbers};

const LABELS: &str = "total totals totais totales subtotal sum soma suma somatorio mean average media promedio ipo ido imo";
/// What may stand beside a label.
const QUALIFIERS: &str = "grand geral general gral sub de da do del of ovos eggs huevos semana week se w ano year anual mes month mensal mensual semanal weekly";

pub fn remove(table: &mut Table, intake: &mut Intake) {
    let is_note = |row: &Row| {
        let (text, first) = (
            row.cell(0),
            words(row.cell(0)).into_iter().next().unwrap_or_default(),
        );
        let is_marked =
            text.contains([':', '`', '*']) || is_among(&first, "fonte fuente source nota note obs");
        table.headers.len() > 2
            && row.extent() == 1
            && is_marked
            && !text.starts_with(|c: char| c.is_ascii_digit())
    };
    let notes = table
        .rows
        .iter()
        .rev()
        .take_while(|row| is_note(row))
        .count();
    table.rows.truncate(table.rows.len() - notes);

    let (labelled, others): (Vec<&Row>, Vec<&Row>) =
        table.rows.iter().partition(|row| label(row).is_some());
    if labelled.is_empty() {
        return;
    }
    let columns: Vec<ColumnSummary> = (0..table.headers.len())
        .map(|column| ColumnSummary::of(&others, column))
        .collect();
    let closing = table.rows.iter().rev().take(5).map(|row| row.spot).min();
    let is_ordinary = |row: &Row| {
        let mut cells = columns
            .iter()
            .enumerate()
            .map(|(index, column)| (column, row.cell(index)));
        match label(row).as_deref() {
            // A trap may be named for a Total petrol station.
            Some([word]) if word == "total" => cells.all(|(column, cell)| column.could_have(cell)),
            // "Media" is also a priority, or a part of town. A row of means comes once, at the end.
            Some([word]) if word == "media" => {
                let is_closing = Some(row.spot) >= closing
                    && labelled.iter().all(|other| {
                        other.spot == row.spot || other.filled().next() != row.filled().next()
                    });
                !is_closing
                    && cells
                        .take(2)
                        .all(|(column, cell)| !cell.is_empty() || !column.is_always_filled)
            }
            _ => false,
        }
    };
    let totals: Vec<_> = labelled
        .iter()
        .filter(|row| !is_ordinary(row))
        .map(|row| row.spot)
        .collect();
    if !totals.is_empty() {
        let count = plural(totals.len(), "row");
        intake.warn_of(
            &table.path,
            format!(
                "skipped {count} of totals or means: {}.",
                some_of(&totals, 5)
            ),
        );
        table
            .rows
            .retain(|row| totals.binary_search(&row.spot).is_err());
    }
}

/// The words of a cell such as `Total 2024`, if it is the first with a letter but for a week's.
fn label(row: &Row) -> Option<Vec<String>> {
    let mut worded = row
        .filled()
        .take(4)
        .filter(|cell| cell.len() < 60 && cell.chars().filter(|c| c.is_alphabetic()).count() > 2);
    let cell = worded.next()?;
    // After an id it is a remark, such as a water level of "média".
    let is_first = row.filled().next() == Some(cell)
        || row
            .filled()
            .take_while(|other| *other != cell)
            .all(|other| crate::input::weeks::label(other).is_some());
    let mut words = words(cell);
    let has_label = words.iter().any(|word| is_among(word, LABELS));
    words.retain(|word| !word.chars().all(|c| c.is_ascii_digit() || c == 'w'));
    (is_first
        && has_label
        && words
            .iter()
            .all(|word| is_among(word, LABELS) || is_among(word, QUALIFIERS)))
    .then_some(words)
}

/// What the ordinary rows have in a column.
struct ColumnSummary {
    is_always_filled: bool,
    /// If they are all numbers.
    range: Option<(f64, f64)>,
}

impl ColumnSummary {
    fn of(rows: &[&Row], column: usize) -> Self {
        let cells = || {
            rows.iter()
                .map(|row| row.cell(column))
                .filter(|cell| !numbers::is_missing(cell))
        };
        let numbers: Option<Vec<f64>> = cells().map(numbers::parse).collect();
        let ends = |numbers: Vec<f64>| {
            numbers
                .iter()
                .map(|&n| (n, n))
                .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        Self {
            is_always_filled: cells().count() == rows.len(),
            range: numbers.and_then(ends),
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
