//! A simulation's page.

use geo::{CoordsIter, InteriorPoint};

use super::averted::Outcome;
use super::files::averted_scale;
use super::summary;
use super::treatments::Treatment;
use crate::control::Setup;
use crate::control::folder::ACTION_COLOUR;
use crate::domain::{Action, ActionArea, Measure, TractIndex};
use crate::page::{
    Axis, Chart, Colour, Key, MapFigure, Mark, Page, PinShape, Row, Section, TableFigure,
};
use crate::words::phrase;

const MOST_LISTED: usize = 30;

pub fn of<'a>(
    setup: &'a Setup,
    outcome: &Outcome,
    actions: &[Action],
    treatments: &[Treatment],
) -> Page<'a> {
    let words = &setup.words;
    let section = |id: &str| Section::new(id, words.get(&format!("simulate_{id}")));
    let tracts = summary::tracts(setup, outcome, MOST_LISTED, words);
    let sections = vec![
        section("answer")
            .with_all(summary::answer(setup, outcome, words))
            .with(chart(setup, outcome)),
        section("actions").with(actions_table(setup, actions)),
        section("assumed").with_all(summary::assumptions(setup, treatments, words)),
        section("tracts")
            .with(map(setup, outcome, treatments))
            .with(words.get("simulate_tracts_about"))
            .with(TableFigure::translated(&tracts, words)),
    ];
    Page {
        notice: setup.outdated(words),
        title: setup.settings.report.title_of("simulate_title", words),
        about: summary::period(setup, outcome, words),
        sections,
        ..Page::default()
    }
}

fn actions_table(setup: &Setup, actions: &[Action]) -> TableFigure {
    let (study, words, index) = (
        &setup.study,
        &setup.words,
        TractIndex::new(&setup.study.tracts),
    );
    let row = |action: &Action| {
        let mut measures = Measure::named_in(&action.kind);
        measures.extend(measures.is_empty().then_some(Measure::SourceReduction));
        let names = measures
            .iter()
            .map(|measure| words.get(&format!("measure_{}", measure.name())));
        let inside = setup.outline(action).interior_point();
        let tract = inside
            .and_then(|point| index.holding(point.0))
            .map_or(String::new(), |tract| study.tracts[tract].label_with_area());
        let detail = match action.area {
            ActionArea::Trap(trap, _) => Some(format!(
                "{} {}",
                words.get("trap"),
                study.survey.traps[trap].id
            )),
            ActionArea::Circle { radius_m, .. } => {
                Some(words.say(phrase!("simulate_circle", metres = radius_m)))
            }
            ActionArea::Polygons(_) => None,
        };
        (Row::named("impact_action", Vec::from_iter(names).join(", ")))
            .words("simulate_where", tract)
            .note(detail)
            .words(
                "simulate_when",
                match action.days.first == action.days.last {
                    true => words.date(action.days.first),
                    false => words.days(action.days.first, action.days.last),
                },
            )
            .figure("simulate_coverage", words.percent(action.coverage))
    };
    TableFigure::new(actions.iter().map(row))
}

fn chart(setup: &Setup, outcome: &Outcome) -> Chart {
    let (words, weeks) = (&setup.words, || outcome.treated.iter());
    let range = weeks().zip(0..).map(|(eggs, x)| {
        [
            f64::from(x),
            eggs.without - eggs.averted[2],
            eggs.without - eggs.averted[1],
        ]
    });
    let marks = [
        Mark::new("band", Colour::Blue, words.get("simulate_between"), range),
        Mark::series(
            "line",
            Colour::Ink,
            words.get("simulate_without"),
            weeks().map(|eggs| eggs.without),
        )
        .dashed(),
        Mark::series(
            "line",
            Colour::Blue,
            words.get("simulate_with"),
            weeks().map(|eggs| eggs.with()),
        ),
    ];
    let weeks = outcome
        .weeks
        .clone()
        .map(|week| (setup.study.survey.week(week), false));
    Chart::new(
        words.get("simulate_chart"),
        &Axis::of_weeks(weeks, words),
        marks,
    )
}

fn map<'a>(setup: &'a Setup, outcome: &Outcome, treatments: &[Treatment]) -> MapFigure<'a> {
    let (tracts, words) = (&setup.study.tracts, &setup.words);
    let (listed, mut values) = (
        outcome.leading_tracts(summary::LEAST_SHARE),
        vec![None; tracts.len()],
    );
    for &(tract, eggs) in &listed {
        values[tract] = Some(eggs.averted[0]);
    }
    let named = || {
        listed
            .iter()
            .take(MOST_LISTED)
            .map(|&(tract, _)| &tracts[tract])
    };
    let areas = || treatments.iter().map(|treatment| &treatment.area);
    let shapes = areas().chain(named().map(|tract| &tract.shape));
    let key = Key {
        title: words.get("simulate_unit"),
        scale: averted_scale(outcome),
        rest: String::new(),
    };
    let names = named().filter_map(|tract| Some((tract.shape.interior_point()?.0, tract.label())));
    MapFigure::new(
        words.get("simulate_tracts"),
        shapes.flat_map(CoordsIter::exterior_coords_iter),
        tracts,
    )
    .choropleth(String::new(), values, key)
    .outlines(words.get("impact_areas"), ACTION_COLOUR, areas())
    .pins(PinShape::Name, "#1b1f27", names)
}
