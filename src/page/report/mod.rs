//! `report.html`, which may be sent to anyone: see `privacy.rs`.

mod areas;
mod cases;
mod charts;
mod prose;
mod tracts;

use super::visits::Visits;
use super::{Audience, Backdrop, Block, Page, Row, Section, TableFigure, privacy, weekly};
use crate::domain::ledger::Tally;
use crate::error::Result;
use crate::output::{Findings, Priorities, Style};
use crate::words::{Words, capitalised, phrase};

pub fn html(findings: &Findings, style: &Style) -> Result<String> {
    let (words, visits) = (&style.words, Visits::new(findings, style, Audience::Anyone));
    let mut weeks = Vec::from_iter(findings.drawn_weeks());
    weeks.retain(|fit| fit.traps > 0 || fit.label.is_forecast);
    let (metres, squares) = privacy::squares(findings, 2 * weeks.len());
    let parts = || Vec::from_iter(squares.iter().map(|own| own.part));
    let priorities = Priorities::of(findings.survey, findings.fit);

    let mut sections = vec![prose::now(findings, words)?];
    match &priorities {
        Some(priorities) => {
            let mut list = visits.tracts(priorities);
            list.extend(
                priorities
                    .traps
                    .first()
                    .map(|_| words.get("next_traps_elsewhere").into()),
            );
            let section = Section::new("visit", words.get("next_title"))
                .with(visits.about(priorities))
                .with_all((squares.len() > 1).then(|| Block::Note(words.get("parts_about"))))
                .with(Block::Columns(vec![
                    vec![visits.map(priorities, parts()).into()],
                    list,
                ]));
            sections.insert(0, section);
        }
        None => sections.push(visits.of_fixed_pattern()),
    }
    let cases = cases::section(findings, priorities.as_ref(), &visits.is_withheld, words);
    sections.splice(
        ..0,
        areas::sections(findings, words).into_iter().chain(cases),
    );
    sections.push(charts::season(findings, words));
    sections.extend(charts::channel(findings, words));
    let (by_tract, places) =
        tracts::section(findings, style, &visits, priorities.as_ref(), parts())?;
    sections.push(by_tract);
    if !weeks.is_empty() {
        let about = words.get(if priorities.is_some() {
            "weekly_about_local"
        } else {
            "weekly_about"
        });
        let section = Section::new("weekly", words.get("weekly"))
            .with(Block::Note(format!(
                "{about} {}",
                words.say(phrase!("weekly_squares", metres))
            )))
            .with(weekly::slider(findings, &weeks, words))
            .with(Block::Twins(
                weekly::maps(findings, style, &weeks, parts(), &squares).into(),
            ));
        sections.push(section);
    }
    sections.extend([
        charts::indices(findings, words),
        charts::regression(findings, &visits.is_withheld, words),
        prose::trust(findings, words)?,
        left_out(findings, words),
    ]);
    let page = Page {
        title: style.title.clone(),
        about: about(findings, words),
        audience: Audience::Anyone,
        notice: notice(findings, words),
        sections,
        places: Some(places),
        backdrop: backdrop(findings),
        ..Page::default()
    };
    page.render(words, findings.warnings)
}

/// The survey's days and its size.
pub(super) fn about(findings: &Findings, words: &Words) -> String {
    let survey = findings.survey;
    let first = survey.week(survey.readings().first().map_or(0, |reading| reading.week));
    words.say(phrase!(
        "survey",
        first = words.date(first.first_day()),
        last = words.date(survey.week(survey.last_read_week()).span().last),
        traps = survey.traps.len(),
        readings = findings.ledger.used.readings,
        tracts = findings.tracts.len()
    ))
}

pub fn backdrop<'a>(findings: &Findings<'a>) -> Backdrop<'a> {
    Backdrop {
        areas: findings.by_area.areas,
        streets: Some(findings.streets),
    }
}

pub(super) fn notice(findings: &Findings, words: &Words) -> Option<String> {
    let later = findings.ledger.later.filter(|_| findings.fit.looks_ahead());
    Some(words.say(later?.notice()))
}

fn left_out<'a>(findings: &Findings, words: &Words) -> Section<'a> {
    let ledger = findings.ledger;
    let row = |name: String, traps: usize, tally: Tally| {
        (Row::named("", name).figure("traps", words.say(traps)))
            .figure("readings", words.say(tally.readings))
            .figure("eggs", words.rounded(tally.eggs, 0))
    };
    let mut rows = vec![row(words.get("all_read"), ledger.traps_read, ledger.read)];
    rows.extend(ledger.groups().map(|group| {
        row(
            capitalised(&words.say(group.reason.text())),
            group.traps,
            group.tally,
        )
    }));
    rows.push(row(
        words.get("all_used"),
        findings.survey.traps.len(),
        ledger.used,
    ));
    let mut about = vec![words.get(if ledger.left_out.is_empty() {
        "nothing_left_out"
    } else {
        "left_out_list"
    })];
    about.extend((ledger.unread > 0).then(|| words.say(phrase!("unread", count = ledger.unread))));
    Section::new("left-out", words.get("left_out"))
        .with(TableFigure::new(rows))
        .with(Block::Note(about.join(" ")))
}
