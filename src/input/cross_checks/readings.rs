//! What the readings of one trap show when they are set side by side.

use std::collections::{HashMap, HashSet};

use super::Rows;
use crate::domain::{Exposure, add_days};
use crate::error::{Error, Place, Result};
use crate::input::columns::position;
use crate::input::counts::{ABOUT_A_WEEK, Count, Counts};
use crate::input::words::{as_key, as_value, quoted};
use crate::input::{Intake, numbers};
use crate::message::phrase;
use crate::stats;

/// Visits this far apart are not weekly, even with a holiday between.
const LEAST_FORTNIGHT_DAYS: f64 = 12.0;
/// Nor are visits this close.
const MOST_HALF_WEEK_DAYS: f64 = 4.0;
/// Visits that have been so far apart for this long are the routine.
const ROUTINE_DAYS: i64 = 56;
/// A column of numbers with more values than this is a measurement, not a kind of reading.
const MOST_NUMBERED_KINDS: usize = 5;

/// Two readings of one site, the second next in date.
pub type Pair<'a> = [&'a Count; 2];

pub fn successive(counts: &Counts) -> Vec<Pair<'_>> {
    let mut sorted = Vec::from_iter(
        counts
            .found
            .iter()
            .filter(|(_, count)| count.fault.is_none()),
    );
    sorted.sort_by_key(|(site, count)| (*site, count.exposure));
    let pairs = sorted.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    pairs.map(|pair| [&pair[0].1, &pair[1].1]).collect()
}

fn exposures([one, next]: &Pair) -> Option<(Exposure, Exposure)> {
    one.exposure.zip(next.exposure)
}

/// The error to give where seven days in the field were assumed, but the visits are much farther apart
/// or much closer: as a rule, or since the programme changed its routine.
pub fn unknown_exposure(counts: &Counts, pairs: &[Pair]) -> Option<Error> {
    let assumed = pairs.iter().filter(|[_, next]| next.is_assumed);
    let gap = |(one, next): (Exposure, Exposure)| {
        (
            next.installed,
            (next.installed - one.installed).num_days() as f64,
        )
    };
    let mut gaps = Vec::from_iter(assumed.filter_map(exposures).map(gap));
    gaps.retain(|&(_, days)| days > 0.0);
    // A few rows that lack a date among many that have two change little.
    if gaps.len() < (pairs.len() / 10).max(pairs.len().min(3)) {
        return table_without_days(counts);
    }
    let usual = stats::median(gaps.iter().map(|gap| gap.1))?;
    let since = add_days(gaps.iter().map(|gap| gap.0).max()?, -ROUTINE_DAYS);
    let lately = Vec::from_iter(gaps.iter().filter(|gap| gap.0 > since).map(|gap| gap.1));
    let [shortest, median] = [0.1, 0.5].map(|share| stats::quantile(&lately, share));
    let (days, when) = if usual >= LEAST_FORTNIGHT_DAYS || usual <= MOST_HALF_WEEK_DAYS {
        (usual, "")
    } else if shortest? >= LEAST_FORTNIGHT_DAYS && median? < ROUTINE_DAYS as f64 / 2.0 {
        (median?, "latest ")
    } else {
        return None;
    };
    let (setting, factor) = (days.min(60.0), days.max(7.0) / days.min(7.0));
    let problem = format!(
        "a trap's {when}readings are {days:.0} days apart, and nothing states its days in the field, so results could be wrong by a factor of {factor:.1}"
    );
    let mend = format!(
        "Set traps.exposure_days = {setting:.0} if the traps stay out from one visit to the next, or else to the days that they stay. If those have changed, give each reading its days in a column `exposure_days`."
    );
    Some(counts.files().error(problem, mend).naming_key())
}

/// The error for a table that states no days in the field, beside others that show them not to be a week.
fn table_without_days(counts: &Counts) -> Option<Error> {
    let dated = || {
        counts
            .found
            .iter()
            .filter_map(|(_, count)| Some((count, count.exposure?)))
    };
    let stated = || dated().filter(|(count, _)| !count.is_assumed);
    let with_days: HashSet<usize> = stated().map(|(count, _)| count.origin.0).collect();
    let (count, _) = dated().find(|(count, _)| !with_days.contains(&count.origin.0))?;
    let days = stats::median(stated().map(|(_, exposure)| exposure.days() as f64))?;
    let problem = format!(
        "nothing here states the traps' days in the field, which are about {days:.0} in the other files"
    );
    let mend = format!("Set traps.exposure_days = {days:.0}, or whatever they were here.");
    let table = Place::file(&counts.tables[count.origin.0]);
    (!ABOUT_A_WEEK.contains(&days)).then(|| table.error(problem, mend).naming_key())
}

/// Where a trap has different counts for the same days, names the column that tells them apart, such as
/// the species. It is an error if so many would be left out that the rest would mislead.
pub fn check_duplicates(
    counts: &Counts,
    pairs: &[Pair],
    (rows, unused): (&Rows, &[String]),
    intake: &mut Intake,
) -> Result<()> {
    let overlaps = |pair: &&Pair| {
        pair[0].eggs != pair[1].eggs
            && exposures(pair).is_none_or(|(one, next)| next.installed < one.middle())
    };
    let twins = Vec::from_iter(pairs.iter().filter(overlaps));
    if twins.len() < 2 {
        return Ok(());
    }
    let kinds = |header: &String| {
        let columns = Vec::from_iter(rows.tables.iter().map(|(table, _)| position(table, header)));
        let cell = |count: &Count| {
            let (table, spot) = (rows.tables[count.origin.0].0, count.origin.1);
            let row = table
                .rows
                .binary_search_by_key(&spot, |row| row.spot)
                .ok()?;
            Some(table.rows[row].cell(columns[count.origin.0]?))
        };
        let told_apart = twins.iter().filter(|[one, next]| cell(one) != cell(next));
        if 10 * told_apart.count() < 9 * twins.len() {
            return None;
        }
        let (mut values, mut seen) = (rows.cells(header), HashSet::new());
        values.retain(|value| !value.is_empty() && seen.insert(*value));
        let is_numeric = values.iter().all(|value| numbers::parse(value).is_some());
        let is_measure = is_numeric && values.len() > MOST_NUMBERED_KINDS;
        (!values.is_empty() && !is_measure && values.len() < rows.ids.len()).then_some(values)
    };
    let found: HashMap<&String, _> = unused.iter().filter_map(|h| Some((h, kinds(h)?))).collect();
    let Some((header, values)) = found
        .into_iter()
        .min_by_key(|(h, values)| (values.len(), *h))
    else {
        return Ok(());
    };
    let readings = phrase!("readings", count = twins.len());
    let problem = phrase!("counts_of_two_kinds", readings, header);
    let mend = |example: &str| {
        phrase!(
            "keep_one_kind",
            key = as_key(header),
            example = as_value(example),
            column = as_value(header)
        )
    };
    let conflicts = twins
        .iter()
        .filter(|[one, next]| one.exposure == next.exposure);
    if 8 * conflicts.count() >= counts.found.len() {
        let problem = format!("{problem} ({})", quoted(&values, 5));
        return Err(counts
            .files()
            .error(problem, mend(values[0]).to_string())
            .naming_key());
    }
    // Warnings reach the report, and the column may hold people's names.
    let warning = phrase!("problem_and_mend", problem, mend = mend("…"));
    intake.warn_at(&counts.files(), warning);
    Ok(())
}
