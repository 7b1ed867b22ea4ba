//! What the pages and the frames show week by week.

use std::ops::Range;

use rayon::prelude::*;

use super::document::PlaceSeries;
use super::map::Layer;
use super::picture::Pictures;
use super::privacy::Squares;
use super::{Axis, Colour, Key, MapFigure, Mark, Slider, Step};
use crate::output::{Findings, MapKind, Style, SurveyPart};
use crate::season::WeekFit;
use crate::words::{Words, capitalised, phrase, short_number};

/// Of one series of all the places together, which then takes about 3 MB.
const MOST_PLACE_WEEKS: usize = 600_000;
/// However many places there are, each shows a quarter of a year.
const FEWEST_WEEKS: usize = 13;

/// The smoothed counts and the model, with a picture for each of the `weeks`.
pub fn maps<'a>(
    findings: &Findings<'a>,
    style: &Style,
    weeks: &[&WeekFit],
    parts: Vec<SurveyPart>,
    squares: &'a [Squares],
) -> [MapFigure<'a>; 2] {
    let words = &style.words;
    [(MapKind::Observed, "smoothed"), (MapKind::Eggs, "modelled")].map(|(kind, title)| {
        let maps = weeks.iter().map(|fit| kind.map(fit.week)).collect();
        let key = Key {
            title: words.get("layer_key"),
            scale: style.eggs.clone(),
            rest: words.get("not_mapped"),
        };
        let pictures = Pictures {
            gallery: findings.gallery,
            maps,
            squares,
        };
        MapFigure::of_parts(words.get(title), parts.clone(), findings.tracts)
            .with(Layer::Pictures(pictures, key))
    })
}

/// It starts at the latest well-read one of the `weeks`.
pub fn slider(findings: &Findings, weeks: &[&WeekFit], words: &Words) -> Slider {
    let (all, series) = (&findings.fit.series.weeks, &findings.fit.series);
    let step = |fit: &&WeekFit| {
        let week = fit.week.weeks_since(all[0].week) as usize;
        let mut text = match fit.observed {
            Some(eggs) => words.say(phrase!(
                "week_mean",
                eggs = words.number(eggs),
                traps = phrase!("n_traps", count = fit.traps)
            )),
            None => words.say(phrase!(
                "week_expected",
                eggs = words.number(fit.modelled.expected)
            )),
        };
        if fit.thin && fit.traps > 0 {
            text += &format!(" {}.", words.get("thin"));
        }
        // A fortnightly programme may have read the week before or after.
        let mut earlier = [52, 53, 51]
            .into_iter()
            .filter_map(|back| all.get(week.checked_sub(back)?));
        if let Some((week, eggs)) =
            earlier.find_map(|then| Some((then.week, then.observed.filter(|_| !then.thin)?)))
        {
            text = format!(
                "{text} {}",
                words.say(phrase!("week_last_year", week, eggs = words.number(eggs)))
            );
        }
        Step {
            caption: fit.week.caption(fit.label.is_forecast, words),
            text,
            week,
        }
    };
    Slider {
        steps: weeks.iter().map(step).collect(),
        start: weeks
            .iter()
            .rposition(|fit| fit.week <= all[series.outlook.week].week)
            .unwrap_or(0),
        step_ms: 500,
    }
}

/// The axis of the period and its forecast, and a mark that shades the forecast.
pub fn axis(weeks: &[WeekFit], words: &Words) -> (Axis, Mark) {
    let first = weeks.iter().position(|fit| fit.label.is_forecast);
    let ahead = first.map(|first| [first, weeks.len()].map(|week| week as f64 - 0.5));
    (
        Axis::of_weeks(
            weeks.iter().map(|fit| (fit.week, fit.label.is_forecast)),
            words,
        ),
        Mark::new(
            "shade",
            Colour::Grey,
            capitalised(&words.get("forecast")),
            ahead,
        ),
    )
}

/// The latest of all the `weeks` that a page has room for, if so many `places` each have a series.
pub fn shown(places: usize, weeks: usize) -> Range<usize> {
    weeks.saturating_sub((MOST_PLACE_WEEKS / places.max(1)).max(FEWEST_WEEKS))..weeks
}

/// `value` is of a place and a week.
pub fn series(
    places: usize,
    weeks: Range<usize>,
    value: impl Fn(usize, usize) -> Option<f64> + Sync,
) -> PlaceSeries {
    let of_place = |place: usize| {
        let text = |week| value(place, week).map(short_number).unwrap_or_default();
        Vec::from_iter(weeks.clone().map(text))
            .join(",")
            .replace(".0,", ",")
            .trim_end_matches(',')
            .to_owned()
    };
    PlaceSeries {
        first: weeks.start,
        values: (0..places).into_par_iter().map(of_place).collect(),
    }
}
