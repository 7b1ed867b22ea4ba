//! The columns that say when a row of weather was measured.

use chrono::NaiveDate;

use super::settings::{SECTION, WeatherSettings};
use crate::domain::{Calendar, add_days};
use crate::error::Result;
use crate::input::columns::{Columns, Role};
use crate::input::dates::{self, DateColumns, Time};
use crate::input::table::{Row, Table};
use crate::input::weeks::{self, WeekColumn};
use crate::input::words::simplify;
use crate::input::{Intake, numbers};
use crate::stats;

const DATE: Role = Role::new(
    "date",
    "date data fecha datamedicao datetime time day dia datahora fechahora timestamp yearmoda yyyymmdd weekstart weekending",
);
const YEAR: Role = Role::new("year", "year ano anio yr yyyy");
const MONTH: Role = Role::new("month", "month mes mo");
const DAY: Role = Role::new("day", "day dia dy");
const DAY_OF_YEAR: Role = Role::new(
    "day_of_year",
    "doy dayyear dayofyear julianday diajuliano diaano",
);
const WEEK: Role = Role::new(
    "week",
    "week epiweek isoweek semanaepidemiologica semana se",
);
const HOUR: Role = Role::new(
    "hour",
    "horautc hora hour horamedicao hr horalocal localtime",
);
/// Beside a date, it is the time of day.
const TIME: Role = Role::new("hour", "time");
pub const ROLES: [Role; 7] = [DATE, YEAR, MONTH, DAY, DAY_OF_YEAR, WEEK, HOUR];

const MINUTES_PER_DAY: i64 = 24 * 60;

/// Local. A row stands for a minute of a day, or for whole days.
pub struct Moment {
    pub day: NaiveDate,
    pub minute: Option<i64>,
    pub days: i64,
}

pub struct TimeColumns<'a> {
    table: &'a Table,
    calendar: Calendar,
    day: DayColumns<'a>,
    hours: Option<HourColumn>,
    is_weekly: bool,
}

