//! Columns of measurements, and the units that they are in.

use super::providers::Layout;
use super::{Source, WeatherUnit};
use crate::error::{Error, Result};
use crate::input::columns::Columns;
use crate::input::table::{Row, TextTable};
use crate::input::words::{header_words, is_among, simplify};
use crate::input::{Intake, numbers};
use crate::stats;
use crate::words::{Message, ToMessage, phrase};

/// What stations write for a missing value.
const SENTINELS: [f64; 8] = [-9999.0, -999.0, -999.9, -99.9, -99.0, 9999.9, 999.9, 9999.0];
/// What NOAA's GSOD writes for missing rain, which is in inches.
const MISSING_INCHES: f64 = 99.99;
/// Missing rain in mm. In tenths of a mm the same number is a possible day's rain.
const MISSING_MM: f64 = 999.0;
/// Beyond these, a value is a slip or in another unit.
const POSSIBLE_CELSIUS: std::ops::RangeInclusive<f64> = -70.0..=55.0;
const MOST_RAIN_MM: f64 = 2000.0;
/// No station's median is higher in °C, and no day is hotter in °F.
const HIGHEST_MEDIAN_CELSIUS: f64 = 40.0;
const HIGHEST_FAHRENHEIT: f64 = 135.0;
/// The wettest day of a record in inches is usually under the first, and hardly ever over the second.
const USUAL_MOST_INCHES: f64 = 8.0;
const MOST_INCHES: f64 = 25.0;
/// Words for too little rain to measure.
const TRACES: &str = "t tr trace inap ip";

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Temperature,
    Rain,
}

/// A column of measurements, read in °C or mm.
pub struct Variable<'a> {
    table: &'a TextTable,
    column: usize,
    quantity: Quantity,
    unit: WeatherUnit,
    missing: &'a [String],
}

pub struct Variables<'a> {
    pub mean: Option<Variable<'a>>,
    pub min: Option<Variable<'a>>,
    pub max: Option<Variable<'a>>,
    pub rain: Option<Variable<'a>>,
    /// Whether the rain is taken as mm only because nothing says otherwise.
    pub assumes_mm: bool,
}

pub fn is_blank(text: &str, missing: &[String]) -> bool {
    numbers::is_missing(text)
        || numbers::is_listed(text, missing)
        || numbers::parse(text).is_some_and(|n| SENTINELS.contains(&n))
}

/// What the numbers in some columns look like.
struct ValueSummary {
    median: f64,
    /// Without the top half percent, which may be typing slips.
    greatest: f64,
    are_whole: bool,
    have_hundredths: bool,
}

