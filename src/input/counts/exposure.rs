//! The columns that date a row.

use std::collections::HashMap;

use super::CountSettings;
use super::dating::Dating;
use crate::domain::Exposure;
use crate::error::{Error, Result};
use crate::input::columns::{Columns, Guess, Role};
use crate::input::cross_checks::calendar::{self, Visit};
use crate::input::dates::{self, DateColumns};
use crate::input::numbers;
use crate::input::table::{Row, TextTable};
use crate::input::weeks::{self, WeekColumn};
use crate::input::words::as_value;
use crate::stats;
use crate::words::phrase;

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
const DAYS: Role = Role::new(
    "days",
    "exposuredays daysexposed daysexposure daysinfield diasexposicao diasexposicion diasemcampo exposure",
);

const DATE_WORDS: &str = "date data fecha dt day dia";
/// With these, a date is of the office's or the laboratory's work.
const NOT_VISITS: &str = "processamento processed procesamiento cadastro registro created updated modified entry \
    digitacao captura export geo contagem conteo counted envio impresion birth nascimento hatch eclosao";
const INSTALLED_GUESS: Guess = dated(&[
    "installed installation instalacao instalacion instalada colocacion \
    colocacao set placed deployed deployment start inicio",
]);
const COLLECTED_GUESS: Guess = dated(&[
    "collected collection collect coleta colecta recolecta recoleccion \
    recolhimento retirada retiro retrieved retrieval removed pickup lectura end fim",
]);
const DATE_GUESS: Guess = dated(&[DATE_WORDS]);
const VISIT_GUESS: Guess = dated(&[
    DATE_WORDS,
    "visit visita sample sampled sampling amostra amostragem muestreo survey reading read leitura \
     inspection inspecao inspeccion vistoria event",
]);
const WEEK_GUESS: Guess = Guess {
    with: &["week wk semana"],
    without: "weeks day dia month mes installed instalacao instalacion",
    cells: Some(|cell| weeks::label(cell).is_some() || weeks::bare(cell).is_some()),
};
const YEAR_GUESS: Guess = Guess {
    with: &["year yr ano anio"],
    without: "",
    cells: Some(|cell| cell.len() == 4 && weeks::year(cell).is_some()),
};
const DAYS_GUESS: Guess = Guess::by_words(
    &[
        "days dias",
        "field campo exposure exposed exposicao exposicion",
    ],
    "eggs ovos huevos",
);

const fn dated(with: &'static [&'static str]) -> Guess {
    Guess {
        with,
        without: NOT_VISITS,
        cells: Some(dates::is_date_or_serial),
    }
}

/// This column marks an export of the Conta Ovos system, whose `date` is the installation.
const CONTA_OVOS: Role = Role::new("", "ovitrapwebsiteid");

/// So many rows are enough to see whether a column holds installation or collection dates.
const SAMPLED_ROWS: usize = 50;
/// Dates over a month apart are unlikely to be the two visits to a trap.
const LIKELY_EXPOSURE_DAYS: std::ops::RangeInclusive<i64> = 1..=30;

/// Taking so many days for seven changes a count by a seventh at most.
pub const ABOUT_A_WEEK: std::ops::RangeInclusive<f64> = 6.0..=8.0;

pub struct ExposureColumns<'a> {
    settings: &'a CountSettings<'a>,
    dates: DateColumns<'a>,
    installed: Option<usize>,
    collected: Option<usize>,
    days: Option<usize>,
    weeks: Option<WeekColumn<'a>>,
    /// Whether the user has chosen the file's weeks, so that dates give only the length of an exposure.
    weeks_decide: bool,
    /// Set when a column that was not taken suggests exposures far from the seven days that are assumed.
    pub doubt: Option<Error>,
}

pub fn missing(columns: &Columns) -> Error {
    columns.missing(&COLLECTED, "the date or the week of each reading (one survey without dates is enough only for --until density)")
}

/// An unrecognized column that seems to hold the other end of each exposure: its dates are mostly
/// up to a month after (`sign` 1) or before (-1) those in `known`, and not always seven days.
/// It comes with their median.
fn other_end(
    table: &TextTable,
    dates: &DateColumns,
    known: usize,
    sign: i64,
) -> Option<(usize, f64)> {
    let rows = &table.rows[..table.rows.len().min(SAMPLED_ROWS)];
    let date = |row, column| dates.get(row, column).ok().flatten();
    (0..table.headers.len()).find_map(|column| {
        let days = |row| Some(sign * (date(row, column)? - date(row, known)?).num_days());
        let mut near: Vec<i64> = rows.iter().filter_map(days).collect();
        near.retain(|days| LIKELY_EXPOSURE_DAYS.contains(days));
        let usual = stats::median(near.iter().map(|&days| days as f64))?;
        (2 * near.len() > rows.len() && near.iter().any(|&days| days != 7))
            .then_some((column, usual))
    })
}

