//! The tract report as a spreadsheet, in which ids stay text and nothing is a formula.

use chrono::{Datelike, NaiveDate};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::sheet::{Cell, Table};
use super::{Findings, Style, columns, tables};

/// Excel's limits on the rows of a sheet and the characters of a cell.
const MOST_ROWS: usize = 1_048_575;
const MOST_CHARACTERS: usize = 32_767;

/// The work of making it, which may go to another thread, as `findings` may not.
pub fn maker<'a>(
    findings: &Findings<'a>,
    style: &'a Style,
) -> impl FnOnce() -> Result<Vec<u8>, XlsxError> + Send + use<'a> {
    let Findings {
        survey,
        tracts,
        grid,
        fit,
        ledger,
        by_area,
        risk,
        ..
    } = *findings;
    move || {
        let mut sheets = vec![
            ("tracts", columns::table(tracts, grid, fit)),
            (
                "series",
                tables::series(&fit.series.weeks, by_area.register),
            ),
            (
                "left_out",
                tables::left_out(ledger, |message| style.words.say(message)),
            ),
            ("areas", by_area.table()),
            ("area_weeks", by_area.weeks()),
        ];
        sheets.extend(risk.map(|own| ("risk", own.table())));
        // Not the clock's date, so that the same inputs give the same bytes.
        bytes(&sheets, survey.period().last, style)
    }
}

fn bytes(sheets: &[(&str, Table)], day: NaiveDate, style: &Style) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let day = ExcelDateTime::from_ymd(day.year() as u16, day.month() as u8, day.day() as u8)?;
    book.set_properties(&DocProperties::new().set_creation_datetime(&day));
    for (name, table) in sheets {
        fill(book.add_worksheet().set_name(*name)?, table)?;
    }
    notes(book.add_worksheet(), sheets, style)?;
    book.save_to_buffer()
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    // As text even after the cell is edited, so that a 15-digit code is never rounded.
    let text = Format::new().set_num_format("@");
    let real = Format::new().set_num_format("0.00");
    let bold = Format::new().set_bold();
    for (column, header) in (0..).zip(&table.headers) {
        sheet.write_string_with_format(0, column, *header, &bold)?;
    }
    let rows = &table.rows[..table.rows.len().min(MOST_ROWS)];
    for (row, cells) in (1..).zip(rows) {
        for (column, cell) in (0..).zip(cells) {
            match *cell {
                Cell::Text(ref value) => {
                    sheet.write_string_with_format(row, column, fitted(value), &text)?
                }
                Cell::Count(Some(count)) => sheet.write_number(row, column, count as f64)?,
                Cell::Real(Some(value)) => {
                    sheet.write_number_with_format(row, column, value, &real)?
                }
                Cell::Count(None) | Cell::Real(None) => continue,
            };
        }
    }
    sheet.set_freeze_panes(1, 1)?;
    sheet.autofilter(0, 0, rows.len() as u32, table.headers.len() as u16 - 1)?;
    sheet.set_autofit_max_width(400).autofit();
    Ok(())
}

fn notes(sheet: &mut Worksheet, sheets: &[(&str, Table)], style: &Style) -> Result<(), XlsxError> {
    let bold = Format::new().set_bold();
    sheet.set_name(style.words.get("sheet_notes"))?;
    sheet.write_string_with_format(0, 0, fitted(&style.title), &bold)?;
    let mut row = 0;
    for (name, table) in sheets
        .iter()
        .filter(|(name, _)| ["tracts", "series", "areas"].contains(name))
    {
        row += 2;
        sheet.write_string_with_format(row, 0, *name, &bold)?;
        for header in &table.headers {
            let unit = |_: &str| Some(style.capacity_unit());
            if let Some(note) = style.words.fill(&format!("note_{header}"), unit) {
                row += 1;
                sheet
                    .write_string(row, 0, *header)?
                    .write_string(row, 1, note)?;
            }
        }
    }
    sheet.set_column_width(0, 16)?.set_column_width(1, 100)?;
    Ok(())
}

fn fitted(text: &str) -> String {
    text.chars().take(MOST_CHARACTERS).collect()
}
