//! A plan's page: an overview, and then a sheet for each team to print.

use std::collections::BTreeSet;

use geo::InteriorPoint;

use super::candidates::StopKind;
use super::people::Lead;
use super::visits::{Plan, Stop, Team};
use super::{files, summary};
use crate::domain::{Survey, Tract};
use crate::output::columns::Placement::Wide;
use crate::page::{
    Audience, Axis, Block, Chart, Colour, MapFigure, Mark, Page, PinShape, Row, Section,
    TableFigure,
};
use crate::words::phrase;

/// How many of a trap's latest counts its row shows.
const COUNTS_SHOWN: usize = 3;
/// The chart goes up to this many times the plan's visits.
const CHARTED: usize = 4;
/// With more stops, a browser would take too long to draw a small map of each.
const MOST_CLOSEUPS: usize = 500;
const OTHER_TRAP: &str = "#a3aab5";
const TREATED_TRAP: &str = "#56a5d8";

pub fn of<'a>(plan: &Plan<'a>) -> Page<'a> {
    let words = &plan.setup.words;
    let mut sections = vec![overview(plan)];
    let counts = latest_counts(&plan.setup.study.survey);
    sections.extend(plan.teams().map(|team| sheet(plan, &team, &counts)));
    Page {
        notice: plan.setup.outdated(words),
        title: plan.setup.settings.report.title_of("plan_title", words),
        about: summary::period(plan, words),
        audience: if plan.lead == Lead::Eggs {
            Audience::Programme
        } else {
            Audience::Patients
        },
        sections,
        ..Page::default()
    }
}

/// A map of the `teams` with their routes, among the traps that are no stops.
fn map<'a>(plan: &Plan<'a>, title: &str, teams: &[&Team]) -> MapFigure<'a> {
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
        map.line(team.colour, &team.points)
    })
}

fn overview<'a>(plan: &Plan<'a>) -> Section<'a> {
    let (words, teams) = (&plan.setup.words, Vec::from_iter(plan.teams()));
    let heading = words.get("plan_overview");
    let with_stops = |map: MapFigure<'a>, team: &Team| {
        map.dots(&team.name, team.colour, 9.0, team.points.clone())
    };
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
        title: words.get("plan_visits"),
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
    let to_team = |team: &Team| (team.name.clone(), format!("#team-{}", team.number));
    let [.., gpx, kml] = files::NAMES.map(|name| (name.to_owned(), name.to_owned()));
    let map = teams
        .iter()
        .fold(map(plan, &heading, &Vec::from_iter(&teams)), with_stops);
    Section::new("overview", heading)
        .with(Block::Links(teams.iter().map(to_team).collect()))
        .with_all(summary::sentences(plan, words))
        .with(words.say(phrase!("plan_files", gpx = gpx.0, kml = kml.0)))
        .with(Block::Links(vec![gpx, kml]))
        .with(map)
        .with(
            Chart::new(
                words.get(
                    ["plan_chart", "plan_chart_strata", "plan_chart_cases"][plan.lead as usize],
                ),
                &axis,
                marks,
            )
            .of_height(160),
        )
        .with(words.get("plan_record"))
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

fn sheet<'a>(plan: &Plan<'a>, team: &Team, counts: &[Vec<f64>]) -> Section<'a> {
    let (words, by_traps) = (&plan.setup.words, plan.by == StopKind::Traps);
    let row = |stop: &Stop| {
        let place = plan.place(stop);
        let mut row = Row::named(if by_traps { "trap" } else { "tract" }, plan.name(stop))
            .note(plan.reason(place, words));
        (row.at, row.pin) = (
            Some(place.position),
            Some((stop.number.to_string(), PinShape::Round, team.colour)),
        );
        row = match plan.corner(stop) {
            Some(corner) => row
                .words("plan_corner", corner)
                .note(plan.area(place).as_deref().map(str::to_owned)),
            None => row.area(&plan.area(place)),
        };
        if let Some(blocks) = plan.block_names(stop) {
            row = row.words("plan_blocks", blocks);
        }
        if !by_traps {
            row = row.words("plan_first_trap", plan.trap_id(stop));
        } else if plan.setup.settings.study.tracts.is_some() {
            row = row.words(
                "tract",
                plan.tract(stop).map_or(String::new(), Tract::label),
            );
        }
        if let Some(label) = plan.label(stop) {
            row = row.words("address", label);
        }
        let latest = place
            .trap
            .map_or(&[][..], |trap| &counts[trap])
            .iter()
            .rev()
            .map(|&eggs| words.rounded(eggs, 0));
        (row.position(stop.degrees))
            .figure(
                "plan_leg",
                (stop.number > 1).then(|| words.rounded(stop.from_last_m, 0)),
            )
            .figure("plan_latest", Vec::from_iter(latest).join(" · "))
            .figure(
                "plan_expected",
                place.expected_eggs.map(|eggs| words.number(eggs)),
            )
            .figure("plan_done", "___/___".to_owned())
            .placed(Wide)
    };
    let about = words.say(phrase!(
        "plan_team_about",
        stops = team.stops.len(),
        km = words.rounded(team.length_m / 1000.0, 1)
    ));
    let running_title = Some(format!("{} · {}", team.name, words.get("shows_homes")));
    let mut section = Section::new(&format!("team-{}", team.number), &team.name)
        .with_all(plan.setup.outdated(words))
        .with(format!("{} {about}", summary::period(plan, words)))
        .with(Block::Note(
            words.get("plan_expected_about") + " " + &words.get("plan_latest_about"),
        ))
        .with(map(plan, &team.name, &[team]).numbered(
            words.get("plan_stops"),
            team.colour,
            &team.points,
        ))
        .with(TableFigure {
            running_title,
            ..TableFigure::new(team.stops.iter().map(row))
        })
        .with_all(closeups(plan, team));
    section.is_sheet = true;
    section
}

/// The streets and the blocks around each stop.
fn closeups<'a>(plan: &Plan<'a>, team: &Team) -> Option<MapFigure<'a>> {
    let study = &plan.setup.study;
    let has_landmarks = |stop: &&Stop| {
        !stop.blocks.is_empty() || plan.corner(stop).is_some_and(|names| !names.is_empty())
    };
    let stops = Vec::from_iter(team.stops.iter().filter(has_landmarks));
    if plan.stops.len() > MOST_CLOSEUPS || stops.is_empty() {
        return None;
    }
    let blocks = BTreeSet::from_iter(team.stops.iter().flat_map(|stop| &stop.blocks));
    let blocks = || blocks.iter().map(|&&block| &plan.blocks[block]);
    let names =
        blocks().filter_map(|block| Some((block.shape.interior_point()?.0, block.id.clone())));
    let mut map = MapFigure::new(&team.name, team.points.clone(), &study.tracts)
        .outlines("", team.colour, blocks().map(|block| &block.shape))
        .numbered(String::new(), team.colour, &team.points)
        .pins(PinShape::Name, team.colour, names);
    let closeup = |stop: &Stop| {
        (
            plan.place(stop).position,
            format!("{} · {} · {}", team.name, stop.number, plan.name(stop)),
        )
    };
    map.closeups = stops.into_iter().map(closeup).collect();
    Some(map)
}
