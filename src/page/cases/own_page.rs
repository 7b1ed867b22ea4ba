//! `risk.html`: the programme's own page of cases, which shows even single ones.

use super::CaseViews;
use crate::config::Report;
use crate::error::Result;
use crate::output::RiskResults;
use crate::output::columns::Placement::{Picked, Wide};
use crate::page::document::Places;
use crate::page::{
    Audience, Backdrop, Block, Chart, Colour, Key, Mark, Page, Row, Section, TableFigure, weekly,
};
use crate::risk::Stratum;
use crate::stats;
use crate::words::{Message, Words, capitalised, phrase};

const NAMED: usize = 20;

pub fn html(
    results: &RiskResults,
    backdrop: Backdrop,
    report: &Report,
    words: &Words,
    warnings: &[Message],
) -> Result<String> {
    let (views, risk) = (
        CaseViews {
            results,
            words,
            may_be_sent: false,
        },
        &results.risk,
    );
    let section = |id: &str, heading: &str| Section::new(id, words.get(heading));
    let columns = views
        .map()
        .map(|map| vec![map.into()])
        .into_iter()
        .chain([vec![views.table().into()]]);
    let sections = vec![
        section("now", "now")
            .with_all(views.sentences())
            .with(views.chart().of_height(240)),
        section("where", "cases_where").with_all([
            Block::Note(words.get("interval_note")),
            Block::Columns(columns.collect()),
        ]),
        strata(&views),
        all_places(&views),
        section("trust", "trust").with_all(views.trust()),
        left_out(&views),
    ];
    let (counts, shown) = (&results.cases.counts, views.weeks_shown().len());
    let weeks = &counts.weeks[counts.weeks.len() - shown..];
    let of_place = |place: usize, week: usize| {
        Some(
            weeks[week][weeks[week]
                .binary_search_by_key(&(place as u32), |own| own.0)
                .ok()?]
            .1,
        )
    };
    let page = Page {
        title: report.title_of("cases_title", words),
        about: words.say(phrase!(
            "cases_about",
            first = counts.first,
            last = counts.last_week(),
            cases = results.cases.ledger.used().round(),
            places = risk.places.len()
        )),
        sections,
        places: Some(Places {
            names: results.indices().map(|place| views.label(place)).collect(),
            points: None,
            series: [(
                "cases",
                weekly::series(risk.places.len(), 0..shown, of_place),
            )]
            .into(),
            picked: views.ranked().first().copied().unwrap_or(0),
        }),
        audience: Audience::Patients,
        backdrop,
        ..Page::default()
    };
    page.render(words, warnings)
}

fn strata<'a>(views: &CaseViews<'a>) -> Section<'a> {
    let (words, results, places) = (views.words, views.results, &views.results.risk.places);
    let is_hot = |place: &usize| results.egg_hotspots.as_ref().is_some_and(|all| all[*place]);
    let row = |stratum: Stratum| {
        let members = || {
            results
                .indices()
                .filter(|&place| places[place].stratum == stratum)
        };
        let share = |of: &dyn Fn(usize) -> f64| {
            stats::ratio(members().map(of).sum(), results.indices().map(of).sum())
                .map(|share| words.percent(share + 0.0))
        };
        let mut row = Row::named("cases_stratum", stratum.words(words))
            .figure("cases_places", words.say(members().count()));
        if let Some(people) = &results.cases.people {
            row = row.figure("cases_people", share(&|place| people[place]));
        }
        row = row.figure("cases_past", share(&|place| places[place].past_cases));
        results.egg_hotspots.iter().fold(row, |row, _| {
            row.figure("cases_hot", words.say(members().filter(is_hot).count()))
        })
    };
    let mut both = Vec::from_iter(
        results
            .indices()
            .filter(|&place| places[place].stratum >= Stratum::High)
            .filter(is_hot),
    );
    both.sort_by(|&a, &b| places[b].ratio.total_cmp(&places[a].ratio));
    let crossing = match (&results.egg_hotspots, &both[..]) {
        (None, _) => phrase!("cases_not_crossed"),
        (_, []) => phrase!("cases_none_crossed"),
        _ => phrase!(
            "cases_crossed",
            names = Message::some_of(both.iter().map(|&place| views.label(place)), NAMED)
        ),
    };
    let key = Key {
        title: words.get("cases_stratum"),
        scale: RiskResults::strata_scale(),
        rest: String::new(),
    };
    let map = views.empty_map("cases_strata").map(|map| {
        let labels = Stratum::ALL.map(|stratum| stratum.words(words)).into();
        let hot = results
            .indices()
            .filter(is_hot)
            .map(|place| &results.cases.places[place].shape);
        map.classes(
            String::new(),
            places.iter().map(|own| Some(own.ratio)).collect(),
            key,
            labels,
        )
        .outlines(words.get("cases_hot"), "#e8590c", hot)
    });
    let table = TableFigure {
        is_compact: true,
        ..TableFigure::new(Stratum::ALL.into_iter().rev().map(row))
    };
    let mut about = words.get("cases_strata_about");
    if results.risk.zone.is_none() {
        about += &format!(" {}", words.get("cases_strata_short"));
    }
    let columns = map
        .map(|map| vec![map.into()])
        .into_iter()
        .chain([vec![table.into(), words.say(crossing).into()]]);
    Section::new("strata", words.get("cases_strata"))
        .with_all([Block::Note(about), Block::Columns(columns.collect())])
}

fn all_places<'a>(views: &CaseViews<'a>) -> Section<'a> {
    let (words, results, places) = (views.words, views.results, &views.results.risk.places);
    let mut order = Vec::from_iter(results.indices());
    order.sort_by(|&a, &b| places[b].next.cases.total_cmp(&places[a].next.cases));
    let row = |place: usize| {
        let (own, tract) = (&places[place], &results.cases.places[place]);
        let row = Row::named("cases_place", tract.label())
            .area(&tract.area)
            .figure("cases_last", views.cases(own.recent_cases));
        let mut row = (views
            .with_band(row, own.next)
            .words("cases_stratum", own.stratum.words(words)))
        .placed(Wide);
        if let Some(people) = &results.cases.people {
            row = row
                .figure(
                    "cases_per",
                    results
                        .incidence(place, own.next.cases)
                        .map(|rate| words.number(rate)),
                )
                .placed(Wide);
            row = row
                .figure("cases_people", words.rounded(people[place], 0))
                .placed(Picked);
        }
        (row.place, row.is_marked) = (Some(place), own.has_risen);
        row
    };
    let table = TableFigure {
        search: Some("cases_search"),
        filter: Some("cases_risen"),
        ..TableFigure::new(order.into_iter().map(row))
    };
    let chart = Chart::new(
        words.get("cases_by_week"),
        &views.axis(),
        [Mark::of_picked(
            "bars",
            Colour::Purple,
            String::new(),
            "cases",
        )],
    );
    Section::new("places", words.get("cases_places"))
        .with(table)
        .with(Block::Picked)
        .with(chart)
}

fn left_out<'a>(views: &CaseViews) -> Section<'a> {
    let (words, ledger) = (views.words, &views.results.cases.ledger);
    let row =
        |name: String, cases: f64| Row::named("", name).figure("cases", words.rounded(cases, 0));
    let omitted = ledger
        .left_out
        .iter()
        .map(|(reason, own)| row(capitalised(&words.say(reason.text())), own.0));
    let rows = [row(words.get("all_read"), ledger.read)]
        .into_iter()
        .chain(omitted)
        .chain([row(words.get("all_used"), ledger.used())]);
    Section::new("left-out", words.get("left_out")).with(TableFigure::new(rows))
}
