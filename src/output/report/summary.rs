//! The facts behind the report's sentences and fixed tables.

use serde_json::{Value, json};

use crate::capacity::TractFit;
use crate::domain::{Reading, Survey};
use crate::output::{Findings, Style};
use crate::season::WeekFit;
use crate::stats;

/// Tracts in each list of those to visit.
const LISTED: usize = 10;
const FORECAST_WEEKS_SHOWN: usize = 4;

pub fn area(findings: &Findings, style: &Style) -> Value {
    let (survey, fit, words) = (findings.survey, findings.fit, &style.words);
    let (outlook, latest) = (
        &fit.series.outlook,
        &fit.series.weeks[fit.series.outlook.week],
    );
    let week = |fit: &WeekFit| {
        json!({
            "week": fit.week.to_string(),
            "days": words.days_of(fit.week),
            "traps": fit.traps + fit.suspect,
            "observed": fit.observed,
            "ipo": fit.ipo.unwrap_or(0.0) / 100.0,
            "expected": fit.modelled.expected,
            "lower": fit.modelled.lower,
            "upper": fit.modelled.upper,
        })
    };
    let suspect = fit.series.weeks.iter().filter(|own| own.suspect > 0);
    let first_read = survey.readings().first().map_or(0, |reading| reading.week);
    let forecast = Vec::from_iter(fit.series.forecast().take(FORECAST_WEEKS_SHOWN));
    let expected = stats::mean(forecast.iter().map(|week| week.modelled.expected));
    let reverses_trend = (latest.observed.zip(expected))
        .is_some_and(|(latest, expected)| outlook.is_reversed_by(latest, expected));

    json!({
        "first": words.date(survey.week(first_read).first_day()),
        "last": words.date(survey.week(survey.last_read_week()).span().last),
        "traps": survey.traps.len(),
        "readings": findings.ledger.used.readings,
        "tracts": findings.tracts.len(),
        "hexagons": findings.tracts_are_hexagons,
        "latest": week(latest),
        "dominant": dominant_trap(survey, outlook.week),
        "later_thin": survey.last_read_week() > outlook.week,
        "outlook": outlook,
        "suspect": Vec::from_iter(suspect.map(|own| own.week.to_string())),
        "channel": fit.series.channel.as_ref().map(|own| json!({"year": own.year, "earlier": own.earlier_years})),
        "forecast": forecast.into_iter().map(week).collect::<Vec<_>>(),
        "reverses_trend": reverses_trend,
    })
}

/// The trap that has most of a week's eggs. Among few traps or few eggs, that would be no surprise.
fn dominant_trap(survey: &Survey, week: usize) -> Option<Value> {
    const MANY_TRAPS: usize = 10;
    const MANY_EGGS: f64 = 100.0;
    let readings = survey.readings_in(week);
    let most = readings
        .iter()
        .max_by(|a, b| a.weekly_eggs().total_cmp(&b.weekly_eggs()))?;
    let share = most.weekly_eggs() / readings.iter().map(Reading::weekly_eggs).sum::<f64>();
    (readings.len() >= MANY_TRAPS && most.weekly_eggs() >= MANY_EGGS && share > 0.5)
        .then(|| json!({"id": survey.traps[most.trap].id, "share": share}))
}

/// For a fixed pattern.
pub fn visits(findings: &Findings) -> Value {
    let (survey, fit) = (findings.survey, findings.fit);
    let readings = survey.readings_by_tract(findings.tracts.len());
    let greatest_first = |key: &dyn Fn(&TractFit) -> Option<f64>| {
        let keyed = |(index, tract)| Some((key(tract)?, index));
        let mut tracts: Vec<(f64, usize)> =
            fit.tracts.iter().enumerate().filter_map(keyed).collect();
        tracts.sort_by(|a, b| b.0.total_cmp(&a.0));
        tracts
    };
    let row = |&(_, index): &(f64, usize)| {
        let tract = &fit.tracts[index];
        json!({
            "index": index,
            "label": findings.tracts[index].label(),
            "traps": tract.traps,
            "capacity": tract.capacity,
            "interval": tract.interval,
            "doubtful": !tract.is_surely_high,
            "last_read": readings[index].last().map(|r| survey.week(r.week).to_string()),
            "recent": tract.recent,
        })
    };
    let average = fit.series.average_capacity;
    let lasting = greatest_first(&|t| t.capacity.filter(|_| t.is_lasting_hotspot(average)));
    let foci = greatest_first(&|tract| tract.recent.filter(|r| r.is_focus).map(|r| r.ratio));
    json!({
        "average": average,
        "lasting": lasting.iter().take(LISTED).map(row).collect::<Vec<_>>(),
        "foci": foci.iter().take(LISTED).map(row).collect::<Vec<_>>(),
        "all_foci": foci.len(),
        "recent_from": survey.week(survey.first_recent_week()).to_string(),
    })
}

pub fn trust(findings: &Findings, style: &Style) -> Value {
    let fit = findings.fit;
    let tracts = |basis: &str, traps: fn(usize) -> bool| {
        let those = fit.tracts.iter().filter(|tract| tract.basis() == basis);
        those.filter(|tract| traps(tract.traps)).count()
    };
    let labels = fit.series.weeks.iter().map(|week| week.label);
    let fitted = labels.filter(|label| !label.is_forecast);
    json!({
        "series": findings.scores.series.filter(|score| score.r2.is_some()),
        "map_r2": findings.scores.map.and_then(|score| score.r2),
        "summed": findings.smoothing.is_none(),
        "cell": style.words.exact(findings.grid.window.cell_m),
        "partly_expected": findings.smoothing.map(|chosen| chosen.partly_expected_weeks),
        "several": tracts("traps", |traps| traps > 1),
        "one": tracts("traps", |traps| traps == 1),
        "neighbours": tracts("neighbours", |_| true),
        "unsurveyed": tracts("unsurveyed", |_| true),
        "unread_share": fit.series.unread_share,
        "estimated_weeks": fitted.filter(|label| !label.has_measured_weather).count(),
        "uses_rain": findings.model_uses_rain,
        "warnings": findings.warnings,
    })
}

pub fn ledger(findings: &Findings) -> Value {
    let ledger = findings.ledger;
    let groups = ledger.groups().map(|group| {
        json!({"phrase": format!("{:?}", group.reason), "traps": group.traps, "tally": group.tally})
    });
    json!({
        "read": {"traps": ledger.traps_read, "tally": ledger.read},
        "used": {"traps": findings.survey.traps.len(), "tally": ledger.used},
        "groups": groups.collect::<Vec<_>>(),
        "unread": ledger.unread,
    })
}
