//! The impact in words, for the terminal and the page, and as JSON.

use serde_json::{Value, json};

use super::analysis::{Impact, Obstacle};
use super::design::WASHOUT_WEEKS;
use super::estimate::Estimate;
use super::history::FEWEST_READINGS;
use crate::control::Setup;
use crate::output::sheet::{Cell, Table};
use crate::words::Words;
use crate::words::phrase;

/// "-42%", "+7%". A fall that is not complete is never rounded to -100%.
pub fn signed_percent(change: f64) -> String {
    match (100.0 * change).round() {
        0.0 => "0%".to_owned(),
        -100.0 if change > -1.0 => "-99%".to_owned(),
        percent => format!("{percent:+.0}%"),
    }
}

/// The key of a phrase.
fn verdict(estimate: &Estimate) -> &'static str {
    match estimate.low.zip(estimate.high) {
        None if estimate.readings == 0 => "impact_none_judged",
        None if estimate.expected <= 0.0 => "impact_none_expected",
        None => "impact_no_shams",
        Some((_, high)) if high < 0.0 => "impact_fall",
        Some((low, _)) if low > 0.0 => "impact_rise",
        Some(_) => "impact_unclear",
    }
}

/// The verdict in a word or two, with the change.
pub fn headline(impact: &Impact, words: &Words) -> String {
    match impact.overall.change {
        Some(change) => format!(
            "{}: {}",
            words.get(verdict(&impact.overall)),
            signed_percent(change)
        ),
        None => words.get("impact_unknown"),
    }
}

pub fn answer(impact: &Impact, words: &Words) -> Vec<String> {
    let overall = &impact.overall;
    let [Some(change), Some(low), Some(high)] =
        [overall.change, overall.low, overall.high].map(|end| end.map(signed_percent))
    else {
        // Where no treatment was judged, `left_out` gives the reasons.
        let why = (overall.readings > 0).then(|| words.get(verdict(overall)) + ".");
        return [words.get("impact_unknown_about")]
            .into_iter()
            .chain(why)
            .collect();
    };
    let [observed, expected] =
        [overall.observed, overall.expected].map(|eggs| words.rounded(eggs, 0));
    vec![
        words.say(phrase!("impact_change", change, low, high)),
        words.get(&format!("{}_about", verdict(overall))),
        words.say(phrase!(
            "impact_counted",
            weeks = impact.by_week.len(),
            traps = overall.traps,
            treatments = overall.treatments,
            observed,
            expected
        )),
    ]
}

/// What was not judged, and why.
pub fn left_out(setup: &Setup, impact: &Impact, words: &Words) -> Vec<String> {
    let (metres, washout) = (
        words.say(setup.settings.control.flight_m),
        impact.weeks.max(WASHOUT_WEEKS),
    );
    let say = |key, count: usize| {
        let message = phrase!(
            key,
            count,
            weeks = impact.weeks,
            readings = FEWEST_READINGS,
            metres,
            washout
        );
        (count > 0).then(|| words.say(message))
    };
    let key = |obstacle| match obstacle {
        Obstacle::NoWeeksBefore => "impact_no_weeks_before",
        Obstacle::NoWeeksAfter => "impact_no_weeks_after",
        Obstacle::FewControls => "impact_few_controls",
        Obstacle::ShortSurvey => "impact_short_survey",
        Obstacle::NoEggs => "impact_no_eggs",
    };
    let obstacles = impact
        .obstacles()
        .into_iter()
        .map(|(obstacle, count)| say(key(obstacle), count));
    let others = [
        say("impact_repeats", impact.design.repeats),
        say("impact_without_traps", impact.design.without_traps.len()),
    ];
    obstacles.chain(others).flatten().collect()
}

pub fn method(setup: &Setup, impact: &Impact, words: &Words) -> String {
    let metres = words.say(setup.settings.control.flight_m);
    words.say(phrase!(
        "impact_method",
        controls = impact.controls.len(),
        metres,
        shams = impact.shams
    ))
}

pub fn cautions(words: &Words) -> [String; 2] {
    ["impact_no_trial", "impact_adults"].map(|key| words.get(key))
}

