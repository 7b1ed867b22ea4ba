//! Daily or hourly weather files, as one record of days.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use super::columns::{Columns, Role};
use super::dates::{self, DateColumns};
use super::layer::{self, Choice, Kind};
use super::table::{Row, Table};
use super::{DateOrder, Intake, Names, numbers};
use crate::domain::{DailyRecord, Weather, add_days, stats};
use crate::error::{Place, Result};

/// The keys of `weather.columns`.
pub const ROLES: [&str; 6] = ["date", "hour", "temperature", "min", "max", "rain"];

const DATE: Role = Role {
    key: "date",
    usual: "date data fecha datamedicao datetime time day dia",
};
const HOUR: Role = Role {
    key: "hour",
    usual: "horautc hora hour horamedicao",
};
const TEMPERATURE: Role = Role {
    key: "temperature",
    usual: "temperaturadoarbulbosecohoraria temperaturamediacompensadadiaria temperaturamediadiaria \
            meantemperature temperaturemean temperaturamedia tempmedia tempmean meantemp tmean tmed \
            tavg temperature2mmean temperature temperatura temperature2m temp t2m",
};
const MIN: Role = Role {
    key: "min",
    usual: "tmin tempmin mintemp mintemperature temperaturemin temperaturaminima \
            temperaturaminimadiaria temperature2mmin t2mmin min",
};
const MAX: Role = Role {
    key: "max",
    usual: "tmax tempmax maxtemp maxtemperature temperaturemax temperaturamaxima \
            temperaturamaximadiaria temperature2mmax t2mmax max",
};
const RAIN: Role = Role {
    key: "rain",
    usual: "precipitacaototalhorario precipitacaototaldiario rain rainfall rainmm precipitation \
            precipitationsum precipitacao precipitacion chuva lluvia prcp precip prectotcorr",
};

/// What stations write for a missing value.
const SENTINELS: [f64; 5] = [-9999.0, -999.0, -99.9, 9999.9, 999.9];
/// A day counts when it has this share of the usual day's measurements.
const COMPLETE_SHARE: f64 = 0.75;
const MINUTES_PER_DAY: i64 = 24 * 60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// °C or mm.
    Metric,
    Tenths,
    Fahrenheit,
    Inches,
}

#[derive(Clone, Debug)]
pub struct Source {
    pub paths: Vec<PathBuf>,
    pub layer: Option<String>,
    pub columns: Names,
    /// `None`: as the header says, else metric.
    pub temperature_unit: Option<Unit>,
    pub rain_unit: Option<Unit>,
    pub utc_offset_hours: Option<f64>,
    pub date_order: Option<DateOrder>,
}

/// Values by local day and minute. A daily value has no minute.
type Measurements = BTreeMap<NaiveDate, BTreeMap<Option<i64>, f64>>;

/// `longitude` gives the time zone of hourly files, unless the source states one.
pub fn read(source: &Source, longitude: f64, intake: &mut Intake) -> Result<Weather> {
    let offset_hours = source
        .utc_offset_hours
        .unwrap_or((longitude / 15.0).round());
    // Files are pooled before days are formed, since a local day can span two yearly files.
    let (mut temperatures, mut rains) = (Measurements::new(), Measurements::new());
    for path in &source.paths {
        read_file(
            path,
            source,
            offset_hours,
            [&mut temperatures, &mut rains],
            intake,
        )?;
    }
    let temperature = days(&temperatures, |mean, _| mean).ok_or_else(|| {
        source.place().error(
            "no day has a temperature",
            "Give a file that measures it through the period.",
        )
    })?;
    Ok(Weather {
        temperature,
        rain: days(&rains, |mean, count| mean * count),
    })
}

impl Source {
    /// The files, as the place of a fault that is in none of them alone.
    pub fn place(&self) -> Place {
        Place::Argument(crate::error::some_of(
            self.paths.iter().map(|path| path.display()),
            3,
        ))
    }
}

