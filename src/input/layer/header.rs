//! Finds the header among a sheet's or a text file's rows, and makes tables of them.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use super::headings::{FEWEST_WEEKS, continues, extend, has_numbered_weeks, inherit, is_dated};
use super::{Wanted, totals};
use crate::error::{Locator, Place, Result};
use crate::input::table::{Row, TextTable};
use crate::input::{Intake, numbers};
use crate::{limits, stats};

/// The layout of a table is judged from this many rows, so that a long file costs no more.
pub const ROWS_TO_JUDGE_BY: usize = 200;

/// Known names are looked for in this many cells of a row, so that a wide table costs no more.
const CELLS_TO_JUDGE_BY: usize = 200;

/// How many cells most rows fill.
pub fn usual_extent(rows: &[Row]) -> usize {
    // From the end too, since a short table may have more lines above it than in it.
    let last = rows.iter().rev().take(ROWS_TO_JUDGE_BY);
    let judged = rows.iter().take(ROWS_TO_JUDGE_BY).chain(last);
    stats::mode(judged.map(Row::extent)).0
}

/// `rows` has no blank ones. A header that comes again starts another table, as in files pasted
/// one below the other.
pub fn tables(
    path: &Path,
    mut rows: Vec<Row>,
    wanted: Wanted,
    intake: &mut Intake,
) -> Result<Vec<TextTable>> {
    let Some(at) = find(&rows, wanted) else {
        let mend = "Give a table whose first row names its columns.";
        return Err(Place::file(path).error("the file has no header", mend));
    };
    let preamble = Vec::from_iter(rows.drain(..at));
    let first = rows[0].filled().next().unwrap_or_default().to_owned();
    let starts_a_table = |row: &Row| {
        row.filled().next() == Some(&first)
            && !row.filled().any(is_value)
            && row.filled().nth(1).is_some()
            && wanted.knows(&first)
    };
    let mut blocks: Vec<Vec<Row>> = Vec::new();
    for row in rows {
        match blocks.last_mut() {
            // Printed reports repeat the header on every page.
            Some(block) if row.cells == block[0].cells && block.len() > 1 => {}
            Some(block) if block.len() == 1 || !starts_a_table(&row) => block.push(row),
            _ => blocks.push(vec![row]),
        }
    }
    let mut tables = Vec::new();
    for block in blocks {
        let mut table = table(path, preamble.clone(), block, wanted)?;
        totals::remove(&mut table, intake);
        tables.push(table);
        limits::PARTS.check(tables.len(), || Place::file(path))?;
    }
    Ok(tables)
}

fn is_value(cell: &str) -> bool {
    numbers::parse(cell).is_some() && !is_dated(cell)
}

/// The row with the most known names; else the first that is about as wide as the table.
fn find(rows: &[Row], wanted: Wanted) -> Option<usize> {
    let usual = usual_extent(rows);
    let is_wide = |row: &Row| 2 * row.filled().count() > usual;
    let score = |(index, row): (usize, &Row)| {
        let cells = row.filled().take(CELLS_TO_JUDGE_BY);
        let names = HashSet::<_>::from_iter(cells.filter(|cell| wanted.knows(cell))).len();
        let has_values = row.filled().any(is_value);
        let dated = row.filled().filter(|cell| !has_values && is_dated(cell));
        let score = match dated.count() {
            dated @ FEWEST_WEEKS.. if names > 0 => names + dated,
            _ => names,
        };
        let could_be_header = || is_wide(row) && (!has_values || has_numbered_weeks(row));
        let is_candidate = score > 1 || (score == 1 && could_be_header());
        is_candidate.then_some((score, row.filled().count(), Reverse(index)))
    };
    let judged = rows.iter().take(ROWS_TO_JUDGE_BY).enumerate();
    match judged.filter_map(score).max() {
        Some((.., Reverse(index))) => Some(index),
        None => rows.iter().position(is_wide),
    }
}

