//! Typed cells, and CSV files of them.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::domain::AreaName;
use crate::stats;

/// A smaller number is written with an exponent.
const SMALLEST_PLAIN: f64 = 1e-6;

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    Count(Option<usize>),
    Real(Option<f64>),
}

#[derive(Default)]
pub struct Table {
    pub headers: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// From rows whose cells each name their column, so that a header cannot stray from its values.
    /// Without rows it has no headers.
    pub fn of_named(rows: impl IntoIterator<Item = Vec<(&'static str, Cell)>>) -> Self {
        let mut table = Self::default();
        for row in rows {
            let cells;
            (table.headers, cells) = row.into_iter().unzip();
            table.rows.push(cells);
        }
        table
    }

    /// In columns, for a terminal.
    pub fn aligned(&self) -> String {
        self.aligned_under(str::to_owned)
    }

    /// The same, with a `title` in place of each header.
    pub fn aligned_under(&self, title: impl Fn(&'static str) -> String) -> String {
        let plain = |cell: &Cell| match cell {
            Cell::Text(text) => text.replace('\n', " "),
            number => number.in_csv(),
        };
        let mut lines: Vec<Vec<String>> = vec![self.headers.iter().copied().map(title).collect()];
        lines.extend(self.rows.iter().map(|row| row.iter().map(plain).collect()));
        let widths = column_widths(&lines);
        let padded = |line: &Vec<String>| {
            let pad = |(cell, width): (&String, &usize)| {
                format!("{cell}{}", " ".repeat(width + 2 - cell.chars().count()))
            };
            let cells = line.iter().zip(&widths).map(pad);
            cells.collect::<String>().trim_end().to_owned()
        };
        lines.iter().map(padded).collect::<Vec<_>>().join("\n")
    }

    /// Without a last line end.
    pub fn to_csv(&self) -> String {
        let mut text = self.headers.join(",");
        for row in &self.rows {
            text.push('\n');
            push_row(&mut text, row);
        }
        text
    }

    pub fn write_csv(&self, path: &Path) -> Result<(), String> {
        write_csv(path, &self.headers, &self.rows)
    }
}

/// In characters, of the longest text in each column.
pub fn column_widths(lines: &[impl AsRef<[String]>]) -> Vec<usize> {
    let mut widths = Vec::new();
    for line in lines.iter().map(AsRef::as_ref) {
        widths.resize(line.len(), 0);
        for (width, text) in widths.iter_mut().zip(line) {
            *width = text.chars().count().max(*width);
        }
    }
    widths
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    /// The column `area`, in a town that has areas.
    pub fn of_area(area: &AreaName) -> Option<(&'static str, Self)> {
        Some(("area", Self::text(area.as_ref()?)))
    }

    pub fn count(count: usize) -> Self {
        Self::Count(Some(count))
    }

    pub fn real(value: f64) -> Self {
        Self::Real(Some(value))
    }

    /// For people to read.
    pub fn short(&self) -> String {
        match *self {
            Self::Text(ref text) => text.clone(),
            Self::Count(Some(count)) => count.to_string(),
            Self::Real(Some(value)) if (100.0..1e12).contains(&value.abs()) => {
                format!("{value:.0}")
            }
            Self::Real(Some(value)) => digits(value, 3),
            Self::Count(None) | Self::Real(None) => "–".into(),
        }
    }

    fn in_csv(&self) -> String {
        let mut text = String::new();
        self.push_to(&mut text);
        text
    }

    fn push_to(&self, line: &mut String) {
        match self {
            // A spreadsheet would run it as a formula; the apostrophe keeps it text.
            Self::Text(text) if is_formula(text) => *line += &quoted(&format!("'{text}")),
            Self::Text(text) => *line += &quoted(text),
            Self::Count(Some(count)) => *line += itoa::Buffer::new().format(*count),
            Self::Real(Some(value)) => push_digits(line, *value, 9),
            Self::Count(None) | Self::Real(None) => {}
        }
    }
}

/// Also for `;` and tabs: where those separate cells, what follows one could run as a formula.
fn quoted(text: &str) -> Cow<'_, str> {
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text.into()
    }
}

