//! CSV and its kin, with any usual separator and with or without title lines.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::path::Path;

use super::Wanted;
use super::file::File;
use super::header::{self, ROWS_TO_JUDGE_BY};
use crate::error::{Locator, Place, Result};
use crate::input::Intake;
use crate::input::cells::CellBuffer;
use crate::input::table::{Row, TextTable};
use crate::{limits, stats};

/// The comma is last, so that it loses a tie: it may be a decimal mark.
const SEPARATORS: [u8; 4] = *b"\t;|,";

/// The header is looked for in this many rows, and known names in this many cells of each.
const HEADER_ROWS: usize = 30;
const HEADER_CELLS: usize = 100;
/// Rows share a buffer until it has this many of them, or this many bytes.
const BATCH_ROWS: usize = 512;
const BATCH_BYTES: usize = 1 << 20;

pub fn read(file: &File, wanted: Wanted, intake: &mut Intake) -> Result<Vec<TextTable>> {
    let text = intake.text(&file.path, &file.bytes, None)?;
    parse(&file.path, &text, wanted, intake)
}

fn parse(path: &Path, text: &str, wanted: Wanted, intake: &mut Intake) -> Result<Vec<TextTable>> {
    let place = || Place::file(path);
    limits::ROWS.check(text.lines().filter(|line| !line.is_empty()).count(), place)?;
    for separator in SEPARATORS {
        let count = |line: &str| line.bytes().filter(|&byte| byte == separator).count();
        let widest = text.lines().take(ROWS_TO_JUDGE_BY).map(count).max();
        limits::COLUMNS.check(widest.unwrap_or(0), place)?;
    }
    let tabbed = |line: &str| Vec::from_iter(line.split_whitespace()).join("\t") + "\n";
    let (text, separator) = match separator(text, wanted) {
        Some(separator) => (Cow::from(text), separator),
        None => (text.lines().map(tabbed).collect(), b'\t'),
    };
    let cells = text.bytes().filter(|&byte| byte == separator).count();
    limits::TABLE_CELLS.check(cells, place)?;
    let mut rows: Vec<Row> = rows(&text, separator).collect();
    refuse_open_quotes(path, &rows, separator)?;
    if has_row_names(&text, &rows) {
        rows[0].cells = std::iter::once("").chain(rows[0].cells.iter()).collect();
    }
    header::tables(path, rows, wanted, intake)
}

/// R's `write.table` starts each row with its number in quotes, for which the header has no cell.
fn has_row_names(text: &str, rows: &[Row]) -> bool {
    let Some((header, rows)) = rows.split_first() else {
        return false;
    };
    let is_numbered =
        |row: &Row| row.cells.len() == header.cells.len() + 1 && row.cell(0).parse::<u32>().is_ok();
    text.lines()
        .nth(1)
        .is_some_and(|line| line.starts_with('"'))
        && rows.iter().all(is_numbered)
        && rows.iter().any(|row| row.extent() > header.cells.len())
}

fn refuse_open_quotes(path: &Path, rows: &[Row], separator: u8) -> Result<()> {
    let usual = header::usual_extent(rows).max(2);
    let is_a_row = |line: &str| line.split(char::from(separator)).count() >= usual;
    let holds_rows = |cell: &str| cell.lines().skip(1).any(is_a_row);
    let swallows =
        |row: &&Row| row.cells.joined().contains('\n') && row.cells.iter().any(holds_rows);
    rows.iter().find(swallows).map_or(Ok(()), |row| {
        Err(Place::within(path, row.spot).error(
            "a quotation mark opens here and swallows the rows below",
            "Close the quotation mark or remove it.",
        ))
    })
}

/// The one that shows the most known headers and then cuts the most rows into the same number of
/// cells. `None` when only spaces part the columns.
fn separator(text: &str, wanted: Wanted) -> Option<u8> {
    let is_known = |cell: &&str| wanted.knows(cell);
    let known = |row: &Row| row.filled().take(HEADER_CELLS).filter(is_known).count();
    let score = |separator: u8| {
        let rows = rows(text, separator).take(ROWS_TO_JUDGE_BY);
        let rows: Vec<Row> = rows.filter(|row| row.cells.len() > 1).collect();
        let names = rows.iter().take(HEADER_ROWS).map(known).max();
        let (_, agreeing) = stats::mode(rows.iter().map(|row| row.cells.len()));
        (names.filter(|&names| names > 1), agreeing)
    };
    let scores = SEPARATORS.map(|separator| (score(separator), separator));
    let ((names, _), best) = scores.into_iter().min_by_key(|one| Reverse(one.0))?;
    // Notes above a table may name its columns too, with spaces between their words.
    let table: Vec<Row> = rows(text, best).take(ROWS_TO_JUDGE_BY).collect();
    let (width, _) = stats::mode(table.iter().map(|row| row.cells.len()));
    let is_header = |row: &Row| width > 1 && row.cells.len() == width && known(row) > 0;
    let is_spaced_header = |line: &str| {
        line.split_whitespace().filter(is_known).count() > 1 && !line.contains(char::from(best))
    };
    (names.is_some()
        || table.iter().any(is_header)
        || !text.lines().take(HEADER_ROWS).any(is_spaced_header))
    .then_some(best)
}

/// The rows that are not blank, each with the line it starts on.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let batches = std::iter::from_fn(move || {
        let (mut buffer, mut spots) = (CellBuffer::new(), Vec::new());
        // Reading valid UTF-8 from memory with ragged rows allowed cannot fail.
        while spots.len() < BATCH_ROWS
            && buffer.bytes() < BATCH_BYTES
            && reader.read_record(&mut record).unwrap_or(false)
        {
            // The reader's position is before any empty lines that it skipped.
            let line_ends = record.position().map_or(0, |position| {
                let ahead = text.bytes().skip(position.byte() as usize);
                position.line() as usize - 1 + ahead.take_while(|&byte| byte == b'\n').count()
            });
            spots.push(Locator::line_after(line_ends));
            buffer.push(&record);
        }
        (!spots.is_empty()).then(|| spots.into_iter().zip(buffer.into_rows()))
    });
    let rows = batches.flatten().map(|(spot, cells)| Row { spot, cells });
    rows.filter(|row| row.extent() > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(text: &str) -> Result<TextTable> {
        let wanted = Wanted {
            kind: super::super::Kind::TextTable,
            roles: &[],
            names: &Default::default(),
            suffices: |_| true,
        };
        Ok(parse("t.csv".as_ref(), text, wanted, &mut Intake::default())?.remove(0))
    }

    fn refusal(text: &str) -> String {
        table(text).err().unwrap().to_string()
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
        assert_eq!(spots, [Locator::Line(4), Locator::Line(7)]);
    }

    #[test]
    fn a_row_with_too_many_cells_is_refused() {
        let message = refusal("id,eggs\na,1\nb,2,5\nc,3\n");
        assert!(
            message.contains("line 3") && message.contains("3 cells"),
            "{message}"
        );
    }

    #[test]
    fn an_open_quote_is_refused_but_a_note_on_two_lines_is_not() {
        let message = refusal("id,eggs,note\na,1,x\nb,2,\"x\nc,3,x\n");
        assert!(
            message.contains("line 3") && message.contains("quotation"),
            "{message}"
        );
        let table = table("id,eggs,note\nb,2,\"x\ny\"\nc,3,x\n").unwrap();
        assert_eq!(table.rows.len(), 2);
    }
}
