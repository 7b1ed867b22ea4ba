//! XLSX, XLS and ODS.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::Cursor;
use std::num::Saturating;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use calamine::{Data, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, Xlsx};
use chrono::{NaiveDateTime, TimeDelta, Timelike};
use quick_xml::events::Event;

use super::choice::Choice;
use super::file::File;
use super::header;
use crate::error::{Error, Locator, Result};
use crate::input::Intake;
use crate::input::dates::MINUTES_PER_DAY;
use crate::input::table::{Row, TextTable, typed};
use crate::limits;

/// The cells that are not empty, by row and column.
#[derive(Default)]
struct Sheet {
    rows: BTreeMap<u32, Vec<String>>,
    cells: usize,
}

fn damaged(file: &File, cause: impl std::fmt::Display) -> Error {
    let problem = format!("this is not a readable spreadsheet: {cause}");
    file.error(problem, "Open it and save it again, without a password.")
}

pub fn read_xlsx(file: &File, choice: Choice, intake: &mut Intake) -> Result<Vec<TextTable>> {
    // Cell by cell, so that one stray cell in the last row and column costs nothing.
    let sheet = |book: &mut Xlsx<_>, name: &str| {
        let mut sheet = Sheet::default();
        let broken = |cause| damaged(file, cause);
        let mut cells = book.worksheet_cells_reader(name).map_err(broken)?;
        while let Some(cell) = cells.next_cell().map_err(broken)? {
            let text = text(&cell.get_value().clone().into());
            sheet.set(cell.get_position(), text, file)?;
        }
        drop(cells);
        let merged = book.merge_cells_by_sheet_name(name);
        sheet.fill_down(&merged.unwrap_or_default(), file)
    };
    read(file, choice, sheet, Xlsx::has_1904_epoch, intake)
}

pub fn read_xls(file: &File, choice: Choice, intake: &mut Intake) -> Result<Vec<TextTable>> {
    let sheet = |book: &mut Xls<_>, name: &str| {
        let sheet = Sheet::of(book.worksheet_range(name), file)?;
        let merged = book.merge_cells_by_sheet_name(name);
        sheet.fill_down(&merged.unwrap_or_default(), file)
    };
    read(file, choice, sheet, Xls::has_1904_epoch, intake)
}

/// `content` is its `content.xml`.
pub fn read_ods(
    file: &File,
    content: &[u8],
    choice: Choice,
    intake: &mut Intake,
) -> Result<Vec<TextTable>> {
    file.check(&limits::SHEET_CELLS, cells_in_ods(content))?;
    let sheet = |book: &mut Ods<_>, name: &str| Sheet::of(book.worksheet_range(name), file);
    read(file, choice, sheet, |_| false, intake)
}

/// The cells up to each sheet's last value. A few bytes can repeat a cell a billion times.
fn cells_in_ods(content: &[u8]) -> u64 {
    let mut reader = quick_xml::Reader::from_reader(content);
    // The current cell, and the size of the current sheet so far.
    let [mut row, mut column, mut height, mut width] = [Saturating(0u64); 4];
    let mut in_earlier_sheets = Saturating(0);
    loop {
        let tag = match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => tag,
            Ok(Event::Eof) | Err(_) => return (in_earlier_sheets + height * width).0,
            Ok(_) => continue,
        };
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten();
        let repeats = |name| attribute(name).and_then(|found| found.value.parse::<u64>().ok());
        match tag.name().as_ref() {
            "table:table" => {
                in_earlier_sheets += height * width;
                [row, column, height, width] = [Saturating(0); 4];
            }
            "table:table-row" => {
                row += repeats("table:number-rows-repeated").unwrap_or(1);
                column = Saturating(0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                column += repeats("table:number-columns-repeated").unwrap_or(1);
                let content = attribute("office:value-type").or_else(|| attribute("table:formula"));
                if content.is_some() {
                    (height, width) = (row, width.max(column));
                }
            }
            _ => {}
        }
    }
}

