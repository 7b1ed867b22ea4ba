//! `bulletin.html`: two pages for the mayor and the press. It may be sent to anyone: see `privacy.rs`.

mod curves;
mod sentences;

use super::areas::{AreaViews, may_name, round_name};
use super::cards::Cards;
use super::cases::CaseViews;
use super::privacy::FEWEST_TRAPS;
use super::{Audience, Backdrop, Block, Page, Section};
use crate::config::Report;
use crate::domain::Streets;
use crate::domain::ledger::Ledger;
use crate::error::Result;
use crate::field::NEXT_WEEKS;
use crate::indices::Indices;
use crate::output::{AreaResults, Findings, RiskResults};
use crate::stats::{self, LogNormal};
use crate::words::{Message, Words, phrase};

/// Rows of the ranking that fit on the second page, unless the cases take their room.
const FIRST_ROWS: usize = 25;
const EXPECTED_AREAS: usize = 3;

pub struct Bulletin<'a> {
    pub results: &'a AreaResults<'a>,
    pub streets: &'a Streets,
    pub ledger: &'a Ledger,
    pub risk: Option<&'a RiskResults<'a>>,
    pub report: &'a Report,
    pub words: &'a Words,
    /// The mean of the forecast's weeks in eggs per trap per week, if there is one.
    pub expected_eggs: Option<f64>,
}

impl<'a> Bulletin<'a> {
    pub fn of_run(findings: &Findings<'a>, words: &'a Words) -> Self {
        let forecast = findings.fit.series.forecast().take(NEXT_WEEKS);
        Self {
            results: findings.by_area,
            streets: findings.streets,
            ledger: findings.ledger,
            risk: findings.risk,
            report: findings.report,
            words,
            expected_eggs: stats::mean(forecast.map(|week| week.modelled.expected)),
        }
    }

    pub fn round(&self) -> String {
        let weeks @ [first, last] = self.results.overview.round().weeks;
        format!(
            "{} · {}",
            self.words.say(round_name(weeks)),
            self.words.days(first.first_day(), last.span().last)
        )
    }

    pub fn html(&self) -> Result<String> {
        let (words, views) = (self.words, AreaViews::new(self.results, self.words));
        let paragraphs = self.report.text.iter().flat_map(|text| text.split("\n\n"));
        let mut sections = vec![
            Section::new("summary", words.get("bulletin_summary"))
                .with_all(paragraphs.map(str::to_owned))
                .with(self.picture("indices", vec![self.cards(&views)?])),
        ];
        if !views.ranked.is_empty() {
            let list = vec![views.short_table().into()];
            let figure = match views.counted_map() {
                Some(map) => vec![Block::Columns(vec![vec![map.into()], list])],
                None => list,
            };
            sections.push(
                Section::new("areas", words.get("bulletin_map"))
                    .with(self.picture("areas", figure))
                    .with(views.notes()),
            );
        }
        let curves = curves::of(&self.results.overview, words);
        let mut year = Section::new("year", words.get("bulletin_year"))
            .with(self.picture("year", vec![Block::in_pairs(curves)]));
        year.is_sheet = !views.ranked.is_empty();
        sections.push(year);
        sections.extend(self.cases(&views));
        let first_rows = if self.risk.is_some() { 0 } else { FIRST_ROWS };
        if !views.ranked.is_empty() && first_rows > 0 {
            let table = views.full_table(0..first_rows).into();
            sections.push(
                Section::new("ranking", words.get("bulletin_ranking"))
                    .with(self.picture("ranking", vec![table])),
            );
        }
        sections.push(
            Section::new("notes", words.get("bulletin_notes"))
                .with_all(self.notes(&views).into_iter().map(Block::Note)),
        );
        let unranked = self.unranked();
        if views.ranked.len() > first_rows || unranked.is_some() {
            let mut rest = Section::new(
                "rest",
                words.get(if first_rows > 0 {
                    "bulletin_rest"
                } else {
                    "bulletin_ranking"
                }),
            )
            .with(views.full_table(first_rows..usize::MAX))
            .with_all(unranked);
            rest.is_sheet = first_rows > 0 && views.ranked.len() > first_rows;
            sections.push(rest);
        }
        let page = Page {
            title: self.report.title_of("bulletin_title", words),
            about: self.round(),
            audience: Audience::Anyone,
            sections,
            backdrop: Backdrop {
                areas: self.results.areas,
                streets: Some(self.streets),
            },
            style: "bulletin",
            logo: self.report.logo.as_deref(),
            ..Page::default()
        };
        page.render(words, &[])
    }

