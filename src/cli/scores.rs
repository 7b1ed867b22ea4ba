//! The tables that `evaluate` prints.

use crate::evaluate::{Accuracy, FewerTraps, Forecasts, MapScores, Part, Scores, WeekScores};

pub fn tables(scores: &Scores, parts: &[Part]) -> String {
    let mut sections = vec![
        "Nothing scored here had seen its test data. R² is 1 for a perfect prediction and 0 for\n\
         knowing only the average; errors are mean absolute ones, in eggs per trap per week."
            .to_owned(),
    ];
    for part in parts {
        match part {
            Part::Series => {
                let title = "The weekly mean, each of five blocks of weeks from the other four";
                sections.push(section(
                    title,
                    scores.series.as_ref().map(weeks),
                    "10 well-read weeks",
                ));
                let title = "The weekly mean after the first 52 weeks, from those alone";
                sections.push(section(
                    title,
                    scores.after_first_year.as_ref().map(weeks),
                    "10 well-read weeks after them",
                ));
            }
            Part::Forecasts => {
                let table = (!scores.forecasts.is_empty()).then(|| forecasts(&scores.forecasts));
                sections.push(section(
                    "Forecasts from rolling origins",
                    table,
                    "more weeks",
                ));
            }
            Part::Map => {
                let title = "The mean map, each of five folds of traps from the other four";
                sections.push(section(
                    title,
                    scores.map.as_ref().map(map),
                    "10 traps, and some eggs",
                ));
            }
            Part::FewerTraps => {
                sections.push(format!(
                    "If all traps were read once a quarter, and only some weekly\n{}",
                    fewer_traps(&scores.fewer_traps)
                ));
            }
        }
    }
    sections.join("\n\n")
}

fn section(title: &str, body: Option<String>, needs: &str) -> String {
    format!(
        "{title}\n{}",
        body.unwrap_or_else(|| format!("  Not scored: it needs {needs}."))
    )
}

fn weeks(scores: &WeekScores) -> String {
    let mut rows = vec![
        ("ovimap", scores.ovimap.accuracy),
        ("constant", scores.constant),
        ("yearly sine wave", scores.sine),
    ];
    rows.extend(scores.models.clone());
    let coverage = percent(scores.ovimap.band_coverage);
    format!(
        "{}\n  The 90% band held {coverage} of the {} weeks.",
        accuracies(&rows),
        scores.weeks
    )
}

fn map(scores: &MapScores) -> String {
    let rows = [
        ("ovimap", scores.ovimap),
        ("flat mean", scores.flat),
        ("terraview", scores.terraview),
    ];
    let table = accuracies(&rows);
    format!(
        "{table}\n  On the levels of {} traps with {} or more readings.",
        scores.traps, scores.min_readings
    )
}

fn accuracies(rows: &[(&str, Accuracy)]) -> String {
    let row = |&(name, accuracy): &(&str, Accuracy)| {
        [
            name.to_owned(),
            number(accuracy.r2, 3),
            number(accuracy.mae, 2),
        ]
    };
    table(["", "R²", "error"], rows.iter().map(row))
}

fn forecasts(scores: &[Forecasts]) -> String {
    let rows = scores.iter().flat_map(|ahead| {
        let rival = ahead.last_week.mae;
        [
            ("known", ahead.known_weather),
            ("unknown", ahead.unknown_weather),
        ]
        .map(|(weather, banded)| {
            let change = banded
                .accuracy
                .mae
                .zip(rival)
                .map(|(ours, rival)| 100.0 * (ours / rival - 1.0));
            [
                weather.to_owned(),
                ahead.weeks_ahead.to_string(),
                ahead.forecasts.to_string(),
                number(banded.accuracy.mae, 2),
                number(rival, 2),
                change
                    .filter(|change| change.is_finite())
                    .map_or("-".into(), |change| format!("{change:+.0}%")),
                percent(banded.band_coverage),
            ]
        })
    });
    let headers = [
        "future weather",
        "weeks ahead",
        "forecasts",
        "error",
        "same as last week",
        "change",
        "in band",
    ];
    format!(
        "{}\n  A real forecast is the \"unknown\" kind, unless the weather file runs ahead.",
        table(headers, rows)
    )
}

fn fewer_traps(scores: &[FewerTraps]) -> String {
    let row = |scores: &FewerTraps| {
        [
            format!(
                "{} ({})",
                percent(Some(scores.weekly_share)),
                scores.weekly_traps
            ),
            percent(Some(scores.readings_share)),
            number(scores.tracking_r2, 3),
            number(scores.series_r2, 3),
            number(scores.map_r2, 3),
        ]
    };
    let table = table(
        [
            "weekly traps",
            "readings",
            "tracking R²",
            "series R²",
            "map R²",
        ],
        scores.iter().map(row),
    );
    format!(
        "{table}\n  Tracking is how well the weekly traps give the mean of all traps in the same week."
    )
}

/// The first column is set to the left, and the others to the right.
fn table<const N: usize>(headers: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = std::iter::once(headers.map(str::to_owned))
        .chain(rows)
        .collect();
    let cell = |(column, text): (usize, &String)| {
        let width = rows
            .iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0);
        if column == 0 {
            format!("  {text:width$}")
        } else {
            format!("  {text:>width$}")
        }
    };
    let lines: Vec<String> = rows
        .iter()
        .map(|row| row.iter().enumerate().map(cell).collect())
        .collect();
    lines.join("\n")
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share))
}
