//! Finds the header among a sheet's or a text file's rows, and makes tables of them.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use super::headings::{continues, extend, inherit, is_dated, numbered_weeks};
use super::{Wanted, totals};
use crate::error::{Locator, Place, Result};
use crate::input::table::{Row, Table};
use crate::input::{Intake, numbers};
use crate::stats;

pub const ROWS_TO_JUDGE_BY: usize = 200;

pub fn usual_extent(rows: &[Row]) -> usize {
    // From the end too, since a short table may have more lines above it than in it.
    let judged = rows
        .iter()
        .take(ROWS_TO_JUDGE_BY)
        .chain(rows.iter().rev().take(ROWS_TO_JUDGE_BY));
    stats::mode(judged.map(Row::extent)).0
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
        let mut table = table(path, rows.clone(), block, wanted)?;
        totals::remove(&mut table, intake);
        tables.push(table);
        crate::limits::PARTS.check(tables.len(), || Place::file(path))?;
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
        .filter_map(score)
        .max();
    best.map(|(.., Reverse(index))| index)
        .or_else(|| rows.iter().position(is_wide))
}

fn table(path: &Path, preamble: Vec<Row>, mut rows: Vec<Row>, wanted: Wanted) -> Result<Table> {
    let mut header = rows.remove(0);
    // A header lined up by eye with extra tabs, as in Mexico's weather files.
    let cells = stats::mode(
        rows.iter()
            .take(ROWS_TO_JUDGE_BY)
            .map(|row| row.cells.len()),
    )
    .0;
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
    let mut headers: Vec<String> = header
        .cells
        .iter()
        .map(|cell| cell.trim().to_owned())
        .collect();
    let undatable = |row: &Row, problem: String| {
        Place::within(path, row.spot).error(
            problem,
            "Name the columns like 2024-W07, or by their dates.",
        )
    };
    let above = preamble
        .last()
        .filter(|above| is_just_above(above, &header));
    if let Some(above) = above {
        inherit(&mut headers, above).map_err(|problem| undatable(&header, problem))?;
    }
    if rows
        .first()
        .is_some_and(|next| continues(&header, next, wanted))
    {
        extend(&mut headers, &rows.remove(0), wanted)
            .map_err(|problem| undatable(&header, problem))?;
    }

    if let Locator::Row(_) = header.spot {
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
    matches!((upper.spot, lower.spot), (Locator::Line(a), Locator::Line(b)) | (Locator::Row(a), Locator::Row(b)) if a + 1 == b)
}
