//! The impact's page.

use super::analysis::Impact;
use super::files::{ROLES, role};
use super::summary;
use crate::control::Setup;
use crate::control::folder::ACTION_COLOUR;
use crate::domain::Action;
use crate::output::Words;
use crate::output::page::{Axis, Chart, Colour, MapFigure, Mark, Page, Section, Shown};
use crate::output::sheet::Table;

/// Smaller dots suit a map with more traps than this.
const MANY_TRAPS: usize = 500;

pub fn of(setup: &Setup, impact: &Impact, actions: &[Action]) -> Page {
    let words = &setup.words;
    let section = |id: &str, text| Section::new(id, words.get(&format!("impact_{id}")), text);
    let with_table = |id, text, table: Table| Section {
        table: Some(Shown::translated(&table, words)),
        ..section(id, text)
    };
    let answer = [
        summary::answer(impact, words),
        summary::left_out(setup, impact, words),
    ]
    .concat();
    let (mut sections, mut trust) = (
        vec![section("answer", answer)],
        Vec::from(summary::cautions(words)),
    );
    if impact.overall.change.is_some() {
        trust.push(summary::method(setup, impact, words));
        sections.extend(
            summary::by_action(impact, words).map(|table| with_table("kinds", Vec::new(), table)),
        );
        sections.push(Section {
            charts: vec![weeks_chart(impact, words)],
            ..with_table("weeks", Vec::new(), summary::by_week(impact, words))
        });
    }
    sections.insert(1, Section::new("trust", words.get("trust"), trust));
    let about_means = vec![words.get("impact_means_about").to_owned()];
    sections.push(with_table(
        "means",
        about_means,
        summary::plain_means(impact, words),
    ));
    sections.push(Section {
        maps: vec![map(setup, impact, actions)],
        ..section("places", Vec::new())
    });

    let starts = || actions.iter().map(|action| action.days.first);
    let [first, last] =
        [starts().min(), starts().max()].map(|day| words.date(day.unwrap_or_default()));
    Page {
        notice: None,
        title: setup.title("impact_title", words),
        about: words.say(
            "impact_about",
            &[
                ("count", &actions.len()),
                ("first", &first),
                ("last", &last),
            ],
        ),
        sections,
        own: None,
    }
}

fn weeks_chart(impact: &Impact, words: &Words) -> Chart {
    let weeks = impact.by_week.iter().enumerate();
    let known = weeks.filter_map(|(x, own)| {
        Some((
            x as f64,
            [own.change?, own.low?, own.high?].map(|end| 100.0 * end),
        ))
    });
    let known: Vec<_> = known.collect();
    let changes = || known.iter().map(|&(x, [change, ..])| [x, change]);
    let no_change = [[-0.5, 0.0], [impact.by_week.len() as f64 - 0.5, 0.0]];
    let marks = [
        Mark::new("line", Colour::Grey, "", no_change).dashed(),
        Mark::new(
            "band",
            Colour::Blue,
            words.get("interval"),
            known.iter().map(|&(x, [_, low, high])| [x, low, high]),
        ),
        Mark::new(
            "dots",
            Colour::Blue,
            words.get("impact_change_column"),
            changes(),
        ),
    ];
    let axis = Axis::Names(
        (1..=impact.by_week.len())
            .map(|week| week.to_string())
            .collect(),
    );
    Chart::new(words.get("impact_chart"), &axis, marks)
}

fn map(setup: &Setup, impact: &Impact, actions: &[Action]) -> MapFigure {
    let (study, words, positions) = (&setup.study, &setup.words, setup.study.survey.positions());
    let outlines: Vec<_> = actions.iter().map(|action| setup.outline(action)).collect();
    let map = MapFigure::with_insets(
        words.get("impact_places"),
        positions.clone(),
        &study.tracts,
        words,
    )
    .outlines(words.get("impact_areas"), ACTION_COLOUR, &outlines);
    let diameter = if positions.len() > MANY_TRAPS {
        3.5
    } else {
        9.0
    };
    ROLES
        .iter()
        .enumerate()
        .fold(map, |map, (index, (_, key, colour))| {
            let traps = (0..positions.len()).filter(|&trap| role(impact, trap) == index);
            map.dots(
                words.get(key),
                colour,
                diameter,
                traps.map(|trap| positions[trap]),
            )
        })
}
