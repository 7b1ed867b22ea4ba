//! The columns that say when a row of weather was measured.

use chrono::NaiveDate;

use super::settings::WeatherSettings;
use crate::domain::{Calendar, add_days};
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::dates::{self, DateColumns, MINUTES_PER_DAY, Time};
use crate::input::table::{Row, TextTable};
use crate::input::weeks::{self, WeekColumn};
use crate::input::words::simplify;
use crate::input::{Intake, numbers};
use crate::stats;
use crate::words::phrase;

const DATE: Role = Role::new(
    "date",
    "date data fecha datamedicao datetime time day dia datahora fechahora timestamp yearmoda yyyymmdd weekstart weekending",
);
const DATE_GUESS: Guess = Guess {
    with: &["date data fecha time datetime timestamp dt day dia valid"],
    without: "sunrise sunset created updated",
    cells: Some(dates::is_date),
};
const YEAR: Role = Role::new("year", "year ano anio yr yyyy");
const MONTH: Role = Role::new("month", "month mes mo");
const DAY: Role = Role::new("day", "day dia dy");
const DAY_OF_YEAR: Role = Role::new(
    "day_of_year",
    "doy yday jday dayyear dayofyear yearday julianday diajuliano diaano",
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

/// Rows closer together than the shortest month are not monthly.
const SHORTEST_MONTH_DAYS: f64 = 28.0;

/// When a row was measured, in local time: at a minute of `day`, or over `days` whole days from it.
pub struct Moment {
    pub day: NaiveDate,
    pub minute: Option<i64>,
    pub days: i64,
}

pub struct TimeColumns<'a> {
    table: &'a TextTable,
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
    /// Whether times are written like `1300`.
    hhmm: bool,
    /// To add to a time that states no offset of its own.
    offset_minutes: i64,
    /// Whether that offset was set by the user, and so applies to all times.
    is_stated: bool,
}