    fn case_views(&self) -> Option<CaseViews<'a>> {
        Some(CaseViews {
            results: self.risk?,
            words: self.words,
            may_be_sent: true,
        })
    }

    fn cases(&self, areas: &AreaViews) -> Option<Section<'a>> {
        let views = self.case_views()?;
        let mut columns = vec![views.charts(self.results.register, 130)];
        if let Some(map) = views.map_with(areas.highest()) {
            let names = views
                .ranked()
                .into_iter()
                .zip(1..)
                .map(|(place, number): (_, u8)| {
                    format!(
                        "{number}\u{a0}{}",
                        views.results.cases.places[place].label()
                    )
                });
            columns.push(vec![
                map.into(),
                Block::Note(Vec::from_iter(names).join(" · ")),
            ]);
        }
        let section = Section::new("cases", self.words.get("cases_title"))
            .with_all(views.sentences().into_iter().skip(1));
        Some(section.with(self.picture("cases", vec![Block::Columns(columns)])))
    }

    fn picture(&self, name: &str, blocks: Vec<Block<'a>>) -> Block<'a> {
        Block::Picture(
            format!("{}-{name}", self.results.overview.round().weeks[1]),
            blocks,
        )
    }

    fn cards(&self, views: &AreaViews) -> Result<Block<'a>> {
        let overview = &self.results.overview;
        let earlier = [
            ("bulletin_previous", overview.previous),
            ("bulletin_last_year", overview.last_year),
        ];
        let cards = Cards {
            latest: overview.town.latest,
            change: overview.town.since_previous,
            earlier: &earlier.map(|(key, round)| (key, round.map(|round| overview.rounds[round]))),
            decimals: views.decimals(),
            sentences: self.sentences(),
        };
        cards.block(self.words)
    }

    /// What the round says, in plain words.
    pub fn sentences(&self) -> Vec<String> {
        let (words, views) = (self.words, AreaViews::new(self.results, self.words));
        let mut all = sentences::of_round(&views, words);
        all.extend(
            self.case_views()
                .and_then(|own| own.sentences().into_iter().next()),
        );
        if let Some(forecast) = &self.results.forecast {
            let [first, last] = forecast.weeks;
            let named = |&(area, _, ratio): &(usize, usize, LogNormal)| {
                let [mean, low, high] = [ratio.mean, ratio.interval()[0], ratio.interval()[1]]
                    .map(|value| Message::rounded(value, 1));
                phrase!(
                    "bulletin_area_expected",
                    name = *self.results.areas[area].name,
                    mean,
                    low,
                    high
                )
            };
            let names = Vec::from_iter(views.expected().iter().take(EXPECTED_AREAS).map(named));
            let mut parts = Vec::from_iter(self.expected_eggs.map(|eggs| {
                words.say(phrase!(
                    "bulletin_expected",
                    first,
                    last,
                    eggs = words.number(eggs)
                ))
            }));
            parts.extend((!names.is_empty()).then(|| {
                words.say(phrase!(
                    "bulletin_expected_areas",
                    first,
                    last,
                    names = Message::List(names)
                ))
            }));
            all.extend((!parts.is_empty()).then(|| parts.join(" ")));
        }
        all
    }

    fn notes(&self, views: &AreaViews) -> Vec<String> {
        let (words, overview) = (self.words, &self.results.overview);
        let mut notes = vec![words.get("bulletin_method"), words.get("bulletin_dengue")];
        let shown = [Some(overview.latest), overview.previous, overview.last_year]
            .into_iter()
            .flatten();
        let suspect = Vec::from_iter(
            shown
                .map(|round| overview.rounds[round])
                .filter(|own| own.1.suspect > 0)
                .map(|own| round_name(own.0.weeks)),
        );
        notes.extend(
            (!suspect.is_empty())
                .then(|| words.say(phrase!("indices_suspect", weeks = Message::List(suspect)))),
        );
        let last = self
            .ledger
            .later
            .map(|later| later.last)
            .or(overview.rounds[overview.latest + 1..]
                .last()
                .map(|own| own.0.weeks[1]));
        notes.extend(last.map(|last| words.say(phrase!("bulletin_later", last))));
        notes.extend(self.pooled(views));
        notes
    }

    /// The traps that are in no row of the ranking, so that the rows add up to the town.
    fn pooled(&self, views: &AreaViews) -> Option<String> {
        let (town, ranked) = (
            self.results.overview.town.latest,
            views
                .ranked
                .iter()
                .map(|own| own.standing.latest)
                .fold(Indices::default(), Indices::plus),
        );
        let traps = phrase!("n_traps", count = town.traps - ranked.traps);
        (!self.results.areas.is_empty() && town.traps > ranked.traps).then(|| {
            self.words
                .say(phrase!("bulletin_pooled", traps, fewest = FEWEST_TRAPS))
        })
    }

    /// Names the areas that have too few traps for figures of their own.
    fn unranked(&self) -> Option<Block<'a>> {
        let few = self
            .results
            .overview
            .areas
            .iter()
            .filter(|(_, own)| (1..FEWEST_TRAPS).contains(&own.latest.traps));
        let areas = few.filter_map(|(&area, _)| Some(&self.results.areas[area? as usize]));
        let names = Vec::from_iter(areas.filter(|area| may_name(area)).map(|area| &*area.name));
        (!names.is_empty()).then(|| {
            Block::Note(self.words.say(phrase!(
                "bulletin_few",
                names = Message::some_of(names, usize::MAX)
            )))
        })
    }
}
