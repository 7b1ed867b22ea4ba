//! Egg counts and their dates, from a row per reading or a column per week.

use super::columns::{Columns, Role};
use super::dates::{self, DateColumns};
use super::table::{Row, Table};
use super::traps::Source;
use super::{Intake, numbers};
use crate::domain::{Calendar, Exposure};
use crate::error::{Place, Result, Spot};

/// No paddle holds this many: such a number is an id or a date in the wrong column.
const MOST_EGGS: f64 = 1e6;

const EGGS: Role = Role {
    key: "eggs",
    usual: "eggs ovos huevos eggcount neggs quantidadeovos quantidadedeovos qtdovos numovos \
            numerodeovos totalovos numerodehuevos count counts",
};
const INSTALLED: Role = Role {
    key: "installed",
    usual: "installed installation installdate dateinstalled installationdate datainstalacao \
            datadainstalacao datadeinstalacao instalacao fechainstalacion fechadeinstalacion",
};
const COLLECTED: Role = Role {
    key: "collected",
    usual: "collected collection datecollect datecollected collectiondate datacoleta datadacoleta \
            datadecoleta coleta fechacolecta fechadecolecta fechalectura fechaderecoleccion",
};
/// A date that does not say which it is.
const DATE: &str = "date data fecha";
const WEEK: Role = Role {
    key: "week",
    usual: "week epiweek isoweek semanaepidemiologica semana se",
};
const YEAR: Role = Role {
    key: "year",
    usual: "year ano anio",
};

#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// `None` when the row gives no date.
    pub exposure: Option<Exposure>,
    /// As counted, over the whole exposure.
    pub eggs: f64,
    pub spot: Spot,
}

/// The counts with the index of their row, and the number of cells without a count.
pub fn read(
    table: &Table,
    columns: &mut Columns,
    source: &Source,
    calendar: Calendar,
    intake: &mut Intake,
) -> Result<(Vec<(usize, Count)>, usize)> {
    let weekly = if columns.is_named(&EGGS) {
        Vec::new()
    } else {
        week_columns(table, source, calendar)?
    };
    let mut counts = Vec::new();
    let mut unread = 0;
    let mut add =
        |index: usize, eggs: Option<f64>, exposure: &dyn Fn() -> Result<Option<Exposure>>| {
            match eggs {
                None => unread += 1,
                Some(eggs) => {
                    let (exposure, spot) = (exposure()?, table.rows[index].spot);
                    counts.push((
                        index,
                        Count {
                            exposure,
                            eggs,
                            spot,
                        },
                    ));
                }
            }
            Ok(())
        };

    // Beside a column per week, one called "eggs" is their total.
    let column = if weekly.len() > 1 {
        None
    } else {
        columns.find(&EGGS)?
    };
    if let Some(column) = column {
        let timing = Timing::new(table, columns, source, calendar)?;
        let eggs = EggColumns::new(table, &[column], intake);
        for (index, row) in table.rows.iter().enumerate() {
            add(index, eggs.get(row, column)?, &|| timing.exposure(row))?;
        }
    } else if weekly.is_empty() {
        return Err(columns.missing(&EGGS, "the eggs, nor is any named for a week like 2024-W07 (counts in a second table need traps.counts)"));
    } else {
        columns.note(format!("eggs = {} dated columns", weekly.len()));
        let indices: Vec<usize> = weekly.iter().map(|&(column, _)| column).collect();
        let eggs = EggColumns::new(table, &indices, intake);
        for (index, row) in table.rows.iter().enumerate() {
            for &(column, exposure) in &weekly {
                add(index, eggs.get(row, column)?, &|| Ok(Some(exposure)))?;
            }
        }
    }
    Ok((counts, unread))
}

/// The columns whose header is a week or a collection date.
fn week_columns(
    table: &Table,
    source: &Source,
    calendar: Calendar,
) -> Result<Vec<(usize, Exposure)>> {
    // dBase and R put a letter before a name that starts with a digit.
    let dated = |column: usize| table.headers[column].trim_start_matches(['d', 'D', 'x', 'X', '_']);
    let place = || Place::file(&table.path);
    let all = 0..table.headers.len();
    let order = dates::order(
        all.clone().map(|column| (dated(column), place)),
        source.date_order,
        "traps",
    )?;
    let mut found = Vec::new();
    for column in all {
        let header = &table.headers[column];
        if let Some(date) = dates::parse(dated(column), order) {
            found.push((column, Exposure::week_before(date)));
        } else if dates::is_date(dated(column)) {
            return Err(table.error(
                format!(
                    "column \"{header}\" has its day and month in another order than the others"
                ),
                "Write dates like 2024-02-19.",
            ));
        } else if let Some(label) = dates::week_label(header) {
            found.push((column, whole_week(calendar, label, place)?));
        }
    }
    Ok(found)
}

fn whole_week(
    calendar: Calendar,
    (year, number): (i32, u32),
    place: impl Fn() -> Place,
) -> Result<Exposure> {
    let week = calendar.week(year, number).ok_or_else(|| {
        let (name, other) = match calendar {
            Calendar::Epi => ("epidemiological", "iso"),
            Calendar::Iso => ("ISO", "epi"),
        };
        place().error(
            format!("{year} has no {name} week {number}"),
            format!("Correct the week, or set period.weeks = \"{other}\" if the file counts weeks that way."),
        )
    })?;
    Ok(Exposure::week_from(week.span().first))
}

