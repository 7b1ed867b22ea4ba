//! The places that a plan may choose from, each with its forecast.

use geo::{InteriorPoint, Intersects};
use geo_types::Coord;

use crate::control::{Model, Setup};
use crate::domain::{Action, ActionArea, Neighbours, Survey, add_days};
use crate::field::{HOT_RATIO, NEXT_WEEKS, TractLevels, When};
use crate::stats::{self, LogNormal};

#[derive(Clone, Copy, PartialEq)]
pub enum StopKind {
    Traps,
    Tracts,
}

pub struct Candidate {
    /// Where the team goes. In a tract it is the trap with the highest forecast.
    pub trap: usize,
    pub position: Coord,
    pub tract: Option<usize>,
    /// In one trap over all the next weeks; for a tract, in its average trap.
    pub expected_eggs: f64,
    /// What the plan ranks by: those eggs, times the tract's people if they are given.
    pub value: f64,
    /// The key of a phrase.
    pub reason: &'static str,
    pub is_treated: bool,
}

/// The traps being read, or the tracts that have one. `people` are by tract.
pub fn of(survey: &Survey, model: &Model, by: StopKind, people: Option<&[f64]>) -> Vec<Candidate> {
    let (local, field) = (&model.local, &model.local.pattern.model);
    let (is_read, read_weeks) = (survey.being_read(), survey.read_weeks());
    let has_history = survey.has_history();
    let in_service = |trap: &usize| is_read[*trap];
    let median_people = people.and_then(|people| stats::median(people.iter().copied()));
    let candidate = |trap: usize, level: &dyn Fn(usize) -> LogNormal, lasting: f64| {
        let tract = survey.traps[trap].tract;
        let eggs = |week| local.eggs(level(week), When::Week(week)).mean;
        let expected_eggs: f64 = field.next_weeks().map(eggs).sum();
        let own_people = people.zip(tract).map(|(people, tract)| people[tract]);
        Candidate {
            trap,
            position: survey.traps[trap].position,
            tract,
            expected_eggs,
            value: expected_eggs * own_people.or(median_people).unwrap_or(1.0),
            reason: reason(field.over_next_weeks(level), lasting),
            is_treated: false,
        }
    };
    let of_trap = |trap: usize| {
        let lasting = stats::mean(read_weeks.iter().map(|&week| field.trap(trap, week).mean));
        let lasting = lasting.filter(|_| has_history[trap]);
        candidate(trap, &|week| field.trap(trap, week), lasting.unwrap_or(1.0))
    };
    let of_tract = |(members, levels): (Vec<usize>, &Option<_>)| {
        let levels: &TractLevels = levels.as_ref()?;
        let by_forecast = |a: &usize, b: &usize| {
            field
                .trap_next(*a)
                .mean
                .total_cmp(&field.trap_next(*b).mean)
        };
        let is_known = members.iter().any(|&trap| has_history[trap]);
        let highest = members.into_iter().filter(in_service).max_by(by_forecast)?;
        Some(candidate(
            highest,
            &|week| levels.weeks[week],
            if is_known { levels.lasting.mean } else { 1.0 },
        ))
    };
    match by {
        StopKind::Traps => (0..survey.traps.len())
            .filter(in_service)
            .map(of_trap)
            .collect(),
        StopKind::Tracts => {
            let members = survey.traps_by_tract(local.tracts.len()).into_iter();
            members.zip(&local.tracts).filter_map(of_tract).collect()
        }
    }
}

/// From a place's level in the next weeks and as a rule, both as multiples of the average trap's.
fn reason(next: LogNormal, lasting: f64) -> &'static str {
    let is_sure = next.interval()[0] > 1.0;
    match (is_sure, next.mean >= HOT_RATIO, lasting >= HOT_RATIO) {
        _ if next.mean <= 1.0 => "plan_why_ordinary",
        (false, ..) => "plan_why_unsure",
        (true, true, true) => "hotspot_lasting",
        (true, true, false) => "hotspot_new",
        (true, false, true) => "hotspot_fading",
        (true, false, false) => "plan_why_above",
    }
}

/// Marks those in a place that was treated shortly before the next weeks, or will be during them.
/// Returns the actions that start later still.
pub fn mark_treated<'a>(
    candidates: &mut [Candidate],
    actions: &'a [Action],
    by: StopKind,
    setup: &Setup,
) -> Vec<&'a Action> {
    let (survey, settings) = (&setup.study.survey, &setup.settings.control);
    let next = survey.week(survey.last_read_week() + 1).first_day();
    let since = add_days(next, -7 * settings.revisit_weeks as i64);
    let until = add_days(next, 7 * NEXT_WEEKS as i64);
    // An action on a tract does not cover the street in which its trap may stand.
    let position = |place: &Candidate| {
        let tract = place.tract.filter(|_| by == StopKind::Tracts);
        let shape = tract.map(|tract| &setup.study.tracts[tract].shape);
        let missed = shape.filter(|shape| !shape.intersects(&place.position));
        missed
            .and_then(|shape| shape.interior_point())
            .map_or(place.position, |inside| inside.0)
    };
    let positions: Vec<Coord> = candidates.iter().map(position).collect();
    let index = Neighbours::new(&positions);
    let is_recent = |action: &&Action| action.days.last >= since && action.days.first < until;
    for action in actions
        .iter()
        .filter(is_recent)
        .filter(|action| action.coverage > 0.0)
    {
        // A visit to a trap has served its whole focus.
        let margin_m = match action.area {
            ActionArea::Trap(..) => settings.focus_m,
            _ => 0.0,
        };
        for place in action.area.points_within(margin_m, &positions, &index) {
            candidates[place].is_treated = true;
        }
    }
    actions
        .iter()
        .filter(|action| action.days.first >= until)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_place_is_called_a_hotspot_unless_it_is_surely_above_the_average() {
        let why = |mean, sd: f64, lasting| {
            let log_variance = sd * sd;
            reason(LogNormal { mean, log_variance }, lasting)
        };
        assert_eq!(why(3.0, 0.2, 2.0), "hotspot_lasting");
        assert_eq!(why(3.0, 0.2, 1.0), "hotspot_new");
        assert_eq!(why(1.3, 0.05, 2.0), "hotspot_fading");
        assert_eq!(why(3.0, 1.0, 2.0), "plan_why_unsure");
        assert_eq!(why(0.9, 0.01, 2.0), "plan_why_ordinary");
    }
}