fn is_formula(text: &str) -> bool {
    let negative_number = text.starts_with('-') && text.parse::<f64>().is_ok_and(f64::is_finite);
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !negative_number
}

/// `whole` over ten to the power of `decimals`. Whole numbers print several times faster than floats.
fn push_decimal(text: &mut String, whole: i64, decimals: usize) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(whole.unsigned_abs());
    let (before, after) = digits.split_at(digits.len().saturating_sub(decimals));
    text.extend((whole < 0).then_some('-'));
    *text += if before.is_empty() { "0" } else { before };
    if let kept @ 1.. = after.trim_end_matches('0').len() {
        text.push('.');
        text.extend(std::iter::repeat_n('0', decimals - after.len()));
        *text += &after[..kept];
    }
}

/// Significant digits, not a fixed number of decimals: a winter week may be far under one egg.
fn push_digits(text: &mut String, value: f64, count: usize) {
    let is_plain = |value: f64| value == 0.0 || value.abs() >= SMALLEST_PLAIN;
    if let Some((whole, decimals)) = stats::decimal(value, count).filter(|_| is_plain(value)) {
        return push_decimal(text, whole, decimals);
    }
    *text += &match stats::significant(value, count) {
        tiny if !is_plain(tiny) => format!("{tiny:e}"),
        rounded => rounded.to_string(),
    };
}

pub fn digits(value: f64, count: usize) -> String {
    let mut text = String::new();
    push_digits(&mut text, value, count);
    text
}

pub fn write_csv<R: AsRef<[Cell]>>(
    path: &Path,
    headers: &[&str],
    rows: impl IntoIterator<Item = R>,
) -> Result<(), String> {
    let write = || -> std::io::Result<()> {
        let mut file = BufWriter::with_capacity(1 << 16, File::create(path)?);
        writeln!(file, "{}", headers.join(","))?;
        let mut line = String::new();
        for row in rows {
            line.clear();
            push_row(&mut line, row.as_ref());
            line.push('\n');
            file.write_all(line.as_bytes())?;
        }
        file.flush()
    };
    write().map_err(|cause| cause.to_string())
}

fn push_row(line: &mut String, cells: &[Cell]) {
    for (column, cell) in cells.iter().enumerate() {
        line.extend((column > 0).then_some(','));
        cell.push_to(line);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_float_that_they_round_to() {
        for step in 0..2000 {
            let value = (-1.013_f64).powi(step) * 1e-6 * 1.004_f64.powi(step);
            let near_a_tie = f64::from(step) / 100.0 + 0.005;
            for value in [
                value,
                value.round(),
                9.999_999_999_9 * value.signum(),
                near_a_tie,
            ] {
                for count in [1, 3, 9] {
                    let expected: f64 = format!("{value:.*e}", count - 1).parse().unwrap();
                    assert_eq!(stats::significant(value, count), expected);
                    assert_eq!(digits(value, count), (expected + 0.0).to_string());
                }
            }
        }
    }

    #[test]
    fn no_text_runs_as_a_formula() {
        for text in ["=1+1", "+55", "-1+1", "@SUM(A1)"] {
            assert_eq!(Cell::text(text).in_csv(), format!("'{text}"));
        }
        for text in ["-12", "A&B", "007"] {
            assert_eq!(Cell::text(text).in_csv(), text);
        }
        assert_eq!(Cell::text("a;=1+1").in_csv(), r#""a;=1+1""#);
        assert_eq!(Cell::text("=\"x\"").in_csv(), r#""'=""x""""#);
    }

    #[test]
    fn small_numbers_keep_their_digits() {
        let shown = [1.0 / 3.0, 12.0, 1.234_567_891_2e-9, -0.0].map(|value| digits(value, 9));
        assert_eq!(shown, ["0.333333333", "12", "1.23456789e-9", "0"]);
    }
}
