//! From records to consecutive weeks, with what is known of how complete the last ones are.

use std::collections::BTreeMap;

use super::rows::{Record, Records};
use super::source::Source;
use crate::domain::case_ledger::Omission;
use crate::domain::cases::{CaseCounts, Delays, LONGEST_DELAY_WEEKS};
use crate::domain::{Calendar, Week};
use crate::error::{Error, Result};
use crate::limits;
use crate::words::phrase;

/// In Brazil nine in ten cases are notified within 16 days of their onset, and the last week is seldom whole.
const INCOMPLETE_WEEKS_OF_A_LIST: usize = 3;
/// Delays are estimated only if this share of the cases has a date of report.
const LEAST_DATED_SHARE: f64 = 0.8;
/// Mistyped dates are at most this share of the cases, or two of them.
const STRAY_SHARE: f64 = 0.01;
/// Cases do not stop for so many weeks, right after a fortnight that had so many.
const SILENT_WEEKS: i64 = 4;
const BUSY_CASES: f64 = 10.0;

fn by_week(records: &[Record], week: impl Fn(&Record) -> Option<Week>) -> Vec<(Week, f64)> {
    let mut cases: BTreeMap<Week, f64> = BTreeMap::new();
    for record in records.iter().filter(|own| own.cases > 0.0) {
        if let Some(week) = week(record) {
            *cases.entry(week).or_default() += f64::from(record.cases);
        }
    }
    Vec::from_iter(cases)
}

fn sum(weeks: &[(Week, f64)]) -> f64 {
    weeks.iter().map(|own| own.1).sum()
}

/// The week at which the file ends abruptly, if a few cases are dated long after it.
fn true_end(weeks: &[(Week, f64)]) -> Option<Week> {
    let few = (STRAY_SHARE * sum(weeks)).max(2.0);
    let is_end = |&index: &usize| {
        let (before, after) = weeks.split_at(index);
        let last = before[index - 1].0;
        let fortnight = &before[before.partition_point(|own| last.weeks_since(own.0) >= 2)..];
        after[0].0.weeks_since(last) > SILENT_WEEKS
            && sum(fortnight) >= BUSY_CASES.max(sum(after))
            && sum(after) <= few
    };
    (1..weeks.len())
        .find(is_end)
        .map(|index| weeks[index - 1].0)
}

/// The week from which the file truly runs, if single cases lie scattered over the years before, as dates of birth do.
fn true_start(weeks: &[(Week, f64)]) -> Option<Week> {
    let few = (STRAY_SHARE * sum(weeks)).max(2.0);
    let bulk = weeks
        .get(
            (1..weeks.len())
                .take_while(|&count| sum(&weeks[..count]) <= few)
                .count(),
        )?
        .0
        .after(-52);
    let early = &weeks[..weeks.partition_point(|own| own.0 < bulk)];
    let is_long_before = early
        .first()
        .is_some_and(|own| bulk.weeks_since(own.0) > 5 * 52);
    (is_long_before && early.iter().all(|own| own.1 <= 2.0)).then_some(bulk)
}

/// Leaves out the records whose dates cannot be right. Returns the file's last week, or the period's `end` if that is earlier.
pub fn sift(
    records: &mut Records,
    source: &Source,
    calendar: Calendar,
    end: Option<Week>,
) -> Option<Week> {
    let onsets = by_week(&records.all, |own| Some(own.week));
    let (first, last) = (
        true_start(&onsets).filter(|_| records.has_list),
        true_end(&onsets),
    );
    let is_stray = |week: Week| {
        first.is_some_and(|first| week < first) || last.is_some_and(|last| week > last)
    };
    records.omit(|own| (own.cases > 0.0 && is_stray(own.week)).then_some(Omission::StrayDate));

    let last_report = true_end(&by_week(&records.all, |own| {
        own.reported.map(|day| calendar.week_of(day))
    }));
    for record in &mut records.all {
        // No case takes a year to be entered.
        let is_credible = |week: Week| {
            last_report.is_none_or(|last| week <= last)
                && (0..52).contains(&week.weeks_since(record.week))
        };
        record.reported = record
            .reported
            .filter(|&day| is_credible(calendar.week_of(day)));
    }
    let days = records
        .all
        .iter()
        .filter_map(|own| own.reported)
        .chain(source.until);
    let last = records
        .all
        .iter()
        .map(|own| own.week)
        .chain(days.max().map(|day| calendar.week_of(day)))
        .max()?;
    Some(end.map_or(last, |end| end.min(last)))
}

/// `records` may go on after the `last` week, and then still tell of delays.
pub fn counts(
    records: &[Record],
    place: impl Fn(&Record) -> Option<usize>,
    last: Week,
    has_list: bool,
    source: &Source,
    calendar: Calendar,
) -> Result<CaseCounts> {
    let files = source.files.place();
    let first = records
        .iter()
        .map(|own| own.week)
        .min()
        .filter(|&first| first <= last);
    let first = first.ok_or_else(|| {
        files.clone().error(
            phrase!("no_case_left"),
            "See what was left out with `ovimap inspect cases`, and check period.end.",
        )
    })?;
    limits::WEEKS
        .check(last.weeks_since(first) + 1, || files)
        .map_err(|error| error.mended_by("Correct the earliest and the latest dates."))
        .map_err(Error::naming_key)?;
    let mut weeks = vec![BTreeMap::<u32, f64>::new(); last.weeks_since(first) as usize + 1];
    for record in records
        .iter()
        .filter(|own| own.week <= last && own.cases > 0.0)
    {
        if let Some(place) = place(record) {
            *weeks[record.week.weeks_since(first) as usize]
                .entry(place as u32)
                .or_default() += f64::from(record.cases);
        }
    }
    let delays = delays(records, source, calendar);
    let by_default = if has_list && delays.is_none() {
        INCOMPLETE_WEEKS_OF_A_LIST
    } else {
        0
    };
    // Weeks that the file has long gone past are complete.
    let passed = records
        .iter()
        .map(|own| own.week.weeks_since(last))
        .max()
        .unwrap_or(0)
        .max(0) as usize;
    Ok(CaseCounts {
        first,
        weeks: weeks.into_iter().map(Vec::from_iter).collect(),
        delays,
        incomplete_weeks: source
            .incomplete_weeks
            .unwrap_or(by_default)
            .saturating_sub(passed),
    })
}

fn delays(records: &[Record], source: &Source, calendar: Calendar) -> Option<Delays> {
    let latest = records.iter().filter_map(|own| own.reported).max()?;
    let latest = latest.max(source.until.unwrap_or(latest));
    let as_of = calendar.week_of(latest);
    let recent = || {
        records
            .iter()
            .filter(|own| as_of.weeks_since(own.week) <= 52)
    };
    let mut by_week = BTreeMap::new();
    for (record, reported) in recent().filter_map(|own| Some((own, own.reported?))) {
        let days = (reported - record.week.first_day()).num_days()
            - (latest - as_of.first_day()).num_days();
        let delay = (days.max(0) as usize).div_ceil(7).min(LONGEST_DELAY_WEEKS);
        by_week
            .entry(record.week)
            .or_insert([0.0; LONGEST_DELAY_WEEKS + 1])[delay] += f64::from(record.cases);
    }
    let all: f64 = recent().map(|own| f64::from(own.cases)).sum();
    (by_week.values().flatten().sum::<f64>() >= LEAST_DATED_SHARE * all)
        .then_some(Delays { as_of, by_week })
}