fn read_file(
    path: &Path,
    source: &Source,
    offset_hours: f64,
    [temperatures, rains]: [&mut Measurements; 2],
    intake: &mut Intake,
) -> Result<()> {
    let choice = Choice {
        kind: Kind::Table,
        name: source.layer.as_deref(),
        key: "weather.layer",
    };
    let table = &layer::read(path, choice, intake)?.table;
    let mut columns = Columns::new(table, &source.columns, "weather.columns");
    let date = columns
        .find(&DATE)?
        .ok_or_else(|| columns.missing(&DATE, "the date"))?;
    let dates = DateColumns::new(table, &[date], source.date_order, "weather")?;
    let clock = Clock::find(table, date, &mut columns)?;
    if clock.is_some() {
        columns.note(format!("hours moved from UTC by {offset_hours:+}"));
    }
    let gauge = |column, quantity| Gauge::new(table, column, quantity, source);
    let mut thermometer = |role| Ok(columns.find(role)?.map(|c| gauge(c, Quantity::Temperature)));
    let mean = thermometer(&TEMPERATURE)?;
    let extremes = match mean {
        Some(_) => None,
        None => thermometer(&MIN)?.zip(thermometer(&MAX)?),
    };
    if mean.is_none() && extremes.is_none() {
        return Err(columns.missing(&TEMPERATURE, "the temperature, or its minimum and maximum"));
    }
    let rain = columns
        .find(&RAIN)?
        .map(|column| gauge(column, Quantity::Rain));
    columns.report(intake);

    for row in &table.rows {
        let temperature = match (&mean, &extremes) {
            (Some(mean), _) => mean.get(row)?,
            (_, Some((min, max))) => min.get(row)?.zip(max.get(row)?).map(|(a, b)| a.midpoint(b)),
            _ => None,
        };
        let rain = rain.as_ref().map_or(Ok(None), |gauge| gauge.get(row))?;
        if temperature.is_none() && rain.is_none() {
            continue;
        }
        let mut day = dates.get(row, date)?.ok_or_else(|| {
            table.place(row).error(
                "the row has weather but no date",
                "Add its date, or remove the row.",
            )
        })?;
        let mut minute = None;
        if let Some(clock) = &clock {
            let local = clock.minute(row)? + (offset_hours * 60.0).round() as i64;
            day = add_days(day, local.div_euclid(MINUTES_PER_DAY));
            minute = Some(local.rem_euclid(MINUTES_PER_DAY));
        }
        for (value, into) in [(temperature, &mut *temperatures), (rain, &mut *rains)] {
            let Some(value) = value else { continue };
            if *into.entry(day).or_default().entry(minute).or_insert(value) != value {
                return Err(table.place(row).error(
                    format!("{day} is given twice, with different weather"),
                    "Keep one station, and one row for each day or hour. If the rows are hours, name their column in weather.columns.hour.",
                ));
            }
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

/// The column with each row's time, in a file with several rows a day.
struct Clock<'a> {
    table: &'a Table,
    column: usize,
    hhmm: bool,
}

impl<'a> Clock<'a> {
    fn find(table: &'a Table, date: usize, columns: &mut Columns) -> Result<Option<Self>> {
        let column = columns.find(&HOUR)?.unwrap_or(date);
        let texts = || table.rows.iter().map(|row| row.cell(column));
        let hhmm = texts().any(|text| !text.contains(':') && text.len() > 2);
        let mut minutes = texts().filter_map(|text| dates::minute_of_day(text, hhmm));
        // A daily file may stamp every day with the same hour.
        let first = minutes.next();
        let varies = minutes.any(|minute| Some(minute) != first);
        Ok(varies.then_some(Self {
            table,
            column,
            hhmm,
        }))
    }

    fn minute(&self, row: &Row) -> Result<i64> {
        dates::minute_of_day(row.cell(self.column), self.hhmm).ok_or_else(|| {
            self.table.cell_error(
                row,
                self.column,
                "has no time of day",
                "Write times like 13:00.",
            )
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Temperature,
    Rain,
}

/// A column of measurements, read in °C or mm.
struct Gauge<'a> {
    table: &'a Table,
    column: usize,
    quantity: Quantity,
    unit: Unit,
}

impl<'a> Gauge<'a> {
    fn new(table: &'a Table, column: usize, quantity: Quantity, source: &Source) -> Self {
        let header = table.headers[column].to_lowercase();
        let (stated, marks, marked) = match quantity {
            Quantity::Temperature => (
                source.temperature_unit,
                ["°f", "(f)", "fahrenheit"],
                Unit::Fahrenheit,
            ),
            Quantity::Rain => (source.rain_unit, ["inch", "(in)", "[in]"], Unit::Inches),
        };
        let in_header = marks
            .iter()
            .any(|mark| header.contains(mark))
            .then_some(marked);
        Self {
            table,
            column,
            quantity,
            unit: stated.or(in_header).unwrap_or(Unit::Metric),
        }
    }

    fn get(&self, row: &Row) -> Result<Option<f64>> {
        let text = row.cell(self.column);
        let error =
            |problem, mend: &str| Err(self.table.cell_error(row, self.column, problem, mend));
        let number = match numbers::parse(text) {
            None if numbers::is_missing(text) => return Ok(None),
            None => return error("is not a number", "Correct it, or leave the cell empty."),
            Some(number) if SENTINELS.contains(&number) => return Ok(None),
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
                "Correct it, or set weather.units.temperature to \"fahrenheit\" or \"tenths\".",
            ),
            Quantity::Rain if !(0.0..=2000.0).contains(&value) => error(
                "is not a possible amount of rain",
                "Correct it, or set weather.units.rain to \"inches\" or \"tenths\".",
            ),
            _ => Ok(Some(value)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, span};

    fn weather(files: &[&[u8]], change: impl Fn(&mut Source)) -> Result<Weather> {
        let folder = tempfile::tempdir().unwrap();
        let write = |(index, bytes): (usize, &&[u8])| {
            let path = folder.path().join(format!("{index}.csv"));
            std::fs::write(&path, bytes).unwrap();
            path
        };
        let mut source = Source {
            paths: files.iter().enumerate().map(write).collect(),
            layer: None,
            columns: Names::new(),
            temperature_unit: None,
            rain_unit: None,
            utc_offset_hours: None,
            date_order: None,
        };
        change(&mut source);
        read(&source, -43.8, &mut Intake::default())
    }

    /// A synthetic day in INMET's layout: 20 °C and 0.5 mm an hour before 03:00 UTC, then 26 °C
    /// and dry.
    fn inmet(day: &str) -> Vec<u8> {
        let mut text =
            "REGIAO:;SE\r\nLATITUDE:;-16,6\r\nData;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);\
            TEMPERATURA DO PONTO DE ORVALHO (°C);TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);\r\n"
                .to_owned();
        for hour in 0..24 {
            let values = if hour < 3 {
                ",5;-9999;20"
            } else {
                "0;9,1;26,0"
            };
            text += &format!("{day};{hour:02}00 UTC;{values};\r\n");
        }
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()
    }

    #[test]
    fn inmet_hours_make_local_days_across_yearly_files() {
        let files = [inmet("2023/12/31"), inmet("2024/01/01")];
        let found = weather(&[&files[0], &files[1]], |_| ()).unwrap();
        assert_eq!(found.temperature.span(), span("2023-12-31", "2024-01-01"));
        assert_eq!(
            found.temperature.values().collect::<Vec<_>>(),
            [25.25, 26.0]
        );
        assert_eq!(found.rain.unwrap().values().collect::<Vec<_>>(), [1.5, 0.0]);

        let utc = weather(&[&files[1]], |source| source.utc_offset_hours = Some(0.0)).unwrap();
        assert_eq!(utc.temperature.values().collect::<Vec<_>>(), [25.25]);
    }

    #[test]
    fn extremes_give_their_midpoint_in_the_stated_units() {
        let file = b"DATE,TMIN,TMAX,PRCP\n20240101,68,86,1\n20240102,-9999,86,\n";
        let found = weather(&[file], |source| {
            source.temperature_unit = Some(Unit::Fahrenheit);
            source.rain_unit = Some(Unit::Inches);
        });
        let found = found.unwrap();
        assert_near(found.temperature.values().sum(), 25.0, 1e-12);
        assert_eq!(found.rain.unwrap().values().collect::<Vec<_>>(), [25.4]);

        let message = weather(&[file], |_| ()).unwrap_err().to_string();
        assert!(
            message.contains("line 2") && message.contains("fahrenheit"),
            "{message}"
        );
    }

    #[test]
    fn a_day_given_twice_must_agree() {
        assert!(weather(&[b"date,temp\n2024-01-01,20\n2024-01-01,20\n"], |_| ()).is_ok());
        let clash = weather(&[b"date,temp\n2024-01-01,20\n2024-01-01,21\n"], |_| ());
        assert!(
            clash
                .unwrap_err()
                .to_string()
                .contains("line 3: 2024-01-01 is given twice")
        );
    }
}
