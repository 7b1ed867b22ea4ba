//! The data that the report's scripts draw.

use base64::prelude::{BASE64_STANDARD, Engine};
use geo::InteriorPoint;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{parts, shapes};
use crate::capacity::{Fit, NextWeeks};
use crate::domain::{DailyRecord, Reading, Season, Tract};
use crate::error::Result;
use crate::field::Hotspot;
use crate::gis::{Crs, Projection};
use crate::output::{ColourScale, Findings, Style, sheet};
use crate::season::{EndemicChannel, WeekFit};
use crate::stats;

/// Of each of the tracts' two series. Together with the pictures and the shapes they keep the page
/// under 15 MB.
const MOST_TRACT_WEEKS: usize = 600_000;

/// However many tracts there are, each shows a quarter of a year.
const FEWEST_WEEKS_SHOWN: usize = 13;

/// Significant ones, which are more than the page shows.
const DIGITS: usize = 5;

pub fn of(findings: &Findings, style: &Style) -> Result<Value> {
    let (fit, bounds) = (findings.fit, findings.gallery.thumbnail.bounds);
    let survey = findings.survey;
    let readings = survey.readings_by_tract(findings.tracts.len());
    let read = readings.iter().filter(|own| !own.is_empty()).count();
    let observed_from = first_week_shown(read, survey.weeks.len());
    let modelled = fit.tracts.iter().filter(|own| own.next.is_some()).count();
    let modelled_from = first_week_shown(modelled, fit.series.weeks.len());
    let traps = survey.traps.iter().zip(survey.trap_totals());
    let traps = traps.map(|(trap, (readings, eggs))| {
        let [x, y] = shapes::on_page(trap.position, bounds);
        let mean = short(stats::ratio(eggs, readings as f64));
        json!([trap.id, trap.tract, x, y, mean])
    });
    Ok(json!({
        "words": style.words.phrases,
        "size": [bounds.width(), bounds.height()],
        "weeks": series(findings, style),
        "channel": fit.series.channel.as_ref().map(|own| channel(own, style)),
        "latest": fit.series.outlook.week,
        "parts": parts::of(findings, style)?,
        "tracts": tracts(findings, style, &readings, [observed_from, modelled_from])?,
        "observed_from": observed_from,
        "modelled_from": modelled_from,
        "is_local": fit.local.is_some(),
        "traps": traps.collect::<Vec<_>>(),
        "regression": fit.regression,
    }))
}

fn short(value: impl Into<Option<f64>>) -> Value {
    match value.into().map(|value| stats::significant(value, DIGITS)) {
        Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => (whole as i64).into(),
        other => other.into(),
    }
}

fn series(findings: &Findings, style: &Style) -> Vec<Value> {
    let week = |(index, fit): (usize, &WeekFit)| {
        // A week with a day missing has no total, and is left blank rather than shown as dry.
        let whole = |record: &DailyRecord| record.sum(fit.week.span());
        json!({
            "name": fit.week.to_string(),
            "caption": style.words.caption(fit.week, fit.label.is_forecast),
            "start": fit.week.first_day(),
            "forecast": fit.label.is_forecast,
            "traps": fit.traps,
            "thin": fit.thin,
            "observed": short(fit.observed),
            "modelled": short(fit.modelled.expected),
            "band": [short(fit.modelled.lower), short(fit.modelled.upper)],
            "ipo": short(fit.ipo),
            "ido": short(fit.ido),
            "rain": short(findings.weather.rain.as_ref().and_then(whole)),
            "temperature": short(findings.weather.temperature.as_ref().and_then(whole).map(|sum| sum / 7.0)),
            "unit": short(fit.unit),
            "season": findings.fit.season(index) as usize,
        })
    };
    let weeks = findings.fit.series.weeks.iter();
    weeks.enumerate().map(week).collect()
}

fn channel(channel: &EndemicChannel, style: &Style) -> Value {
    let weeks = channel.weeks.iter().map(|of| {
        json!({
            "caption": style.words.caption(of.week, false),
            "start": of.week.first_day(),
            "eggs": short(of.eggs),
            "earlier": of.earlier.map(|range| range.map(short)),
        })
    });
    json!({"year": channel.year, "weeks": weeks.collect::<Vec<_>>()})
}

