//! Hourly, daily or weekly weather files, as one record of days.

mod measurements;
mod providers;
mod rain;
mod settings;
mod stations;
mod temperature;
#[cfg(test)]
mod tests;
mod timing;
mod variables;

use std::sync::LazyLock;

use geo_types::Coord;

use super::Intake;
use super::columns::{Columns, Role};
use super::dates::OrderHints;
use super::layer::{self, Kind, Layer, Wanted};
use super::table::{Row, TextTable};
use crate::domain::{Calendar, DailyRecord};
use crate::error::{Error, Result};
use crate::words::phrase;
use measurements::Measurements;
use settings::{SECTION, WeatherSettings};
pub use settings::{Source, WeatherUnit};
use temperature::{MAX, MIN, TEMPERATURE};
use timing::TimeColumns;
use variables::{Variable, Variables};

/// The keys of `weather.columns`.
pub const ROLES: [&str; 12] = [
    "date",
    "year",
    "month",
    "day",
    "day_of_year",
    "week",
    "hour",
    "temperature",
    "min",
    "max",
    "rain",
    "station",
];

/// A long file may have one bad row in so many. More show a wrong column or unit.
const ROWS_PER_FAULT: usize = 100;
/// What the files hold, which may be rain alone.
pub struct Observations {
    /// If there is none, the error to give to a model that needs it.
    pub temperature: Result<DailyRecord>,
    pub rain: Option<DailyRecord>,
    /// In degrees, where a file states it.
    pub station: Option<Coord>,
}

fn wanted(source: &Source) -> Wanted<'_> {
    static ROLES: LazyLock<Vec<Role>> =
        LazyLock::new(|| [&[TEMPERATURE, MIN, MAX, rain::RAIN][..], &timing::ROLES].concat());
    Wanted {
        kind: Kind::TextTable,
        roles: &ROLES,
        names: &source.columns,
        suffices: |columns| columns.has_any(&[TEMPERATURE, MIN, rain::RAIN]),
    }
}

pub(super) fn layers(source: &Source, intake: &mut Intake) -> Result<Vec<Layer>> {
    layer::read(&source.files, wanted(source), intake)
}

/// In degrees, if the lines above the header state it.
pub(super) fn station_of(table: &TextTable) -> Option<Coord> {
    Some(
        (
            table.preamble_number("longitude")?,
            table.preamble_number("latitude")?,
        )
            .into(),
    )
}

