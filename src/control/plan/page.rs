//! A plan's page: an overview, and then a sheet for each team to print.

use super::candidates::StopKind;
use super::summary;
use super::visits::{Plan, Stop, Team};
use crate::domain::{Survey, Tract};
use crate::output::page::{Axis, Chart, Colour, MapFigure, Mark, Page, Section, Shown};
use crate::output::sheet::{Cell, Table};

/// How many of a trap's latest counts its row shows.
const COUNTS_SHOWN: usize = 3;
/// The chart goes up to this many times the plan's visits.
const CHARTED: usize = 4;
const OTHER_TRAP: &str = "#a3aab5";
const TREATED_TRAP: &str = "#56a5d8";

pub fn of(plan: &Plan) -> Page {
    let words = &plan.setup.words;
    let mut sections = vec![overview(plan)];
    let counts = latest_counts(&plan.setup.study.survey);
    sections.extend(plan.teams().map(|team| sheet(plan, &team, &counts)));
    Page {
        notice: plan.setup.outdated(words),
        title: plan.setup.title("plan_title", words),
        about: summary::period(plan, words),
        sections,
        own: None,
    }
}

/// A map of the `teams` with their routes, among the traps that are no stops.
fn map(plan: &Plan, title: &str, teams: &[&Team]) -> MapFigure {
    let (study, words) = (&plan.setup.study, &plan.setup.words);
    let stops = teams.iter().flat_map(|team| team.points.iter().copied());
    let tracts_of = |team: &Team| {
        let whole = team.stops.iter().filter(|_| plan.by == StopKind::Tracts);
        Vec::from_iter(
            whole
                .filter_map(|stop| plan.tract(stop))
                .map(|tract| &tract.shape),
        )
    };
    let treated = plan.candidates.iter().filter(|place| place.is_treated);
    let traps = study.survey.traps.iter().zip(study.survey.being_read());
    let in_service = traps.filter(|(_, is_read)| *is_read);
    let map = MapFigure::new(title, stops, &study.tracts)
        .dots(
            words.get("traps"),
            OTHER_TRAP,
            3.5,
            in_service.map(|(trap, _)| trap.position),
        )
        .dots(
            words.get("plan_just_treated"),
            TREATED_TRAP,
            6.0,
            treated.map(|place| place.position),
        );
    teams.iter().fold(map, |map, team| {
        let map = map.outlines("", team.colour, tracts_of(team));
        map.line("", team.colour, &team.points)
    })
}

fn overview(plan: &Plan) -> Section {
    let (words, teams) = (&plan.setup.words, Vec::from_iter(plan.teams()));
    let heading = words.get("plan_overview");
    let with_stops =
        |map: MapFigure, team: &Team| map.dots(&team.name, team.colour, 9.0, team.points.clone());
    let shown = plan.ranking.len().min(CHARTED * plan.stops.len());
    let point = |visits: usize| {
        let share = visits
            .checked_sub(1)
            .map_or(0.0, |last| plan.ranking[last].share_reached);
        [visits as f64, 100.0 * share]
    };
    let axis = Axis::Numbers {
        from: 0.0,
        to: shown as f64,
        title: words.get("plan_visits").to_owned(),
    };
    let marks = [
        Mark::new("line", Colour::Blue, "", (0..=shown).map(point)),
        Mark::new(
            "dots",
            Colour::Orange,
            words.get("plan_this"),
            [point(plan.stops.len())],
        ),
    ];
    let mut text = summary::sentences(plan, words);
    text.push(words.get("plan_record").to_owned());
    Section {
        maps: vec![
            teams
                .iter()
                .fold(map(plan, heading, &Vec::from_iter(&teams)), with_stops),
        ],
        charts: vec![Chart::new(words.get("plan_chart"), &axis, marks)],
        ..Section::new("overview", heading, text)
    }
}

/// For each trap, its last counts as counted, the latest first.
fn latest_counts(survey: &Survey) -> Vec<Vec<f64>> {
    let mut counts = vec![Vec::new(); survey.traps.len()];
    for reading in survey.readings().iter().rev() {
        if counts[reading.trap].len() < COUNTS_SHOWN {
            counts[reading.trap].push(reading.counted_eggs);
        }
    }
    counts
}

fn sheet(plan: &Plan, team: &Team, counts: &[Vec<f64>]) -> Section {
    let (words, has_tracts) = (
        &plan.setup.words,
        plan.setup.settings.study.tracts.is_some(),
    );
    let row = |stop: &Stop| {
        let (place, tract) = (
            plan.place(stop),
            plan.tract(stop).map_or(String::new(), Tract::label),
        );
        let mut row = vec![("plan_stop", Cell::count(stop.number))];
        row.extend(
            (has_tracts || plan.by == StopKind::Tracts).then(|| ("tract", Cell::text(tract))),
        );
        let trap_key = if plan.by == StopKind::Traps {
            "trap"
        } else {
            "plan_first_trap"
        };
        row.push((trap_key, Cell::text(plan.trap_id(stop))));
        row.extend(
            plan.label(stop)
                .map(|label| ("plan_address", Cell::text(label))),
        );
        let latest = counts[place.trap]
            .iter()
            .rev()
            .map(|&eggs| words.rounded(eggs, 0));
        // With points and a comma in every language, as a phone's map takes them.
        let degrees = format!("{:.5}, {:.5}", stop.degrees.y, stop.degrees.x);
        row.extend([
            ("plan_position", Cell::text(degrees)),
            (
                "plan_leg",
                Cell::Count((stop.number > 1).then_some(stop.from_last_m.round() as usize)),
            ),
            (
                "plan_latest",
                Cell::text(Vec::from_iter(latest).join("\u{a0}·\u{a0}")),
            ),
            ("plan_expected", Cell::real(place.expected_eggs)),
            ("plan_reason", Cell::text(words.get(place.reason))),
            ("plan_done", Cell::text("___/___")),
        ]);
        row
    };
    let kilometres = words.rounded(team.length_m / 1000.0, 1);
    let about = words.say(
        "plan_team_about",
        &[("stops", &team.stops.len()), ("km", &kilometres)],
    );
    let text = [
        format!("{} {about}", summary::period(plan, words)),
        format!(
            "{} {}",
            words.get("plan_expected_about"),
            words.get("plan_latest_about")
        ),
    ];
    let text = Vec::from_iter(plan.setup.outdated(words).into_iter().chain(text));
    Section {
        is_sheet: true,
        maps: vec![map(plan, &team.name, &[team]).numbered(
            words.get("plan_stops"),
            team.colour,
            &team.points,
        )],
        table: Some(Shown::translated(
            &Table::of_named(team.stops.iter().map(row)),
            words,
        )),
        ..Section::new(&format!("team-{}", team.number), &team.name, text)
    }
}