/// The columns that date a row.
struct Timing<'a> {
    table: &'a Table,
    calendar: Calendar,
    dates: DateColumns<'a>,
    installed: Option<usize>,
    collected: Option<usize>,
    week: Option<usize>,
    year: Option<usize>,
}

impl<'a> Timing<'a> {
    fn new(
        table: &'a Table,
        columns: &mut Columns,
        source: &Source,
        calendar: Calendar,
    ) -> Result<Self> {
        let (mut installed, mut collected) = (None, None);
        // Dates outrank week numbers, unless the user names the week's column and no date's.
        if !columns.is_named(&WEEK) || columns.is_named(&INSTALLED) || columns.is_named(&COLLECTED)
        {
            (installed, collected) = (columns.find(&INSTALLED)?, columns.find(&COLLECTED)?);
            let plain = |role: Role| Role {
                usual: DATE,
                ..role
            };
            if collected.is_none() {
                collected = columns.find(&plain(COLLECTED))?;
            } else if installed.is_none() {
                installed = columns.find(&plain(INSTALLED))?;
            }
        }
        let week = columns.find(&WEEK)?;
        let year = if week.is_some() {
            columns.find(&YEAR)?
        } else {
            None
        };
        let dated: Vec<usize> = [installed, collected, week].into_iter().flatten().collect();
        if dated.is_empty() {
            return Err(columns.missing(&COLLECTED, "the date or the week of each reading"));
        }
        Ok(Self {
            table,
            calendar,
            dates: DateColumns::new(table, &dated, source.date_order, "traps")?,
            installed,
            collected,
            week,
            year,
        })
    }

    fn exposure(&self, row: &Row) -> Result<Option<Exposure>> {
        let date = |column: Option<usize>| column.map_or(Ok(None), |c| self.dates.get(row, c));
        Ok(
            match (date(self.installed)?, date(self.collected)?, self.week) {
                (Some(installed), Some(collected), _) => Some(Exposure {
                    installed,
                    collected,
                }),
                (Some(installed), None, _) => Some(Exposure::week_from(installed)),
                (None, Some(collected), _) => Some(Exposure::week_before(collected)),
                (None, None, Some(week)) => self.named_week(row, week)?,
                (None, None, None) => None,
            },
        )
    }

    fn named_week(&self, row: &Row, column: usize) -> Result<Option<Exposure>> {
        let text = row.cell(column);
        if numbers::is_missing(text) || dates::is_date(text) {
            let week = self
                .dates
                .get(row, column)?
                .map(|day| self.calendar.week_of(day));
            return Ok(week.map(|week| Exposure::week_from(week.span().first)));
        }
        let with_year = || dates::week_label(&format!("{} {text}", row.cell(self.year?)));
        let label = dates::week_label(text).or_else(with_year).ok_or_else(|| {
            let mend = "Write weeks like 2024-W07, or give the year a column (traps.columns.year).";
            self.table
                .cell_error(row, column, "is not a week with its year", mend)
        })?;
        whole_week(self.calendar, label, || self.table.place(row)).map(Some)
    }
}

/// Reads columns of counts, all with one meaning for a number like `1.234`.
struct EggColumns<'a> {
    table: &'a Table,
    thousands: bool,
}

impl<'a> EggColumns<'a> {
    fn new(table: &'a Table, columns: &[usize], intake: &mut Intake) -> Self {
        let cells = table
            .rows
            .iter()
            .flat_map(|row| columns.iter().map(|&column| row.cell(column)));
        let (marked, whole): (Vec<&str>, Vec<&str>) = cells
            .filter(|text| !numbers::is_missing(text))
            .partition(|text| text.contains(['.', ',']));
        let doubtful = marked
            .iter()
            .all(|text| numbers::parse_as_thousands(text).is_some());
        // Eggs come whole, and seldom in thousands.
        let thousands = doubtful && marked.len() <= whole.len();
        if let Some(example) = marked.first().filter(|_| doubtful) {
            let meaning = if thousands {
                "grouping thousands"
            } else {
                "a decimal mark"
            };
            intake.warn_of(
                &table.path,
                format!("in counts like {example}, the mark is taken as {meaning}."),
            );
        }
        Self { table, thousands }
    }

    fn get(&self, row: &Row, column: usize) -> Result<Option<f64>> {
        let text = row.cell(column);
        if numbers::is_missing(text) {
            return Ok(None);
        }
        let grouped = numbers::parse_as_thousands(text).filter(|_| self.thousands);
        match grouped.or_else(|| numbers::parse(text)) {
            // Adding zero turns -0 into 0.
            Some(eggs) if eggs.abs() < MOST_EGGS => Ok(Some(eggs + 0.0)),
            _ => Err(self.table.cell_error(
                row,
                column,
                "is not a count of eggs",
                "Write the number of eggs, or leave the cell empty for a trap that was not read.",
            )),
        }
    }
}