/// The traps' `longitude`, or else the station's, gives the time zone of hourly files.
pub fn read(
    source: &Source,
    longitude: Option<f64>,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<Observations> {
    let (wanted, layers) = (wanted(source), layers(source, intake)?);
    let mut all = Vec::from_iter(layers.into_iter().map(|layer| layer.table));
    all.iter_mut().for_each(providers::reshape);
    let stations = stations::select(&mut all, source)?;
    all.iter_mut()
        .for_each(|table| providers::honour_flags(table, intake));
    let tables = || all.iter();
    let station = tables().find_map(station_of);
    // The time zone that the longitude suggests, at 15° to an hour.
    let zone = longitude
        .or(station.map(|at| at.x))
        .filter(|east| east.abs() <= 180.0)
        .map(|east| (east / 15.0).round());
    let settings = WeatherSettings {
        source,
        calendar,
        order: OrderHints::among(tables(), source.date_order, "weather"),
        offset_hours: source.utc_offset_hours.or(zone),
    };

    // Files are pooled before days are formed, since a local day can span two yearly files.
    let mut pool = Pool::default();
    let mut no_temperature = None;
    // Open-Meteo writes an hourly and a daily table, of which one may be all wind.
    let is_beside_a_better = |table: &TextTable| {
        !wanted.fits(table) && tables().any(|other| other.path == table.path && wanted.fits(other))
    };
    for table in tables().filter(|table| !is_beside_a_better(table)) {
        let columns = Columns::new(table, &source.columns, SECTION).among(tables());
        no_temperature = read_table(columns, &settings, &mut pool, intake)?.or(no_temperature);
    }
    let repeated = measurements::repeated_days(&[&pool.temperature, &pool.rain]);
    stations.explain(&repeated, &source.files, intake)?;
    let none = || {
        let mend = "Give a file that measures it through the period.";
        source.files.place().error("no day has a temperature", mend)
    };
    let rain = pool.rain.days(|mean, count| mean * count);
    if let Some(rain) = &rain {
        rain::check_amount(rain, pool.assumes_mm, source, intake)?;
    }
    Ok(Observations {
        temperature: (pool.temperature.days(|mean, _| mean))
            .ok_or_else(|| no_temperature.unwrap_or_else(none)),
        rain,
        station,
    })
}

/// The measurements of all the files.
#[derive(Default)]
struct Pool {
    temperature: Measurements,
    rain: Measurements,
    assumes_mm: bool,
}

/// Returns the error to give for a table of rain alone, if no other has a temperature.
fn read_table<'a>(
    mut columns: Columns<'a>,
    settings: &WeatherSettings<'a>,
    pool: &mut Pool,
    intake: &mut Intake,
) -> Result<Option<Error>> {
    let (table, source) = (columns.table, settings.source);
    let timing = TimeColumns::new(table, &mut columns, settings, intake)?;
    let temperature::Found { mean, extremes } = temperature::find(&mut columns, source)?;
    let rain = rain::find(&mut columns)?;
    let no_temperature = (mean.is_none() && extremes.is_none())
        .then(|| columns.missing(&TEMPERATURE, "the temperature, or its minimum and maximum"));
    if rain.is_none()
        && let Some(no_temperature) = no_temperature
    {
        return Err(no_temperature);
    }
    let variables = Variables::new(mean, extremes, rain, source, &mut columns, intake)?;
    // Beside a file that has the column which the user named, this one only fills the gaps.
    let is_second = |role: &Role| source.columns.contains_key(role.key) && !columns.is_named(role);
    pool.temperature.begin_table(is_second(&TEMPERATURE));
    pool.rain.begin_table(is_second(&rain::RAIN));
    pool.assumes_mm |= variables.assumes_mm;
    columns.report(intake);
    let is_rate =
        timing.is_hourly() && variables.rain.as_ref().is_some_and(Variable::is_daily_rate);
    let rain_share = if is_rate { 1.0 / 24.0 } else { 1.0 };

    let mut faults = Vec::new();
    for (index, row) in table.rows.iter().enumerate() {
        let mut get = |variable: &Option<Variable>| {
            let value = variable.as_ref()?.get(row);
            value.map_err(|fault| faults.push(fault)).ok()?
        };
        let moment = timing.moment(row);
        if matches!(moment, Ok(None)) && index + 1 == table.rows.len() && index > 0 {
            intake.warn_at(&table.place(row), phrase!("last_row_skipped"));
            break;
        }
        let (mean, rain) = (get(&variables.mean), get(&variables.rain));
        let extremes = match mean {
            None => [get(&variables.min), get(&variables.max)],
            Some(_) => [None; 2],
        };
        match moment {
            Ok(Some(moment)) => {
                let place = (table, row);
                match (mean, extremes) {
                    (Some(mean), _) => pool.temperature.add(&moment, mean, place),
                    (_, [Some(min), Some(max)]) => {
                        pool.temperature.add(&moment, min.midpoint(max), place)
                    }
                    _ => pool.temperature.add_extremes(&moment, extremes),
                }
                if let Some(mm) = rain {
                    pool.rain
                        .add(&moment, mm * rain_share / moment.days as f64, place);
                }
            }
            Ok(None) if mean.or(rain).is_none() && extremes == [None; 2] => {}
            Ok(None) => faults.push(undated(table, row)),
            Err(fault) => faults.push(fault),
        }
        if faults.len() > table.rows.len() / ROWS_PER_FAULT {
            return Err(faults.remove(0));
        }
    }
    if let Some(Error::Input { place, problem, .. }) = faults.first() {
        let values = phrase!("n_values", count = faults.len());
        intake.warn_at(place, phrase!("value_left_out", problem, values));
    }
    Ok(no_temperature)
}

fn undated(table: &TextTable, row: &Row) -> Error {
    let problem = phrase!("weather_undated");
    table.row_error(row, problem, "Add its date, or remove the row.")
}
