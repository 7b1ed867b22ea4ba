//! What the readings of one trap show when they are set side by side.

use std::collections::{HashMap, HashSet};

use super::Rows;
use crate::domain::Exposure;
use crate::error::Result;
use crate::input::columns::position;
use crate::input::counts::{Count, Counts};
use crate::input::words::{as_key, as_value, quoted};
use crate::input::{Intake, numbers};
use crate::message::{Message, phrase};
use crate::stats;

/// Visits this far apart are not weekly, even with a holiday between.
const LEAST_FORTNIGHT_DAYS: f64 = 12.0;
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

/// Warns where seven days in the field were assumed, but the visits are much farther apart.
pub fn check_exposure(counts: &Counts, pairs: &[Pair], intake: &mut Intake) {
    if 2 * counts.assumed_exposures <= counts.found.len() {
        return;
    }
    let gaps = pairs.iter().filter_map(exposures);
    let gaps = gaps.map(|(one, next)| (next.installed - one.installed).num_days() as f64);
    let usual = stats::median(gaps.filter(|&days| days > 0.0));
    if let Some(days) = usual.filter(|&days| days >= LEAST_FORTNIGHT_DAYS) {
        let warning = phrase!(
            "exposure_assumed",
            days = Message::rounded(days, 0),
            times = Message::rounded(days / 7.0, 1),
            setting = Message::rounded(days.min(60.0), 0)
        );
        intake.warn_at(&counts.files(), warning);
    }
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
