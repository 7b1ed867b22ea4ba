//! The report's sentences, which its two templates make of these facts.

use serde_json::{Value, json};

use crate::domain::{Reading, Survey};
use crate::error::Result;
use crate::indices::Indices;
use crate::output::{Findings, Templates};
use crate::page::{Block, Section};
use crate::season::WeekFit;
use crate::stats;
use crate::words::Words;

const TEMPLATES: [(&str, &str); 2] = [
    ("now", include_str!("now.html")),
    ("trust", include_str!("trust.html")),
];
const FORECAST_WEEKS_SHOWN: usize = 4;

fn section<'a>(id: &str, facts: Value, words: &Words) -> Result<Section<'a>> {
    let markup = Templates::new(&TEMPLATES, words)?.render(id, facts)?;
    Ok(Section::new(id, words.get(id)).with(Block::Markup(markup)))
}

pub fn now<'a>(findings: &Findings, words: &Words) -> Result<Section<'a>> {
    let (survey, fit) = (findings.survey, findings.fit);
    let (outlook, latest) = (
        &fit.series.outlook,
        &fit.series.weeks[fit.series.outlook.week],
    );
    let week = |fit: &WeekFit| {
        let indices = Indices::of(findings.by_area.register.between([fit.week; 2]));
        json!({
            "week": words.say(fit.week),
            "days": words.days(fit.week.first_day(), fit.week.span().last),
            "is_suspect": indices.suspect > 0,
            "traps": indices.traps,
            "observed": fit.observed,
            "ipo": indices.ipo().unwrap_or(0.0) / 100.0,
            "expected": fit.modelled.expected,
            "lower": fit.modelled.lower,
            "upper": fit.modelled.upper,
        })
    };
    let forecast = Vec::from_iter(fit.series.forecast().take(FORECAST_WEEKS_SHOWN));
    let expected = stats::mean(forecast.iter().map(|week| week.modelled.expected));
    let reverses_trend = (latest.observed.zip(expected))
        .is_some_and(|(latest, expected)| outlook.is_reversed_by(latest, expected));

    let facts = json!({
        "latest": week(latest),
        "dominant": dominant_trap(survey, outlook.week),
        "later_thin": survey.last_read_week() > outlook.week,
        "outlook": outlook,
        "forecast": forecast.into_iter().map(week).collect::<Vec<_>>(),
        "reverses_trend": reverses_trend,
    });
    section("now", facts, words)
}

/// The share of the trap that has most of a week's eggs. Among few traps or few eggs, that would be no surprise.
fn dominant_trap(survey: &Survey, week: usize) -> Option<f64> {
    const MANY_TRAPS: usize = 10;
    const MANY_EGGS: f64 = 100.0;
    let readings = survey.readings_in(week);
    let most = readings
        .iter()
        .max_by(|a, b| a.weekly_eggs().total_cmp(&b.weekly_eggs()))?;
    let share = most.weekly_eggs() / readings.iter().map(Reading::weekly_eggs).sum::<f64>();
    (readings.len() >= MANY_TRAPS && most.weekly_eggs() >= MANY_EGGS && share > 0.5)
        .then_some(share)
}

pub fn trust<'a>(findings: &Findings, words: &Words) -> Result<Section<'a>> {
    let fit = findings.fit;
    let tracts = |basis: &str, traps: fn(usize) -> bool| {
        let those = fit.tracts.iter().filter(|tract| tract.basis() == basis);
        those.filter(|tract| traps(tract.traps)).count()
    };
    let labels = fit.series.weeks.iter().map(|week| week.label);
    let fitted = labels.filter(|label| !label.is_forecast);
    let facts = json!({
        "series": findings.scores.series.filter(|score| score.r2.is_some()),
        "map_r2": findings.scores.map.and_then(|score| score.r2),
        "summed": findings.smoothing.is_none(),
        "cell": findings.grid.window.cell_m,
        "partly_expected": findings.smoothing.map(|chosen| chosen.partly_expected_weeks),
        "several": tracts("traps", |traps| traps > 1),
        "one": tracts("traps", |traps| traps == 1),
        "neighbours": tracts("neighbours", |_| true),
        "unsurveyed": tracts("unsurveyed", |_| true),
        "unread_share": fit.series.unread_share,
        "estimated_weeks": fitted.filter(|label| !label.has_measured_weather).count(),
        "uses_rain": findings.model_uses_rain,
        "has_converged": fit.space_time().map(|model| model.has_converged), "where": findings.scores.where_next,
        "has_forecast": fit.series.forecast().next().is_some(),
    });
    section("trust", facts, words)
}