enum DayColumns<'a> {
    Date(usize, DateColumns<'a>),
    Parts([usize; 3]),
    OfYear([usize; 2]),
    Week(WeekColumn<'a>),
}

/// The column with each row's time, in a file with several rows a day.
struct HourColumn {
    column: usize,
    hhmm: bool,
    /// To add to a time that states no offset of its own.
    offset_minutes: i64,
    /// Whether that offset was set by the user, and so applies to all times.
    is_stated: bool,
}

impl<'a> TimeColumns<'a> {
    pub fn new(
        table: &'a Table,
        columns: &mut Columns,
        settings: &WeatherSettings,
        intake: &mut Intake,
    ) -> Result<Self> {
        let day = DayColumns::find(table, columns, settings)?;
        let is_weekly = matches!(day, DayColumns::Week(_));
        let mut timing = Self {
            table,
            calendar: settings.calendar,
            day,
            hours: None,
            is_weekly,
        };

        let mut days: Vec<NaiveDate> = table
            .rows
            .iter()
            .filter_map(|row| timing.date(row).ok()?)
            .collect();
        let rows = days.len();
        days.sort();
        days.dedup();
        // With a row a day, a column of hours says when the maximum fell, or the gauge was read.
        if 2 * rows >= 3 * days.len() {
            timing.hours = HourColumn::find(
                table,
                &timing.day,
                2 * rows > 5 * days.len(),
                columns,
                settings,
                intake,
            )?;
        }
        let steps: Vec<i64> = days
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).num_days())
            .collect();
        if steps.len() >= 3 && timing.hours.is_none() {
            timing.is_weekly |= steps.iter().all(|step| step % 7 == 0);
            if !timing.is_weekly
                && stats::median(steps.iter().map(|&step| step as f64)) >= Some(28.0)
            {
                return Err(table.error(
                    "its rows are a month or more apart",
                    "Give hourly, daily or weekly weather.",
                ));
            }
        }
        if let Some(&first) = days.first().filter(|_| timing.is_weekly) {
            let start = timing.week_start(first);
            let (end, rain) = (add_days(start, 6), "its rain as the week's total");
            intake.warn_of(&table.path, format!("the weather is weekly. Its first week is taken as {start} to {end}, and {rain}. Daily weather predicts better."));
        }
        Ok(timing)
    }

    pub fn is_hourly(&self) -> bool {
        self.hours.is_some()
    }

    /// A week is named by its first day, unless that is the day on which the calendar's weeks end.
    fn week_start(&self, day: NaiveDate) -> NaiveDate {
        let week = self.calendar.week_of(day).span();
        if day == week.last { week.first } else { day }
    }

    /// `None` for a row without a date.
    pub fn moment(&self, row: &Row) -> Result<Option<Moment>> {
        let Some(day) = self.date(row)? else {
            return Ok(None);
        };
        Ok(Some(match &self.hours {
            None if self.is_weekly => Moment {
                day: self.week_start(day),
                minute: None,
                days: 7,
            },
            None => Moment {
                day,
                minute: None,
                days: 1,
            },
            Some(hours) => {
                let local = hours.local_minute(self.table, row, &self.day)?;
                let day = add_days(day, local.div_euclid(MINUTES_PER_DAY));
                Moment {
                    day,
                    minute: Some(local.rem_euclid(MINUTES_PER_DAY)),
                    days: 1,
                }
            }
        }))
    }

    fn date(&self, row: &Row) -> Result<Option<NaiveDate>> {
        let whole = |column: usize| {
            let number = numbers::parse(row.cell(column))
                .filter(|number| number.fract() == 0.0 && *number >= 0.0);
            number
                .map(|number| number as u32)
                .or_else(|| dates::month_number(&simplify(row.cell(column))))
        };
        let (last, date) = match self.day {
            DayColumns::Date(column, ref dates) => return dates.get(row, column),
            DayColumns::Week(ref weeks) if numbers::is_missing(row.cell(weeks.column)) => {
                return Ok(None);
            }
            DayColumns::Week(ref weeks) => return Ok(Some(weeks.get(row)?.span().first)),
            DayColumns::Parts([year, month, day]) => (
                day,
                (|| {
                    NaiveDate::from_ymd_opt(
                        weeks::year(row.cell(year))?,
                        whole(month)?,
                        whole(day)?,
                    )
                })(),
            ),
            DayColumns::OfYear([year, day]) => (
                day,
                (|| NaiveDate::from_yo_opt(weeks::year(row.cell(year))?, whole(day)?))(),
            ),
        };
        match date {
            None if !numbers::is_missing(row.cell(last)) => Err(self.table.cell_error(
                row,
                last,
                "makes no date with the year and any month beside it",
                "Correct the row.",
            )),
            date => Ok(date),
        }
    }
}

impl<'a> DayColumns<'a> {
    fn find(table: &'a Table, columns: &mut Columns, settings: &WeatherSettings) -> Result<Self> {
        // "Day" may be a whole date, or only a part of one.
        let date = Columns::new(table, &settings.source.columns, SECTION).find(&DATE)?;
        let is_whole =
            |&column: &usize| table.column(column).take(100).any(dates::is_date_or_serial);
        let is_named = [DAY, DAY_OF_YEAR, WEEK]
            .iter()
            .any(|role| columns.is_named(role));
        let has_dates = columns.is_named(&DATE) || (!is_named && date.filter(is_whole).is_some());
        if !has_dates && let Some(found) = Self::in_parts(table, columns, settings, &is_whole)? {
            return Ok(found);
        }
        let date = columns
            .find(&DATE)?
            .ok_or_else(|| columns.missing(&DATE, "the date"))?;
        Ok(Self::Date(
            date,
            DateColumns::new(table, &[date], settings.order)?,
        ))
    }

