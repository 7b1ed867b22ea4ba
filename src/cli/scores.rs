//! The tables that `evaluate` prints.

use crate::evaluate::{
    Accuracy, Banded, FewerTraps, Forecasts, MapScores, Part, Scores, WeekScores, WhereScores,
};
use crate::output::sheet::column_widths;
use crate::risk::{CaseScore, CaseScores};
use crate::stats;

const INTRODUCTION: &str = "Nothing scored here had seen its test data. R² is 1 for a perfect prediction and 0 for\n\
    knowing only the average; errors are mean absolute ones, in eggs per trap per week. WIS, the\n\
    weighted interval score, is an error that also charges for a 90% band that is wide or misses.";

pub fn tables(scores: &Scores, parts: &[Part]) -> String {
    let mut text = if parts == [Part::Cases] {
        "Nothing scored here had seen its test data."
    } else {
        INTRODUCTION
    }
    .to_owned();
    let mut section = |part, title: &str, body: Option<String>, needs: &str| {
        if parts.contains(&part) {
            let body = body.unwrap_or_else(|| format!("  Not scored: it needs {needs}."));
            text += &format!("\n\n{title}\n{body}");
        }
    };
    let title = "The weekly mean, each of five blocks of weeks from the other four";
    let body = scores.series.as_ref().map(weeks);
    section(Part::Series, title, body, "10 well-read weeks");

    let title = "The weekly mean after the first 52 weeks, from those alone";
    let body = scores.after_first_year.as_ref().map(weeks);
    section(Part::Series, title, body, "10 well-read weeks after them");

    let title = "Forecasts from rolling origins";
    let body = (!scores.forecasts.is_empty()).then(|| forecasts(&scores.forecasts));
    section(Part::Forecasts, title, body, "more weeks");

    let title = "The mean map, each of five folds of traps from the other four";
    let body = scores.map.as_ref().map(map);
    section(Part::Map, title, body, "10 traps, and some eggs");

    let title = "If all traps were read once a quarter, and only some weekly";
    let body = Some(fewer_traps(&scores.fewer_traps));
    section(Part::FewerTraps, title, body, "");

    let title = "Where the next four weeks' eggs will be, from rolling origins";
    let body = scores.where_next.as_ref().map(where_next);
    section(Part::Where, title, body, "10 traps, and more weeks");

    let title = "The next four weeks' cases, from rolling origins";
    section(
        Part::Cases,
        title,
        scores.cases.as_ref().map(cases),
        "a file of cases, with 20 in some four weeks",
    );
    text
}

fn cases(scores: &CaseScores) -> String {
    let rows = [
        ("ovimap", scores.ovimap),
        ("the last four weeks", scores.last_four_weeks),
        ("earlier years", scores.earlier_years),
    ];
    let row = |(name, of): (&str, CaseScore)| {
        [
            name.into(),
            number(of.top, 3),
            number(of.explained, 3),
            number(of.error, 3),
        ]
    };
    format!(
        "{}\n  From {} origins. The 90% bands held {} of the totals, and {} of the places with five cases or\n  \
        more expected. Top is the share of the cases among the fifth of the people ranked highest; chance\n  \
        is 0.2. Explained is the share of the Poisson deviance, given the total. Error is the mean\n  \
        absolute logarithm of the forecast total over the true one.",
        table(["", "top", "explained", "error"], rows.map(row).into()),
        scores.origins,
        percent(scores.band),
        percent(scores.place_band)
    )
}

fn weeks(scores: &WeekScores) -> String {
    let mut rows = vec![
        ("ovimap", scores.ovimap),
        ("constant", scores.constant),
        ("yearly sine wave", scores.sine),
    ];
    rows.extend(scores.models.clone());
    let row = |(name, Banded { accuracy, wis, .. }): (&str, Banded)| {
        [
            name.into(),
            number(accuracy.r2, 3),
            error(accuracy.mae),
            error(wis),
        ]
    };
    let table = table(
        ["", "R²", "error", "WIS"],
        rows.into_iter().map(row).collect(),
    );
    let weeks = scores.weeks;
    let coverage = percent(scores.ovimap.band_coverage);
    format!("{table}\n  The 90% band held {coverage} of the {weeks} weeks.")
}