impl<'a> TimeColumns<'a> {
    pub fn new(
        table: &'a TextTable,
        columns: &mut Columns,
        settings: &WeatherSettings<'a>,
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

        let date = |row| timing.date(row).ok()?;
        let mut days: Vec<NaiveDate> = table.rows.iter().filter_map(date).collect();
        let rows = days.len();
        days.sort();
        days.dedup();
        // Times matter from 1.5 rows a day, and over 2.5 make the table hourly. With one row a day,
        // a column of hours only says when the maximum fell, or when the gauge was read.
        if 2 * rows >= 3 * days.len() {
            let is_hourly = 2 * rows > 5 * days.len();
            timing.hours = HourColumn::find(&timing.day, is_hourly, columns, settings, intake)?;
        }
        let steps = Vec::from_iter(days.windows(2).map(|pair| (pair[1] - pair[0]).num_days()));
        if steps.len() >= 3 && timing.hours.is_none() {
            timing.is_weekly |= steps.iter().all(|step| step % 7 == 0);
            let usual_step = stats::median(steps.iter().map(|&step| step as f64));
            if !timing.is_weekly && usual_step >= Some(SHORTEST_MONTH_DAYS) {
                let problem = "its rows are a month or more apart";
                return Err(table.error(problem, "Give hourly, daily or weekly weather."));
            }
        }
        if let Some(&first) = days.first().filter(|_| timing.is_weekly) {
            let start = timing.week_start(first);
            let end = add_days(start, 6);
            intake.warn_of(&table.path, phrase!("weather_weekly", start, end));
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
        let (day, minute, days) = match &self.hours {
            None if self.is_weekly => (self.week_start(day), None, 7),
            None => (day, None, 1),
            Some(hours) => {
                let local = hours.local_minute(self.table, row, &self.day)?;
                let day = add_days(day, local.div_euclid(MINUTES_PER_DAY));
                (day, Some(local.rem_euclid(MINUTES_PER_DAY)), 1)
            }
        };
        Ok(Some(Moment { day, minute, days }))
    }

    fn date(&self, row: &Row) -> Result<Option<NaiveDate>> {
        let whole = |column: usize| match numbers::parse(row.cell(column)) {
            Some(number) if number.fract() == 0.0 && number >= 0.0 => Some(number as u32),
            _ => dates::month_number(&simplify(row.cell(column))),
        };
        let year_in = |column: usize| weeks::year(row.cell(column));
        let (last, date) = match self.day {
            DayColumns::Date(column, ref dates) => return dates.get(row, column),
            DayColumns::Week(ref weeks) if numbers::is_missing(row.cell(weeks.column)) => {
                return Ok(None);
            }
            DayColumns::Week(ref weeks) => return Ok(Some(weeks.get(row)?.span().first)),
            DayColumns::Parts([year, month, day]) => {
                let date = || NaiveDate::from_ymd_opt(year_in(year)?, whole(month)?, whole(day)?);
                (day, date())
            }
            DayColumns::OfYear([year, day]) => {
                let date = || NaiveDate::from_yo_opt(year_in(year)?, whole(day)?);
                (day, date())
            }
        };
        if date.is_none() && !numbers::is_missing(row.cell(last)) {
            let problem = phrase!("makes_no_date");
            let mend = "Correct the row.";
            return Err(self.table.cell_error(row, last, problem, mend));
        }
        Ok(date)
    }
}

impl<'a> DayColumns<'a> {
    fn find(
        table: &'a TextTable,
        columns: &mut Columns,
        settings: &WeatherSettings<'a>,
    ) -> Result<Self> {
        refuse_grid(table)?;
        // "Day" may be a whole date, or only a part of one.
        let date = columns.peek(&DATE)?;
        let is_whole =
            |&column: &usize| table.column(column).take(100).any(dates::is_date_or_serial);
        let is_named = [DAY, DAY_OF_YEAR, WEEK].iter().any(|r| columns.is_named(r));
        let has_dates = columns.is_named(&DATE) || (!is_named && date.filter(is_whole).is_some());
        if !has_dates && let Some(found) = Self::in_parts(table, columns, settings, &is_whole)? {
            return Ok(found);
        }
        let Some(date) = columns.find_or_guess(&DATE, &DATE_GUESS)? else {
            // Beside a year, naming a date would not help.
            return Err(match columns.has(&YEAR) && !columns.has(&MONTH) {
                true => columns.missing(&DAY_OF_YEAR, "the date, nor the day of the year"),
                false => columns.missing(&DATE, "the date"),
            });
        };
        let dates = DateColumns::new(table, &[date], settings.order)?
            .with_missing(&settings.source.missing, "weather.missing");
        Ok(Self::Date(date, dates))
    }

    fn in_parts(
        table: &'a TextTable,
        columns: &mut Columns,
        settings: &WeatherSettings,
        has_dates: &dyn Fn(&usize) -> bool,
    ) -> Result<Option<Self>> {
        if !columns.is_named(&WEEK) && [YEAR, MONTH, DAY].iter().all(|role| columns.has(role)) {
            let year = columns.require(&YEAR, "the year")?;
            let month = columns.require(&MONTH, "the month")?;
            let day = columns.require(&DAY, "the day")?;
            return Ok(Some(Self::Parts([year, month, day])));
        }
        if let Some(day) = columns.find(&DAY_OF_YEAR)? {
            let year = columns.require(&YEAR, "the year")?;
            return Ok(Some(Self::OfYear([year, day])));
        }
        let Some(week) = columns.find(&WEEK)? else {
            return Ok(None);
        };
        if has_dates(&week) {
            let dates = DateColumns::new(table, &[week], settings.order)?;
            return Ok(Some(Self::Date(week, dates)));
        }
        let mend = "Write weeks like 2024-W07, or give the year a column (weather.columns.year).";
        let year = (columns.find(&YEAR)?, None);
        let weeks = WeekColumn::new(table, week, year, settings.calendar, mend)?;
        Ok(Some(Self::Week(weeks)))
    }

