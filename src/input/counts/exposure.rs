//! The columns that date a row.

use super::CountSettings;
use crate::domain::Exposure;
use crate::error::{Error, Result};
use crate::input::columns::{Columns, Role};
use crate::input::dates::{self, DateColumns};
use crate::input::numbers;
use crate::input::table::{Row, TextTable};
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
/// A date whose header does not say whether the trap was installed or collected on it.
pub const DATE: Role = Role::new("collected", "date data fecha");
pub const WEEK: Role = Role::new(
    "week",
    "week epiweek isoweek epidemiologicalweek weeknumber yearweek semanaepidemiologica semanaepi semepi semana se sem",
);
pub const YEAR: Role = Role::new("year", "year epiyear isoyear anoepidemiologico ano anio");
/// This column marks an export of the Conta Ovos system, whose `date` is the installation.
const CONTA_OVOS: Role = Role::new("", "ovitrapwebsiteid");

/// So many rows are enough to see whether a column holds installation or collection dates.
const SAMPLED_ROWS: usize = 50;
/// Dates over a month apart are unlikely to be the two visits to a trap.
const LIKELY_EXPOSURE_DAYS: std::ops::RangeInclusive<i64> = 1..=30;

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

/// An unrecognized column that seems to hold the other end of each exposure: its dates are mostly
/// up to a month after (`sign` 1) or before (-1) those in `known`, and not always seven days.
fn other_end(table: &TextTable, dates: &DateColumns, known: usize, sign: i64) -> Option<usize> {
    let rows = &table.rows[..table.rows.len().min(SAMPLED_ROWS)];
    let date = |row, column| dates.get(row, column).ok().flatten();
    (0..table.headers.len()).find(|&column| {
        let days = |row| Some(sign * (date(row, column)? - date(row, known)?).num_days());
        let mut near: Vec<i64> = rows.iter().filter_map(days).collect();
        near.retain(|days| LIKELY_EXPOSURE_DAYS.contains(days));
        2 * near.len() > rows.len() && near.iter().any(|&days| days != 7)
    })
}

impl<'a> ExposureColumns<'a> {
    /// `None` when no column dates the rows.
    pub fn new(
        table: &'a TextTable,
        columns: &mut Columns,
        settings: &'a CountSettings,
    ) -> Result<Option<Self>> {
        let (mut installed, mut collected) = (None, None);
        // Dates outrank week numbers, unless the user names the week's column and no date's.
        if !columns.is_named(&WEEK) || columns.is_named(&INSTALLED) || columns.is_named(&COLLECTED)
        {
            (installed, collected) = (columns.find(&INSTALLED)?, columns.find(&COLLECTED)?);
            if installed.is_none() && (collected.is_some() || columns.has(&CONTA_OVOS)) {
                installed = columns.find(&Role::new(INSTALLED.key, DATE.usual))?;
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
        let lacking = match (installed, collected) {
            (Some(known), None) => other_end(table, &dates, known, 1).zip(Some(COLLECTED.key)),
            (None, Some(known)) => other_end(table, &dates, known, -1).zip(Some(INSTALLED.key)),
            _ => None,
        };
        if let Some((column, key)) = lacking {
            let header = &table.headers[column];
            columns.warn(format!("each trap is taken to have stood for seven days. If \"{header}\" is when it was {key}, set traps.columns.{key}."));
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
        Ok(match (date(self.installed)?, date(self.collected)?) {
            (Some(installed), Some(collected)) => Some(Exposure {
                installed,
                collected,
            }),
            (Some(installed), None) => Some(Exposure::week_from(installed)),
            (None, Some(collected)) => Some(Exposure::week_before(collected)),
            (None, None) => self.named_week(row)?,
        })
    }

    fn named_week(&self, row: &Row) -> Result<Option<Exposure>> {
        let Some(weeks) = &self.weeks else {
            return Ok(None);
        };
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