/// Its headers are the keys of phrases, as in the next two.
fn estimates<'a>(
    first: &'static str,
    rows: impl Iterator<Item = (String, &'a Estimate)>,
    words: &Words,
) -> Table {
    Table::of_named(rows.map(|(name, estimate)| {
        let shown = |end: Option<f64>| end.map_or("–".to_owned(), signed_percent);
        let range = || {
            words.say(phrase!(
                "impact_range",
                low = shown(estimate.low),
                high = shown(estimate.high)
            ))
        };
        vec![
            (first, Cell::text(name)),
            ("traps", Cell::count(estimate.traps)),
            (
                "impact_observed",
                Cell::count(estimate.observed.round() as usize),
            ),
            (
                "impact_expected",
                Cell::count(estimate.expected.round() as usize),
            ),
            ("impact_change_column", Cell::text(shown(estimate.change))),
            (
                "interval",
                Cell::text(estimate.change.map_or("–".to_owned(), |_| range())),
            ),
            ("impact_verdict", Cell::text(words.get(verdict(estimate)))),
        ]
    }))
}

/// `None` when no action has a kind.
pub fn by_action(impact: &Impact, words: &Words) -> Option<Table> {
    let name = |kind: &str| match kind {
        "" => words.get("impact_unnamed"),
        _ => kind.to_owned(),
    };
    let rows = impact
        .by_action
        .iter()
        .map(|(kind, estimate)| (name(kind), estimate));
    let has_kinds = impact.by_action.iter().any(|(kind, _)| !kind.is_empty());
    has_kinds.then(|| estimates("impact_action", rows, words))
}

pub fn by_week(impact: &Impact, words: &Words) -> Table {
    let rows = impact
        .by_week
        .iter()
        .zip(1..)
        .filter(|(estimate, _)| estimate.readings > 0);
    estimates(
        "impact_week",
        rows.map(|(estimate, week)| (format!("{week}"), estimate)),
        words,
    )
}

pub fn plain_means(impact: &Impact, words: &Words) -> Table {
    let means = &impact.means;
    let rows = [
        ("impact_treated", means.treated_before, means.treated_after),
        (
            "impact_untreated",
            means.untreated_before,
            means.untreated_after,
        ),
    ];
    let shown =
        |eggs: Option<f64>| Cell::text(eggs.map_or("–".to_owned(), |eggs| words.number(eggs)));
    Table::of_named(rows.map(|(key, before, after)| {
        vec![
            ("traps", Cell::text(words.get(key))),
            ("impact_before", shown(before)),
            ("impact_after", shown(after)),
        ]
    }))
}

pub fn printed(setup: &Setup, impact: &Impact) -> String {
    let words = &setup.english;
    let aligned = |table: Table| table.aligned_under(|key| words.get(key));
    let mut parts = vec![
        setup.settings.report.title_of("impact_title", words),
        answer(impact, words).join("\n"),
    ];
    let left_out = left_out(setup, impact, words).join("\n");
    if impact.overall.change.is_some() {
        parts.extend(by_action(impact, words).map(aligned));
        parts.extend([
            aligned(by_week(impact, words)),
            method(setup, impact, words),
            left_out,
        ]);
    } else {
        parts.extend([
            left_out,
            format!(
                "{}\n{}",
                words.get("impact_means_about"),
                aligned(plain_means(impact, words))
            ),
        ]);
    }
    parts.push(cautions(words).join("\n"));
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}

pub fn record(setup: &Setup, impact: &Impact) -> Value {
    let named = |key: &str, name: Value, estimate: &Estimate| {
        let mut object = serde_json::Map::from_iter([(key.to_owned(), name)]);
        object.extend(json!(estimate).as_object().cloned().unwrap_or_default());
        Value::Object(object)
    };
    let by_action = impact
        .by_action
        .iter()
        .map(|(kind, own)| named("action", json!(kind), own));
    let by_week = impact
        .by_week
        .iter()
        .zip(1..)
        .map(|(own, week)| named("week", json!(week), own));
    json!({
        "overall": impact.overall,
        "by_action": Vec::from_iter(by_action),
        "by_week": Vec::from_iter(by_week),
        "weeks": impact.weeks,
        "controls": impact.controls.len(),
        "shams": impact.shams,
        "plain_means": impact.means,
        "not_judged": impact.obstacles(),
        "repeats": impact.design.repeats,
        "notes": left_out(setup, impact, &setup.english),
    })
}
