//! Columns of measurements, and the units that they are in.

use super::{Source, Unit};
use crate::error::{Error, Result};
use crate::input::columns::Columns;
use crate::input::table::{Row, Table};
use crate::input::words::{is_among, simplify};
use crate::input::{Intake, numbers};
use crate::stats;

/// What stations write for a missing value.
const SENTINELS: [f64; 8] = [-9999.0, -999.0, -999.9, -99.9, -99.0, 9999.9, 999.9, 9999.0];
/// GSOD's, for rain in inches.
const NO_INCHES: f64 = 99.99;
/// In tenths it is a possible day.
const NO_MM: f64 = 999.0;
/// Too little rain to measure.
const TRACES: &str = "t tr trace inap ip";

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Temperature,
    Rain,
}

/// A column of measurements, read in °C or mm.
pub struct Variable<'a> {
    table: &'a Table,
    column: usize,
    quantity: Quantity,
    unit: Unit,
    missing: &'a [String],
}

pub struct Variables<'a> {
    pub mean: Option<Variable<'a>>,
    pub min: Option<Variable<'a>>,
    pub max: Option<Variable<'a>>,
    pub rain: Option<Variable<'a>>,
}

/// Without the flag that GSOD may put after it.
fn number(text: &str) -> Option<f64> {
    let unflagged = || {
        text.strip_suffix(|c| c == '*' || ('A'..='I').contains(&c))
            .filter(|rest| rest.contains('.'))
    };
    numbers::parse(text).or_else(|| numbers::parse(unflagged()?))
}

fn is_blank(text: &str, missing: &[String]) -> bool {
    numbers::is_missing(text)
        || numbers::is_listed(text, missing)
        || number(text).is_some_and(|n| SENTINELS.contains(&n))
}

pub fn is_given(text: &str, missing: &[String]) -> bool {
    !is_blank(text, missing)
}

/// What the numbers in some columns look like.
struct ValueSummary {
    median: f64,
    /// But for the odd slip.
    greatest: f64,
    are_whole: bool,
    have_hundredths: bool,
}

impl ValueSummary {
    fn of(table: &Table, columns: &[usize], missing: &[String]) -> Option<Self> {
        let texts = columns
            .iter()
            .flat_map(|&column| table.column(column))
            .filter(|text| is_given(text, missing));
        let mut values: Vec<f64> = texts
            .filter_map(number)
            .filter(|&value| value != NO_INCHES)
            .collect();
        values.sort_by(f64::total_cmp);
        let is_multiple =
            |value: f64, step: f64| (value / step - (value / step).round()).abs() < 1e-6;
        Some(Self {
            median: stats::median(values.iter().copied())?,
            greatest: values[values.len() - 1 - values.len() / 200],
            are_whole: values.iter().all(|&value| is_multiple(value, 1.0)),
            have_hundredths: values.iter().any(|&value| !is_multiple(value, 0.1)),
        })
    }
}

