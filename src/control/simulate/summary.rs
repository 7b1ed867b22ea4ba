//! What a simulation shows, in words for the terminal and the page, and in numbers for `run.json`.

use serde_json::{Value, json};

use super::averted::{Eggs, Outcome};
use super::treatments::Treatment;
use crate::control::Setup;
use crate::domain::Measure;
use crate::output::sheet::{Cell, Table};
use crate::words::Words;
use crate::words::phrase;

/// A tract with less than this share averted is not listed.
pub const LEAST_SHARE: f64 = 0.005;
const MOST_PRINTED: usize = 10;

pub fn period(setup: &Setup, outcome: &Outcome, words: &Words) -> String {
    let (survey, weeks) = (&setup.study.survey, &outcome.weeks);
    let [first, last] = [weeks.start, weeks.end - 1].map(|week| survey.week(week));
    let (start, end) = (words.date(first.first_day()), words.date(last.span().last));
    words.say(phrase!("simulate_period", first, last, start, end))
}

pub fn answer(setup: &Setup, outcome: &Outcome, words: &Words) -> Vec<String> {
    let treated = outcome.treated_in_all();
    if outcome.everywhere.averted[0] <= 0.0 {
        return vec![words.get("simulate_nothing")];
    }
    let with_range = |key: &'static str, eggs: Eggs| {
        let [share, low, high] = eggs.shares().map(|share| words.percent(share));
        let (averted, without) = (words.number(eggs.averted[0]), words.number(eggs.without));
        let area = words.number(outcome.treated_km2);
        words.say(phrase!(key, share, low, high, averted, without, area))
    };
    let mut text = vec![with_range("simulate_treated", treated)];
    let shares = Vec::from_iter(outcome.treated.iter().map(|week| week.shares()[0]));
    let peak = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
    if let Some((peak, last)) = peak.zip(shares.last()) {
        let week = setup.study.survey.week(outcome.weeks.start + peak);
        let (most, last) = (words.percent(shares[peak]), words.percent(*last));
        text.push(words.say(phrase!("simulate_course", week, most, last)));
    }
    text.push(with_range("simulate_everywhere", outcome.everywhere));
    text
}

fn measures(treatments: &[Treatment]) -> impl Iterator<Item = Measure> {
    let is_used = |measure: &Measure| treatments.iter().any(|one| one.measure == *measure);
    Measure::ALL.into_iter().filter(is_used)
}

/// Each measure's strength and duration, and what the range and the model leave out.
pub fn assumptions(setup: &Setup, treatments: &[Treatment], words: &Words) -> Vec<String> {
    let control = &setup.settings.control;
    let of_measure = |measure: Measure| {
        let efficacy = control.efficacy(measure);
        let (strength, days) = (words.percent(efficacy.strength), words.say(efficacy.days));
        let text = words.say(phrase!(
            [
                "simulate_source_reduction",
                "simulate_larvicide",
                "simulate_adulticide"
            ][measure as usize],
            strength,
            days
        ));
        match control.default_keys(measure).join(", ") {
            none if none.is_empty() => text,
            keys => format!(
                "{text} {}",
                words.say(phrase!("simulate_illustrative", keys))
            ),
        }
    };
    let cautions = ["simulate_range", "simulate_caution"].map(|key| words.get(key));
    measures(treatments)
        .map(of_measure)
        .chain(cautions)
        .collect()
}

/// The first `most` tracts, with the keys of phrases as headers.
pub fn tracts(setup: &Setup, outcome: &Outcome, most: usize, words: &Words) -> Table {
    let row = |(tract, eggs): (usize, Eggs)| {
        let [averted, low, high] = eggs.averted.map(|eggs| words.number(eggs));
        vec![
            (
                "tract",
                Cell::text(setup.study.tracts[tract].label_with_area()),
            ),
            ("simulate_without", Cell::text(words.number(eggs.without))),
            ("simulate_averted", Cell::text(averted)),
            (
                "simulate_between",
                Cell::text(words.say(phrase!("impact_range", low, high))),
            ),
            (
                "simulate_share",
                Cell::text(words.percent(eggs.shares()[0])),
            ),
        ]
    };
    Table::of_named(
        outcome
            .leading_tracts(LEAST_SHARE)
            .into_iter()
            .take(most)
            .map(row),
    )
}

pub fn printed(setup: &Setup, outcome: &Outcome, treatments: &[Treatment]) -> String {
    let words = &setup.english;
    let mut parts = vec![
        [
            vec![period(setup, outcome, words)],
            answer(setup, outcome, words),
        ]
        .concat()
        .join("\n"),
    ];
    let tracts = tracts(setup, outcome, MOST_PRINTED, words);
    if !tracts.rows.is_empty() {
        let table = tracts.aligned_under(|key| words.get(key));
        parts.push(format!("{}\n{table}", words.get("simulate_tracts_about")));
    }
    parts.push(assumptions(setup, treatments, words).join("\n"));
    parts.splice(..0, setup.outdated(words));
    parts.join("\n\n")
}

pub fn record(setup: &Setup, outcome: &Outcome, treatments: &[Treatment]) -> Value {
    let control = &setup.settings.control;
    let of_eggs = |eggs: Eggs| {
        let [averted, low, high] = eggs.averted;
        json!({"without": eggs.without, "averted": averted, "low": low, "high": high})
    };
    let of_measure = |measure: Measure| {
        let (efficacy, defaults) = (control.efficacy(measure), control.default_keys(measure));
        let about = json!({"strength": efficacy.strength, "days": efficacy.days, "illustrative_defaults": defaults});
        (measure.name(), about)
    };
    json!({
        "first_week": setup.study.survey.week(outcome.weeks.start).to_string(),
        "weeks": outcome.weeks.len(),
        "treated_km2": outcome.treated_km2,
        "treated": of_eggs(outcome.treated_in_all()),
        "everywhere": of_eggs(outcome.everywhere),
        "measures": Value::from_iter(measures(treatments).map(of_measure)),
    })
}