    fn in_parts(
        table: &'a Table,
        columns: &mut Columns,
        settings: &WeatherSettings,
        has_dates: &dyn Fn(&usize) -> bool,
    ) -> Result<Option<Self>> {
        if !columns.is_named(&WEEK) && [YEAR, MONTH, DAY].iter().all(|role| columns.has(role)) {
            let parts = (columns.find(&YEAR)?)
                .zip(columns.find(&MONTH)?)
                .zip(columns.find(&DAY)?);
            return Ok(parts.map(|((year, month), day)| Self::Parts([year, month, day])));
        }
        if let Some(day) = columns.find(&DAY_OF_YEAR)? {
            let year = columns
                .find(&YEAR)?
                .ok_or_else(|| columns.missing(&YEAR, "the year"))?;
            return Ok(Some(Self::OfYear([year, day])));
        }
        let Some(week) = columns.find(&WEEK)? else {
            return Ok(None);
        };
        let mend = "Write weeks like 2024-W07, or give the year a column (weather.columns.year).";
        Ok(Some(match has_dates(&week) {
            true => Self::Date(week, DateColumns::new(table, &[week], settings.order)?),
            false => Self::Week(WeekColumn::new(
                table,
                week,
                (columns.find(&YEAR)?, None),
                settings.calendar,
                mend,
            )?),
        }))
    }

    fn column(&self) -> Option<usize> {
        match *self {
            Self::Date(column, _) => Some(column),
            _ => None,
        }
    }
}

impl HourColumn {
    /// Two rows a day are not hourly, but parts of one daily record, which stay on their day.
    fn find(
        table: &Table,
        day: &DayColumns,
        is_hourly: bool,
        columns: &mut Columns,
        settings: &WeatherSettings,
        intake: &mut Intake,
    ) -> Result<Option<Self>> {
        let is_date = |name: &str| {
            day.column()
                .is_some_and(|date| simplify(&table.headers[date]) == name)
        };
        let mut column = columns.find(&HOUR)?;
        if column.is_none() && !is_date(TIME.usual) {
            column = columns.find(&TIME)?;
        }
        let Some(column) = column.or(day.column()) else {
            return Ok(None);
        };
        let hhmm = table
            .column(column)
            .any(|text| !text.contains(':') && text.len() > 2);
        let mut hours = Self {
            column,
            hhmm,
            offset_minutes: 0,
            is_stated: settings.source.utc_offset_hours.is_some(),
        };
        let mut minutes = table
            .rows
            .iter()
            .filter_map(|row| hours.time(row, day))
            .map(|time| time.minute);
        // A daily file may stamp every day with the same hour.
        let first = minutes.next();
        if minutes.all(|minute| Some(minute) == first) {
            return Ok(None);
        }

        let says_local = table.headers[column].to_lowercase().contains("local")
            || table.preamble_has(" LST")
            || table
                .fact("utc_offset_seconds")
                .is_some_and(|seconds| seconds != 0.0);
        match settings.offset_hours {
            _ if (says_local || !is_hourly) && !hours.is_stated => columns.note("hours are local".into()),
            Some(offset) => { hours.offset_minutes = (offset * 60.0).round() as i64;
                columns.note(format!("hours moved from UTC by {offset:+}"));
            }
            None => intake.warn_of(&table.path, "its hours are left as they are. A run moves them from UTC to the traps' time zone; weather.utc_offset sets that."),
        }
        Ok(Some(hours))
    }

    fn time(&self, row: &Row, day: &DayColumns) -> Option<Time> {
        let text = row.cell(self.column);
        // A spreadsheet leaves out the time at midnight.
        let is_midnight = day.column() == Some(self.column) && dates::is_date(text);
        dates::time_of_day(text, self.hhmm).or(is_midnight.then_some(Time {
            minute: 0,
            is_local: false,
        }))
    }

    fn local_minute(&self, table: &Table, row: &Row, day: &DayColumns) -> Result<i64> {
        let time = self.time(row, day).ok_or_else(|| {
            table.cell_error(
                row,
                self.column,
                "has no time of day",
                "Write times like 13:00.",
            )
        })?;
        Ok(time.minute
            + if time.is_local && !self.is_stated {
                0
            } else {
                self.offset_minutes
            })
    }
}