impl ValueSummary {
    fn of(table: &TextTable, columns: &[usize], missing: &[String]) -> Option<Self> {
        let cells = columns.iter().flat_map(|&column| table.column(column));
        let given = cells.filter(|text| !is_blank(text, missing));
        let mut values: Vec<f64> = given.filter_map(numbers::parse).collect();
        values.retain(|&value| value != MISSING_INCHES);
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
        mean: Option<usize>,
        extremes: Option<(usize, usize)>,
        rain: Option<usize>,
        source: &'a Source,
        columns: &mut Columns<'a>,
        intake: &mut Intake,
    ) -> Result<Self> {
        let (table, (min, max)) = (columns.table, extremes.unzip());
        let temperatures: Vec<usize> = [mean, min, max].into_iter().flatten().collect();
        let missing = &source.missing;
        let rains = ValueSummary::of(table, rain.as_slice(), missing);
        let layout = Layout::of(table);
        let mut shown = Vec::new();

        let labelled = |column: usize| {
            source
                .temperature_unit
                .or(stated_unit(table, column, Quantity::Temperature))
        };
        let stated = temperatures.iter().find_map(|&column| labelled(column));
        let mut degrees = stated.unwrap_or(WeatherUnit::Metric);
        if let (None, Some(values)) = (stated, ValueSummary::of(table, &temperatures, missing)) {
            let unit = temperature_unit(&values, rains.as_ref(), layout);
            degrees = unit.ok_or_else(|| unit_error(table, "temperature", &values))?;
            if degrees != WeatherUnit::Metric {
                shown.push(phrase!("temperature_in", unit = degrees.name()));
            }
        }
        let header = rain.map_or("", |column| &table.headers[column]);
        let stated = match (
            source.rain_unit,
            rain.and_then(|column| stated_unit(table, column, Quantity::Rain)),
        ) {
            // A rate is in mm too.
            (Some(WeatherUnit::Metric), rate @ Some(WeatherUnit::MmPerDay)) => rate,
            (set, in_file) => set.or(in_file),
        };
        let mut rain_in = stated.unwrap_or(WeatherUnit::Metric);
        if let (None, Some(values)) = (stated, &rains) {
            let beside = (!temperatures.is_empty()).then_some(degrees);
            // A user who sets the temperature's unit and not the rain's means mm.
            let default = beside
                .and(source.temperature_unit)
                .and(Some(WeatherUnit::Metric));
            let unit = rain_unit(values, beside, layout, header == "PRCP").or(default);
            rain_in = unit.ok_or_else(|| unit_error(table, "rain", values))?;
            if rain_in != WeatherUnit::Metric || degrees != WeatherUnit::Metric {
                shown.push(phrase!("rain_in", unit = rain_in.name()));
            }
        }
        let both = |one: Message, other: Message| phrase!("both", one, other);
        if let Some(shown) = shown.into_iter().reduce(both) {
            intake.warn_of(&table.path, phrase!("units_guessed", shown));
            columns.note(shown.to_string());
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
            assumes_mm: rain.is_some() && stated.is_none() && rain_in == WeatherUnit::Metric,
            mean: temperature(mean),
            min: temperature(min),
            max: temperature(max),
            rain: rain.map(|column| variable(column, Quantity::Rain, rain_in)),
        })
    }
}

/// The unit in the column's header, or in its own line of the notes above the table.
fn stated_unit(table: &TextTable, column: usize, quantity: Quantity) -> Option<WeatherUnit> {
    let (header, description) = (&table.headers[column], table.description(column));
    let words = header_words(&header.replace(['°', 'º', '(', ')', '[', ']'], " "));
    let has = |list: &str| words.iter().any(|word| is_among(word, list));
    match quantity {
        _ if has("tenths decimos decimas")
            || ["(0.1", "in 0.1"]
                .iter()
                .any(|unit| description.contains(unit)) =>
        {
            Some(WeatherUnit::Tenths)
        }
        Quantity::Temperature if has("f degf fahrenheit") => Some(WeatherUnit::Fahrenheit),
        Quantity::Temperature => has("c degc celsius").then_some(WeatherUnit::Metric),
        Quantity::Rain if description.contains("(mm/day)") => Some(WeatherUnit::MmPerDay),
        Quantity::Rain if has("mm millimetres millimeters milimetros") => Some(WeatherUnit::Metric),
        Quantity::Rain => (has("inch inches pulgadas polegadas")
            || words.last().is_some_and(|word| word == "in"))
        .then_some(WeatherUnit::Inches),
    }
}

/// `None` where the values leave doubt.
fn temperature_unit(
    values: &ValueSummary,
    rain: Option<&ValueSummary>,
    layout: Layout,
) -> Option<WeatherUnit> {
    let rain_has_decimals = rain.is_some_and(|rain| !rain.are_whole);
    // GHCN's metric files have decimals, so whole numbers there are °F or tenths even in winter.
    let could_be_celsius =
        values.median <= HIGHEST_MEDIAN_CELSIUS && !(layout == Layout::Ghcn && values.are_whole);
    match layout {
        Layout::Gsod => Some(WeatherUnit::Fahrenheit),
        _ if could_be_celsius => Some(WeatherUnit::Metric),
        _ if values.greatest > HIGHEST_FAHRENHEIT => {
            values.are_whole.then_some(WeatherUnit::Tenths)
        }
        _ => (!values.are_whole || rain_has_decimals).then_some(WeatherUnit::Fahrenheit),
    }
}

