//! The report's opening: the areas as they were counted, and then as they are expected.

use crate::output::Findings;
use crate::page::areas::{AreaViews, NUMBERED, round_name};
use crate::page::{Block, MapFigure, Section, TableFigure};
use crate::words::{Words, phrase};

pub fn sections<'a>(findings: &Findings<'a>, words: &'a Words) -> Vec<Section<'a>> {
    let views = AreaViews::new(findings.by_area, words);
    let beside = |map: Option<MapFigure<'a>>, table: TableFigure| {
        Block::Columns(Vec::from_iter(
            map.map(|map| vec![map.into()])
                .into_iter()
                .chain([vec![table.into()]]),
        ))
    };
    let mut sections = Vec::new();
    if !views.ranked.is_empty() {
        let round = round_name(views.results.overview.round().weeks);
        let counted = Section::new("areas", words.say(phrase!("areas_counted", round)))
            .with_all(views.high_as_a_rule());
        sections.push(counted.with_all([
            beside(views.counted_map(), views.short_table()),
            views.notes(),
        ]));
    }
    if let Some(forecast) = views
        .results
        .forecast
        .as_ref()
        .filter(|_| !views.expected().is_empty())
    {
        let about = Block::Note(format!(
            "{} {}",
            words.get("areas_expected_about"),
            words.get("interval_note")
        ));
        let expected = Section::new(
            "areas-next",
            words.say(phrase!(
                "areas_expected",
                weeks = round_name(forecast.weeks)
            )),
        );
        sections.push(expected.with_all([
            about,
            beside(views.expected_map(), views.expected_table(NUMBERED)),
        ]));
    }
    sections
}
