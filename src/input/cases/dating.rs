//! The week of each row's cases: from dates, from a column of weeks, or from a column for each week.

use chrono::NaiveDate;

use super::source::{DATE, ENTERED, NOTIFIED, ONSET, Source, WEEK, YEAR};
use crate::domain::{Calendar, Week};
use crate::error::{Place, Result};
use crate::input::columns::{Columns, is_known};
use crate::input::dates::{self, DateColumns, OrderHints};
use crate::input::table::{Row, TextTable};
use crate::input::weeks::{self, WeekColumn};
use crate::input::words::has_digit;
use crate::input::{DateOrder, Names};

/// An onset longer before its notification is a typing mistake, most often the date of birth.
const LONGEST_WAIT_DAYS: i64 = 180;
const YEAR_ADVICE: &str = "Write weeks like 2024-W07, give the year a column, or set cases.year.";

#[derive(Clone, Copy)]
pub struct When {
    pub week: Week,
    pub reported: Option<NaiveDate>,
    /// Whether the week is that of the report, since the onset cannot be right.
    pub is_redated: bool,
}

pub struct Dating<'a> {
    table: &'a TextTable,
    calendar: Calendar,
    dates: DateColumns<'a>,
    onset: Option<usize>,
    /// The columns of notification and of entry.
    reports: [Option<usize>; 2],
    has_onsets: bool,
    weeks: Option<WeekColumn<'a>>,
    year: Option<usize>,
    /// Each column of one week, with its year and number. Where rows have a year, this one is added to it.
    pub weekly: Vec<(usize, (i32, u32))>,
}

impl<'a> Dating<'a> {
    pub fn is_in(columns: &Columns) -> bool {
        let is_week =
            |header: &&String| weeks::label(header).is_some() || weeks::bare(header).is_some();
        columns.has_any(&[ONSET, NOTIFIED, DATE, WEEK])
            || columns.table.headers.iter().filter(is_week).count() > 1
    }

    /// `order` is that of the dates so far.
    pub fn find(
        columns: &mut Columns<'a>,
        source: &Source,
        calendar: Calendar,
        order: Option<DateOrder>,
    ) -> Result<Self> {
        let table = columns.table;
        let hints = OrderHints {
            stated: source.date_order,
            from_elsewhere: order,
            section: "cases",
        };
        // Without a header, the first patient's row would be listed as the columns.
        let lacks_header = !table.headers.iter().any(|own| {
            own.is_empty()
                || is_known(
                    own,
                    &[ONSET, NOTIFIED, ENTERED, DATE, WEEK],
                    &source.columns,
                )
        });
        let has_values = table.headers.iter().any(|own| dates::is_date(own))
            && table
                .rows
                .first()
                .is_some_and(|row| row.filled().any(dates::is_date));
        let undated = || {
            let mend = "Check that its first row names its columns, and name that one in cases.columns.onset or cases.columns.week.";
            table
                .error(
                    "no column is known as the date or the week of the cases",
                    mend,
                )
                .naming_key()
        };
        if lacks_header && has_values {
            return Err(undated());
        }
        let weeks_decide = columns.is_named(&WEEK) && !columns.is_named(&ONSET);
        let has_onsets = columns.has(&ONSET) && !weeks_decide;
        let onset = match weeks_decide {
            true => None,
            false => columns.find(if has_onsets { &ONSET } else { &DATE })?,
        };
        let entered = columns.find(&ENTERED)?;
        let notified = Columns::new(table, &Names::new(), "")
            .peek(&NOTIFIED)
            .ok()
            .flatten()
            .filter(|&own| Some(own) != entered);
        let reports = [columns.take(&NOTIFIED, notified), entered];
        let dated = Vec::from_iter([onset, notified, entered].into_iter().flatten());
        let dates = DateColumns::new(table, &dated, hints).map_err(|_| {
            let problem = "its dates may have the day or the month first, or a spreadsheet has swapped some of them";
            table.error(problem, "Use the file as it was exported, and set cases.date_order to \"dmy\" or \"mdy\".").naming_key()
        })?;
        let week = if onset.is_none() {
            columns.find(&WEEK)?
        } else {
            None
        };
        let year = if onset.is_none() {
            columns.find(&YEAR)?
        } else {
            None
        };
        let stated_year = source.year.or_else(|| {
            table
                .preamble
                .iter()
                .flat_map(Row::filled)
                .filter_map(weeks::year)
                .last()
        });
        let weeks = week
            .map(|column| {
                WeekColumn::new(table, column, (year, stated_year), calendar, YEAR_ADVICE)
            })
            .transpose()?;
        let weekly = match dated.is_empty() && week.is_none() {
            true => weekly_columns(
                table,
                year.map_or(stated_year, |_| Some(0)),
                calendar,
                hints,
            )?,
            false => Vec::new(),
        };
        if !weekly.is_empty() {
            columns.note(format!("cases = {} weekly columns", weekly.len()));
        } else if dated.is_empty() && week.is_none() {
            return Err(undated());
        }
        Ok(Self {
            table,
            calendar,
            dates,
            onset,
            reports,
            has_onsets,
            weeks,
            year,
            weekly,
        })
    }