fn first_week_shown(tracts: usize, weeks: usize) -> usize {
    weeks.saturating_sub((MOST_TRACT_WEEKS / tracts.max(1)).max(FEWEST_WEEKS_SHOWN))
}

/// Each is a list, in the order that `map.js` names.
fn tracts(
    findings: &Findings,
    style: &Style,
    readings: &[Vec<&Reading>],
    [observed_from, modelled_from]: [usize; 2],
) -> Result<Vec<Value>> {
    let to_degrees = Projection::new(findings.crs, &Crs::wgs84()?);
    let (tracts, whole) = (findings.tracts, findings.fit);
    let paths = shapes::paths(tracts, findings.gallery.thumbnail.bounds);
    let inside = |(tract, path): (&Tract, &String)| {
        Some(tract.shape.interior_point().filter(|_| !path.is_empty())?.0)
    };
    let mut centres: Vec<_> = tracts.par_iter().zip(&paths).map(inside).collect();
    // GDAL's objects stay on this thread.
    for centre in &mut centres {
        *centre = centre.and_then(|point| to_degrees.as_ref()?.apply(point));
    }
    let tract = |(index, path): (usize, String)| {
        let (tract, fit, centre) = (&tracts[index], &whole.tracts[index], centres[index]);
        let class = style.tables.as_ref().zip(fit.capacity);
        let is_focus = fit.recent.is_some_and(|recent| recent.is_focus);
        json!([
            tract.label(),
            path,
            centre.map(|degrees| format!("{:.5}, {:.5}", degrees.y, degrees.x)),
            fit.basis(),
            fit.rank,
            fit.traps,
            short(fit.mean_eggs),
            short(fit.capacity),
            fit.interval.map(|ends| ends.map(short)),
            class.map(|(tables, capacity)| tables.capacity.class_of(capacity)),
            short(fit.capacity_own),
            short(fit.recent.map(|recent| recent.ratio)),
            u8::from(fit.hotspot.map_or(is_focus, |class| class != Hotspot::None)),
            Season::BOTH.map(|season| short(whole.tract_level(index, season))),
            observed(&readings[index], observed_from),
            fit.next.map(|_| modelled(whole, index, modelled_from)),
            fit.hotspot,
            fit.next.map(next_weeks),
        ])
    };
    Ok(paths.into_par_iter().enumerate().map(tract).collect())
}

fn next_weeks(next: NextWeeks) -> Value {
    json!([
        short(next.ratio.mean),
        next.ratio.interval().map(short),
        (next.hot_probability * 1e4).round() / 1e4,
        ColourScale::of_ratios().class_of(next.ratio.mean),
        ColourScale::of_probabilities().class_of(next.hot_probability),
    ])
}

/// The modelled eggs from week `from` on, in base 64. Each week is ln(1 + eggs) in 16 bits, which
/// takes half the room of its digits.
fn modelled(fit: &Fit, tract: usize, from: usize) -> String {
    /// Also in `tracts.js`.
    const STEPS_PER_LOG: f64 = 4096.0;
    let eggs = (from..fit.series.weeks.len()).filter_map(|week| fit.tract_eggs(tract, week));
    let steps = eggs.map(|eggs| (eggs.ln_1p() * STEPS_PER_LOG).round() as u16);
    BASE64_STANDARD.encode(steps.flat_map(u16::to_be_bytes).collect::<Vec<_>>())
}

/// The weekly means from week `from` on, between commas; nothing for a week not read.
fn observed(readings: &[&Reading], from: usize) -> String {
    let (mut text, mut commas) = (String::new(), 0);
    let weeks = readings.chunk_by(|a, b| a.week == b.week);
    for week in weeks.filter(|week| week[0].week >= from) {
        let before = std::mem::replace(&mut commas, week[0].week - from);
        text.extend(std::iter::repeat_n(',', commas - before));
        let mean = stats::mean(week.iter().map(|r| r.weekly_eggs()));
        text.extend(mean.map(|mean| sheet::digits(mean, DIGITS)));
    }
    text
}
