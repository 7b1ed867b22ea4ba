//! The impact's page.

use super::analysis::Impact;
use super::files::{ROLES, role};
use super::summary;
use crate::control::Setup;
use crate::control::folder::ACTION_COLOUR;
use crate::domain::Action;
use crate::page::{Axis, Block, Chart, Colour, MapFigure, Mark, Page, Section, TableFigure};
use crate::stats;
use crate::words::Words;
use crate::words::phrase;

/// Smaller dots suit a map with more traps than this.
const MANY_TRAPS: usize = 500;

pub fn of<'a>(setup: &'a Setup, impact: &Impact, actions: &[Action]) -> Page<'a> {
    let words = &setup.words;
    let section = |id: &str| Section::new(id, words.get(&format!("impact_{id}")));
    let table = |table| TableFigure::translated(&table, words);
    let is_judged = impact.overall.change.is_some();
    let mut sections = vec![
        section("answer")
            .with(Block::Lead(summary::headline(impact, words)))
            .with_all(summary::answer(impact, words))
            .with_all(summary::left_out(setup, impact, words)),
        Section::new("trust", words.get("trust"))
            .with_all(summary::cautions(words))
            .with_all(is_judged.then(|| summary::method(setup, impact, words))),
    ];
    if is_judged {
        sections.extend(
            summary::by_action(impact, words).map(|kinds| section("kinds").with(table(kinds))),
        );
        sections.push(
            section("weeks")
                .with(weeks_chart(impact, words))
                .with(table(summary::by_week(impact, words))),
        );
    }
    sections.extend([
        section("means")
            .with(words.get("impact_means_about"))
            .with(table(summary::plain_means(impact, words))),
        section("places").with(map(setup, impact, actions)),
    ]);

    let starts = || actions.iter().map(|action| action.days.first);
    let [first, last] =
        [starts().min(), starts().max()].map(|day| words.date(day.unwrap_or_default()));
    Page {
        title: setup.settings.report.title_of("impact_title", words),
        about: words.say(phrase!("impact_about", count = actions.len(), first, last)),
        sections,
        ..Page::default()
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
    // With fortnightly counts, a single week often has too few shams for an interval.
    let unsure = impact.by_week.iter().map(|own| {
        Some(100.0 * (stats::ratio(own.observed, own.expected)? - 1.0))
            .filter(|_| own.change.is_none())
    });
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
        Mark::series(
            "rings",
            Colour::Blue,
            words.get("impact_unsure_change"),
            unsure,
        ),
    ];
    let axis = Axis::Names(
        (1..=impact.by_week.len())
            .map(|week| week.to_string())
            .collect(),
    );
    Chart::new(words.get("impact_chart"), &axis, marks)
}

fn map<'a>(setup: &'a Setup, impact: &Impact, actions: &[Action]) -> MapFigure<'a> {
    let (study, words, positions) = (&setup.study, &setup.words, setup.study.survey.positions());
    let outlines: Vec<_> = actions.iter().map(|action| setup.outline(action)).collect();
    let map = MapFigure::new(words.get("impact_places"), positions.clone(), &study.tracts)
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
