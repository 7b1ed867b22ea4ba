//! What a plan reaches, in words for the terminal and the page, and in numbers for `run.json`.

use serde_json::{Value, json};

use super::candidates::StopKind;
use super::people::Lead;
use super::visits::Plan;
use crate::domain::with_area;
use crate::field::NEXT_WEEKS;
use crate::output::Reason;
use crate::output::sheet::{Cell, Table};
use crate::words::Message;
use crate::words::Words;
use crate::words::phrase;

/// The terminal lists the stops of a plan with no more than this many.
const MOST_PRINTED: usize = 60;
const MOST_NAMED: usize = 10;

/// The weeks that the plan is for.
pub fn period(plan: &Plan, words: &Words) -> String {
    let survey = &plan.setup.study.survey;
    let [first, last] = [1, NEXT_WEEKS].map(|ahead| survey.week(survey.last_read_week() + ahead));
    let (start, end) = (words.date(first.first_day()), words.date(last.span().last));
    words.say(phrase!("plan_period", first, last, start, end))
}

pub fn sentences(plan: &Plan, words: &Words) -> Vec<String> {
    let (settings, stops) = (&plan.setup.settings.control, plan.stops.len());
    let (metres, all) = (words.say(settings.focus_m), plan.candidates.len());
    let Some(last) = plan.ranking[..stops].last() else {
        return Vec::new();
    };
    let [at_stops, reached] =
        [last.share_at_stops, last.share_reached].map(|share| words.percent(share));
    let key = match plan.by {
        StopKind::Traps => "plan_share_traps",
        StopKind::Tracts => "plan_share_tracts",
    };
    let mut text = vec![words.say(match (plan.lead, plan.case_weeks) {
        (Lead::Cases, Some([first, last])) => {
            phrase!("plan_share_cases", first, last, share = at_stops)
        }
        (Lead::Strata, _) => phrase!("plan_share_strata", share = at_stops),
        _ => phrase!(key, stops, all, share = at_stops),
    })];
    if !plan.without_a_team.is_empty() {
        let names = plan
            .without_a_team
            .iter()
            .map(|&place| &plan.candidates[place])
            .map(|place| with_area(plan.name_of(place), &plan.area(place)));
        let places = Message::some_of(names, MOST_NAMED);
        text.push(words.say(phrase!("plan_other_towns", places)));
    }
    if reached != at_stops {
        text.push(words.say(phrase!("plan_reached", metres, share = reached)));
    }
    let more = [stops + stops.div_ceil(2), 2 * stops].map(|visits| visits.min(plan.ranking.len()));
    let share = |visits: usize| words.percent(plan.ranking[visits - 1].share_reached);
    text.push(match more {
        [some, _] if some == stops => words.get("plan_no_more"),
        [some, many] if some == many => words.say(phrase!(
            "plan_more_once",
            visits = some,
            share = share(some)
        )),
        [some, many] => words.say(phrase!(
            "plan_more",
            some,
            some_share = share(some),
            many,
            many_share = share(many)
        )),
    });
    let by_people = plan.setup.settings.study.population.is_some() && plan.lead == Lead::Eggs;
    text.extend(by_people.then(|| words.get("plan_people")));
    if let count @ 1.. = treated(plan) {
        text.push(words.say(phrase!(
            "plan_treated",
            count,
            weeks = settings.revisit_weeks
        )));
    }
    let is_doubtful = |reason| {
        plan.lead == Lead::Eggs && matches!(reason, Some(Reason::Unsure | Reason::Ordinary))
    };
    match plan
        .stops
        .iter()
        .filter(|stop| is_doubtful(plan.place(stop).reason))
        .count()
    {
        0 => {}
        count if count == stops => text.push(words.get("plan_none_sure")),
        count => text.push(words.say(phrase!("plan_unsure", count))),
    }
    text
}

fn treated(plan: &Plan) -> usize {
    plan.candidates
        .iter()
        .filter(|place| place.is_treated)
        .count()
}

pub fn printed(plan: &Plan) -> String {
    let words = &plan.setup.english;
    let stops = plan.stops.iter().map(|stop| {
        let place = plan.place(stop);
        let mut row = vec![
            ("team", Cell::count(stop.team)),
            ("stop", Cell::count(stop.number)),
            (
                if plan.by == StopKind::Traps {
                    "trap"
                } else {
                    "tract"
                },
                Cell::text(plan.name(stop)),
            ),
            (
                "expected",
                Cell::Text(
                    place
                        .expected_eggs
                        .map(|eggs| words.number(eggs))
                        .unwrap_or_default(),
                ),
            ),
            ("reason", Cell::Text(plan.reason(place, words))),
        ];
        row.extend(plan.label(stop).map(|label| ("label", Cell::text(label))));
        row.extend(Cell::of_area(&plan.area(place)));
        row
    });
    let teams = plan.teams().map(|team| {
        vec![
            ("team", Cell::count(team.number)),
            ("stops", Cell::count(team.stops.len())),
            (
                "km in straight lines",
                Cell::text(words.rounded(team.length_m / 1000.0, 1)),
            ),
        ]
    });
    let heading = format!(
        "{}\n{}",
        plan.setup.settings.report.title_of("plan_title", words),
        period(plan, words)
    );
    let mut parts = Vec::from_iter(plan.setup.outdated(words));
    parts.extend([
        heading,
        sentences(plan, words).join("\n"),
        Table::of_named(teams).aligned(),
    ]);
    if plan.stops.len() <= MOST_PRINTED {
        parts.push(format!(
            "{}\n{}",
            Table::of_named(stops).aligned(),
            words.get("plan_expected_about")
        ));
    }
    if plan.setup.request.out.is_none() {
        parts.push("With --out DIR it writes the list of stops, a sheet for each team, and routes for phones.".into());
    }
    parts.join("\n\n")
}

pub fn record(plan: &Plan) -> Value {
    let last = plan.ranking[..plan.stops.len()].last();
    json!({
        "aim": (["eggs", "strata", "cases"][plan.lead as usize]),
        "stops": plan.stops.len(),
        "candidates": plan.candidates.len(),
        "passed_over": treated(plan),
        "without_a_team": plan.without_a_team.len(),
        "share_at_stops": last.map(|choice| choice.share_at_stops),
        "share_reached": last.map(|choice| choice.share_reached),
        "routes_m": Vec::from_iter(plan.teams().map(|team| team.length_m.round())),
    })
}
