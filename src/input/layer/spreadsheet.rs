//! XLSX, XLS and ODS.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use calamine::{Data, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, Xlsx};
use chrono::NaiveTime;
use quick_xml::events::Event;

use super::choice::Choice;
use super::file::File;
use super::header;
use crate::error::{Error, Locator, Place, Result};
use crate::input::Intake;
use crate::input::table::{Row, Table, typed};
use crate::limits;

/// The cells that are not empty, by row and column.
#[derive(Default)]
struct Sheet {
    rows: BTreeMap<u32, Vec<String>>,
    cells: usize,
}

fn damaged(file: &File, cause: impl std::fmt::Display) -> Error {
    Place::file(&file.path).error(
        format!("this is not a readable spreadsheet: {cause}"),
        "Open it and save it again, without a password.",
    )
}

pub fn read_xlsx(file: &File, choice: Choice, intake: &mut Intake) -> Result<Vec<Table>> {
    // Cell by cell, so that one stray cell in the last row and column costs nothing.
    let sheet = |book: &mut Xlsx<_>, name: &str| {
        let mut sheet = Sheet::default();
        let mut cells = book
            .worksheet_cells_reader(name)
            .map_err(|cause| damaged(file, cause))?;
        while let Some(cell) = cells.next_cell().map_err(|cause| damaged(file, cause))? {
            sheet.set(
                cell.get_position(),
                text(&cell.get_value().clone().into()),
                file,
            )?;
        }
        drop(cells);
        sheet.fill_down(
            &book.merge_cells_by_sheet_name(name).unwrap_or_default(),
            file,
        )?;
        Ok(sheet)
    };
    read(file, choice, sheet, intake)
}

pub fn read_xls(file: &File, choice: Choice, intake: &mut Intake) -> Result<Vec<Table>> {
    let sheet = |book: &mut Xls<_>, name: &str| {
        let mut sheet = Sheet::of(book.worksheet_range(name), file)?;
        sheet.fill_down(
            &book.merge_cells_by_sheet_name(name).unwrap_or_default(),
            file,
        )?;
        Ok(sheet)
    };
    read(file, choice, sheet, intake)
}

/// `content` is its `content.xml`.
pub fn read_ods(
    file: &File,
    content: &[u8],
    choice: Choice,
    intake: &mut Intake,
) -> Result<Vec<Table>> {
    limits::SHEET_CELLS.check(cells_in_ods(content), || Place::file(&file.path))?;
    let sheet = |book: &mut Ods<_>, name: &str| Sheet::of(book.worksheet_range(name), file);
    read(file, choice, sheet, intake)
}

/// The cells up to each sheet's last value. A few bytes can repeat a cell a billion times.
fn cells_in_ods(content: &[u8]) -> u64 {
    let mut reader = quick_xml::Reader::from_reader(content);
    let (mut earlier, mut at, mut size) = (0u64, (0u64, 0u64), (0u64, 0u64));
    while let Some(event) = reader
        .read_event()
        .ok()
        .filter(|event| *event != Event::Eof)
    {
        let (Event::Start(tag) | Event::Empty(tag)) = event else {
            continue;
        };
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten();
        let repeats = |name| {
            attribute(name)
                .and_then(|found| found.value.parse().ok())
                .unwrap_or(1u64)
        };
        match tag.name().as_ref() {
            "table:table" => {
                (earlier, at, size) = (
                    earlier.saturating_add(size.0.saturating_mul(size.1)),
                    (0, 0),
                    (0, 0),
                )
            }
            "table:table-row" => {
                at = (
                    at.0.saturating_add(repeats("table:number-rows-repeated")),
                    0,
                )
            }
            "table:table-cell" | "table:covered-table-cell" => {
                at.1 =
                    at.1.saturating_add(repeats("table:number-columns-repeated"));
                if attribute("office:value-type")
                    .or_else(|| attribute("table:formula"))
                    .is_some()
                {
                    size = (at.0, size.1.max(at.1));
                }
            }
            _ => {}
        }
    }
    earlier.saturating_add(size.0.saturating_mul(size.1))
}

