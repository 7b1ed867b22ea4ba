//! The tracts to visit first, with the counts by which a reader can check them.

use geo::InteriorPoint;
use geo_types::Coord;

use super::{Audience, Block, Key, MapFigure, PinShape, Row, Section, TableFigure, privacy};
use crate::capacity::{NextWeeks, TractFit};
use crate::field::{HOT_RATIO, Hotspot};
use crate::output::columns::Placement::Wide;
use crate::output::{
    ColourScale, Findings, Priorities, PriorityTract, RecentCounts, Style, SurveyPart,
};
use crate::words::{Words, phrase};

/// Tracts in each list of a fixed pattern.
const LISTED: usize = 10;
const PIN_COLOUR: &str = "#1b1f27";

pub struct Visits<'a, 'b> {
    findings: &'b Findings<'a>,
    style: &'b Style,
    words: &'b Words,
    audience: Audience,
    /// The tracts of which the page must not say whether they have traps.
    pub is_withheld: Vec<bool>,
}

impl<'a, 'b> Visits<'a, 'b> {
    pub fn new(findings: &'b Findings<'a>, style: &'b Style, audience: Audience) -> Self {
        let mut is_withheld = privacy::small_tracts(findings);
        is_withheld
            .iter_mut()
            .for_each(|own| *own &= audience == Audience::Anyone);
        Self {
            findings,
            style,
            words: &style.words,
            audience,
            is_withheld,
        }
    }

