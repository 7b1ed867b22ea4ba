//! A proposal's page.

use super::files::{CHANGED_COLOUR, KEPT_COLOUR, area_of, doubt_scale};
use super::proposal::{Aim, Proposal, Step};
use super::summary;
use crate::control::Setup;
use crate::error::Result;
use crate::page::{Axis, Block, Chart, Colour, MapFigure, Mark, Page, Row, Section, TableFigure};

const MOST_LISTED: usize = 100;

pub fn of<'a>(setup: &'a Setup, proposal: &Proposal) -> Result<Page<'a>> {
    let words = &setup.words;
    let section = |id: &str| Section::new(id, words.get(&format!("network_{id}")));
    let row = |(step, order): (&Step, usize)| {
        let mut row = Row::named("network_order", words.say(order));
        if proposal.has_ids() {
            row = row.words("trap", &step.id);
        }
        let tract = step
            .at
            .1
            .map_or(String::new(), |tract| setup.study.tracts[tract].label());
        Ok(row
            .area(&area_of(setup, proposal, step))
            .words("tract", tract)
            .position(setup.degrees(step.at.0)?)
            .figure("network_after", words.rounded(step.doubt, 3)))
    };
    let rows: Result<Vec<Row>> = proposal
        .steps
        .iter()
        .zip(1..)
        .take(MOST_LISTED)
        .map(row)
        .collect();
    let doubt = |when: usize| {
        let map = doubt_map(setup, proposal, when);
        vec![Block::Heading(map.title.clone()), map.into()]
    };
    let sections = vec![
        section("answer")
            .with(Block::Lead(summary::verdict(proposal, words)))
            .with_all(summary::sentences(proposal, words))
            .with(traps_map(setup, proposal))
            .with(chart(setup, proposal)),
        section("unit").with(Block::Columns(vec![doubt(0), doubt(1)])),
        section("steps")
            .with(words.get("network_steps_about"))
            .with(TableFigure::new(rows?)),
    ];
    Ok(Page {
        title: setup.settings.report.title_of("network_title", words),
        about: words.get("network_about"),
        sections,
        ..Page::default()
    })
}

fn empty_map<'a>(setup: &'a Setup, proposal: &Proposal, title: &str) -> MapFigure<'a> {
    let points = proposal.points.iter().map(|point| point.0);
    let all = points.chain(proposal.steps.iter().map(|step| step.at.0));
    MapFigure::new(setup.words.get(title), all, &setup.study.tracts)
}

/// The diameter, in pixels, at which so many dots do not hide each other.
fn diameter(dots: usize) -> f64 {
    (250.0 / (dots as f64).sqrt()).clamp(3.0, 14.0)
}

fn traps_map<'a>(setup: &'a Setup, proposal: &Proposal) -> MapFigure<'a> {
    let (words, traps) = (&setup.words, &setup.study.survey.traps);
    let kept = proposal.kept.iter().map(|&trap| traps[trap].position);
    let changed = Vec::from_iter(proposal.steps.iter().map(|step| step.at.0));
    let size = diameter(proposal.kept.len() + changed.len()).min(9.0);
    empty_map(setup, proposal, "network_answer")
        .dots(words.get("network_kept"), KEPT_COLOUR, size, kept)
        .numbered(words.get(changed_key(proposal)), CHANGED_COLOUR, &changed)
}

fn changed_key(proposal: &Proposal) -> &'static str {
    match proposal.aim {
        Aim::Add => "network_added",
        Aim::Drop => "network_dropped",
    }
}

/// `when` is 0 for before, and 1 for after.
fn doubt_map<'a>(setup: &'a Setup, proposal: &Proposal, when: usize) -> MapFigure<'a> {
    let (scale, size) = (doubt_scale(proposal), 1.5 * diameter(proposal.points.len()));
    let mut map = empty_map(setup, proposal, ["network_before", "network_after"][when]);
    map.unit = setup.words.get("network_unit");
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
    let axis = Axis::Numbers {
        from: 0.0,
        to: proposal.steps.len().max(1) as f64,
        title: words.get(changed_key(proposal)),
    };
    let shares = doubts.map(|doubt| 100.0 * proposal.told(doubt));
    Chart::new(
        words.get("network_chart"),
        &axis,
        [Mark::series("line", Colour::Blue, "", shares)],
    )
}