/// The columns of installation and of collection.
fn date_columns(columns: &mut Columns) -> Result<(Option<usize>, Option<usize>)> {
    let mut installed = columns.find_or_guess(&INSTALLED, &INSTALLED_GUESS)?;
    let mut collected = columns.find_or_guess(&COLLECTED, &COLLECTED_GUESS)?;
    if installed.is_none() && (collected.is_some() || columns.has(&CONTA_OVOS)) {
        installed = columns.find(&Role::new(INSTALLED.key, DATE.usual))?;
    } else if collected.is_none() {
        collected = columns.find(&DATE)?;
    }
    Ok((installed, collected))
}

impl<'a> ExposureColumns<'a> {
    /// `None` when no column dates the rows.
    pub fn new(
        table: &'a TextTable,
        columns: &mut Columns,
        settings: &'a CountSettings,
    ) -> Result<Option<Self>> {
        let weeks_decide = columns.is_named(&WEEK)
            && !columns.is_named(&INSTALLED)
            && !columns.is_named(&COLLECTED);
        let found = date_columns(columns);
        let (installed, mut collected) = match weeks_decide {
            true => found.unwrap_or_default(),
            false => found?,
        };
        let week = columns.find_or_guess(&WEEK, &WEEK_GUESS)?;
        if installed.or(collected).or(week).is_none() {
            let guess = columns
                .guess(&VISIT_GUESS)
                .or_else(|| columns.guess(&DATE_GUESS));
            collected = columns.take(&DATE, guess);
            if collected.is_none() {
                return Ok(None);
            }
        }
        let weeks = week.map(|column| {
            let mend = "Write weeks like 2024-W07, give the year a column (traps.columns.year), or set traps.year.";
            let year = match settings.year {
                Some(_) => columns.find(&YEAR)?,
                None => columns.find_or_guess(&YEAR, &YEAR_GUESS)?,
            };
            WeekColumn::new(table, column, (year, settings.year), settings.calendar, mend)
        });
        let weeks = weeks.transpose()?;
        let mut order = settings.order;
        if let Some((weeks, date)) = weeks.as_ref().zip(installed.or(collected)) {
            let rows = table
                .rows
                .iter()
                .filter_map(|row| Some((row.cell(date), weeks.stated(row)?)));
            order.from_elsewhere = order
                .from_elsewhere
                .or_else(|| calendar::order_of_dates(rows, settings.calendar));
        }
        let dated = Vec::from_iter([installed, collected, week].into_iter().flatten());
        let (dates, installed, collected) = match DateColumns::new(table, &dated, order) {
            Err(_) if weeks_decide => (
                DateColumns::new(table, week.as_slice(), settings.order)?,
                None,
                None,
            ),
            dates => (dates?, installed, collected),
        };
        let dates = dates.with_missing(settings.missing, "traps.missing");
        let days = match installed.and(collected) {
            None => columns.find_or_guess(&DAYS, &DAYS_GUESS)?,
            Some(_) => columns.find(&DAYS)?,
        };
        let has_ranges = |column| {
            table
                .rows
                .iter()
                .take(SAMPLED_ROWS)
                .any(|row| dates.range(row, column).is_some())
        };
        let lacking = match (installed, collected) {
            _ if installed.or(collected).is_some_and(has_ranges) => None,
            (Some(known), None) => other_end(table, &dates, known, 1).zip(Some(COLLECTED.key)),
            (None, Some(known)) => other_end(table, &dates, known, -1).zip(Some(INSTALLED.key)),
            _ => None,
        };
        let mut doubt = None;
        if let (Some(((column, usual), key)), None, None) = (lacking, days, settings.exposure_days)
        {
            let header = &table.headers[column];
            if ABOUT_A_WEEK.contains(&usual) {
                columns.warn(match key == INSTALLED.key {
                    true => phrase!("maybe_installed", header),
                    false => phrase!("maybe_collected", header),
                });
            } else {
                let problem = format!(
                    "nothing states the traps' days in the field, but by \"{header}\" they would be about {usual:.0}"
                );
                let mend = format!(
                    "If that is when they were {key}, set traps.columns.{key} = {}. Otherwise set traps.exposure_days.",
                    as_value(header)
                );
                doubt = Some(table.error(problem, mend).naming_key());
            }
        }
        Ok(Some(Self {
            settings,
            dates,
            installed,
            collected,
            days,
            weeks,
            weeks_decide,
            doubt,
        }))
    }