impl<'a> Variables<'a> {
    pub fn new(
        table: &'a Table,
        mean: Option<usize>,
        extremes: Option<(usize, usize)>,
        rain: Option<usize>,
        source: &'a Source,
        columns: &mut Columns,
        intake: &mut Intake,
    ) -> Result<Self> {
        let (min, max) = extremes.unzip();
        let temperatures: Vec<usize> = [mean, min, max].into_iter().flatten().collect();
        let missing = &source.missing;
        let rains = ValueSummary::of(table, rain.as_slice(), missing);
        let layout = Layout::of(table);
        let mut shown = Vec::new();

        let labelled = |column: usize| {
            source
                .temperature_unit
                .or(in_header(&table.headers[column], Quantity::Temperature))
        };
        let degrees = match (
            temperatures.iter().find_map(|&column| labelled(column)),
            ValueSummary::of(table, &temperatures, missing),
        ) {
            (Some(unit), _) => unit,
            (None, None) => Unit::Metric,
            (None, Some(values)) => {
                let unit = temperature_unit(&values, rains.as_ref(), layout)
                    .ok_or_else(|| unit_error(table, "temperature", &values))?;
                shown.extend(
                    (unit != Unit::Metric).then(|| format!("temperature in {}", unit.name())),
                );
                unit
            }
        };
        let stated = source
            .rain_unit
            .or(rain.and_then(|column| in_header(&table.headers[column], Quantity::Rain)));
        let rain_in = match (stated, &rains) {
            (Some(unit), _) => unit,
            (None, None) => Unit::Metric,
            (None, Some(values)) => {
                let is_noaa = rain.is_some_and(|column| table.headers[column] == "PRCP");
                let found = rain_unit(
                    values,
                    (!temperatures.is_empty()).then_some(degrees),
                    layout,
                    is_noaa,
                );
                // Whoever sets one unit and not the other means the default.
                let unit = found
                    .or(source
                        .temperature_unit
                        .filter(|_| !temperatures.is_empty())
                        .map(|_| Unit::Metric))
                    .ok_or_else(|| unit_error(table, "rain", values))?;
                shown.extend(
                    (unit != Unit::Metric || degrees != Unit::Metric)
                        .then(|| format!("rain in {}", unit.name())),
                );
                unit
            }
        };
        if !shown.is_empty() {
            let shown = shown.join(" and ");
            intake.warn_of(&table.path, format!("no unit is stated, and the values show {shown}. Set weather.units to say so, or otherwise."));
            columns.note(shown);
        }
        let variable = |column, quantity, unit| Variable {
            table,
            column,
            quantity,
            unit,
            missing,
        };
        let temperature = |column: Option<usize>| {
            column.map(|c| variable(c, Quantity::Temperature, labelled(c).unwrap_or(degrees)))
        };
        Ok(Self {
            mean: temperature(mean),
            min: temperature(min),
            max: temperature(max),
            rain: rain.map(|column| variable(column, Quantity::Rain, rain_in)),
        })
    }
}

/// NOAA's files state no units.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// In tenths, metric or US units, as the user chose.
    Ghcn,
    /// Always in US units.
    Gsod,
    Other,
}

impl Layout {
    fn of(table: &Table) -> Self {
        let has = |name: &str| table.headers.iter().position(|header| header == name);
        let station = has("STATION")
            .and_then(|column| table.column(column).next())
            .unwrap_or_default();
        let id = station.trim_start_matches("GHCND:");
        if has("TEMP").is_some() && has("DEWP").or(has("FRSHTT")).is_some() {
            Self::Gsod
        } else if id.len() == 11
            && id.starts_with(char::is_uppercase)
            && id.bytes().all(|byte| byte.is_ascii_alphanumeric())
        {
            Self::Ghcn
        } else {
            Self::Other
        }
    }
}

fn in_header(header: &str, quantity: Quantity) -> Option<Unit> {
    let header = header.to_lowercase().replace(['°', 'º'], " ");
    let words: Vec<&str> = header
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let has = |list: &str| words.iter().any(|word| is_among(word, list));
    match quantity {
        _ if has("tenths decimos decimas") || header.contains("(0.1") => Some(Unit::Tenths),
        Quantity::Temperature if has("f degf fahrenheit") => Some(Unit::Fahrenheit),
        Quantity::Temperature => has("c degc celsius").then_some(Unit::Metric),
        Quantity::Rain if has("mm") => Some(Unit::Metric),
        Quantity::Rain => (has("inch inches pulgadas polegadas") || words.last() == Some(&"in"))
            .then_some(Unit::Inches),
    }
}

/// `None` where the values leave doubt.
fn temperature_unit(
    values: &ValueSummary,
    rain: Option<&ValueSummary>,
    layout: Layout,
) -> Option<Unit> {
    let rain_has_decimals = rain.is_some_and(|rain| !rain.are_whole);
    // GHCN's metric files have decimals, so whole numbers there are °F or tenths even in winter.
    let could_be_celsius = values.median <= 40.0 && !(layout == Layout::Ghcn && values.are_whole);
    match layout {
        Layout::Gsod => Some(Unit::Fahrenheit),
        _ if could_be_celsius => Some(Unit::Metric),
        _ if values.greatest > 135.0 => values.are_whole.then_some(Unit::Tenths),
        _ => (!values.are_whole || rain_has_decimals).then_some(Unit::Fahrenheit),
    }
}

