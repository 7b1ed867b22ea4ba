//! A proposal's page.

use super::files::{CHANGED_COLOUR, KEPT_COLOUR, doubt_scale};
use super::proposal::{Aim, Proposal};
use super::summary;
use crate::control::Setup;
use crate::error::Result;
use crate::output::page::{Axis, Chart, Colour, MapFigure, Mark, Page, Section, Shown};

const MOST_LISTED: usize = 100;

pub fn of(setup: &Setup, proposal: &Proposal) -> Result<Page> {
    let words = &setup.words;
    let section = |id: &str, text| Section::new(id, words.get(&format!("network_{id}")), text);
    let steps = summary::steps(setup, proposal, MOST_LISTED, words)?;
    let sections = vec![
        Section {
            maps: vec![traps_map(setup, proposal)],
            charts: vec![chart(setup, proposal)],
            ..section("answer", summary::sentences(proposal, words))
        },
        Section {
            maps: vec![doubt_map(setup, proposal, 0)],
            ..section("before", Vec::new())
        },
        Section {
            maps: vec![doubt_map(setup, proposal, 1)],
            ..section("after", Vec::new())
        },
        Section {
            table: Some(Shown::translated(&steps, words)),
            ..section("steps", vec![words.get("network_steps_about").to_owned()])
        },
    ];
    Ok(Page {
        notice: None,
        title: setup.title("network_title", words),
        about: words.get("network_about").to_owned(),
        sections,
        own: None,
    })
}

fn empty_map(setup: &Setup, proposal: &Proposal, title: &str) -> MapFigure {
    let points = proposal.points.iter().map(|point| point.0);
    let all = points.chain(proposal.steps.iter().map(|step| step.at.0));
    MapFigure::with_insets(
        setup.words.get(title),
        all,
        &setup.study.tracts,
        &setup.words,
    )
}

/// The diameter, in pixels, at which so many dots do not hide each other.
fn diameter(dots: usize) -> f64 {
    (250.0 / (dots as f64).sqrt()).clamp(3.0, 14.0)
}

fn traps_map(setup: &Setup, proposal: &Proposal) -> MapFigure {
    let (words, traps) = (&setup.words, &setup.study.survey.traps);
    let kept = proposal.kept.iter().map(|&trap| traps[trap].position);
    let changed = Vec::from_iter(proposal.steps.iter().map(|step| step.at.0));
    let size = diameter(proposal.kept.len() + changed.len()).min(9.0);
    let map = empty_map(setup, proposal, "network_answer");
    match proposal.aim {
        Aim::Add => map
            .dots(words.get("network_kept"), KEPT_COLOUR, size, kept)
            .numbered(words.get("network_added"), CHANGED_COLOUR, &changed),
        Aim::Drop => map
            .dots(words.get("network_dropped"), CHANGED_COLOUR, size, changed)
            .dots(words.get("network_kept"), KEPT_COLOUR, size, kept),
    }
}

/// `when` is 0 for before, and 1 for after.
fn doubt_map(setup: &Setup, proposal: &Proposal, when: usize) -> MapFigure {
    let (scale, size) = (doubt_scale(proposal), 1.5 * diameter(proposal.points.len()));
    let map = empty_map(setup, proposal, ["network_before", "network_after"][when]);
    let classes = scale.classes(&setup.words).into_iter().enumerate();
    classes.fold(map, |map, (index, class)| {
        let own = proposal
            .points
            .iter()
            .filter(|point| scale.class_of(point.1[when]) == index);
        map.dots(&class.label, &class.colour, size, own.map(|point| point.0))
    })
}

fn chart(setup: &Setup, proposal: &Proposal) -> Chart {
    let words = &setup.words;
    let doubts =
        std::iter::once(proposal.doubts[0]).chain(proposal.steps.iter().map(|step| step.doubt));
    let title = match proposal.aim {
        Aim::Add => "network_added",
        Aim::Drop => "network_dropped",
    };
    let axis = Axis::Numbers {
        from: 0.0,
        to: proposal.steps.len().max(1) as f64,
        title: words.get(title).to_owned(),
    };
    // As a share of what the traps tell today, which shows a small change better than the factor does.
    let variance = |doubt: f64| doubt.ln().powi(2);
    let told = |doubt: f64| variance(proposal.doubts[2]) - variance(doubt);
    let shares = doubts.map(|doubt| 100.0 * told(doubt) / told(proposal.doubts[0]));
    Chart::new(
        words.get("network_chart"),
        &axis,
        [Mark::series("line", Colour::Blue, "", shares)],
    )
}
