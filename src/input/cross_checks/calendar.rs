//! Dates and week numbers, each checked against the other and against its neighbours.

use std::collections::{HashMap, HashSet};

use chrono::{Datelike, NaiveDate};

use crate::domain::{Calendar, Week};
use crate::error::Locator;
use crate::input::columns::Columns;
use crate::input::dates::{self, DateOrder};
use crate::input::weeks::StatedWeek;
use crate::input::words::as_value;
use crate::stats;
use crate::words::{Message, phrase};

/// Swapping its day and month moves a date by 27 days or more. So a date is taken as swapped if it is over
/// the first from where its week suggests, and would be within the second.
const FAR_DAYS: f64 = 17.0;
const NEAR_DAYS: f64 = 9.0;
/// Weeks this near each other show that a year was surveyed at that time.
const NEIGHBOURING_WEEKS: u32 = 8;

/// What a row says of when its trap was read.
pub struct Visit {
    pub spot: Locator,
    /// Of installation and of collection.
    pub dates: [Option<NaiveDate>; 2],
    pub week: Option<StatedWeek>,
}

/// The `stated` week. At New Year people write either year, so there the one nearer to `day` is taken.
fn week_near(stated: StatedWeek, day: NaiveDate, calendar: Calendar) -> Option<Week> {
    let years = match (stated.year, stated.number) {
        (Some(year), 1) => year..=year + 1,
        (Some(year), 52..) => year - 1..=year,
        (Some(year), _) => year..=year,
        (None, _) => day.year() - 1..=day.year() + 1,
    };
    let weeks = years.filter_map(|year| calendar.week(year, stated.number));
    weeks.min_by_key(|week| (week.middle() - day).abs())
}

/// The order of day and month under which more of the first `rows` have their date near their week.
pub fn order_of_dates<'a>(
    rows: impl Iterator<Item = (&'a str, StatedWeek)> + Clone,
    calendar: Calendar,
) -> Option<DateOrder> {
    const SAMPLED_ROWS: usize = 1000;
    let [day_first, month_first] = dates::ORDERS.map(|order| {
        let lag = |(text, stated)| {
            let day = dates::parse(text, order)?;
            Some(
                (day - week_near(stated, day, calendar)?.middle())
                    .num_days()
                    .abs() as f64,
            )
        };
        let lags = rows.clone().take(SAMPLED_ROWS).filter_map(lag);
        lags.filter(|&days| days <= FAR_DAYS).count()
    });
    (day_first != month_first).then_some(dates::ORDERS[usize::from(month_first > day_first)])
}

/// Swaps day and month back in the dates that meet their week only so.
pub fn mend_swapped(visits: &mut [Visit], calendar: Calendar, columns: &mut Columns) {
    let (mut mended, mut example) = (0, None);
    for end in 0..2 {
        let lag = |visit: &Visit, day: NaiveDate| {
            Some((day - week_near(visit.week?, day, calendar)?.middle()).num_days() as f64)
        };
        let sure = |visit: &Visit| lag(visit, visit.dates[end].filter(|day| day.day() > 12)?);
        let usual = stats::median(visits.iter().filter_map(sure)).unwrap_or(0.0);
        for visit in visits.iter_mut() {
            let Some(day) = visit.dates[end] else {
                continue;
            };
            let off = |day| lag(visit, day).map(|lag| (lag - usual).abs());
            let swapped = NaiveDate::from_ymd_opt(day.year(), day.day(), day.month());
            let fits = |&other: &NaiveDate| off(other).is_some_and(|days| days <= NEAR_DAYS);
            if let Some(swapped) = swapped.filter(|_| off(day) > Some(FAR_DAYS)).filter(fits) {
                example.get_or_insert((visit.spot, day, swapped));
                visit.dates[end] = Some(swapped);
                mended += 1;
            }
        }
    }
    if let Some((spot, day, swapped)) = example {
        let dates = phrase!("n_dates", count = mended);
        columns.warn(phrase!("day_and_month_swapped", dates, spot, day, swapped));
    }
}