fn read<'a, Book: Reader<Cursor<&'a [u8]>>>(
    file: &'a File,
    choice: Choice,
    sheet: impl Fn(&mut Book, &str) -> Result<Sheet>,
    has_1904_epoch: fn(&Book) -> bool,
    intake: &mut Intake,
) -> Result<Vec<TextTable>>
where
    Book::Error: std::fmt::Display,
{
    let work = || {
        let mut book =
            Book::new(Cursor::new(&file.bytes[..])).map_err(|cause| damaged(file, cause))?;
        let is_offered = |about: &&calamine::Sheet| {
            about.typ == SheetType::WorkSheet
                && (about.visible == SheetVisible::Visible || choice.layers.contains(&about.name))
        };
        let offered = book.sheets_metadata().iter().filter(is_offered);
        let names: Vec<String> = offered.map(|about| about.name.clone()).collect();
        // The outer error is of an unreadable sheet, the inner of its header. `None` if it is empty.
        let mut tables_of = |index: usize, intake: &mut Intake| -> Result<_> {
            let path = file.part(&names[index], names.len());
            let rows = sheet(&mut book, &names[index])?.into_rows();
            Ok((!rows.is_empty()).then(|| header::tables(&path, rows, choice.wanted, intake)))
        };
        let mut filled = Vec::new();
        let suits = |index: usize| {
            let tables = tables_of(index, &mut Intake::default())?;
            filled.extend(tables.is_some().then_some(index));
            let tables = tables.and_then(Result::ok).unwrap_or_default();
            Ok(tables.iter().any(|table| choice.wanted.fits(table)))
        };
        let chosen = match choice.among(&file.path, "sheet", &names, suits) {
            Err(error) if error.is_over_limit() => return Err(error),
            // If only one sheet has anything, reading it tells the user what it lacks.
            Err(_) if filled.len() == 1 && choice.layers.is_empty() => filled,
            chosen => chosen?,
        };
        let mut all = Vec::new();
        for index in chosen {
            all.extend(tables_of(index, intake)?.transpose()?.into_iter().flatten());
        }
        for table in &mut all {
            table.has_1904_epoch = has_1904_epoch(&book);
        }
        Ok(all)
    };
    catch_panic(work).unwrap_or_else(|| Err(damaged(file, "its structure is broken")))
}

/// `None` if `work` panics, as the spreadsheet library may on a damaged file.
fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |about| {
            if !IS_QUIET.get() {
                usual(about);
            }
        }));
    });
    IS_QUIET.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(false);
    result.ok()
}

impl Sheet {
    fn of(range: Result<Range<Data>, impl std::fmt::Display>, file: &File) -> Result<Self> {
        let range = range.map_err(|cause| damaged(file, cause))?;
        let (mut sheet, (top, left)) = (Self::default(), range.start().unwrap_or_default());
        for (row, column, value) in range.used_cells() {
            sheet.set((top + row as u32, left + column as u32), text(value), file)?;
        }
        Ok(sheet)
    }

    fn set(&mut self, (row, column): (u32, u32), text: String, file: &File) -> Result<()> {
        if text.trim().is_empty() {
            return Ok(());
        }
        let (cells, column) = (self.rows.entry(row).or_default(), column as usize);
        self.cells += (column + 1).saturating_sub(cells.len());
        file.check(&limits::COLUMNS, column + 1)?;
        file.check(&limits::SHEET_CELLS, self.cells)?;
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = text;
        Ok(())
    }

    /// A trap or a week merged over several rows belongs to each of them.
    fn fill_down(mut self, merged: &[Dimensions], file: &File) -> Result<Self> {
        for area in merged.iter().filter(|area| area.start.0 < area.end.0) {
            let ((top, column), (bottom, _)) = (area.start, area.end);
            let cell = self.rows.get(&top).and_then(|row| row.get(column as usize));
            let text = cell.cloned().unwrap_or_default();
            let below = self.rows.range(top + 1..=bottom).map(|(&row, _)| row);
            for row in Vec::from_iter(below) {
                self.set((row, column), text.clone(), file)?;
            }
        }
        Ok(self)
    }

    fn into_rows(self) -> Vec<Row> {
        let row = |(index, cells): (u32, Vec<String>)| Row {
            spot: Locator::Row(index.saturating_add(1)),
            cells: cells.iter().collect(),
        };
        self.rows.into_iter().map(row).collect()
    }
}

fn text(value: &Data) -> String {
    match value {
        Data::Int(number) => typed(number),
        Data::Float(number) => typed(number),
        Data::DateTime(days) => {
            // A time without a date is stored as a fraction of one day.
            let minutes = (days.as_f64() * MINUTES_PER_DAY as f64).round();
            if (0.0..=MINUTES_PER_DAY as f64).contains(&minutes) {
                return format!("{:02}:{:02}", minutes as u32 / 60, minutes as u32 % 60);
            }
            // Half a minute is added so that dropping the seconds rounds to the nearest minute.
            let rounded = |at: NaiveDateTime| at.checked_add_signed(TimeDelta::seconds(30));
            match days.as_datetime().and_then(rounded) {
                Some(at) if (at.hour(), at.minute()) == (0, 0) => typed(at.date()),
                Some(at) => typed(at.format("%Y-%m-%dT%H:%M")),
                None => typed(days.as_f64()),
            }
        }
        Data::DateTimeIso(moment) => typed(moment),
        // ODS writes a time as PT13H00M00S.
        Data::DurationIso(time) => time
            .trim_start_matches("PT")
            .replace(['H', 'M'], ":")
            .replace('S', ""),
        other => other.to_string(),
    }
}