    /// For each of `rows`; `None` for one that has no date and no week.
    pub fn read(&self, rows: &[&'a Row], columns: &mut Columns) -> Result<Vec<Option<Dating>>> {
        let visit = |row: &&Row| self.visit(row);
        let mut visits: Vec<Visit> = rows.iter().map(visit).collect::<Result<_>>()?;
        let calendar = self.settings.calendar;
        let is_compared = self.installed.or(self.collected).is_some() && !self.weeks_decide;
        match &self.weeks {
            Some(_) if is_compared => calendar::mend_swapped(&mut visits, calendar, columns),
            Some(_) => calendar::mend_new_years(&mut visits, calendar, columns),
            None => {}
        }
        // A few hundred weeks may fill millions of rows.
        let mut are_days = HashMap::new();
        let dating = |(row, visit): (&&'a Row, &Visit)| self.dating(row, visit, &mut are_days);
        let found: Vec<_> = rows
            .iter()
            .zip(&visits)
            .map(dating)
            .collect::<Result<_>>()?;
        if let Some(weeks) = self.weeks.as_ref().filter(|_| is_compared) {
            let middles = found
                .iter()
                .map(|dating| dating.map(|d| d.exposure().middle()));
            let is_named = columns.is_named(&INSTALLED) || columns.is_named(&COLLECTED);
            let advice = calendar::advice(
                &columns.key(&WEEK),
                &columns.table.headers[weeks.column],
                is_named,
            );
            calendar::compare(
                &visits,
                &Vec::from_iter(middles),
                calendar,
                &advice,
                columns,
            );
        }
        Ok(found)
    }

    fn visit(&self, row: &Row) -> Result<Visit> {
        let date = |column: Option<usize>| match column.map(|c| self.dates.get(row, c)) {
            Some(Err(_)) if self.weeks_decide => Ok(None),
            date => date.unwrap_or(Ok(None)),
        };
        let range = match (self.installed, self.collected) {
            (Some(only), None) | (None, Some(only)) => self.dates.range(row, only),
            _ => None,
        };
        Ok(Visit {
            spot: row.spot,
            dates: match range {
                Some(ends) => ends.map(Some),
                None => [date(self.installed)?, date(self.collected)?],
            },
            week: self.weeks.as_ref().and_then(|weeks| weeks.stated(row)),
        })
    }

    /// `are_days` remembers which cells of the weeks' column hold a day, or nothing, and so no week.
    fn dating(
        &self,
        row: &'a Row,
        visit: &Visit,
        are_days: &mut HashMap<&'a str, bool>,
    ) -> Result<Option<Dating>> {
        let stated = self
            .days
            .and_then(|column| numbers::parse(row.cell(column)));
        let days = stated
            .map(|days| days.round() as i64)
            .or(self.settings.exposure_days);
        let by_dates = match visit.dates {
            [Some(installed), Some(collected)] => Some(Dating::Between(Exposure {
                installed,
                collected,
            })),
            [Some(installed), None] => Some(Dating::From(installed, days)),
            [None, Some(collected)] => Some(Dating::Until(collected, days)),
            [None, None] => None,
        };
        let Some(weeks) = self
            .weeks
            .as_ref()
            .filter(|_| self.weeks_decide || by_dates.is_none())
        else {
            return Ok(by_dates);
        };
        let text = row.cell(weeks.column);
        let is_day = || numbers::is_missing(text) || dates::is_date_or_serial(text);
        let week = if *are_days.entry(text).or_insert_with(is_day) {
            let day = self.dates.get(row, weeks.column)?;
            day.map(|day| self.settings.calendar.week_of(day))
        } else {
            Some(weeks.of(visit.week, row)?)
        };
        let between = by_dates.filter(|dating| matches!(dating, Dating::Between(_)));
        let length = between.map(|dating| dating.exposure().days());
        let length = length.filter(|days| LIKELY_EXPOSURE_DAYS.contains(days));
        Ok(week.map(|week| Dating::In(week, length.or(days))))
    }
}