fn table(path: &Path, preamble: Vec<Row>, mut rows: Vec<Row>, wanted: Wanted) -> Result<TextTable> {
    let mut header = rows.remove(0);
    // A header lined up by eye with extra tabs, as in Mexico's weather files.
    let judged = rows.iter().take(ROWS_TO_JUDGE_BY);
    let (cells, _) = stats::mode(judged.map(|row| row.cells.len()));
    if matches!(header.spot, Locator::Line(_))
        && cells == header.filled().count()
        && cells < header.extent()
    {
        let kept: Vec<usize> = (0..header.extent())
            .filter(|&column| !header.cell(column).is_empty())
            .collect();
        let units = rows.first_mut().filter(|row| row.cells.len() > cells);
        for row in units.into_iter().chain([&mut header]) {
            row.cells = kept.iter().map(|&column| row.cell(column)).collect();
        }
    }
    let mut headers: Vec<String> = header.cells.iter().map(|c| c.trim().into()).collect();
    let undatable = |problem: String| {
        let mend = "Name the columns like 2024-W07, or by their dates.";
        Place::within(path, header.spot).error(problem, mend)
    };
    if let Some(above) = preamble.last().filter(|row| is_just_above(row, &header)) {
        inherit(&mut headers, above).map_err(undatable)?;
    }
    if !rows.is_empty() && continues(&header, &rows[0], wanted) {
        extend(&mut headers, &rows.remove(0), wanted).map_err(undatable)?;
    } else if names_again(&rows, wanted) {
        let second = rows.remove(0);
        for (header, other) in headers.iter_mut().zip(second.cells.iter()) {
            if !wanted.knows(header) && wanted.knows(other) {
                *header = other.trim().to_owned();
            }
        }
    }

    if let Locator::Row(_) = header.spot {
        // A note beside a sheet's table is in no column.
        let widest = rows.iter().map(Row::extent).max().unwrap_or(0);
        headers.resize(widest.max(headers.len()), String::new());
    }
    // An unquoted decimal comma adds a cell, which may spill under a header's blank last cell.
    let overflows = |row: &&Row| {
        row.extent() > headers.len()
            || (row.cells.len() > headers.len()
                && row.extent() > header.extent()
                && header.extent() < headers.len())
    };
    if let Some(row) = rows.iter().find(overflows) {
        let (found, expected) = (row.extent(), header.extent());
        let problem = format!("the row has {found} cells, but the header has {expected}");
        let mend = "Put quotes around any cell that holds the separator, such as a decimal comma. If the rows start with their numbers, add a name for those to the header.";
        return Err(Place::within(path, row.spot).error(problem, mend));
    }
    Ok(TextTable {
        path: path.to_owned(),
        preamble,
        headers,
        rows,
        has_1904_epoch: false,
    })
}

/// Whether the first of `rows` is a second header, such as one of short names for programs: in the columns in which
/// the rows below have numbers or dates, it has words throughout, or mostly, and then some known names.
fn names_again(rows: &[Row], wanted: Wanted) -> bool {
    const FEWEST_COLUMNS: usize = 2;
    let Some((first, below)) = rows.split_first() else {
        return false;
    };
    let is_data = |cell: &str| numbers::parse(cell).is_some() || is_dated(cell);
    let holds_data = |&column: &usize| {
        let mut cells = below
            .iter()
            .take(ROWS_TO_JUDGE_BY)
            .map(|row| row.cell(column));
        cells.clone().any(is_data) && cells.all(|cell| is_data(cell) || numbers::is_missing(cell))
    };
    let is_name = |cell: &str| {
        cell.starts_with(|c: char| c.is_alphabetic() || "#_".contains(c))
            && !numbers::is_missing(cell)
            && !is_dated(cell)
    };
    let columns = (0..first.cells.len().min(CELLS_TO_JUDGE_BY)).filter(holds_data);
    let cells = Vec::from_iter(columns.map(|column| first.cell(column)));
    // A trap that was lost has the same word in each week.
    let distinct = HashSet::<_>::from_iter(&cells).len();
    let known = cells
        .iter()
        .filter(|cell| is_name(cell) && wanted.knows(cell))
        .count();
    let names = cells.iter().filter(|cell| is_name(cell)).count();
    let are_words = || !first.filled().any(is_data) && cells.iter().all(|cell| is_name(cell));
    distinct >= FEWEST_COLUMNS
        && distinct == cells.len()
        && (are_words() || known >= FEWEST_COLUMNS && 2 * names > cells.len())
}

fn is_just_above(upper: &Row, lower: &Row) -> bool {
    matches!((upper.spot, lower.spot), (Locator::Line(a), Locator::Line(b)) | (Locator::Row(a), Locator::Row(b)) if a + 1 == b)
}
