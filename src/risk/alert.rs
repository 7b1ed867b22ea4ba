//! Whether cases are more than usual: the town against its endemic channel (Bortman 1999), and each place
//! against its own last weeks.

use serde::Serialize;
use statrs::function::beta::checked_beta_reg;

use crate::domain::cases::{self, WeekCases};
use crate::domain::{DAYS_PER_YEAR, RECENT_WEEKS};
use crate::indices::Verdict;
use crate::stats::{self, Z_90};

/// The channel is of the weeks this near to the same date, in the latest so many years but at least two.
const SAME_TIME_WEEKS: usize = 2;
const MOST_YEARS: usize = 10;
const FEWEST_YEARS: usize = 2;
/// The town and each place are judged on their last so many weeks, and a place against so many before.
const JUDGED_WEEKS: usize = 2;
const BASELINE_WEEKS: usize = 8;
/// A rise is to at least this many cases, and to this many times the weekly rate before.
const FEWEST_CASES: f64 = 3.0;
const LEAST_RISE: f64 = 2.0;
const FALSE_DISCOVERY_RATE: f64 = 0.1;

/// Of the endemic channel. A town is called above it only beyond the chance of a count.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Zone {
    /// Up to the median of earlier years.
    Usual,
    /// Above the median.
    Raised,
    /// Above the third quartile.
    Above,
}

/// The quartiles of the weeks at the same time of earlier years. `week` may be after the `totals`.
pub fn channel(totals: &[f64], week: usize) -> Option<[f64; 3]> {
    let then =
        |years: usize| week.checked_sub((years as f64 * DAYS_PER_YEAR / 7.0).round() as usize);
    let around =
        |own: usize| totals.get(own.saturating_sub(SAME_TIME_WEEKS)..=own + SAME_TIME_WEEKS);
    let years = Vec::from_iter((1..=MOST_YEARS).map_while(then).filter_map(around));
    let values = Some(years.concat()).filter(|_| years.len() >= FEWEST_YEARS)?;
    Some([0.25, 0.5, 0.75].map(|share| stats::quantile(&values, share).unwrap_or(0.0)))
}

pub fn zone(totals: &[f64]) -> Option<Zone> {
    let weeks = totals.len().saturating_sub(JUDGED_WEEKS)..totals.len();
    let limit = |quartile: usize| {
        weeks
            .clone()
            .map(|week| Some(channel(totals, week)?[quartile]))
            .sum::<Option<f64>>()
    };
    let cases: f64 = totals[weeks.clone()].iter().sum();
    // The limit rests on few years, so it is taken to be as unsure as the count.
    let exceeds = |limit: f64| cases >= FEWEST_CASES && cases > limit + Z_90 * (2.0 * limit).sqrt();
    Some(match [limit(1)?, limit(2)?].map(exceeds) {
        [_, true] => Zone::Above,
        [true, _] => Zone::Raised,
        _ => Zone::Usual,
    })
}

/// The last two weeks against the two before. `None` with fewer.
pub fn trend(totals: &[f64]) -> Option<Verdict> {
    let (before, now) = totals
        .last_chunk::<RECENT_WEEKS>()?
        .split_at(RECENT_WEEKS / 2);
    let [before, now] = [before, now].map(|own| own.iter().sum::<f64>());
    // Over twice the deviation of Poisson counts, since cases come in families and the latest are estimates.
    Some(Verdict::of(now, before, 2.0 * Z_90 * (now + before).sqrt()))
}

/// The places whose cases have newly risen: a quasi-binomial test of how they divide between the last weeks and
/// those before, with the false discovery rate held by Benjamini and Hochberg's rule. Only the first `trusted`
/// weeks set the dates, but cases that are in from later ones count too.
pub fn risen(weeks: &[WeekCases], trusted: usize, places: usize) -> Vec<bool> {
    let (before, now) = weeks.split_at(trusted.saturating_sub(JUDGED_WEEKS));
    let (baseline, mut is_risen) = (cases::last(before, BASELINE_WEEKS), vec![false; places]);
    if baseline.len() < JUDGED_WEEKS {
        return is_risen;
    }
    let share_now = now.len() as f64 / (now.len() + baseline.len()) as f64;
    let (counts, earlier) = (
        cases::by_place(now, places),
        cases::by_place(baseline, places),
    );
    let mut squares = vec![0.0; places];
    baseline
        .iter()
        .flatten()
        .for_each(|&(place, cases)| squares[place as usize] += cases * cases);
    let weeks = baseline.len() as f64;
    let pearson = earlier
        .iter()
        .zip(squares)
        .filter(|(sum, _)| **sum >= weeks)
        .map(|(sum, squares)| (weeks * squares / sum - sum) / (weeks - 1.0));
    let dispersion = stats::median(pearson).unwrap_or(1.0).max(1.0);

    let test = |place: usize| {
        let (cases, before) = (counts[place], earlier[place]);
        let p_value =
            checked_beta_reg(cases / dispersion, before / dispersion + 1.0, share_now).ok()?;
        (cases >= FEWEST_CASES).then_some((p_value, place))
    };
    let mut tested = Vec::from_iter((0..places).filter_map(test));
    tested.sort_by(|a, b| a.0.total_cmp(&b.0));
    // Every place that could have risen was a chance of a false alarm, and not only those that seem to.
    let tests = (0..places)
        .filter(|&place| counts[place] + earlier[place] >= FEWEST_CASES)
        .count();
    let passes =
        |&rank: &usize| tested[rank].0 <= FALSE_DISCOVERY_RATE * (rank + 1) as f64 / tests as f64;
    let found = (0..tested.len()).rfind(passes).map_or(0, |last| last + 1);
    for &(_, place) in &tested[..found] {
        is_risen[place] = counts[place] / now.len() as f64 >= LEAST_RISE * earlier[place] / weeks;
    }
    is_risen
}