/// Moves to the right year a week 1 that was written with December's year, or a last week with January's.
pub fn mend_new_years(visits: &mut [Visit], calendar: Calendar, columns: &mut Columns) {
    let label = |visit: &Visit| visit.week.and_then(|week| Some((week.year?, week.number)));
    let mut runs: Vec<&mut [Visit]> = visits.chunk_by_mut(|a, b| a.week == b.week).collect();
    let labels = Vec::from_iter(runs.iter().map(|run| label(&run[0])));
    let all: HashSet<(i32, u32)> = labels.iter().flatten().copied().collect();
    let mut example = None;
    for (index, run) in runs.iter_mut().enumerate() {
        let Some((year, number)) = labels[index] else {
            continue;
        };
        let (before, after) = (labels[..index].last(), labels.get(index + 1));
        let (before, after) = (before.copied().flatten(), after.copied().flatten());
        // The year that it may belong to, its own and the other end of its year, and the rows on either side.
        let (other, own_end, far_end, inner, outer) = match number {
            1 => (year + 1, 2..=NEIGHBOURING_WEEKS, 51..=53, before, after),
            52 | 53 => (year - 1, 52 - NEIGHBOURING_WEEKS..=51, 1..=2, after, before),
            _ => continue,
        };
        // The week has days of the year that was written, or the survey goes on in the other year.
        let is_likely = |week: &Week| {
            let next = if number == 1 { 2 } else { number - 1 };
            [week.span().first, week.span().last]
                .iter()
                .any(|day| day.year() == year)
                || all.contains(&(other, next))
        };
        let Some(week) = calendar.week(other, number).filter(is_likely) else {
            continue;
        };
        let has = |numbers: &std::ops::RangeInclusive<u32>| {
            numbers.clone().any(|n| all.contains(&(year, n)))
        };
        let is_free = !all.contains(&(other, number));
        let stands_alone = is_free && has(&far_end) && !has(&own_end);
        let is_at = |label: Option<(i32, u32)>| {
            label.is_some_and(|(y, n)| y == year && far_end.contains(&n))
        };
        // In a file that is sorted by trap, a true week 1 also follows a week 52, but the same year goes on.
        let crosses_over = match outer {
            Some((next, _)) if next == other => true,
            Some((next, n)) if next == year && n.abs_diff(number) < 26 => false,
            _ => is_free,
        };
        if stands_alone || (is_at(inner) && crosses_over) {
            example.get_or_insert((run[0].spot, year, number, week));
            for visit in run.iter_mut() {
                visit.week = Some(StatedWeek {
                    year: Some(other),
                    number,
                });
            }
        }
    }
    if let Some((spot, year, number, week)) = example {
        let days = week.span();
        columns.warn(phrase!(
            "week_in_other_year",
            number,
            year,
            spot,
            week,
            days
        ));
    }
}

/// How to have the file's weeks decide. `dates_are_named`: the user has named a column of dates.
pub fn advice(key: &str, header: &str, dates_are_named: bool) -> Message {
    let value = as_value(header);
    match dates_are_named {
        true => phrase!("take_weeks_not_dates", key, value),
        false => phrase!("take_weeks", key, value),
    }
}

/// Says where the weeks that hold the `middles` of the exposures are not those that the rows state.
pub fn compare(
    visits: &[Visit],
    middles: &[Option<NaiveDate>],
    calendar: Calendar,
    advice: &Message,
    columns: &mut Columns,
) {
    // Each row's place, its stated week, and the week of its dates.
    let weeks = |calendar: Calendar| {
        let both = |(visit, middle): (&Visit, &Option<NaiveDate>)| {
            let middle = middle.filter(|_| visit.dates != [None; 2])?;
            let stated = week_near(visit.week?, middle, calendar)?;
            Some((visit.spot, stated, calendar.week_of(middle)))
        };
        Vec::from_iter(visits.iter().zip(middles).filter_map(both))
    };
    let all = weeks(calendar);
    let offset = |(_, stated, dated): &(Locator, Week, Week)| {
        (dated.first_day() - stated.first_day()).num_weeks()
    };
    let differing = Vec::from_iter(all.iter().filter(|row| offset(row) != 0));
    let Some(&first) = differing.first() else {
        return;
    };
    let mut rounds = HashMap::new();
    let are_whole = all
        .iter()
        .all(|(_, stated, dated)| *rounds.entry(stated).or_insert(dated) == dated);
    let shift = offset(first);
    let is_constant = differing.iter().all(|row| offset(row) == shift)
        && (differing.len() == all.len()
            || (shift.abs() == 1
                && rounds.len()
                    <= 8 * HashSet::<_>::from_iter(differing.iter().map(|row| row.1)).len()));
    let (spot, stated, dated) = first;
    if are_whole && is_constant {
        let weeks = phrase!("n_weeks", count = shift.unsigned_abs());
        let shift = match shift > 0 {
            true => phrase!("behind", weeks),
            false => phrase!("ahead", weeks),
        };
        return columns.warn(match differing.len() == all.len() {
            true => phrase!("all_weeks_shifted", shift, stated, dated),
            false => phrase!("some_weeks_shifted", shift, stated, dated),
        });
    }
    let (other, name) = match calendar {
        Calendar::Epi => (Calendar::Iso, "iso"),
        Calendar::Iso => (Calendar::Epi, "epi"),
    };
    let advice = match weeks(other).iter().all(|row| offset(row) == 0) {
        true => phrase!("weeks_agree_with", name),
        false => advice.clone(),
    };
    let outcome = match are_whole {
        true => phrase!("dates_used"),
        false => phrase!("dates_split_a_round"),
    };
    let (some, all) = (differing.len(), phrase!("n_readings", count = all.len()));
    columns.warn(phrase!(
        "weeks_disagree",
        some,
        all,
        spot,
        stated,
        dated,
        outcome,
        advice
    ));
}