    /// Even where a column counts them, as in Taiwan's files.
    pub fn is_of_single_cases(&self) -> bool {
        self.has_onsets && self.reports.iter().any(Option::is_some)
    }

    /// Each column that holds cases of `row`, with their week. `amount` is that of a table with one.
    pub fn of(
        &self,
        row: &Row,
        amount: Option<usize>,
    ) -> Result<Vec<(Option<usize>, Option<When>)>> {
        if self.weekly.is_empty() {
            return Ok(vec![(amount, self.when(row)?)]);
        }
        let of_column = |&(column, (year, number)): &(usize, (i32, u32))| {
            let of_row = match self.year.filter(|_| !dates::YEARS.contains(&year)) {
                Some(own) => weeks::year(row.cell(own)),
                None => Some(0),
            };
            // A table of several years has a column for week 53, which most of them lack.
            let week = match of_row.map(|own| {
                weeks::in_calendar(self.calendar, (year + own, number), || {
                    self.table.place(row)
                })
            }) {
                Some(Err(_))
                    if !row
                        .cell(column)
                        .contains(|digit| ('1'..='9').contains(&digit)) =>
                {
                    None
                }
                week => week.transpose()?,
            };
            Ok((
                Some(column),
                week.map(|week| When {
                    week,
                    reported: None,
                    is_redated: false,
                }),
            ))
        };
        self.weekly.iter().map(of_column).collect()
    }

    fn when(&self, row: &Row) -> Result<Option<When>> {
        let date = |column: Option<usize>| self.dates.get(row, column?).ok().flatten();
        let [notified, entered] = self.reports.map(date);
        let (first_report, onset) = (notified.or(entered), date(self.onset));
        let stated = match &self.weeks {
            Some(weeks) => match weeks.stated(row) {
                Some(stated) => Some(weeks.of(Some(stated), row)?),
                None => dates::parse(row.cell(weeks.column), DateOrder::DayFirst)
                    .filter(|_| row.cell(weeks.column).find('-') == Some(4))
                    .map(|day| self.calendar.week_of(day)),
            },
            None => None,
        };
        let is_credible = |&onset: &NaiveDate| {
            first_report
                .is_none_or(|report| (0..=LONGEST_WAIT_DAYS).contains(&(report - onset).num_days()))
        };
        let credible = onset.filter(is_credible);
        let week = stated.or(credible
            .or(first_report)
            .map(|day| self.calendar.week_of(day)));
        let has_delay = stated.is_some()
            || credible.is_some()
            || (self.onset.is_none() && notified.is_some() && entered.is_some());
        Ok(week.map(|week| When {
            week,
            reported: entered.or(notified).filter(|_| has_delay),
            is_redated: self.onset.is_some() && credible.is_none(),
        }))
    }
}

/// `year` is that of the first column that has none of its own. Last columns without any number are weeks to come.
fn weekly_columns(
    table: &TextTable,
    year: Option<i32>,
    calendar: Calendar,
    hints: OrderHints,
) -> Result<Vec<(usize, (i32, u32))>> {
    let order = dates::order(
        table
            .headers
            .iter()
            .map(|header| (&**header, || Place::file(&table.path))),
        hints,
    )?;
    let (mut found, mut year, mut previous) = (Vec::new(), year, 0);
    for (column, header) in table.headers.iter().enumerate() {
        let of_date =
            dates::parse(header, order).map(|day| calendar.week_of(day).year_and_number());
        if let Some(label) = of_date.or_else(|| weeks::label(header)) {
            found.push((column, label));
        } else if let Some(number) = weeks::bare(header) {
            let lack = || {
                table
                    .error(
                        format!("columns like \"{header}\" are weeks without a year"),
                        "Set cases.year to the year of the first.",
                    )
                    .naming_key()
            };
            let own = year.ok_or_else(lack)? + i32::from(weeks::starts_a_year(previous, number));
            (year, previous) = (Some(own), number);
            found.push((column, (own, number)));
        }
    }
    found.sort_by_key(|own| own.1);
    while found.len() > 1
        && found
            .last()
            .is_some_and(|own| !table.column(own.0).any(has_digit))
    {
        found.pop();
    }
    Ok(found)
}
