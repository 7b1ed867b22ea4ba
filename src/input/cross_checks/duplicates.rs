//! Traps that have different counts for the same days, and the column that tells those apart.

use std::collections::HashSet;

use super::Rows;
use super::readings::{Pair, exposures};
use crate::error::Result;
use crate::input::columns::position;
use crate::input::conditions::tells_kinds;
use crate::input::counts::{Count, Counts};
use crate::input::words::{as_key, as_value, mentions, quoted};
use crate::input::{Intake, numbers};
use crate::stats;
use crate::words::phrase;

/// A column of numbers with more values than this is a measurement, not a kind of reading.
const MOST_NUMBERED_KINDS: usize = 5;
/// Of several kinds, advice suggests one with these words.
const LIKELY_WANTED: &str = "aegypti albopictus female females f femea femeas hembra hembras";

/// A column in which the rows of a visit differ.
struct Telling<'a> {
    header: &'a str,
    /// Each once.
    values: Vec<&'a str>,
    /// Whether every row has a value of its own.
    is_row_id: bool,
}

/// Such counts are left out later. That is an error if the rest would mislead, as those that happen to agree
/// are mostly zeros: if a column tells apart a quarter of the readings or of the catch, or if the mean would halve.
pub fn check(
    counts: &Counts,
    pairs: &[Pair],
    (rows, unused): (&Rows, &[String]),
    intake: &mut Intake,
) -> Result<()> {
    let overlaps = |pair: &&Pair| {
        pair[0].eggs != pair[1].eggs
            && pair.iter().all(|count| count.fault.is_none())
            && exposures(pair).is_none_or(|(one, next)| next.installed < one.middle())
    };
    let twins = Vec::from_iter(pairs.iter().filter(overlaps));
    if twins.len() < 2 {
        return Ok(());
    }
    let conflicts = Vec::from_iter(
        twins
            .iter()
            .filter(|[one, next]| one.exposure == next.exposure),
    );
    let lost: f64 = conflicts
        .iter()
        .map(|[one, next]| one.eggs + next.eggs)
        .sum();
    let caught: f64 = counts
        .found
        .iter()
        .map(|(_, count)| count.eggs.max(0.0))
        .sum();
    let is_grave = 8 * conflicts.len() >= counts.found.len() || 4.0 * lost > caught;

    let readings = phrase!("n_readings", count = twins.len());
    let telling = unused
        .iter()
        .filter_map(|header| telling(header, &twins, rows));
    let best = telling.min_by_key(|column| {
        (
            !tells_kinds(column.header, &column.values),
            column.values.len(),
            column.header,
        )
    });
    let error =
        |problem: String, mend: String| Err(counts.files().error(problem, mend).naming_key());
    match best {
        Some(Telling { header, values, is_row_id: false }) => {
            let problem = phrase!("counts_of_two_kinds", readings, header);
            let mend = |example| phrase!("keep_one_kind", key = as_key(header), example = as_value(example), column = as_value(header));
            if is_grave {
                let likely = values.iter().find(|value| mentions(value, LIKELY_WANTED));
                return error(format!("{problem} ({})", quoted(&values, 5)), mend(likely.unwrap_or(&values[0])).to_string());
            }
            // Warnings reach the report, and the column may hold people's names.
            intake.warn_at(&counts.files(), phrase!("problem_and_mend", problem, mend = mend("…")));
            Ok(())
        }
        Some(_) if !is_grave => Ok(()),
        None if !halves_the_mean(counts, &conflicts) => Ok(()),
        Some(Telling { header, .. }) => error(
            format!("in {readings}, a trap has another count for the same days, and only \"{header}\" tells the rows apart"),
            format!("If they are parts of one catch, such as its females and males, set traps.sum_over = {} to add them up. Otherwise add a column that says what each row is of, and choose with traps.where.", as_value(header)),
        ),
        None => error(
            format!("in {readings}, a trap has another count for the same days, and no column tells the rows apart"),
            "Check the columns of ids and dates that `ovimap inspect counts` shows. If the rows are parts of one catch, add a column that numbers them, and name it in traps.sum_over.".to_owned(),
        ),
    }
}

fn halves_the_mean(counts: &Counts, conflicts: &[&&Pair]) -> bool {
    let lost: HashSet<*const Count> = conflicts
        .iter()
        .flat_map(|pair| pair.map(std::ptr::from_ref))
        .collect();
    let all = || counts.found.iter().map(|(_, count)| count);
    let kept = all().filter(|&count| !lost.contains(&std::ptr::from_ref(count)));
    stats::mean(kept.map(|count| 2.0 * count.eggs)) < stats::mean(all().map(|count| count.eggs))
}

/// `None` unless the column differs in nearly all `twins`, or in some and is of species, sexes or stages.
fn telling<'a>(header: &'a str, twins: &[&Pair], rows: &Rows<'a>) -> Option<Telling<'a>> {
    let columns = Vec::from_iter(rows.tables.iter().map(|(table, _)| position(table, header)));
    let cell = |count: &Count| {
        let (table, spot) = (rows.tables[count.origin.0].0, count.origin.1);
        let row = table
            .rows
            .binary_search_by_key(&spot, |row| row.spot)
            .ok()?;
        Some(table.rows[row].cell(columns[count.origin.0]?))
    };
    let told_apart = twins
        .iter()
        .filter(|[one, next]| cell(one) != cell(next))
        .count();
    if told_apart == 0 {
        return None;
    }
    let (mut values, mut seen) = (rows.cells(header), HashSet::new());
    values.retain(|value| !value.is_empty() && seen.insert(*value));
    let is_row_id = values.len() == rows.ids.len();
    let is_numeric = values.iter().all(|value| numbers::parse(value).is_some());
    let is_measure = is_numeric && values.len() > MOST_NUMBERED_KINDS && !is_row_id;
    let is_telling = 10 * told_apart >= 9 * twins.len() || tells_kinds(header, &values);
    (is_telling && !is_measure && !values.is_empty()).then_some(Telling {
        header,
        values,
        is_row_id,
    })
}