fn read<'a, Book: Reader<Cursor<&'a [u8]>>>(
    file: &'a File,
    choice: Choice,
    sheet: impl Fn(&mut Book, &str) -> Result<Sheet>,
    intake: &mut Intake,
) -> Result<Vec<Table>>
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
        let names: Vec<String> = book
            .sheets_metadata()
            .iter()
            .filter(is_offered)
            .map(|about| about.name.clone())
            .collect();
        let mut tables_of = |index: usize, intake: &mut Intake| {
            let path = if names.len() > 1 {
                file.part(&names[index])
            } else {
                file.path.clone()
            };
            let rows = sheet(&mut book, &names[index])?.into_rows();
            Ok::<_, Error>(
                (!rows.is_empty()).then(|| header::tables(&path, rows, choice.wanted, intake)),
            )
        };
        let mut filled = Vec::new();
        let suits = |index: usize| {
            let tables = tables_of(index, &mut Intake::default())?;
            filled.extend(tables.is_some().then_some(index));
            Ok(tables.is_some_and(|tables| {
                tables.is_ok_and(|tables| tables.iter().any(choice.wanted.fits))
            }))
        };
        // Beside empty sheets, the only one with anything gives the more useful message.
        let chosen = choice.among(&file.path, "sheet", &names, suits).or_else(|refusal| match filled[..] {
            [_] if choice.layers.is_empty() && !matches!(&refusal, Error::Input { problem, .. } if problem.contains("limit")) => Ok(filled),
            _ => Err(refusal),
        })?;
        let mut all = Vec::new();
        for index in chosen {
            all.extend(tables_of(index, intake)?.transpose()?.into_iter().flatten());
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
        limits::COLUMNS.check(column + 1, || Place::file(&file.path))?;
        limits::SHEET_CELLS.check(self.cells, || Place::file(&file.path))?;
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = text;
        Ok(())
    }

    /// A trap or a week merged over several rows belongs to each of them.
    fn fill_down(&mut self, merged: &[Dimensions], file: &File) -> Result<()> {
        for &Dimensions {
            start: (top, column),
            end: (bottom, _),
        } in merged.iter().filter(|area| area.start.0 < area.end.0)
        {
            let text = self
                .rows
                .get(&top)
                .and_then(|cells| cells.get(column as usize))
                .cloned()
                .unwrap_or_default();
            let below: Vec<u32> = self
                .rows
                .range(top + 1..=bottom)
                .map(|(&row, _)| row)
                .collect();
            below
                .into_iter()
                .try_for_each(|row| self.set((row, column), text.clone(), file))?;
        }
        Ok(())
    }

    fn into_rows(self) -> Vec<Row> {
        let row = |(index, cells): (u32, Vec<String>)| Row {
            spot: Locator::Row(index as usize + 1),
            cells: cells.into(),
        };
        self.rows.into_iter().map(row).collect()
    }
}

fn text(value: &Data) -> String {
    match value {
        Data::Int(number) => typed(number),
        Data::Float(number) => typed(number),
        Data::DateTime(days) => {
            let minutes = (days.as_f64() * 1440.0).round();
            match days
                .as_datetime()
                .and_then(|moment| moment.checked_add_signed(chrono::TimeDelta::seconds(30)))
            {
                _ if (0.0..=1440.0).contains(&minutes) => {
                    format!("{:02}:{:02}", minutes as u32 / 60, minutes as u32 % 60)
                }
                Some(moment) if moment.time() < NaiveTime::MIN + chrono::TimeDelta::minutes(1) => {
                    typed(moment.date())
                }
                Some(moment) => typed(moment.format("%Y-%m-%dT%H:%M")),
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
