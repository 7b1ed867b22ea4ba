//! The places that a plan may choose from, each with its forecast.

use geo::{InteriorPoint, Intersects};
use geo_types::Coord;

use crate::control::{Model, Setup};
use crate::domain::{Action, ActionArea, Neighbours, Survey, add_days};
use crate::field::{NEXT_WEEKS, When};
use crate::output::{Reason, Reasons};
use crate::risk::Stratum;
use crate::stats::{self, LogNormal};

#[derive(Clone, Copy, PartialEq)]
pub enum StopKind {
    Traps,
    Tracts,
}

pub struct Candidate {
    /// Where the team goes. In a tract it is the trap with the highest forecast. Only a place that is chosen
    /// for its cases can be without one.
    pub trap: Option<usize>,
    pub position: Coord,
    pub tract: Option<usize>,
    /// In one trap over all the next weeks; for a tract, in its average trap.
    pub expected_eggs: Option<f64>,
    /// What the plan ranks by. Aimed at eggs, it is those, times the tract's people if they are given.
    pub value: f64,
    /// What it adds to all that the plan could reach.
    pub worth: f64,
    /// What its eggs say.
    pub reason: Option<Reason>,
    /// What the cases say, in a plan that is aimed at them.
    pub ground: Option<Ground>,
    pub is_treated: bool,
}

#[derive(Clone, Copy)]
pub struct Ground {
    /// Among the places of the cases.
    pub place: usize,
    pub next_cases: f64,
    pub stratum: Stratum,
    /// Among the candidates of its place, from 0 for the hottest. `None` between epidemics.
    pub rank: Option<usize>,
}

/// The traps being read, or the tracts that have one. `people` are by tract.
pub fn of(survey: &Survey, model: &Model, by: StopKind, people: Option<&[f64]>) -> Vec<Candidate> {
    let (local, field) = (&model.local, &model.local.pattern.model);
    let (is_read, reasons) = (survey.being_read(), Reasons::new(survey, field));
    let in_service = |trap: &usize| is_read[*trap];
    let median_people = people.and_then(|people| stats::median(people.iter().copied()));
    let candidate = |trap: usize, level: &dyn Fn(usize) -> LogNormal, reason: Reason| {
        let tract = survey.traps[trap].tract;
        let eggs = |week| local.eggs(level(week), When::Week(week)).mean;
        let expected_eggs: f64 = field.next_weeks().map(eggs).sum();
        let own_people = people.zip(tract).map(|(people, tract)| people[tract]);
        let value = expected_eggs * own_people.or(median_people).unwrap_or(1.0);
        Candidate {
            trap: Some(trap),
            position: survey.traps[trap].position,
            tract,
            expected_eggs: Some(expected_eggs),
            value,
            worth: value,
            reason: Some(reason),
            ground: None,
            is_treated: false,
        }
    };
    let of_trap =
        |trap: usize| candidate(trap, &|week| field.trap(trap, week), reasons.of_trap(trap));
    let of_tract = |(tract, members): (usize, Vec<usize>)| {
        let (levels, reason) = (
            local.tracts[tract].as_ref()?,
            reasons.of_tract(&model.tracts[tract], &members)?,
        );
        let by_forecast = |a: &usize, b: &usize| {
            field
                .trap_next(*a)
                .mean
                .total_cmp(&field.trap_next(*b).mean)
        };
        let highest = members.into_iter().filter(in_service).max_by(by_forecast)?;
        Some(candidate(highest, &|week| levels.weeks[week], reason))
    };
    match by {
        StopKind::Traps => (0..survey.traps.len())
            .filter(in_service)
            .map(of_trap)
            .collect(),
        StopKind::Tracts => {
            let members = survey.traps_by_tract(local.tracts.len()).into_iter();
            members.enumerate().filter_map(of_tract).collect()
        }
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