fn map(scores: &MapScores) -> String {
    let table = accuracies(&[
        ("ovimap", scores.ovimap),
        ("flat mean", scores.flat),
        ("terraview", scores.terraview),
    ]);
    let (traps, readings) = (scores.traps, scores.min_readings);
    format!("{table}\n  On the levels of {traps} traps with {readings} or more readings.")
}

fn accuracies(rows: &[(&str, Accuracy)]) -> String {
    let row = |&(name, Accuracy { r2, mae })| [String::from(name), number(r2, 3), error(mae)];
    table(["", "R²", "error"], rows.iter().map(row).collect())
}

fn forecasts(scores: &[Forecasts]) -> String {
    let mut rows = Vec::new();
    for ahead in scores {
        for (weather, banded) in [
            ("known", ahead.known_weather),
            ("unknown", ahead.unknown_weather),
        ] {
            let (ours, rival) = (banded.accuracy.mae, ahead.last_week.accuracy.mae);
            let ratio = ours.zip(rival).and_then(|(a, b)| stats::ratio(a, b));
            rows.push([
                weather.to_owned(),
                ahead.weeks_ahead.to_string(),
                ahead.forecasts.to_string(),
                error(ours),
                error(rival),
                ratio.map_or("-".into(), |r| format!("{:+.0}%", 100.0 * (r - 1.0))),
                percent(banded.band_coverage),
                error(banded.wis),
                error(ahead.last_week.wis),
            ]);
        }
    }
    let headers = [
        "future weather",
        "weeks ahead",
        "forecasts",
        "error",
        "same as last week",
        "change",
        "in band",
        "WIS",
        "last week's",
    ];
    table(headers, rows)
        + "\n  A real forecast is the \"unknown\" kind, unless the weather file runs ahead."
}

fn fewer_traps(scores: &[FewerTraps]) -> String {
    let row = |of: &FewerTraps| {
        [
            format!("{} ({})", percent(Some(of.weekly_share)), of.weekly_traps),
            percent(Some(of.readings_share)),
            number(of.tracking_r2, 3),
            number(of.series_r2, 3),
            number(of.map_r2, 3),
        ]
    };
    let headers = [
        "weekly traps",
        "readings",
        "tracking R²",
        "series R²",
        "map R²",
    ];
    table(headers, scores.iter().map(row).collect())
        + "\n  Tracking is how well the weekly traps give the mean of all traps in the same week."
}

fn where_next(scores: &WhereScores) -> String {
    let rows = [
        ("traps seen: ovimap", scores.traps.ovimap),
        ("traps seen: their last 8 weeks", scores.traps.rule),
        ("traps not seen: ovimap's map", scores.map.ovimap),
        ("traps not seen: 200 m kernel of 13 weeks", scores.map.rule),
    ];
    let rows = rows.map(|(name, of)| [name.into(), number(of.top, 3), number(of.explained, 3)]);
    format!(
        "{}\n  From {} origins. Top is the share of the eggs at the fifth of the traps ranked highest;\n  \
        chance is 0.2. Explained is the share of the Poisson deviance, given each week's mean.",
        table(["", "top", "explained"], rows.into()),
        scores.origins
    )
}

/// The first column is set to the left, and the others to the right.
fn table<const N: usize>(headers: [&str; N], mut rows: Vec<[String; N]>) -> String {
    rows.insert(0, headers.map(str::to_owned));
    let widths = column_widths(&rows);
    let cell = |(column, text): (usize, &String)| match (column, widths[column]) {
        (0, width) => format!("  {text:width$}"),
        (_, width) => format!("  {text:>width$}"),
    };
    let line = |row: &[String; N]| row.iter().enumerate().map(cell).collect();
    rows.iter().map(line).collect::<Vec<String>>().join("\n")
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

/// Errors are compared with each other, so a small one keeps three significant digits.
fn error(value: Option<f64>) -> String {
    let zeros = value.map_or(0.0, |value| -value.log10().floor());
    number(value, 2 + zeros.clamp(0.0, 3.0) as usize)
}

fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share))
}
