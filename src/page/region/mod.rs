//! `index.html`: the bulletin of a state, which may be sent.

mod towns;

use std::collections::BTreeMap;

use super::cards::Cards;
use super::cases::CaseViews;
use super::document::Places;
use super::privacy::FEWEST_TRAPS;
use super::{
    Audience, Axis, Block, Chart, Colour, MapFigure, Mark, Page, Row, Section, TableFigure,
};
use crate::config::Report;
use crate::error::Result;
use crate::indices::{Indices, Trend};
use crate::output::{Region, RiskResults, TownResult, TownStatus};
use crate::words::{Message, Words, phrase};
use towns::TownViews;

const WEEKS_SHOWN: i64 = 56;
const NAMED: usize = 40;

pub fn html(
    region: &Region,
    risk: Option<&RiskResults>,
    report: &Report,
    words: &Words,
) -> Result<String> {
    let views = TownViews::new(region, words);
    let cases = risk.map(|results| CaseViews {
        results,
        words,
        may_be_sent: true,
    });
    let section = |id: &str, key: &str| Section::new(id, words.get(key));

    let mut sentences = vec![words.say(tally(region))];
    sentences.extend(
        cases
            .iter()
            .flat_map(|own| own.sentences().into_iter().take(3)),
    );
    let cards = Cards {
        latest: shown(region.indices(&region.towns)),
        change: None,
        earlier: &[],
        decimals: views.decimals,
        sentences,
    };
    let calls = match views.to_call.is_empty() {
        true => Block::Text(words.get("towns_none_to_call")),
        false => views.calls().into(),
    };
    let mut sections = vec![
        section("call", "towns_to_call").with_all([
            beside(views.map(), calls),
            Block::Note(words.get("towns_call_note")),
        ]),
        section("state", "towns_state")
            .with(cards.block(words)?)
            .with_all(curve(region, words)),
    ];
    let gaps = gaps(region, words);
    sections.extend((!gaps.is_empty()).then(|| section("silent", "towns_missing").with_all(gaps)));
    sections.extend(cases.map(|own| {
        let ranking = own.map().map(|map| beside(Some(map), own.table().into()));
        let left_out = own
            .results
            .cases
            .ledger
            .left_out
            .keys()
            .any(|reason| !reason.is_routine());
        let notes = [
            Some("cases_withheld"),
            Some("towns_cases_together"),
            left_out.then_some("towns_cases_left_out"),
        ];
        let notes = Vec::from_iter(notes.into_iter().flatten().map(|key| words.get(key))).join(" ");
        section("cases", "cases_title")
            .with_all(ranking)
            .with(own.chart())
            .with(Block::Note(notes))
    }));
    sections.extend(groups(&views).map(|table| section("groups", "towns_groups").with(table)));
    sections.push(
        section("towns", "towns_all")
            .with(views.table())
            .with(Block::Picked),
    );
    let notes = ["towns_method", "bulletin_dengue"].map(|key| Block::Note(words.get(key)));
    sections.push(section("notes", "bulletin_notes").with_all(notes));
    let page = Page {
        title: report.title_of("bulletin_title", words),
        about: region
            .week
            .map(|week| week.caption(false, words))
            .unwrap_or_default(),
        audience: Audience::Anyone,
        sections,
        places: Some(Places {
            names: region.towns.iter().map(|own| views.name(own)).collect(),
            points: None,
            series: BTreeMap::new(),
            picked: views.order.first().copied().unwrap_or(0),
        }),
        style: "bulletin",
        logo: report.logo.as_deref(),
        ..Page::default()
    };
    page.render(words, &[])
}

fn beside<'a>(map: Option<MapFigure<'a>>, table: Block<'a>) -> Block<'a> {
    Block::Columns(
        [vec![table]]
            .into_iter()
            .chain(map.map(|map| vec![map.into()]))
            .collect(),
    )
}

/// The figures of fewer traps would tell of single homes.
fn shown(indices: Indices) -> Indices {
    Some(indices)
        .filter(|own| own.traps >= FEWEST_TRAPS)
        .unwrap_or_default()
}

