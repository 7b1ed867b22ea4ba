//! Headers of two rows: headings over names, weeks or units.

use super::Wanted;
use crate::input::table::Row;
use crate::input::words::{has_digit, is_among, simplify, words};
use crate::input::{dates, numbers, weeks};

const UNITS: &str = "c degc f degf celsius fahrenheit mm mmday mmdia in inch inches m deg degrees graus grados n un";

/// Fewer weeks or dates in a row may as well be data.
pub const FEWEST_WEEKS: usize = 3;
const WEEKS_PER_MONTH: f64 = 4.35;
/// A week of a month is within this many weeks of the month's middle, in any calendar.
const MONTH_REACH_WEEKS: f64 = 3.5;

pub fn is_dated(cell: &str) -> bool {
    dates::is_date(cell) || weeks::label(cell).is_some()
}

/// Whether the row has week numbers, of which three in four are one or two above the one before.
pub fn has_numbered_weeks(row: &Row) -> bool {
    let weeks: Vec<u32> = row.filled().filter_map(weeks::bare).collect();
    let is_rise = |pair: &&[u32]| (pair[0] + 1..=pair[0] + 2).contains(&pair[1]);
    let rises = weeks.windows(2).filter(is_rise).count();
    weeks.len() >= FEWEST_WEEKS && 4 * (rises + 1) >= 3 * weeks.len()
}

/// For each column, the nearest cell at or before it that is not blank, as under a merged heading.
fn headings<'a>(cells: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    let endless = cells.map(str::trim).chain(std::iter::repeat(""));
    endless.scan("", |heading, cell| {
        *heading = if cell.is_empty() { heading } else { cell };
        Some(*heading)
    })
}

/// Dates the columns under their headings, from left to right.
#[derive(Default)]
struct HeadingDates<'a> {
    /// The heading and the week's number of the column before.
    previous: Option<(&'a str, u32)>,
}

impl<'a> HeadingDates<'a> {
    /// The name that dates the column, if its heading adds to `cell`; an error says what is in doubt.
    fn name(&mut self, heading: &'a str, cell: &str) -> Result<Option<String>, String> {
        if is_dated(heading) && is_among(&simplify(cell), "eggs ovos huevos") {
            return Ok(Some(heading.to_owned()));
        }
        if dates::is_date(cell) && heading.to_lowercase().contains("instal") {
            return Ok(Some(format!("{cell} (installed)")));
        }
        let Some((year, week)) = weeks::year(heading).zip(weeks::bare(cell)) else {
            return Ok(None);
        };
        let month = words(heading).iter().find_map(|w| dates::month_number(w));
        let middle = month.map(|month| WEEKS_PER_MONTH * (f64::from(month) - 0.5));
        if middle.is_some_and(|middle| (f64::from(week) - middle).abs() > MONTH_REACH_WEEKS) {
            return Err(format!(
                "\"{cell}\" under \"{heading}\" is no week of that month"
            ));
        }
        let previous = self.previous.replace((heading, week));
        let restarts = |(above, before)| above == heading && weeks::starts_a_year(before, week);
        if week <= 2 && previous.is_some_and(restarts) {
            return Err(format!(
                "the weeks under \"{heading}\" run through a new year"
            ));
        }
        Ok(Some(format!("{year}-W{week:02}")))
    }
}

/// Takes dates from a row of headings `above`, and names for columns that have none.
pub fn inherit(headers: &mut [String], above: &Row) -> Result<(), String> {
    // A title in the first cell is no heading.
    let cells = std::iter::once("").chain(above.cells.iter().skip(1));
    let mut dates_above = HeadingDates::default();
    for (column, (header, heading)) in headers.iter_mut().zip(headings(cells)).enumerate() {
        if header.is_empty() && above.filled().nth(1).is_some() {
            *header = above.cell(column).to_owned();
        } else if let Some(dated) = dates_above.name(heading, header)? {
            *header = dated;
        }
    }
    Ok(())
}

fn is_unit(cell: &str) -> bool {
    !has_digit(cell) && (cell.starts_with(['(', '[']) || is_among(&simplify(cell), UNITS))
}

/// Whether `next` is the header's second row: of units, of names, or of the weeks under a heading.
pub fn continues(header: &Row, next: &Row, wanted: Wanted) -> bool {
    let is_known = |cell: &str| wanted.knows(cell.trim());
    let first = header.cells.iter().position(is_known).unwrap_or(0);
    let starts_blank = next.cell(first).is_empty() || next.cell(first) == header.cell(first);
    let has_digits = next.filled().any(has_digit);
    let is_a_name = |cell: &str| is_unit(cell) || wanted.knows(cell);
    let dated = next.filled().filter(|cell| is_dated(cell)).count();
    let has_weeks = has_numbered_weeks(next) || dated >= FEWEST_WEEKS;
    let lacks_names = (0..next.extent())
        .any(|column| header.cell(column).is_empty() && !next.cell(column).is_empty());
    (starts_blank && has_weeks && lacks_names)
        || (!has_digits && (starts_blank || next.filled().all(is_a_name)))
}

/// Joins the header to its second row.
pub fn extend(headers: &mut Vec<String>, below: &Row, wanted: Wanted) -> Result<(), String> {
    headers.resize(headers.len().max(below.extent()), String::new());
    let upper = headers.clone();
    let mut dates_above = HeadingDates::default();
    let headings = headings(upper.iter().map(String::as_str));
    for (column, (header, heading)) in headers.iter_mut().zip(headings).enumerate() {
        let (cell, next) = (below.cell(column), column + 1);
        let is_shared = header.is_empty()
            || (upper.get(next).is_some_and(String::is_empty) && !below.cell(next).is_empty());
        let both = format!("{heading} {cell}");
        *header = match dates_above.name(heading, cell)? {
            Some(dated) => dated,
            None if numbers::is_missing(cell) => continue,
            None if is_unit(cell) => {
                format!("{header} ({})", cell.trim_matches(['(', ')', '[', ']']))
            }
            None if wanted.knows(&both) => both,
            None if is_dated(cell) || weeks::bare(cell).is_some() => cell.to_owned(),
            None if !is_shared && wanted.knows(header) && !wanted.knows(cell) => continue,
            // Under "Humidity", "min" is no temperature.
            None if wanted.knows(cell) && !is_among(&simplify(cell), "min max minima maxima") => {
                cell.to_owned()
            }
            None => both,
        };
    }
    Ok(())
}
