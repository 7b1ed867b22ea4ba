//! What is peculiar to the files of each weather service. They are made ordinary tables here.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, NaiveDateTime};

use crate::input::table::{Row, TextTable, typed};
use crate::input::words::{is_among, simplify};
use crate::input::{Intake, dates, numbers};
use crate::words::phrase;

/// GHCN-Daily's names for the measurements that are read.
const GHCN_ELEMENTS: [&str; 4] = ["TAVG", "TMIN", "TMAX", "PRCP"];

/// In the header of the column that is added for Open-Meteo's rain.
pub const SUM_OF_PARTS: &str = "[rain + showers]";

/// Which of NOAA's products a file is, if any. They state no units.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// In tenths, metric or US units, as the user chose.
    Ghcn,
    /// Always in US units.
    Gsod,
    Other,
}

impl Layout {
    pub fn of(table: &TextTable) -> Self {
        let has = |name| column(table, name).is_some();
        let station = column(table, "STATION").and_then(|column| table.column(column).next());
        if has("TEMP") && (has("DEWP") || has("FRSHTT")) {
            Self::Gsod
        } else if station.is_some_and(is_ghcn_station) {
            Self::Ghcn
        } else {
            Self::Other
        }
    }
}

fn column(table: &TextTable, name: &str) -> Option<usize> {
    table
        .headers
        .iter()
        .position(|header| header.eq_ignore_ascii_case(name))
}