    fn column(&self) -> Option<usize> {
        match *self {
            Self::Date(column, _) => Some(column),
            _ => None,
        }
    }
}

/// Stations print a year's weather as a grid of days by months.
fn refuse_grid(table: &TextTable) -> Result<()> {
    const FEWEST_MONTHS: usize = 3;
    const DAYS_OF_ANY_MONTH: u32 = 28;
    let names = Vec::from_iter(table.headers.iter().map(|header| simplify(header)));
    let months = names.iter().filter_map(|name| dates::month_number(name));
    let numbers = Vec::from_iter(
        names
            .iter()
            .filter_map(|name| name.trim_start_matches(char::is_alphabetic).parse().ok()),
    );
    let across = if months.count() >= FEWEST_MONTHS {
        "month"
    } else if (1..=DAYS_OF_ANY_MONTH).all(|day| numbers.contains(&day)) {
        "day of the month"
    } else {
        return Ok(());
    };
    let problem =
        format!("this table has a column for each {across}, a layout that ovimap does not read");
    let mend = "Give it a row for each day, with the whole date in one column and each measurement in another.";
    Err(table.error(problem, mend))
}

impl HourColumn {
    /// `None` if the rows have no times that differ. A table of two rows a day is not hourly: they
    /// are parts of one daily record, so they are not moved to another time zone.
    fn find(
        day: &DayColumns,
        is_hourly: bool,
        columns: &mut Columns,
        settings: &WeatherSettings,
        intake: &mut Intake,
    ) -> Result<Option<Self>> {
        let table = columns.table;
        let date_header = day.column().map(|date| simplify(&table.headers[date]));
        let mut column = columns.find(&HOUR)?;
        if column.is_none() && date_header.as_deref() != Some(TIME.usual) {
            column = columns.find(&TIME)?;
        }
        let Some(column) = column.or(day.column()) else {
            return Ok(None);
        };
        let is_hhmm = |text: &str| !text.contains(':') && text.len() > 2;
        let mut hours = Self {
            column,
            hhmm: table.column(column).any(is_hhmm),
            offset_minutes: 0,
            is_stated: settings.source.utc_offset_hours.is_some(),
        };
        let minute = |row| Some(hours.time(row, day)?.minute);
        let mut minutes = table.rows.iter().filter_map(minute);
        // A daily file may stamp every day with the same hour.
        let first = minutes.next();
        if minutes.all(|minute| Some(minute) == first) {
            return Ok(None);
        }

        let offset_seconds = table.preamble_number("utc_offset_seconds");
        let says_local = table.headers[column].to_lowercase().contains("local")
            || table.preamble_has("LST")
            || offset_seconds.is_some_and(|seconds| seconds != 0.0);
        match settings.offset_hours {
            _ if (says_local || !is_hourly) && !hours.is_stated => {
                columns.note("hours are local".into())
            }
            Some(offset) => {
                hours.offset_minutes = (offset * 60.0).round() as i64;
                columns.note(format!("hours moved from UTC by {offset:+}"));
            }
            None => {
                intake.warn_of(&table.path, phrase!("hours_unmoved"));
            }
        }
        Ok(Some(hours))
    }

    fn time(&self, row: &Row, day: &DayColumns) -> Option<Time> {
        let text = row.cell(self.column);
        // A spreadsheet leaves out the time at midnight.
        let is_midnight = day.column() == Some(self.column) && dates::is_date(text);
        dates::time_of_day(text, self.hhmm).or(is_midnight.then(Time::default))
    }

    fn local_minute(&self, table: &TextTable, row: &Row, day: &DayColumns) -> Result<i64> {
        match self.time(row, day) {
            Some(time) if time.is_local && !self.is_stated => Ok(time.minute),
            Some(time) => Ok(time.minute + self.offset_minutes),
            None => {
                let mend = "Write times like 13:00.";
                Err(table.cell_error(row, self.column, phrase!("no_time_of_day"), mend))
            }
        }
    }
}
