//! A chart, as `viewer/chart.js` draws it.

use chrono::NaiveDate;
use serde::Serialize;

use crate::domain::Week;
use crate::stats;
use crate::words::Words;

#[derive(Serialize)]
pub struct Chart {
    title: String,
    x: Axis,
    marks: Vec<Mark>,
    /// In pixels.
    pub height: u16,
    pub from_zero: bool,
    pub top: Option<f64>,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    /// x counts the days from `first`.
    Dates {
        first: NaiveDate,
        days: usize,
    },
    /// x counts the weeks from the one that starts on `first`.
    Weeks {
        first: NaiveDate,
        captions: Vec<String>,
    },
    Numbers {
        from: f64,
        to: f64,
        title: String,
    },
    /// x is an index.
    Names(Vec<String>),
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Colour {
    Ink,
    Blue,
    Sky,
    Orange,
    Green,
    Grey,
    Purple,
    Pink,
}

#[derive(Serialize)]
pub struct Mark {
    kind: &'static str,
    colour: Colour,
    /// Empty for none in the legend.
    name: String,
    dashed: bool,
    points: Vec<Vec<f64>>,
    /// The name of a series of the page's places, which gives the points of the picked one.
    pub series: Option<&'static str>,
    /// For scattered dots, the name of each.
    pub labels: Option<Vec<String>>,
}

impl Axis {
    /// Of consecutive `weeks`, each with whether it is a forecast.
    pub fn of_weeks(weeks: impl Iterator<Item = (Week, bool)> + Clone, words: &Words) -> Self {
        Self::Weeks {
            first: weeks
                .clone()
                .next()
                .map(|(week, _)| week.first_day())
                .unwrap_or_default(),
            captions: weeks
                .map(|(week, is_forecast)| week.caption(is_forecast, words))
                .collect(),
        }
    }
}

impl Chart {
    pub fn new(title: impl Into<String>, x: &Axis, marks: impl IntoIterator<Item = Mark>) -> Self {
        Self {
            title: title.into(),
            x: x.clone(),
            marks: marks.into_iter().collect(),
            height: 200,
            from_zero: true,
            top: None,
        }
    }

    pub fn of_height(self, height: u16) -> Self {
        Self { height, ..self }
    }
}

impl Mark {
    /// `kind` is `line`, `dots`, `rings`, `bars`, `band` (x, low, high), `shade` (from, to), or `tip` for values
    /// that only the pointer shows. A y that is NaN makes a gap.
    pub fn new<const N: usize>(
        kind: &'static str,
        colour: Colour,
        name: impl Into<String>,
        points: impl IntoIterator<Item = [f64; N]>,
    ) -> Self {
        let short = |point: [f64; N]| {
            // Enough digits to tell any two days apart in x, and more than a tip shows in y.
            let digits = std::iter::once(7).chain(std::iter::repeat(5));
            point
                .into_iter()
                .zip(digits)
                .map(|(value, count)| stats::significant(value, count))
                .collect()
        };
        Self {
            kind,
            colour,
            name: name.into(),
            dashed: false,
            points: points.into_iter().map(short).collect(),
            series: None,
            labels: None,
        }
    }

    /// With x = 0, 1, 2 and so on.
    pub fn series(
        kind: &'static str,
        colour: Colour,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<Option<f64>>>,
    ) -> Self {
        let points = values
            .into_iter()
            .enumerate()
            .map(|(x, y)| [x as f64, y.into().unwrap_or(f64::NAN)]);
        Self::new(kind, colour, name, points)
    }

    pub fn of_picked(
        kind: &'static str,
        colour: Colour,
        name: String,
        series: &'static str,
    ) -> Self {
        Self {
            series: Some(series),
            ..Self::new::<2>(kind, colour, name, [])
        }
    }

    pub fn dashed(self) -> Self {
        Self {
            dashed: true,
            ..self
        }
    }
}