fn is_ghcn_station(text: &str) -> bool {
    let id = text.trim_start_matches("GHCND:");
    id.len() == 11
        && id.starts_with(char::is_uppercase)
        && id.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

fn set(row: &mut Row, column: usize, text: &str) {
    let cell = |index| {
        if index == column {
            text
        } else {
            row.cells.get(index).unwrap_or_default()
        }
    };
    row.cells = (0..row.cells.len().max(column + 1)).map(cell).collect();
}

/// Gives `table` a row for each time, with dates that can be read and all its rain in one column.
pub fn reshape(table: &mut TextTable) {
    pivot_ghcn(table);
    spell_times(table);
    add_showers(table);
}

/// GHCN's files by station and by year have a row for each measurement, in tenths, and often no header:
/// station, date, element, value, and three flags.
fn pivot_ghcn(table: &mut TextTable) {
    let is_long = |row: &Row| {
        let element = row.cell(2);
        is_ghcn_station(row.cell(0))
            && dates::is_date(row.cell(1))
            && element.len() == 4
            && element.starts_with(char::is_uppercase)
    };
    let Some(first) = table.rows.first().filter(|row| is_long(row)) else {
        return;
    };
    // Without a header, the first measurement has been taken for one.
    let header = Row {
        spot: first.spot,
        cells: table.headers.iter().collect(),
    };
    let mut days = BTreeMap::new();
    for row in std::iter::once(&header)
        .filter(|row| is_long(row))
        .chain(&table.rows)
    {
        if let Some(element) = GHCN_ELEMENTS.iter().position(|name| *name == row.cell(2)) {
            let day = days.entry((row.cell(0), row.cell(1)));
            let (_, cells) =
                day.or_insert((row.spot, vec![String::new(); 2 * GHCN_ELEMENTS.len()]));
            cells[2 * element] = row.cell(3).to_owned();
            cells[2 * element + 1] = format!("{},{}", row.cell(4), row.cell(5));
        }
    }
    let row = |((station, date), (spot, values)): ((&str, &str), (_, Vec<String>))| Row {
        spot,
        cells: [station, date]
            .into_iter()
            .chain(values.iter().map(String::as_str))
            .collect(),
    };
    let rows = days.into_iter().map(row).collect();
    let named = GHCN_ELEMENTS
        .iter()
        .flat_map(|name| [format!("{name} (tenths)"), format!("{name}_ATTRIBUTES")]);
    table.headers = ["STATION", "DATE"]
        .map(String::from)
        .into_iter()
        .chain(named)
        .collect();
    table.rows = rows;
}

/// Rewrites times that are one number: NASA POWER's `2024021913`, or the seconds since 1970 that Open-Meteo
/// and others give.
fn spell_times(table: &mut TextTable) {
    let is_time = |&column: &usize| {
        let is_stamp = |cell: &str| (9..=10).contains(&cell.len()) && cell.parse::<u32>().is_ok();
        is_among(
            &simplify(&table.headers[column]),
            "time dt timestamp date datetime epoch unixtime",
        ) && table.column(column).all(is_stamp)
    };
    let Some(column) = (0..table.headers.len()).find(is_time) else {
        return;
    };
    let by_digits =
        |cell: &str| NaiveDateTime::parse_from_str(&format!("{cell}00"), "%Y%m%d%H%M").ok();
    let are_digits = table
        .column(column)
        .all(|cell| cell.len() == 10 && by_digits(cell).is_some() && dates::is_date(&cell[..8]));
    let offset = table.preamble_number("utc_offset_seconds").unwrap_or(0.0) as i64;
    let by_seconds = |cell: &str| {
        let seconds = cell.parse::<i64>().ok()?.checked_add(offset)?;
        Some(DateTime::from_timestamp(seconds, 0)?.naive_utc())
    };
    let times: Vec<_> = table
        .column(column)
        .map(|cell| {
            if are_digits {
                by_digits(cell)
            } else {
                by_seconds(cell)
            }
        })
        .collect();
    // A day's stamp is its local midnight, which summer time moves by an hour.
    let is_daily = times.windows(2).all(|pair| {
        pair[0]
            .zip(pair[1])
            .is_some_and(|(a, b)| (b - a).num_hours() >= 23)
    });
    for (row, time) in table.rows.iter_mut().zip(times) {
        let text = time.map(|time| match is_daily {
            true => (time + chrono::TimeDelta::hours(1)).date().to_string(),
            false => time.to_string(),
        });
        set(row, column, &text.unwrap_or_default());
    }
}

/// Open-Meteo's `rain` leaves out convective `showers`, which are most of a tropical town's rain.
fn add_showers(table: &mut TextTable) {
    let find = |names: &str| {
        table
            .headers
            .iter()
            .position(|header| is_among(&simplify(header), names))
    };
    let (Some(rain), Some(showers), None) = (
        find("rain rainsum"),
        find("showers showerssum"),
        find("precipitation precipitationsum"),
    ) else {
        return;
    };
    let unit = table.headers[rain]
        .find(" (")
        .map_or("", |at| &table.headers[rain][at..]);
    let (header, column) = (
        format!("precipitation {SUM_OF_PARTS}{unit}"),
        table.headers.len(),
    );
    table.headers.push(header);
    let amount = |row: &Row, column| numbers::parse(row.cell(column));
    // Some of its models have no showers at all.
    let has_showers = table.rows.iter().any(|row| amount(row, showers).is_some());
    for row in &mut table.rows {
        let showers = if has_showers {
            amount(row, showers)
        } else {
            Some(0.0)
        };
        let sum = amount(row, rain)
            .zip(showers)
            .map(|(rain, showers)| typed(rain + showers));
        set(row, column, &sum.unwrap_or_default());
    }
}

/// Empties the values that NOAA marks as wrong or not measured, and takes other marks off theirs.
pub fn honour_flags(table: &mut TextTable, intake: &mut Intake) {
    let layout = Layout::of(table);
    let mut flagged = BTreeMap::<String, BTreeSet<String>>::new();
    let (mut count, events) = (0, column(table, "FRSHTT"));
    for index in 0..table.headers.len() {
        let name = table.headers[index]
            .split(' ')
            .next()
            .unwrap_or_default()
            .to_uppercase();
        if !GHCN_ELEMENTS.contains(&&*name) && !is_among(&name, "TEMP MAX MIN") {
            continue;
        }
        let attributes = column(table, &format!("{name}_ATTRIBUTES"));
        for row in &mut table.rows {
            let (value, suffix) = split_suffix(row.cell(index));
            let flags = attributes
                .map(|column| row.cell(column))
                .filter(|flags| !flags.is_empty());
            let is_dry = events.is_some_and(|column| saw_no_precipitation(row.cell(column)));
            let fault =
                fault(layout, &name, flags.unwrap_or(suffix), is_dry).filter(|_| !value.is_empty());
            if let Some(flag) = fault {
                flagged
                    .entry(name.clone())
                    .or_default()
                    .insert(flag.to_owned());
                count += 1;
                set(row, index, "");
            } else if !suffix.is_empty() {
                let value = value.to_owned();
                set(row, index, &value);
            }
        }
    }
    if count > 0 {
        let listed = |(name, flags): (String, BTreeSet<String>)| {
            format!("{name}: {}", Vec::from_iter(flags).join(", "))
        };
        let flags = Vec::from_iter(flagged.into_iter().map(listed)).join("; ");
        let values = phrase!("n_values", count);
        intake.warn_of(&table.path, phrase!("noaa_flagged", values, flags));
    }
    if layout == Layout::Gsod {
        intake.warn_of(&table.path, phrase!("gsod_retired"));
    }
}

/// A value and the flag that GSOD's older files put after it, as in `0.00I`.
fn split_suffix(cell: &str) -> (&str, &str) {
    let value = cell.strip_suffix(|c| c == '*' || ('A'..='I').contains(&c));
    match value.filter(|value| value.contains('.') && numbers::parse(value).is_some()) {
        Some(value) => cell.split_at(value.len()),
        None => (cell, ""),
    }
}

/// GSOD's `FRSHTT` has a digit each for fog, rain, snow, hail, thunder and tornado. A spreadsheet drops its first zeros.
fn saw_no_precipitation(events: &str) -> bool {
    events
        .parse::<u32>()
        .is_ok_and(|digits| digits / 100 % 1000 == 0)
}

/// The one of a value's `flags` that makes it unusable.
fn fault<'a>(layout: Layout, element: &str, flags: &'a str, is_dry: bool) -> Option<&'a str> {
    match (layout, flags.split_once(',')) {
        // The measurement flag, the quality flag, and others. `P` is "missing, presumed zero".
        (_, Some((measurement, rest))) => {
            let quality = rest
                .split(',')
                .next()
                .map(str::trim)
                .filter(|flag| !flag.is_empty());
            quality.or((measurement == "P").then_some(measurement))
        }
        // `I`: the station reported no amount, as many do on a dry day. `H`: it reported zero, though it saw rain.
        (Layout::Gsod, None) => {
            (element == "PRCP" && (flags == "H" || flags == "I" && !is_dry)).then_some(flags)
        }
        _ => None,
    }
}
