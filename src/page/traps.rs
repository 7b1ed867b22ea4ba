//! `traps.html`: the programme's own page, with each trap's place and counts.

use super::document::Places;
use super::map::Layer;
use super::visits::Visits;
use super::{
    Audience, Block, Chart, Colour, Key, MapFigure, Mark, Page, PinShape, Row, Section,
    TableFigure, report, weekly,
};
use crate::domain::Reading;
use crate::error::Result;
use crate::gis::{Crs, Projection};
use crate::output::columns::Placement::{Picked, Wide};
use crate::output::{Findings, Priorities, PriorityTrap, RecentCounts, Style};
use crate::stats;
use crate::words::{Words, phrase};

const PIN_COLOUR: &str = "#0b62a8";

struct TrapsPage<'a, 'b> {
    findings: &'b Findings<'a>,
    words: &'b Words,
    /// Of each trap, in order of week.
    readings: Vec<Vec<&'a Reading>>,
    to_degrees: Option<Projection>,
}

pub fn html(findings: &Findings, style: &Style) -> Result<String> {
    let (survey, words) = (findings.survey, &style.words);
    let page = TrapsPage {
        findings,
        words,
        readings: survey.readings_by_trap(),
        to_degrees: Projection::new(findings.crs, &Crs::wgs84()?),
    };
    let (visits, priorities) = (
        Visits::new(findings, style, Audience::Programme),
        Priorities::of(survey, findings.fit),
    );
    // The counts are the page's whole matter, so they get the room of several series.
    let weeks = weekly::shown(survey.traps.len() / 4, survey.weeks.len());
    let readings = &page.readings;
    let counts = weekly::series(survey.traps.len(), weeks.clone(), |trap, week| {
        counted(&readings[trap], week)
    });
    let first = priorities.as_ref().and_then(|own| own.traps.first());
    let page = Page {
        title: findings.report.title_of("traps_title", words),
        about: report::about(findings, words),
        audience: Audience::Programme,
        notice: report::notice(findings, words),
        places: Some(Places {
            names: Vec::new(),
            points: Some(survey.positions()),
            series: [("counts", counts)].into(),
            picked: first.map_or(page.by_latest_count()[0], |trap| trap.index),
        }),
        sections: vec![
            priorities
                .as_ref()
                .map_or_else(|| visits.of_fixed_pattern(), |own| page.first(own, &visits)),
            page.weeks(style, weeks.start),
        ],
        backdrop: report::backdrop(findings),
        ..Page::default()
    };
    page.render(words, findings.warnings)
}

fn counted(readings: &[&Reading], week: usize) -> Option<f64> {
    let found = readings.binary_search_by_key(&week, |reading| reading.week);
    Some(readings[found.ok()?].counted_eggs)
}

