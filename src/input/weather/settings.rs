//! What the settings say about the weather files.

use crate::domain::Calendar;
use crate::input::dates::OrderHints;
use crate::input::{DateOrder, Files, Names};

pub const SECTION: &str = "weather.columns";

#[derive(Clone, Debug)]
pub struct Source {
    pub files: Files,
    pub columns: Names,
    /// `None`: as the header says or the values show.
    pub temperature_unit: Option<WeatherUnit>,
    pub rain_unit: Option<WeatherUnit>,
    /// A station farther from the traps is taken for the wrong one.
    pub within_km: f64,
    pub utc_offset_hours: Option<f64>,
    pub date_order: Option<DateOrder>,
    /// The user's own marks for no value.
    pub missing: Vec<String>,
    /// The stations to read; all if there are none.
    pub stations: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WeatherUnit {
    /// °C or mm.
    Metric,
    Tenths,
    Fahrenheit,
    Inches,
    /// Each hour gives its rain as a rate for the day, as in some of NASA POWER's files.
    MmPerDay,
}

/// The user's settings, completed by what the files show together.
pub struct WeatherSettings<'a> {
    pub source: &'a Source,
    pub calendar: Calendar,
    pub order: OrderHints,
    /// `None` when nothing tells the time zone.
    pub offset_hours: Option<f64>,
}
