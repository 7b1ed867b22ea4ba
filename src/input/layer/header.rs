//! Finds the header among a sheet's or a text file's rows, and makes tables of them.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use super::{Wanted, totals};
use crate::domain::stats;
use crate::error::{Place, Result, Spot};
use crate::input::columns::{is_among, simplify};
use crate::input::table::{Row, Table};
use crate::input::{Intake, dates, numbers, weeks};

const ROWS_TO_JUDGE_BY: usize = 200;
const UNITS: &str = "c degc f degf celsius fahrenheit mm mmday mmdia in inch inches m deg degrees graus grados n un";

pub fn usual_extent(rows: &[Row]) -> usize {
    // From the end too, since a short table may have more lines above it than in it.
    let judged = rows
        .iter()
        .take(ROWS_TO_JUDGE_BY)
        .chain(rows.iter().rev().take(ROWS_TO_JUDGE_BY));
    stats::commonest(judged.map(Row::extent)).0
}

/// `rows` has no blank ones. A header that comes again starts another table, as in files pasted
/// one below the other.
pub fn tables(
    path: &Path,
    mut rows: Vec<Row>,
    wanted: Wanted,
    intake: &mut Intake,
) -> Result<Vec<Table>> {
    let Some(at) = find(&rows, wanted) else {
        return Err(Place::file(path).error(
            "the file has no header",
            "Give a table whose first row names its columns.",
        ));
    };
    let body = rows.split_off(at);
    let first = body[0].filled().next().unwrap_or_default().to_owned();
    let starts_a_table = |row: &Row| {
        row.filled().next() == Some(&first)
            && !row.filled().any(is_value)
            && row.filled().nth(1).is_some()
            && wanted.knows(&first)
    };
    let mut blocks: Vec<Vec<Row>> = Vec::new();
    for row in body {
        match blocks.last_mut() {
            // Printed reports repeat the header on every page.
            Some(block) if row.cells == block[0].cells && block.len() > 1 => {}
            Some(block) if block.len() == 1 || !starts_a_table(&row) => block.push(row),
            _ => blocks.push(vec![row]),
        }
    }
    let mut tables = Vec::new();
    for block in blocks {
        let preamble = rows
            .iter()
            .map(|row| Row {
                spot: row.spot,
                cells: row.cells.clone(),
            })
            .collect();
        let mut table = table(path, preamble, block, wanted)?;
        totals::remove(&mut table, intake);
        tables.push(table);
        crate::limits::PARTS.check(tables.len(), || Place::file(path))?;
    }
    Ok(tables)
}

fn is_dated(cell: &str) -> bool {
    dates::is_date(cell) || weeks::label(cell).is_some()
}

fn is_value(cell: &str) -> bool {
    numbers::parse(cell).is_some() && !is_dated(cell)
}

/// The row with the most known names; else the first that is about as wide as the table.
fn find(rows: &[Row], wanted: Wanted) -> Option<usize> {
    let usual = usual_extent(rows);
    let is_wide = |row: &Row| 2 * row.filled().count() > usual;
    let merit = |(index, row): (usize, &Row)| {
        let names = row
            .filled()
            .take(200)
            .filter(|cell| wanted.knows(cell))
            .collect::<HashSet<_>>()
            .len();
        let has_values = row.filled().any(is_value);
        let dated = if has_values {
            0
        } else {
            row.filled().filter(|cell| is_dated(cell)).count()
        };
        let score = names + if dated >= 3 && names > 0 { dated } else { 0 };
        (score > 1 || (score == 1 && is_wide(row) && (!has_values || numbered_weeks(row) >= 3)))
            .then_some((score, row.filled().count(), Reverse(index)))
    };
    let best = rows
        .iter()
        .take(ROWS_TO_JUDGE_BY)
        .enumerate()
        .filter_map(merit)
        .max();
    best.map(|(.., Reverse(index))| index)
        .or_else(|| rows.iter().position(is_wide))
}

/// How many cells count up as weeks do.
fn numbered_weeks(row: &Row) -> usize {
    let numbers: Vec<u32> = row.filled().filter_map(weeks::bare).collect();
    let rises = numbers
        .windows(2)
        .filter(|pair| (pair[0] + 1..=pair[0] + 2).contains(&pair[1]))
        .count();
    if 4 * (rises + 1) >= 3 * numbers.len() {
        numbers.len()
    } else {
        0
    }
}