    /// `None` for a withheld tract too, where only tracts with traps have values.
    pub fn fit(&self, tract: usize) -> Option<&'a TractFit> {
        (!self.is_withheld[tract] || self.findings.fills_tracts_without_traps)
            .then_some(&self.findings.fit.tracts[tract])
    }

    pub fn values(&self, value: impl Fn(&TractFit) -> Option<f64>) -> Vec<Option<f64>> {
        (0..self.is_withheld.len())
            .map(|tract| value(self.fit(tract)?))
            .collect()
    }

    fn middle(&self, tract: usize) -> Option<Coord> {
        Some(self.findings.tracts[tract].shape.interior_point()?.0)
    }

    /// On the programme's page, the places that can be picked are traps.
    fn row(&self, tract: usize) -> Row {
        let mut row = Row::named("tract", self.findings.tracts[tract].label_with_area());
        match self.audience {
            Audience::Anyone => row.place = Some(tract),
            _ => row.at = self.middle(tract),
        }
        row
    }

    /// The table of those `rows` that may be shown, each with its tract, and a note of any others.
    fn list(&self, rows: impl Iterator<Item = (usize, Row)>, if_none: &str) -> Vec<Block<'a>> {
        let (withheld, shown): (Vec<_>, Vec<_>) =
            rows.partition(|&(tract, _)| self.is_withheld[tract]);
        let mut blocks = vec![match shown.is_empty() && withheld.is_empty() {
            true => self.words.get(if_none).into(),
            false => TableFigure::new(shown.into_iter().map(|(_, row)| row)).into(),
        }];
        blocks.extend((!withheld.is_empty()).then(|| {
            Block::Text(
                self.words
                    .say(phrase!("small_tracts_withheld", count = withheld.len())),
            )
        }));
        blocks
    }

    /// The weeks that are forecast, and what "hot" means.
    pub fn about(&self, priorities: &Priorities) -> Block<'a> {
        let (words, [first, last]) = (self.words, priorities.weeks);
        let (start, end) = (words.date(first.first_day()), words.date(last.span().last));
        let hot = match self.findings.fit.local().and_then(|local| local.threshold) {
            Some(eggs) => phrase!("hot_eggs", eggs),
            None => phrase!("hot_ratio", ratio = HOT_RATIO),
        };
        let mut text = vec![
            words.say(phrase!("next_about", first, last, start, end)),
            words.say(hot),
        ];
        text.extend(
            self.findings
                .tracts_are_hexagons
                .then(|| words.get("hexagons")),
        );
        Block::Note(text.join(" "))
    }

    /// The forecast by tract, with a number on each that is listed.
    pub fn map(&self, priorities: &Priorities, parts: Vec<SurveyPart>) -> MapFigure<'a> {
        let words = self.words;
        let key = |title, scale| Key {
            title: words.get(title),
            scale,
            rest: words.get("not_mapped"),
        };
        let next = |value: fn(NextWeeks) -> f64| self.values(|fit| fit.next.map(value));
        let shown = priorities
            .tracts
            .iter()
            .zip(1..)
            .filter(|(tract, _)| !self.is_withheld[tract.index]);
        let pins = shown.filter_map(|(tract, number): (_, u8)| {
            Some((self.middle(tract.index)?, number.to_string()))
        });
        let mut map = MapFigure::of_parts(words.get("next_title"), parts, self.findings.tracts)
            .choropleth(
                words.get("next_ratio"),
                next(|next| next.ratio.mean),
                key("next_ratio_unit", ColourScale::of_ratios()),
            )
            .choropleth(
                words.get("next_chance"),
                next(|next| next.hot_probability),
                key("next_chance", ColourScale::of_probabilities()),
            )
            .pins(PinShape::Round, PIN_COLOUR, pins);
        map.opens_on_pins = true;
        map
    }

    pub fn tracts(&self, priorities: &Priorities) -> Vec<Block<'a>> {
        let (words, survey) = (self.words, self.findings.survey);
        let (recent, members) = (
            RecentCounts::new(survey),
            survey.traps_by_tract(self.is_withheld.len()),
        );
        let row = |(listed, number): (&PriorityTract, u8)| {
            let (traps, ratio) = (&members[listed.index], listed.next.ratio);
            let read = Vec::from_iter(
                traps
                    .iter()
                    .filter_map(|&trap| Some((&survey.traps[trap].id, recent.mean(&[trap])?))),
            );
            let hottest = read
                .iter()
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|_| self.audience != Audience::Anyone);
            let mut evidence = vec![phrase!("n_traps", count = read.len())];
            evidence.extend(
                hottest
                    .map(|&(trap, eggs)| phrase!("next_hottest", trap, eggs = words.number(eggs))),
            );
            let [low, high] = ratio.interval().map(|end| words.rounded(end, 1));
            let mut row = (self.row(listed.index).note(words.get(listed.reason.key())))
                .figure("next_ratio", words.rounded(ratio.mean, 1) + "×")
                .note(low)
                .note(high)
                .figure(
                    "column_next_hot_probability",
                    words.chance(listed.next.hot_probability),
                )
                .figure(
                    "next_eggs",
                    recent.mean(traps).map(|eggs| words.number(eggs)),
                )
                .note(Vec::from_iter(evidence.iter().map(|part| words.say(part))).join("; "));
            row.pin = Some((number.to_string(), PinShape::Round, PIN_COLOUR));
            (listed.index, row)
        };
        let if_none = if priorities.traps.is_empty() {
            "next_no_place"
        } else {
            "next_no_tract"
        };
        let mut blocks = vec![Block::Heading(words.get("visit"))];
        blocks.extend(self.list(priorities.tracts.iter().zip(1..).map(row), if_none));
        if !priorities.tracts.is_empty() {
            let [first, last] =
                [recent.weeks.start, recent.weeks.end - 1].map(|week| survey.week(week));
            let eggs = words.number(recent.of_area.unwrap_or(0.0));
            let about = words.say(phrase!("next_tracts_about", first, last, eggs));
            blocks.push(Block::Note(format!(
                "{about} {}",
                words.get("interval_note")
            )));
        }
        let count = |class| {
            self.findings
                .fit
                .tracts
                .iter()
                .filter(|tract| tract.hotspot == Some(class))
                .count()
        };
        let [lasting, new, fading] = [Hotspot::Lasting, Hotspot::New, Hotspot::Fading].map(count);
        if lasting + new + fading > 0 && self.audience == Audience::Anyone {
            blocks.push(Block::Note(words.say(phrase!(
                "hotspot_counts",
                lasting,
                new,
                fading
            ))));
        }
        blocks
    }

    /// The tracts that have a `value`, the greatest first.
    pub fn ranked(&self, value: impl Fn(&TractFit) -> Option<f64>) -> Vec<usize> {
        let fits = self.findings.fit.tracts.iter().enumerate();
        let mut tracts = Vec::from_iter(fits.filter_map(|(index, fit)| Some((value(fit)?, index))));
        tracts.sort_by(|a, b| b.0.total_cmp(&a.0));
        tracts.into_iter().map(|(_, index)| index).collect()
    }

    /// The two lists that a fixed pattern has in place of a forecast.
    pub fn of_fixed_pattern(&self) -> Section<'a> {
        let (words, survey, fit) = (self.words, self.findings.survey, self.findings.fit);
        let (average, readings) = (
            fit.series.average_capacity,
            survey.readings_by_tract(fit.tracts.len()),
        );
        let mut lasting =
            self.ranked(|tract| tract.capacity.filter(|_| tract.is_lasting_hotspot(average)));
        lasting.truncate(LISTED);
        let lasting_row = |&index: &usize| {
            let tract = &fit.tracts[index];
            let [low, high] = [0, 1].map(|end| tract.interval.map(|ends| words.number(ends[end])));
            let row = (self
                .row(index)
                .note((!tract.is_surely_high).then(|| words.get("lasting_doubt"))))
            .figure("capacity", tract.capacity.map(|eggs| words.number(eggs)))
            .note(low)
            .note(high)
            .figure("traps", words.say(tract.traps))
            .figure(
                "last_read",
                readings[index]
                    .last()
                    .map(|reading| words.say(survey.week(reading.week))),
            )
            .placed(Wide);
            (index, row)
        };
        let foci = self.ranked(|tract| {
            tract
                .recent
                .filter(|recent| recent.is_focus)
                .map(|recent| recent.ratio)
        });
        let focus_row = |&index: &usize| {
            let recent = fit.tracts[index].recent?;
            let row = (self
                .row(index)
                .note(words.say(phrase!("n_readings", count = recent.readings))))
            .figure("observed", words.number(recent.observed))
            .figure("modelled", words.number(recent.modelled))
            .figure("column_recent_ratio", words.number(recent.ratio));
            Some((index, row))
        };
        let column = |heading, about, list| {
            let mut blocks = vec![
                Block::Heading(words.get(heading)),
                Block::Note(words.say(about)),
            ];
            blocks.extend::<Vec<_>>(list);
            blocks
        };
        let (unit, first) = (
            self.style.capacity_unit(),
            survey.week(survey.first_recent_week()),
        );
        let mut columns = vec![
            column(
                "lasting",
                phrase!("lasting_about", unit, average = words.number(average)),
                self.list(lasting.iter().map(lasting_row), "lasting_none"),
            ),
            column(
                "foci",
                phrase!("foci_about", first),
                self.list(foci.iter().take(LISTED).filter_map(focus_row), "foci_none"),
            ),
        ];
        columns[1].extend(
            (foci.len() > LISTED)
                .then(|| Block::Note(words.say(phrase!("foci_more", count = foci.len())))),
        );
        Section::new("visit", words.get("visit")).with(Block::Columns(columns))
    }
}
