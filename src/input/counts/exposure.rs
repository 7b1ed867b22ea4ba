//! The columns that date a row.

use super::CountSettings;
use crate::domain::Exposure;
use crate::error::{Error, Result};
use crate::input::columns::{Columns, Role};
use crate::input::dates::{self, DateColumns};
use crate::input::numbers;
use crate::input::table::{Row, Table};
use crate::input::weeks::WeekColumn;

pub const INSTALLED: Role = Role::new(
    "installed",
    "installed installation installdate dateinstalled installationdate dateinstallation setdate dateset \
     datainstalacao datadainstalacao datadeinstalacao dtinstalacao instalacao fechainstalacion \
     fechadeinstalacion fechacolocacion instalacion",
);
pub const COLLECTED: Role = Role::new(
    "collected",
    "collected collection datecollect datecollected collectiondate datecollection datacoleta \
     datadacoleta datadecoleta dtcoleta coleta dataretirada datarecolhimento fechacolecta fechadecolecta \
     fechalectura fecharecoleccion fechaderecoleccion fecharetiro dateretrieved retrievaldate pickupdate",
);
/// A date that does not say which it is.
pub const DATE: Role = Role::new("collected", "date data fecha");
pub const WEEK: Role = Role::new(
    "week",
    "week epiweek isoweek epidemiologicalweek weeknumber yearweek semanaepidemiologica semanaepi semepi semana se sem",
);
pub const YEAR: Role = Role::new("year", "year epiyear isoyear anoepidemiologico ano anio");
/// Only Conta Ovos has it, and its `date` is the installation.
const CONTA_OVOS: Role = Role::new("", "ovitrapwebsiteid");

pub struct ExposureColumns<'a> {
    settings: &'a CountSettings<'a>,
    dates: DateColumns<'a>,
    installed: Option<usize>,
    collected: Option<usize>,
    weeks: Option<WeekColumn<'a>>,
}

pub fn missing(columns: &Columns) -> Error {
    columns.missing(&COLLECTED, "the date or the week of each reading (one survey without dates is enough only for --until density)")
}

/// A column whose dates are some days, but not seven, after (`sign` 1) or before (-1) those in `known`.
fn other_end(table: &Table, dates: &DateColumns, known: usize, sign: i64) -> Option<usize> {
    let rows = &table.rows[..table.rows.len().min(50)];
    let is_other_end = |&column: &usize| {
        let days = |row| {
            Some(sign * (dates.get(row, column).ok()?? - dates.get(row, known).ok()??).num_days())
        };
        let near: Vec<i64> = rows
            .iter()
            .filter_map(days)
            .filter(|days| (1..=30).contains(days))
            .collect();
        2 * near.len() > rows.len() && near.iter().any(|&days| days != 7)
    };
    (0..table.headers.len()).find(is_other_end)
}

impl<'a> ExposureColumns<'a> {
    /// `None` when no column dates the rows.
    pub fn new(
        table: &'a Table,
        columns: &mut Columns,
        settings: &'a CountSettings,
    ) -> Result<Option<Self>> {
        let (mut installed, mut collected) = (None, None);
        // Dates outrank week numbers, unless the user names the week's column and no date's.
        if !columns.is_named(&WEEK) || columns.is_named(&INSTALLED) || columns.is_named(&COLLECTED)
        {
            (installed, collected) = (columns.find(&INSTALLED)?, columns.find(&COLLECTED)?);
            if installed.is_none() && (collected.is_some() || columns.has(&CONTA_OVOS)) {
                installed = columns.find(&Role {
                    key: INSTALLED.key,
                    ..DATE
                })?;
            } else if collected.is_none() {
                collected = columns.find(&DATE)?;
            }
        }
        let week = columns.find(&WEEK)?;
        let dated: Vec<usize> = [installed, collected, week].into_iter().flatten().collect();
        if dated.is_empty() {
            return Ok(None);
        }
        let weeks = week.map(|column| {
            let mend = "Write weeks like 2024-W07, give the year a column (traps.columns.year), or set traps.year.";
            WeekColumn::new(table, column, (columns.find(&YEAR)?, settings.year), settings.calendar, mend)
        });
        let dates = DateColumns::new(table, &dated, settings.order)?;
        if let (Some(only), None) | (None, Some(only)) = (installed, collected) {
            let (role, sign) = if installed.is_some() {
                (COLLECTED, 1)
            } else {
                (INSTALLED, -1)
            };
            if let Some(other) = other_end(table, &dates, only, sign) {
                let (header, key) = (&table.headers[other], role.key);
                columns.warn(format!("each trap is taken to have stood for seven days. If \"{header}\" is when it was {key}, set traps.columns.{key}."));
            }
        }
        Ok(Some(Self {
            settings,
            dates,
            installed,
            collected,
            weeks: weeks.transpose()?,
        }))
    }

    pub fn exposure(&self, row: &Row) -> Result<Option<Exposure>> {
        let date = |column: Option<usize>| column.map_or(Ok(None), |c| self.dates.get(row, c));
        Ok(
            match (date(self.installed)?, date(self.collected)?, &self.weeks) {
                (Some(installed), Some(collected), _) => Some(Exposure {
                    installed,
                    collected,
                }),
                (Some(installed), None, _) => Some(Exposure::week_from(installed)),
                (None, Some(collected), _) => Some(Exposure::week_before(collected)),
                (None, None, Some(weeks)) => self.named_week(row, weeks)?,
                (None, None, None) => None,
            },
        )
    }

    fn named_week(&self, row: &Row, weeks: &WeekColumn) -> Result<Option<Exposure>> {
        let text = row.cell(weeks.column);
        let week = if numbers::is_missing(text) || dates::is_date_or_serial(text) {
            let day = self.dates.get(row, weeks.column)?;
            day.map(|day| self.settings.calendar.week_of(day))
        } else {
            Some(weeks.get(row)?)
        };
        Ok(week.map(|week| Exposure::week_from(week.first_day())))
    }
}
