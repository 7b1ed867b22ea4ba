//! Finds the single readings that would decide a result, and that nothing else in the survey bears out.

use std::collections::{BTreeMap, HashMap};

use geo_types::Coord;

use super::dated::Dated;
use crate::domain::ledger::Reason;
use crate::domain::{Catch, Neighbours, RECENT_WEEKS, THIN_SHARE, Week};
use crate::stats;

/// A suspect count is this many times nearly all others. The greatest real one in eight surveys is six times.
const SUSPECT_FACTOR: f64 = 10.0;
/// The same for a number like 999 or 8888, which programmes use as a code for "not read".
const CODE_FACTOR: f64 = 2.0;
/// A flare is real if the trap itself, or one of its nearest, had this share of the count at about that time.
const SUPPORTING_SHARE: f64 = 0.2;
const NEAREST_TRAPS: usize = 8;
/// Stray readings lie over this many weeks from all the rest.
const STRAY_WEEKS: i64 = 2;
/// They are also under this share of a usual week's readings, or under so many.
const STRAY_SHARE: f64 = 0.1;
const FEWEST_IN_A_ROUND: f64 = 3.0;

/// The indices of the `counts` that are likely typing mistakes. `positions` are by trap.
pub fn suspect_counts(counts: &[Dated], positions: &[Coord], catch: Catch) -> Vec<usize> {
    // A few females can lay this many in any trap, however empty the others are.
    let plausible = match catch {
        Catch::Eggs => 900.0,
        Catch::Adults => 90.0,
    };
    let is_large = |count: &Dated| count.eggs.max(count.weekly_eggs()) > plausible;
    let is_code = |count: &Dated| count.eggs > plausible && is_one_repeated_digit(count.eggs);
    let others = counts.iter().filter(|count| !is_code(count));
    let Some(high) = high_count(others.map(Dated::weekly_eggs).collect()) else {
        return Vec::new();
    };
    let is_extreme = |count: &Dated| match is_code(count) {
        true => count.weekly_eggs() > CODE_FACTOR * high,
        false => is_large(count) && count.weekly_eggs() > SUSPECT_FACTOR * high,
    };
    let mut suspects = Vec::from_iter((0..counts.len()).filter(|&own| is_extreme(&counts[own])));
    if suspects.is_empty() {
        return suspects;
    }

    let mut high_by_trap: HashMap<usize, Vec<usize>> = HashMap::new();
    for (index, count) in counts.iter().enumerate() {
        if count.weekly_eggs() > high && !is_code(count) {
            high_by_trap.entry(count.trap).or_default().push(index);
        }
    }
    let neighbours = Neighbours::new(positions);
    let is_supported = |own: usize| {
        let count = &counts[own];
        let near = neighbours.nearest(positions[count.trap], 1 + NEAREST_TRAPS);
        let traps = near.into_iter().map(|(trap, _)| trap).chain([count.trap]);
        let mut high = traps.filter_map(|trap| high_by_trap.get(&trap)).flatten();
        high.any(|&other| {
            other != own
                && counts[other].week.weeks_since(count.week).abs() <= RECENT_WEEKS as i64
                && counts[other].weekly_eggs() >= SUPPORTING_SHARE * count.weekly_eggs()
        })
    };
    suspects.retain(|&own| is_code(&counts[own]) || !is_supported(own));
    suspects
}

/// The highest count once the top half percent, and at least three, are set aside.
fn high_count(mut eggs: Vec<f64>) -> Option<f64> {
    let rank = Some((eggs.len() / 200).max(3)).filter(|&rank| rank < eggs.len())?;
    Some(*eggs.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1)
}

fn is_one_repeated_digit(number: f64) -> bool {
    let text = number.to_string();
    text.bytes().all(|digit| text.as_bytes()[0] == digit)
}

/// The weeks whose few readings cannot speak for the area: one trap's alone, or a handful dated far from
/// all the rest, from which a forecast would start. `counts` are in order of trap and week, and only those
/// that are `used` count.
pub fn unsupported_weeks(
    counts: &[Dated],
    used: impl Fn(&Dated) -> bool,
) -> BTreeMap<Week, Reason> {
    let mut traps: BTreeMap<Week, f64> = BTreeMap::new();
    for same in counts
        .chunk_by(|a, b| (a.trap, a.week) == (b.trap, b.week))
        .filter(|same| used(&same[0]))
    {
        *traps.entry(same[0].week).or_default() += 1.0;
    }
    let usual = stats::median(traps.values().copied()).unwrap_or(0.0);
    let thin = THIN_SHARE * usual;
    let lone = traps
        .iter()
        .filter(|&(_, &read)| read == 1.0 && read < thin);
    let mut weeks = BTreeMap::from_iter(lone.map(|(&week, _)| (week, Reason::LoneReading)));

    let all = Vec::from_iter(traps);
    let runs = || all.chunk_by(|a, b| b.0.weeks_since(a.0) <= STRAY_WEEKS);
    let is_few = |run: &&[(Week, f64)]| {
        let readings: f64 = run.iter().map(|(_, read)| read).sum();
        readings < (STRAY_SHARE * usual).max(FEWEST_IN_A_ROUND).min(thin)
    };
    let strays = (runs().take_while(is_few)).chain(runs().rev().take_while(is_few));
    weeks.extend(strays.flatten().map(|&(week, _)| (week, Reason::StrayDate)));
    weeks
}
