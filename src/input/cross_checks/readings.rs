//! What the readings of one trap show when they are set side by side.

use std::collections::HashSet;

use crate::domain::{Exposure, add_days};
use crate::error::{Error, Place};
use crate::input::counts::{ABOUT_A_WEEK, Count, Counts};
use crate::stats;

/// Visits this far apart are not weekly, even with a holiday between.
const LEAST_FORTNIGHT_DAYS: f64 = 12.0;
/// Nor are visits this close.
const MOST_HALF_WEEK_DAYS: f64 = 4.0;
/// Visits that have been so far apart for this long are the routine.
const ROUTINE_DAYS: i64 = 56;

/// Two readings of one site, the second next in date. One that cannot be used still shows when a visit was.
pub type Pair<'a> = [&'a Count; 2];

pub fn successive(counts: &Counts) -> Vec<Pair<'_>> {
    let mut sorted = Vec::from_iter(&counts.found);
    sorted.sort_by_key(|(site, count)| (*site, count.exposure, count.fault.is_some()));
    let pairs = sorted.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    pairs.map(|pair| [&pair[0].1, &pair[1].1]).collect()
}

pub(super) fn exposures([one, next]: &Pair) -> Option<(Exposure, Exposure)> {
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
