//! The data that the report's scripts draw.

use base64::prelude::{BASE64_STANDARD, Engine};
use geo::InteriorPoint;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::shapes;
use crate::capacity::{Fit, NextWeeks};
use crate::domain::{DailyRecord, Reading, Season, Week};
use crate::error::{Error, Result};
use crate::field::Hotspot;
use crate::gis::{Crs, Projection};
use crate::output::picture::Picture;
use crate::output::{ColourScale, Findings, Gallery, Map, MapKind, Style};
use crate::season::{EndemicChannel, WeekFit};
use crate::stats;

/// Of all weekly pictures, and of each of the tracts' two series. Together with the shapes they keep
/// the page under 15 MB.
const MOST_PICTURE_BYTES: usize = 7_000_000;
const MOST_TRACT_WEEKS: usize = 600_000;

/// However many tracts there are, each shows a quarter of a year.
const FEWEST_WEEKS_SHOWN: usize = 13;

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
    let weeks: Vec<Week> = fit.series.weeks.iter().map(|fit| fit.week).collect();
    Ok(json!({
        "words": style.words.phrases,
        "size": [bounds.width(), bounds.height()],
        "weeks": series(findings, style),
        "channel": fit.series.channel.as_ref().map(|own| channel(own, style)),
        "latest": fit.series.outlook.week,
        "pictures": pictures(findings.gallery, &weeks, &style.eggs)?,
        "tracts": tracts(findings, style, &readings, [observed_from, modelled_from])?,
        "observed_from": observed_from,
        "modelled_from": modelled_from,
        "is_local": fit.local.is_some(),
        "traps": traps.collect::<Vec<_>>(),
        "regression": fit.regression,
    }))
}

/// Five significant digits, which is more than the page shows.
fn short(value: impl Into<Option<f64>>) -> Value {
    match value.into().map(|value| stats::significant(value, 5)) {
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
    let paths = shapes::paths(findings.tracts, findings.gallery.thumbnail.bounds);
    let tract = |(index, path): (usize, String)| {
        let (tract, fit) = (&findings.tracts[index], &findings.fit.tracts[index]);
        let centre = tract.shape.interior_point().filter(|_| !path.is_empty());
        let centre = centre.and_then(|point| to_degrees.as_ref()?.apply(point.0));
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
            Season::BOTH.map(|season| short(findings.fit.tract_level(index, season))),
            observed(&readings[index], observed_from),
            fit.next
                .map(|_| modelled(findings.fit, index, modelled_from)),
            fit.hotspot,
            fit.next.map(next_weeks),
        ])
    };
    Ok(paths.into_iter().enumerate().map(tract).collect())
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
    let mut means = Vec::new();
    let weeks = readings.chunk_by(|a, b| a.week == b.week);
    for week in weeks.filter(|week| week[0].week >= from) {
        means.resize(week[0].week - from, String::new());
        means.push(short(stats::mean(week.iter().map(|r| r.weekly_eggs()))).to_string());
    }
    means.join(",")
}

/// For each week, its observed and its modelled map as PNG in base 64.
fn pictures(
    gallery: &Gallery,
    weeks: &[Week],
    scale: &ColourScale,
) -> Result<Vec<[Option<String>; 2]>> {
    let (columns, rows) = (gallery.thumbnail.columns, gallery.thumbnail.rows);
    let palette: Vec<[u8; 3]> = std::iter::once([255; 3]).chain(scale.colours()).collect();
    let encoded = |map: Map, step: usize| {
        let encode = |full: Vec<u8>| {
            let (width, height) = (columns.div_ceil(step), rows.div_ceil(step));
            let pixels = &match step {
                1 => full,
                _ => resized(&full, [columns, rows], [width, height]),
            };
            let picture = Picture {
                width,
                height,
                pixels,
                palette: &palette,
                first_is_clear: true,
            };
            Ok(BASE64_STANDARD.encode(picture.png()?))
        };
        gallery.picture(map, scale).map(encode).transpose()
    };
    let all = |every: usize, step: usize| {
        let both = |&week: &Week| {
            let of = |kind: MapKind| encoded(kind.map(week), step);
            Ok([of(MapKind::Observed)?, of(MapKind::Eggs)?])
        };
        let tried = weeks.par_iter().step_by(every);
        let pictures: Vec<_> = tried.map(both).collect::<Result<_>>()?;
        let bytes: usize = pictures.iter().flatten().flatten().map(String::len).sum();
        Ok::<_, Error>((pictures, every * bytes <= MOST_PICTURE_BYTES))
    };
    // A few weeks are tried first, so that a long survey is not drawn at every size.
    let every = weeks.len() / 100 * 7 + 1;
    for step in [1, 2, 4] {
        if (every == 1 || all(every, step)?.1)
            && let (pictures, true) = all(1, step)?
        {
            return Ok(pictures);
        }
    }
    Ok(all(1, 8)?.0)
}

fn resized(pixels: &[u8], [columns, rows]: [usize; 2], [width, height]: [usize; 2]) -> Vec<u8> {
    let nearest = |index: usize, of: usize, among: usize| (2 * index + 1) * among / (2 * of);
    let at = |pixel: usize| {
        nearest(pixel / width, height, rows) * columns + nearest(pixel % width, width, columns)
    };
    (0..width * height).map(|pixel| pixels[at(pixel)]).collect()
}
