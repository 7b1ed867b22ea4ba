//! Hourly, daily or weekly weather files, as one record of days.

mod settings;
#[cfg(test)]
mod tests;
mod timing;
mod variables;

use std::collections::BTreeMap;

use chrono::NaiveDate;
use geo_types::Coord;

use super::Intake;
use super::columns::{Columns, Role};
use super::dates::OrderHints;
use super::layer::{self, Kind, Wanted};
use super::table::{Row, TextTable};
use crate::domain::{Calendar, DailyRecord, add_days};
use crate::error::{Error, Result};
use crate::stats;
use settings::{SECTION, WeatherSettings};
pub use settings::{Source, WeatherUnit};
use timing::{Moment, TimeColumns};
use variables::{Variable, Variables};

/// The keys of `weather.columns`.
pub const ROLES: [&str; 11] = [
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
];

const TEMPERATURE: Role = Role::new(
    "temperature",
    "temperaturadoarbulbosecohoraria temperaturamediacompensadadiaria temperaturamediadiaria meantemperature \
     temperaturemean temperaturamedia tempmedia tempmean meantemp tmean tmed tavg temperature2mmean tmedia \
     tempmed temperatureaverage temperatureavg tempavg avgtemp averagetemperature temperaturapromedio tempcompmedia tprom temperature \
     temperatura temperature2m temp t2m airtemperature temperaturaar tempins",
);
const MIN: Role = Role::new(
    "min",
    "tmin tempmin mintemp mintemperature temperaturemin temperaturaminima temperaturaminimadiaria \
     temperature2mmin t2mmin minimumtemperature tempminima temperaturamin tminima temperatureminimum temperaturelow \
     lowtemperature min minima",
);
const MAX: Role = Role::new(
    "max",
    "tmax tempmax maxtemp maxtemperature temperaturemax temperaturamaxima temperaturamaximadiaria \
     temperature2mmax t2mmax maximumtemperature tempmaxima temperaturamax tmaxima temperaturemaximum temperaturehigh \
     hightemperature max maxima",
);
const RAIN: Role = Role::new(
    "rain",
    "precipitacaototalhorario precipitacaototaldiario precipitation rain rainfall rainmm precipitationsum \
     precipitacao precipitacion chuva lluvia prcp precip prectotcorr prectot rainsum totalprecipitation \
     precipitacaototal precipitaciontotal pluviosidade prec pp ppt",
);
const RAIN_WORDS: &str = "rain rainfall precipitation precipitacao precipitacion chuva lluvia";
const NOT_AMOUNTS: &str = "probability probabilidade probabilidad hours horas days dias max maxima rate flag quality attributes acumulada acumulado cumulative";

/// A day counts when it has this share of the usual day's measurements.
const COMPLETE_SHARE: f64 = 0.75;
/// If a file has a mean on less than this share of the days that have a maximum, the days without
/// one take the midpoint of minimum and maximum.
const STATED_SHARE: f64 = 0.9;

/// What the files hold, which may be rain alone.
pub struct Observations {
    /// If there is none, the error to give to a model that needs it.
    pub temperature: Result<DailyRecord>,
    pub rain: Option<DailyRecord>,
    /// In degrees, where a file states it.
    pub station: Option<Coord>,
}

/// Values by local day and minute. A daily value has no minute.
type Measurements = BTreeMap<NaiveDate, BTreeMap<Option<i64>, f64>>;