fn rising<'a>(region: &Region, towns: impl IntoIterator<Item = &'a TownResult>) -> usize {
    towns
        .into_iter()
        .filter(|own| region.trend(own).is_some_and(Trend::is_up))
        .count()
}

/// How many towns report, and how they stand.
pub fn tally(region: &Region) -> Message {
    let count =
        |is: &dyn Fn(&TownResult) -> bool| region.towns.iter().filter(|own| is(own)).count();
    phrase!(
        "towns_tally",
        reporting = count(&|own| region.current(own).is_some()),
        traps = region.indices(&region.towns).traps,
        rising = rising(region, &region.towns),
        falling =
            count(&|own| matches!(region.trend(own), Some(Trend::Falling | Trend::SharpFall))),
        silent = count(&|own| region.trend(own) == Some(Trend::Silent))
    )
}

fn curve(region: &Region, words: &Words) -> Option<Chart> {
    let (last, by_week) = (region.week?, region.by_week());
    let weeks = last
        .after(-WEEKS_SHOWN)
        .max(*by_week.keys().next()?)
        .through(last);
    let values = weeks.iter().map(|week| shown(*by_week.get(week)?).idv());
    let axis = Axis::of_weeks(weeks.iter().map(|&week| (week, false)), words);
    Some(
        Chart::new(
            words.get("idv"),
            &axis,
            [Mark::series("bars", Colour::Orange, "", values)],
        )
        .of_height(150),
    )
}

/// The towns that have stopped reporting, the latest first, and those whose counts could not be read.
fn gaps(region: &Region, words: &Words) -> Vec<String> {
    let silent = region
        .towns
        .iter()
        .filter(|own| region.trend(own) == Some(Trend::Silent));
    let mut silent = Vec::from_iter(
        silent.filter_map(|own| Some((own.counts.as_ref()?.week, own.town.label()))),
    );
    silent.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(b.1)));
    let silent = Vec::from_iter(
        silent
            .into_iter()
            .map(|(names, id)| phrase!("id_and_names", id, names)),
    );
    let with = |status| {
        Vec::from_iter(
            region
                .towns
                .iter()
                .filter(|own| own.status == status)
                .map(|own| own.town.label()),
        )
    };
    let (failed, without) = (with(TownStatus::Failed), with(TownStatus::NoCounts));
    let all = [
        (!silent.is_empty())
            .then(|| phrase!("towns_stopped", names = Message::some_of(silent, NAMED))),
        (!failed.is_empty())
            .then(|| phrase!("towns_failed", names = Message::some_of(failed, NAMED))),
        (!without.is_empty()).then(|| phrase!("towns_without", count = without.len())),
    ];
    all.into_iter()
        .flatten()
        .map(|own| words.say(own))
        .collect()
}

/// Those with most rising towns first.
fn groups(views: &TownViews) -> Option<TableFigure> {
    let (region, words) = (views.region, views.words);
    let mut groups: BTreeMap<&str, Vec<&TownResult>> = BTreeMap::new();
    for own in &region.towns {
        own.town
            .group
            .iter()
            .for_each(|name| groups.entry(name).or_default().push(own));
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(_, towns)| usize::MAX - rising(region, towns.iter().copied()));
    let row = |(name, towns): &(&str, Vec<&TownResult>)| {
        // A town whose own figures are withheld would follow from the others'.
        let indices = region.indices(
            towns
                .iter()
                .copied()
                .filter(|own| views.counts(own).is_some()),
        );
        let reporting = towns
            .iter()
            .filter(|own| region.current(own).is_some())
            .count();
        Row::named("towns_group", *name)
            .figure("towns_reporting", words.say(reporting))
            .figure(
                "trend_above",
                words.say(rising(region, towns.iter().copied())),
            )
            .figure("index_idv", views.idv(indices))
    };
    let search = (groups.len() > NAMED / 2).then_some("towns_find_group");
    (groups.len() > 1).then(|| TableFigure {
        search,
        ..TableFigure::new(groups.iter().map(row))
    })
}
