//! CSV and its kin, with any usual separator and with or without title lines.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use csv::StringRecord;

use crate::error::{Place, Result, Spot};
use crate::input::Intake;
use crate::input::table::{Row, Table};

/// The comma is last, so that it loses a tie: it may be a decimal mark.
const SEPARATORS: [u8; 4] = *b"\t;|,";
const ROWS_TO_JUDGE_BY: usize = 200;

pub fn read(path: &Path, intake: &mut Intake) -> Result<Table> {
    parse(path, &intake.text(path)?)
}

fn parse(path: &Path, text: &str) -> Result<Table> {
    let separator = separator(text);
    let mut rows: Vec<Row> = rows(text, separator).collect();
    let usual = commonest(
        rows.iter()
            .take(ROWS_TO_JUDGE_BY)
            .map(|row| extent(&row.cells)),
    )
    .0;
    let filled = |row: &Row| {
        row.cells
            .iter()
            .filter(|cell| !cell.trim().is_empty())
            .count()
    };
    let Some(at) = rows.iter().position(|row| 2 * filled(row) > usual) else {
        let mend = "Give a table whose first row names its columns.";
        return Err(Place::file(path).error("the file has no header", mend));
    };
    let body = rows.split_off(at + 1);
    let header = &rows[at].cells;

    for row in &body {
        let place = || Place::within(path, row.spot);
        if extent(&row.cells) > header.len() {
            return Err(place().error(
                format!(
                    "the row has {} cells, but the header has {}",
                    extent(&row.cells),
                    header.len()
                ),
                "Put quotes around any cell that holds the separator, such as a decimal comma.",
            ));
        }
        let is_a_row = |line: &str| line.split(char::from(separator)).count() >= usual.max(2);
        if row
            .cells
            .iter()
            .any(|cell| cell.lines().skip(1).any(is_a_row))
        {
            return Err(place().error(
                "a quotation mark opens here and swallows the rows below",
                "Close the quotation mark or remove it.",
            ));
        }
    }
    Ok(Table {
        path: path.to_owned(),
        headers: header.iter().map(|name| name.trim().to_owned()).collect(),
        rows: body,
    })
}

/// The one that cuts the most rows into the same number of cells.
fn separator(text: &str) -> u8 {
    let agreeing = |&separator: &u8| {
        let widths = rows(text, separator)
            .take(ROWS_TO_JUDGE_BY)
            .map(|row| row.cells.len());
        Reverse(commonest(widths.filter(|&width| width > 1)).1)
    };
    SEPARATORS.into_iter().min_by_key(agreeing).unwrap_or(b',')
}

/// The rows that are not blank, each with the line it starts on.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Reading valid UTF-8 from memory with ragged rows allowed cannot fail.
    let records = reader.into_records().flatten();
    records.filter(|cells| extent(cells) > 0).map(move |cells| {
        // The reader's position is before any empty lines that it skipped.
        let line = cells.position().map_or(0, |position| {
            let ahead = text.bytes().skip(position.byte() as usize);
            position.line() as usize + ahead.take_while(|&byte| byte == b'\n').count()
        });
        Row {
            spot: Spot::Line(line),
            cells,
        }
    })
}

/// The number of cells up to the last that is not blank.
fn extent(cells: &StringRecord) -> usize {
    let blank = cells.iter().rev().take_while(|cell| cell.trim().is_empty());
    cells.len() - blank.count()
}

/// The commonest value, and how often it comes.
fn commonest(values: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(text: &str) -> Result<Table> {
        parse("t.csv".as_ref(), text)
    }

    #[test]
    fn decimal_commas_are_not_taken_for_separators() {
        let table = table("date;temp, mean\n2024-01-01;23,5\n2024-01-02;24,1\n").unwrap();
        assert_eq!(table.headers, ["date", "temp, mean"]);
        assert_eq!(table.rows[1].cell(1), "24,1");
    }

    #[test]
    fn titles_and_blank_lines_are_skipped_and_lines_keep_their_numbers() {
        let table = table("Traps,,\n\nid,x,y\na,1,2\n,,\n\nb,3,4\n").unwrap();
        assert_eq!(table.headers, ["id", "x", "y"]);
        let spots: Vec<_> = table.rows.iter().map(|row| row.spot).collect();
        assert_eq!(spots, [Spot::Line(4), Spot::Line(7)]);
    }

    #[test]
    fn a_row_with_too_many_cells_is_refused() {
        let message = table("id,eggs\na,1\nb,2,5\nc,3\n")
            .err()
            .unwrap()
            .to_string();
        assert!(
            message.contains("line 3") && message.contains("3 cells"),
            "{message}"
        );
    }

    #[test]
    fn an_open_quote_is_refused_but_a_note_on_two_lines_is_not() {
        let message = table("id,eggs,note\na,1,x\nb,2,\"x\nc,3,x\n")
            .err()
            .unwrap()
            .to_string();
        assert!(
            message.contains("line 3") && message.contains("quotation"),
            "{message}"
        );
        assert_eq!(
            table("id,eggs,note\nb,2,\"x\ny\"\nc,3,x\n")
                .unwrap()
                .rows
                .len(),
            2
        );
    }
}