/// `degrees` is the temperature's unit, in a file that has one.
fn rain_unit(
    values: &ValueSummary,
    degrees: Option<Unit>,
    layout: Layout,
    is_noaa: bool,
) -> Option<Unit> {
    match degrees {
        _ if layout == Layout::Gsod => Some(Unit::Inches),
        None if layout == Layout::Ghcn && values.are_whole => None,
        None if layout == Layout::Ghcn && values.have_hundredths => Some(Unit::Inches),
        // Alone in its file, it may be in inches as well as in mm.
        None if values.have_hundredths && values.greatest < 8.0 => None,
        None | Some(Unit::Metric | Unit::Inches) => Some(Unit::Metric),
        Some(Unit::Tenths) if !values.are_whole => Some(Unit::Metric),
        Some(Unit::Tenths) => (is_noaa || values.greatest <= 0.0).then_some(Unit::Tenths),
        Some(Unit::Fahrenheit) if values.greatest > 25.0 => Some(Unit::Metric),
        Some(Unit::Fahrenheit) => {
            (is_noaa || values.greatest <= 0.0 || (values.have_hundredths && values.greatest < 8.0))
                .then_some(Unit::Inches)
        }
    }
}

fn unit_error(table: &Table, quantity: &str, values: &ValueSummary) -> Error {
    let units = if quantity == "rain" {
        "\"mm\", \"inches\" or \"tenths\""
    } else {
        "\"celsius\", \"fahrenheit\" or \"tenths\""
    };
    table
        .error(
            format!(
                "the {quantity} has no stated unit, and values up to {} do not settle it",
                values.greatest
            ),
            format!("Set weather.units.{quantity} to {units}."),
        )
        .naming_key()
}

impl Unit {
    fn name(self) -> &'static str {
        match self {
            Self::Metric => "mm",
            Self::Tenths => "tenths",
            Self::Fahrenheit => "°F",
            Self::Inches => "inches",
        }
    }
}

impl Variable<'_> {
    pub fn get(&self, row: &Row) -> Result<Option<f64>> {
        let text = row.cell(self.column);
        let error = |problem, mend: &str| {
            let error = self.table.cell_error(row, self.column, problem, mend);
            Err(error.naming_key())
        };
        let number = match number(text) {
            _ if is_blank(text, self.missing) => return Ok(None),
            None if self.quantity == Quantity::Rain && is_among(&simplify(text), TRACES) => 0.0,
            None => {
                return error(
                    "is not a number",
                    "Correct it, or leave the cell empty. If it means no value, list it in weather.missing.",
                );
            }
            Some(number) if number == NO_INCHES && self.unit == Unit::Inches => return Ok(None),
            Some(NO_MM) if self.quantity == Quantity::Rain && self.unit == Unit::Metric => {
                return Ok(None);
            }
            Some(number) => number,
        };
        let value = match self.unit {
            Unit::Metric => number,
            Unit::Tenths => number / 10.0,
            Unit::Fahrenheit => (number - 32.0) / 1.8,
            Unit::Inches => number * 25.4,
        };
        match self.quantity {
            Quantity::Temperature if !(-70.0..=55.0).contains(&value) => error(
                "is not a possible temperature",
                "Correct it, list it in weather.missing, or set weather.units.temperature to \"fahrenheit\" or \"tenths\".",
            ),
            Quantity::Rain if value < 0.0 => error(
                "is not a possible amount of rain, since it is negative",
                "Correct it. If it means no value, list it in weather.missing.",
            ),
            Quantity::Rain if value > 2000.0 => error(
                "is not a possible amount of rain",
                "Correct it, list it in weather.missing, or set weather.units.rain to \"inches\" or \"tenths\".",
            ),
            _ => Ok(Some(value)),
        }
    }
}
