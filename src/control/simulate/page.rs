//! A simulation's page.

use geo::CoordsIter;

use super::averted::Outcome;
use super::files::averted_scale;
use super::summary;
use super::treatments::Treatment;
use crate::control::Setup;
use crate::control::folder::ACTION_COLOUR;
use crate::output::page::{Axis, Chart, Colour, MapFigure, Mark, Page, Section, Shown};

const MOST_LISTED: usize = 30;

pub fn of(setup: &Setup, outcome: &Outcome, treatments: &[Treatment]) -> Page {
    let words = &setup.words;
    let section = |id: &str, text| Section::new(id, words.get(&format!("simulate_{id}")), text);
    let tracts = summary::tracts(setup, outcome, MOST_LISTED, words);
    let sections = vec![
        Section {
            charts: vec![chart(setup, outcome)],
            ..section("answer", summary::answer(setup, outcome, words))
        },
        section("assumed", summary::assumptions(setup, treatments, words)),
        Section {
            maps: vec![map(setup, outcome, treatments)],
            table: (!tracts.rows.is_empty()).then(|| Shown::translated(&tracts, words)),
            ..section(
                "tracts",
                vec![words.get("simulate_tracts_about").to_owned()],
            )
        },
    ];
    Page {
        notice: setup.outdated(words),
        title: setup.title("simulate_title", words),
        about: summary::period(setup, outcome, words),
        sections,
        own: None,
    }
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
    let names = outcome
        .weeks
        .clone()
        .map(|week| setup.study.survey.week(week).to_string());
    Chart::new(
        words.get("simulate_chart"),
        &Axis::Names(names.collect()),
        marks,
    )
}

fn map(setup: &Setup, outcome: &Outcome, treatments: &[Treatment]) -> MapFigure {
    let (tracts, words) = (&setup.study.tracts, &setup.words);
    let listed = outcome.leading_tracts(summary::LEAST_SHARE).into_iter();
    let values =
        Vec::from_iter(listed.map(|(tract, eggs)| (&tracts[tract].shape, eggs.averted[0])));
    let areas = || treatments.iter().map(|treatment| &treatment.area);
    let shapes = areas().chain(values.iter().map(|(shape, _)| *shape));
    let corners = shapes.flat_map(CoordsIter::exterior_coords_iter);
    MapFigure::new(words.get("simulate_tracts"), corners, tracts)
        .choropleth(&averted_scale(outcome), words, &values)
        .outlines(words.get("impact_areas"), ACTION_COLOUR, areas())
}