fn table(path: &Path, preamble: Vec<Row>, mut rows: Vec<Row>, wanted: Wanted) -> Result<Table> {
    let header = rows.remove(0);
    let mut headers: Vec<String> = header
        .cells
        .iter()
        .map(|cell| cell.trim().to_owned())
        .collect();
    let above = preamble
        .last()
        .filter(|above| is_just_above(above, &header));
    if let Some(above) = above {
        inherit(&mut headers, above);
    }
    if rows
        .first()
        .is_some_and(|next| continues(&header, next, wanted))
    {
        extend(&mut headers, &rows.remove(0), wanted);
    }

    if let Spot::Row(_) = header.spot {
        // A note beside a sheet's table is in no column.
        let widest = rows.iter().map(Row::extent).max().unwrap_or(0);
        headers.resize(widest.max(headers.len()), String::new());
    }
    let overflows = |row: &&Row| {
        row.extent() > headers.len()
            || (row.cells.len() > headers.len()
                && row.extent() > header.extent()
                && header.extent() < headers.len())
    };
    if let Some(row) = rows.iter().find(overflows) {
        return Err(Place::within(path, row.spot).error(
            format!(
                "the row has {} cells, but the header has {}",
                row.extent(),
                header.extent()
            ),
            "Put quotes around any cell that holds the separator, such as a decimal comma.",
        ));
    }
    Ok(Table {
        path: path.to_owned(),
        preamble,
        headers,
        rows,
    })
}

fn is_just_above(upper: &Row, lower: &Row) -> bool {
    matches!((upper.spot, lower.spot), (Spot::Line(a), Spot::Line(b)) | (Spot::Row(a), Spot::Row(b)) if a + 1 == b)
}

/// For each column, the nearest cell at or before it that is not blank, as under a merged heading.
fn headings<'a>(cells: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    cells
        .map(str::trim)
        .chain(std::iter::repeat(""))
        .scan("", |heading, cell| {
            *heading = if cell.is_empty() { heading } else { cell };
            Some(*heading)
        })
}

fn with_year(heading: &str, cell: &str) -> Option<String> {
    Some(format!(
        "{}-W{:02}",
        weeks::year(heading)?,
        weeks::bare(cell)?
    ))
}

/// Takes years for numbered weeks from a row of headings, and names for columns that have none.
fn inherit(headers: &mut [String], above: &Row) {
    // A title in the first cell is no heading.
    if above.extent() < 2 {
        return;
    }
    let first = headers
        .iter()
        .position(|header| weeks::bare(header).is_some());
    let has_years = first.is_some_and(|first| weeks::year(above.cell(first)).is_some());
    for (column, (header, heading)) in headers
        .iter_mut()
        .zip(headings(above.cells.iter()))
        .enumerate()
    {
        if header.is_empty() && above.filled().nth(1).is_some() {
            *header = above.cell(column).to_owned();
        } else if let Some(dated) = with_year(heading, header).filter(|_| has_years) {
            *header = dated;
        }
    }
}

fn is_unit(cell: &str) -> bool {
    !cell.contains(|c: char| c.is_ascii_digit())
        && (cell.starts_with(['(', '[']) || is_among(&simplify(cell), UNITS))
}

/// Whether `next` is the header's second row: of units, of names, or of the weeks under a heading.
fn continues(header: &Row, next: &Row, wanted: Wanted) -> bool {
    let first = header
        .cells
        .iter()
        .position(|cell| wanted.knows(cell.trim()))
        .unwrap_or(0);
    let starts_blank = next.cell(first).is_empty() || next.cell(first) == header.cell(first);
    let has_digits = next
        .filled()
        .any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
    let is_a_name = |cell: &str| is_unit(cell) || wanted.knows(cell);
    let has_weeks =
        numbered_weeks(next) >= 3 || next.filled().filter(|cell| is_dated(cell)).count() >= 3;
    let lacks_names = (0..next.extent())
        .any(|column| header.cell(column).is_empty() && !next.cell(column).is_empty());
    (starts_blank && has_weeks && lacks_names)
        || (!has_digits && (starts_blank || next.filled().all(is_a_name)))
}

fn extend(headers: &mut Vec<String>, below: &Row, wanted: Wanted) {
    headers.resize(headers.len().max(below.extent()), String::new());
    let above: Vec<String> = headings(headers.iter().map(String::as_str))
        .take(headers.len())
        .map(str::to_owned)
        .collect();
    for (column, (header, heading)) in headers.iter_mut().zip(above).enumerate() {
        let cell = below.cell(column);
        let both = format!("{heading} {cell}");
        *header = match with_year(&heading, cell) {
            Some(dated) => dated,
            None if numbers::is_missing(cell) => continue,
            None if is_unit(cell) => {
                format!("{header} ({})", cell.trim_matches(['(', ')', '[', ']']))
            }
            None if wanted.knows(&both) => both,
            None if is_dated(cell) || weeks::bare(cell).is_some() => cell.to_owned(),
            // Under "Humidity", "min" is no temperature.
            None if !header.is_empty() && wanted.knows(header) && !wanted.knows(cell) => continue,
            None if wanted.knows(cell) && !is_among(&simplify(cell), "min max") => cell.to_owned(),
            None => both,
        };
    }
}