/// `degrees` is the temperature's unit, in a file that has one.
fn rain_unit(
    values: &ValueSummary,
    degrees: Option<WeatherUnit>,
    layout: Layout,
    is_noaa: bool,
) -> Option<WeatherUnit> {
    let looks_like_inches = values.have_hundredths && values.greatest < USUAL_MOST_INCHES;
    // Rain that is always zero is the same in any unit.
    let follows_temperature = is_noaa || values.greatest <= 0.0;
    match degrees {
        _ if layout == Layout::Gsod => Some(WeatherUnit::Inches),
        None if layout == Layout::Ghcn && values.are_whole => None,
        None if layout == Layout::Ghcn && values.have_hundredths => Some(WeatherUnit::Inches),
        // Alone in its file, it may be in inches as well as in mm.
        None if looks_like_inches => None,
        None | Some(WeatherUnit::Metric | WeatherUnit::Inches | WeatherUnit::MmPerDay) => {
            Some(WeatherUnit::Metric)
        }
        Some(WeatherUnit::Tenths) if !values.are_whole => Some(WeatherUnit::Metric),
        Some(WeatherUnit::Tenths) => follows_temperature.then_some(WeatherUnit::Tenths),
        Some(WeatherUnit::Fahrenheit) if values.greatest > MOST_INCHES => Some(WeatherUnit::Metric),
        Some(WeatherUnit::Fahrenheit) => {
            (follows_temperature || looks_like_inches).then_some(WeatherUnit::Inches)
        }
    }
}

fn unit_error(table: &TextTable, quantity: &str, values: &ValueSummary) -> Error {
    let units = match quantity {
        "rain" => "\"mm\", \"inches\"",
        _ => "\"celsius\", \"fahrenheit\"",
    };
    let greatest = values.greatest;
    let problem =
        format!("the {quantity} has no stated unit, and values up to {greatest} do not settle it");
    let mend = format!("Set weather.units.{quantity} to {units} or \"tenths\".");
    table.error(problem, mend).naming_key()
}

impl WeatherUnit {
    fn name(self) -> Message {
        match self {
            Self::Metric | Self::MmPerDay => "mm".to_message(),
            Self::Tenths => phrase!("tenths"),
            Self::Fahrenheit => "°F".to_message(),
            Self::Inches => phrase!("inches"),
        }
    }
}

impl Variable<'_> {
    pub fn is_daily_rate(&self) -> bool {
        self.unit == WeatherUnit::MmPerDay
    }

    pub fn get(&self, row: &Row) -> Result<Option<f64>> {
        let text = row.cell(self.column);
        let error = |problem: Message, mend: &str| {
            let error = self.table.cell_error(row, self.column, problem, mend);
            Err(error.naming_key())
        };
        let is_rain = self.quantity == Quantity::Rain;
        let number = match numbers::parse(text) {
            _ if is_blank(text, self.missing) => return Ok(None),
            None if is_rain && is_among(&simplify(text), TRACES) => 0.0,
            None => {
                let mend = "Correct it, or leave the cell empty. If it means no value, list it in weather.missing.";
                return error(phrase!("not_a_number"), mend);
            }
            Some(MISSING_INCHES) if self.unit == WeatherUnit::Inches => return Ok(None),
            Some(MISSING_MM) if is_rain && self.unit == WeatherUnit::Metric => return Ok(None),
            Some(number) => number,
        };
        let value = match self.unit {
            WeatherUnit::Metric | WeatherUnit::MmPerDay => number,
            WeatherUnit::Tenths => number / 10.0,
            WeatherUnit::Fahrenheit => (number - 32.0) / 1.8,
            WeatherUnit::Inches => number * 25.4,
        };
        match self.quantity {
            Quantity::Temperature if !POSSIBLE_CELSIUS.contains(&value) => error(
                phrase!("impossible_temperature"),
                "Correct it, list it in weather.missing, or set weather.units.temperature to \"fahrenheit\" or \"tenths\".",
            ),
            Quantity::Rain if value < 0.0 => error(
                phrase!("negative_rain"),
                "Correct it. If it means no value, list it in weather.missing.",
            ),
            Quantity::Rain if value > MOST_RAIN_MM => error(
                phrase!("impossible_rain"),
                "Correct it, list it in weather.missing, or set weather.units.rain to \"inches\" or \"tenths\".",
            ),
            _ => Ok(Some(value)),
        }
    }
}