impl<'a> TrapsPage<'a, '_> {
    fn named(&self, trap: usize) -> Row {
        let mut row = Row::named("trap", &self.findings.survey.traps[trap].id);
        row.place = Some(trap);
        row
    }

    /// With the trap's label and tract, and its position in the last cell.
    fn located(&self, mut row: Row, index: usize) -> Row {
        let trap = &self.findings.survey.traps[index];
        if let Some(labels) = &self.findings.labels {
            row = row.words("address", &labels[index]);
        }
        row = row
            .area(&trap.area)
            .words(
                "tract",
                trap.tract
                    .map_or(String::new(), |tract| self.findings.tracts[tract].label()),
            )
            .placed(Wide);
        match self
            .to_degrees
            .as_ref()
            .and_then(|own| own.apply(trap.position))
        {
            Some(degrees) => row.position(degrees),
            None => row.figure("position", None),
        }
    }

    fn first(&self, priorities: &Priorities, visits: &Visits<'a, '_>) -> Section<'a> {
        let (words, survey) = (self.words, self.findings.survey);
        let letters = || priorities.traps.iter().zip(('A'..).map(String::from));
        let recent = RecentCounts::new(survey).weeks;
        let with_weeks = |row: Row, eggs: &dyn Fn(usize) -> Option<String>| {
            recent.clone().fold(row, |row, week| {
                row.figure(words.say(survey.week(week)), eggs(week))
            })
        };
        let row = |(trap, letter): (&PriorityTrap, String)| {
            let row = self.named(trap.index).note(words.get(trap.reason.key()));
            let row = self
                .located(row, trap.index)
                .figure("next_ratio", words.rounded(trap.ratio, 1) + "×");
            let mut row = with_weeks(row, &|week| {
                Some(words.rounded(counted(&self.readings[trap.index], week)?, 0))
            });
            row.pin = Some((letter, PinShape::Square, PIN_COLOUR));
            row
        };
        let mean = |week| {
            let eggs = stats::mean(
                survey
                    .readings_in(week)
                    .iter()
                    .map(|reading| reading.counted_eggs),
            )?;
            Some(format!(
                "{}: {}",
                words.say(survey.week(week)),
                words.number(eggs)
            ))
        };
        let means = Vec::from_iter(recent.clone().filter_map(mean)).join("; ");
        let list = match priorities.traps.is_empty() {
            true => vec![words.get("traps_none_first").into()],
            false => vec![
                Block::Note(words.get("next_traps_about")),
                TableFigure::new(letters().map(row)).into(),
                Block::Note(words.say(phrase!("next_all_traps", means))),
            ],
        };
        let pins = letters().map(|(trap, letter)| (survey.traps[trap.index].position, letter));
        let map = visits
            .map(priorities, self.findings.gallery.thumbnail.parts())
            .pins(PinShape::Square, PIN_COLOUR, pins);
        Section::new("visit", words.get("next_title"))
            .with_all([
                visits.about(priorities),
                Block::Heading(words.get("next_traps")),
            ])
            .with_all(list)
            .with(Block::Columns(vec![
                vec![map.into()],
                visits.tracts(priorities),
            ]))
    }

    /// Those read recently come first.
    fn by_latest_count(&self) -> Vec<usize> {
        let first = self.findings.survey.first_recent_week();
        let latest = |trap: usize| {
            self.readings[trap]
                .last()
                .map_or((false, 0.0), |last| (last.week >= first, last.counted_eggs))
        };
        let mut traps = Vec::from_iter(0..self.readings.len());
        traps.sort_by(|&a, &b| {
            latest(b)
                .0
                .cmp(&latest(a).0)
                .then(latest(b).1.total_cmp(&latest(a).1))
        });
        traps
    }

    /// From week `first` on.
    fn weeks(&self, style: &Style, first: usize) -> Section<'a> {
        let (findings, words, survey) = (self.findings, self.words, self.findings.survey);
        let all = &findings.fit.series.weeks[..survey.weeks.len()];
        let read = Vec::from_iter(all[first..].iter().filter(|fit| fit.traps > 0));
        let key = Key {
            title: words.get("layer_counts"),
            scale: style.counts.clone(),
            rest: words.get("traps_unread"),
        };
        // So that the dots of a large city do not hide each other.
        let width = (200.0 / (survey.traps.len() as f64).sqrt()).clamp(4.0, 12.0);
        let map = MapFigure::of_parts(
            words.get("traps_weekly"),
            findings.gallery.thumbnail.parts(),
            findings.tracts,
        );
        let map = map.with(Layer::Places {
            series: "counts",
            width,
            key,
        });
        let row = |trap: usize| {
            let (own, last) = (&self.readings[trap], self.readings[trap].last());
            let mean = stats::mean(own.iter().map(|reading| reading.counted_eggs));
            (self.located(self.named(trap), trap).placed(Picked))
                .figure(
                    "traps_latest",
                    last.map(|last| words.rounded(last.counted_eggs, 0)),
                )
                .note(last.map(|last| words.say(survey.week(last.week))))
                .figure("column_mean_eggs", mean.map(|eggs| words.number(eggs)))
                .figure("readings", words.say(own.len()))
                .placed(Picked)
        };
        let table = TableFigure {
            search: Some("traps_search"),
            ..TableFigure::new(self.by_latest_count().into_iter().map(row))
        };
        let means = (0..all.len()).map(|week| {
            stats::mean(
                survey
                    .readings_in(week)
                    .iter()
                    .map(|reading| reading.counted_eggs),
            )
        });
        let marks = [
            Mark::of_picked("bars", Colour::Sky, words.get("observed"), "counts"),
            Mark::series("dots", Colour::Ink, words.get("traps_mean"), means),
        ];
        Section::new("counts", words.get("traps_weekly"))
            .with(Block::Note(words.get("traps_weekly_about")))
            .with_all((!read.is_empty()).then(|| weekly::slider(findings, &read, words)))
            .with_all([
                Block::Columns(vec![vec![map.into()], vec![table.into()]]),
                Block::Picked,
            ])
            .with(Chart::new(
                words.get("eggs"),
                &weekly::axis(all, words).0,
                marks,
            ))
            .with_all((first > 0).then(|| {
                Block::Note(words.say(phrase!("series_since", week = survey.week(first))))
            }))
    }
}