/// The traps' `longitude`, or else the station's, gives the time zone of hourly files.
pub fn read(
    source: &Source,
    longitude: Option<f64>,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<Observations> {
    let roles = [&[TEMPERATURE, MIN, MAX, RAIN][..], &timing::ROLES].concat();
    let wanted = Wanted {
        kind: Kind::TextTable,
        roles: &roles,
        names: &source.columns,
        suffices: |columns| columns.has_any(&[TEMPERATURE, MIN, RAIN]),
    };
    let layers = layer::read(&source.files, wanted, intake)?;
    let tables = || layers.iter().map(|layer| &layer.table);
    let station = tables().find_map(|table| {
        let x = table.preamble_number("longitude")?;
        Some(Coord::from((x, table.preamble_number("latitude")?)))
    });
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
    let (mut temperatures, mut rains) = (Measurements::new(), Measurements::new());
    let mut no_temperature = None;
    // Open-Meteo writes an hourly and a daily table, of which one may be all wind.
    let is_beside_a_better = |table: &TextTable| {
        !wanted.fits(table) && tables().any(|other| other.path == table.path && wanted.fits(other))
    };
    for table in tables().filter(|table| !is_beside_a_better(table)) {
        no_temperature = read_table(table, &settings, [&mut temperatures, &mut rains], intake)?
            .or(no_temperature);
    }
    let none = || {
        let mend = "Give a file that measures it through the period.";
        source.files.place().error("no day has a temperature", mend)
    };
    Ok(Observations {
        temperature: days(&temperatures, |mean, _| mean)
            .ok_or_else(|| no_temperature.unwrap_or_else(none)),
        rain: days(&rains, |mean, count| mean * count),
        station,
    })
}

/// Returns the error to give for a table of rain alone, if no other has a temperature.
fn read_table(
    table: &TextTable,
    settings: &WeatherSettings,
    [temperatures, rains]: [&mut Measurements; 2],
    intake: &mut Intake,
) -> Result<Option<Error>> {
    let mut columns = Columns::new(table, &settings.source.columns, SECTION);
    let timing = TimeColumns::new(table, &mut columns, settings, intake)?;
    let mean = columns.find(&TEMPERATURE)?;
    let is_given = |text: &&str| !variables::is_blank(text, &settings.source.missing);
    let stated = |column: usize| table.column(column).filter(is_given).count() as f64;
    let max = columns.peek(&MAX).ok().flatten();
    let is_sparse = |mean| max.is_some_and(|max| stated(mean) < STATED_SHARE * stated(max));
    let extremes = match mean.is_none_or(is_sparse) {
        true => columns.find(&MIN)?.zip(columns.find(&MAX)?),
        false => None,
    };
    let rain = columns.find_or_guess(&RAIN, RAIN_WORDS, NOT_AMOUNTS)?;
    let no_temperature = (mean.is_none() && extremes.is_none())
        .then(|| columns.missing(&TEMPERATURE, "the temperature, or its minimum and maximum"));
    if rain.is_none()
        && let Some(no_temperature) = no_temperature
    {
        return Err(no_temperature);
    }
    let source = settings.source;
    let variables = Variables::new(mean, extremes, rain, source, &mut columns, intake)?;
    columns.report(intake);
    // NASA POWER gives an hour's rain as a rate.
    let is_rate = timing.is_hourly() && table.preamble_has("(mm/day)");
    let rain_share = if is_rate { 1.0 / 24.0 } else { 1.0 };

    for (index, row) in table.rows.iter().enumerate() {
        let get = |variable: &Option<Variable>| {
            variable
                .as_ref()
                .map_or(Ok(None), |variable| variable.get(row))
        };
        let moment = timing.moment(row)?;
        if moment.is_none() && index + 1 == table.rows.len() && index > 0 {
            let warning = "the last row has no date, and is skipped as a total.";
            intake.warn(format!("{}: {warning}", table.place(row)));
            break;
        }
        let temperature = match get(&variables.mean)? {
            None => get(&variables.min)?
                .zip(get(&variables.max)?)
                .map(|(min, max)| min.midpoint(max)),
            mean => mean,
        };
        let rain = get(&variables.rain)?;
        if temperature.is_none() && rain.is_none() {
            continue;
        }
        let Some(moment) = moment else {
            let problem = "the row has weather but no date";
            return Err(table.row_error(row, problem, "Add its date, or remove the row."));
        };
        let rain = rain.map(|mm| mm * rain_share / moment.days as f64);
        for (value, into) in [(temperature, &mut *temperatures), (rain, &mut *rains)] {
            value.map_or(Ok(()), |value| record(into, &moment, value, table, row))?;
        }
    }
    Ok(no_temperature)
}

fn record(
    into: &mut Measurements,
    moment: &Moment,
    value: f64,
    table: &TextTable,
    row: &Row,
) -> Result<()> {
    for day in (0..moment.days).map(|later| add_days(moment.day, later)) {
        let values = into.entry(day).or_default();
        if *values.entry(moment.minute).or_insert(value) != value {
            let problem = format!("{day} is given twice, with different weather");
            let mend = "Keep one station, and one row for each day or hour. If the rows are hours, name their column in weather.columns.hour.";
            return Err(table.row_error(row, problem, mend).naming_key());
        }
    }
    Ok(())
}

/// Each complete day's value, as `total(mean, count)` of its measurements.
fn days(measurements: &Measurements, total: impl Fn(f64, f64) -> f64) -> Option<DailyRecord> {
    let hourly = measurements.values().filter(|day| !day.contains_key(&None));
    let usual = stats::median(hourly.map(|day| day.len() as f64)).unwrap_or(0.0);
    let day = |(&date, values): (&NaiveDate, &BTreeMap<Option<i64>, f64>)| {
        let count = values.len() as f64;
        let from_hours = || {
            let mean = stats::mean(values.values().copied())?;
            (count >= COMPLETE_SHARE * usual).then(|| total(mean, count))
        };
        Some((date, values.get(&None).copied().or_else(from_hours)?))
    };
    DailyRecord::new(measurements.iter().filter_map(day).collect())
}
