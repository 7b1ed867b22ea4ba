//! Which traps were treated and when, and in which weeks a trap can serve as a control.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use ndarray::Array2;

use crate::domain::{Action, Neighbours, Reading, Survey};

/// A treatment is taken to act for at least this long after its end: two generations of mosquitoes.
pub const WASHOUT_WEEKS: usize = 8;

/// One trap's treatment, with any others that follow before it has worn off.
pub struct Episode {
    pub trap: usize,
    pub start: NaiveDate,
    /// The survey's first week after the start. It is negative for a start before the survey.
    pub first_week: i64,
    /// That of the end of its last action.
    pub last_week: i64,
    /// Those of the actions that start in its first week, joined by ` + `.
    pub kind: String,
}

pub struct Design {
    /// By trap and then date.
    pub episodes: Vec<Episode>,
    /// By trap and week: whether a treatment of the trap, or within flight of it, may still act.
    pub is_affected: Array2<bool>,
    /// Likewise, for a treatment of the trap itself.
    pub is_treated: Array2<bool>,
    /// Treatments that came while an earlier one of the same trap could still act.
    pub repeats: usize,
    /// Indices of the actions in whose area there is no trap.
    pub without_traps: Vec<usize>,
}

impl Design {
    /// `weeks` are judged after each start.
    pub fn new(survey: &Survey, actions: &[Action], weeks: usize, flight_m: f64) -> Self {
        let positions = survey.positions();
        let (index, washout) = (Neighbours::new(&positions), weeks.max(WASHOUT_WEEKS) as i64);
        let unmarked = Array2::from_elem((positions.len(), survey.weeks.len()), false);
        let (mut is_affected, mut is_treated) = (unmarked.clone(), unmarked);
        let (mut treatments, mut without_traps) = (Vec::new(), Vec::new());
        for (number, action) in actions.iter().enumerate() {
            let last_week = week_of(survey, action.days.last);
            let mark = |table: &mut Array2<bool>, trap: usize| {
                let first = first_week_after(survey, trap, action.days.first);
                let end = (last_week + washout + 1).min(survey.weeks.len() as i64);
                (first.max(0)..end).for_each(|week| table[[trap, week as usize]] = true);
                first
            };
            for trap in action.area.points_within(flight_m, &positions, &index) {
                mark(&mut is_affected, trap);
            }
            let treated = action.area.traps(&positions, &index);
            without_traps.extend(treated.is_empty().then_some(number));
            for trap in treated {
                let first_week = mark(&mut is_treated, trap);
                treatments.push((trap, first_week, action.days.first, last_week, &action.kind));
            }
        }
        treatments.sort_unstable();

        let (mut episodes, mut repeats): (Vec<Episode>, _) = (Vec::new(), 0);
        for together in treatments.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (trap, first_week, start, ..) = together[0];
            let last_week = together
                .iter()
                .fold(first_week, |last, own| last.max(own.3));
            let still_acts =
                |e: &&mut Episode| e.trap == trap && first_week <= e.last_week + washout;
            if let Some(earlier) = episodes.last_mut().filter(still_acts) {
                earlier.last_week = earlier.last_week.max(last_week);
                repeats += 1;
                continue;
            }
            let kinds = together.iter().map(|own| own.4.as_str());
            let kinds: BTreeSet<&str> = kinds.filter(|kind| !kind.is_empty()).collect();
            episodes.push(Episode {
                trap,
                start,
                first_week,
                last_week,
                kind: Vec::from_iter(kinds).join(" + "),
            });
        }
        Self {
            episodes,
            is_affected,
            is_treated,
            repeats,
            without_traps,
        }
    }
}

fn week_of(survey: &Survey, day: NaiveDate) -> i64 {
    (day - survey.weeks[0].first_day()).num_days().div_euclid(7)
}

pub fn reading(survey: &Survey, trap: usize, week: i64) -> Option<&Reading> {
    let readings = survey.readings_in(usize::try_from(week).ok()?);
    let found = readings.binary_search_by_key(&trap, |reading| reading.trap);
    readings.get(found.ok()?)
}

/// A reading is after the `start` if most of its days are. So one that had been collected by then, and
/// may be the very reason for the treatment, never counts as its result.
fn first_week_after(survey: &Survey, trap: usize, start: NaiveDate) -> i64 {
    let week = week_of(survey, start);
    let middle = match reading(survey, trap, week) {
        Some(reading) => reading.exposure.middle(),
        None => survey.weeks[0].after(week).middle(),
    };
    week + i64::from(middle < start)
}
