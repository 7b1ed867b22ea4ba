//! Offline pages of plots and tables, for the commands other than `run`.

mod map;

use chrono::NaiveDate;
use serde::Serialize;
use serde_json::{Value, json};

use super::sheet::{Cell, Table};
use super::templates::inline_json;
use super::{Templates, Words};
use crate::config::Language;
use crate::error::Result;
use crate::stats;

pub use map::MapFigure;

/// What every page starts with, the tract report too.
pub const FRAME: (&str, &str) = ("page", include_str!("page.html"));
pub const STYLE: &str = include_str!("page.css");
pub const SCRIPT: &str = concat!(include_str!("base.js"), include_str!("plot.js"));

#[derive(Default)]
pub struct Page {
    pub title: String,
    pub about: String,
    /// What a reader must know before anything else on the page.
    pub notice: Option<String>,
    pub sections: Vec<Section>,
    /// A script of the page's own, and what it finds in `data.own`.
    pub own: Option<(&'static str, Value)>,
}

#[derive(Default, Serialize)]
pub struct Section {
    pub id: String,
    pub heading: String,
    /// Whether it is printed on a sheet of its own.
    pub is_sheet: bool,
    pub text: Vec<String>,
    pub maps: Vec<MapFigure>,
    pub charts: Vec<Chart>,
    /// Whether the charts stand two by two.
    pub in_pairs: bool,
    pub table: Option<Shown>,
}

#[derive(Serialize)]
pub struct Chart {
    title: String,
    x: Axis,
    marks: Vec<Mark>,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    /// x counts the days from `first`.
    Dates {
        first: NaiveDate,
        days: usize,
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
}

#[derive(Serialize)]
pub struct Mark {
    kind: &'static str,
    colour: Colour,
    /// Empty for none in the legend.
    name: String,
    dashed: bool,
    points: Vec<Vec<f64>>,
}

/// A table as text.
#[derive(Serialize)]
pub struct Shown {
    headers: Vec<String>,
    rows: Vec<Vec<String>>,
    /// The columns that hold words, which start at the left.
    in_words: Vec<usize>,
}

impl Section {
    pub fn new(id: &str, heading: &str, text: Vec<String>) -> Self {
        Self {
            id: id.to_owned(),
            heading: heading.to_owned(),
            text,
            ..Self::default()
        }
    }
}

impl Shown {
    /// With headers and numbers in the language of `words`: each header is the key of a phrase.
    pub fn translated(table: &Table, words: &Words) -> Self {
        let text = |cell: &Cell| match *cell {
            Cell::Real(Some(value)) => words.number(value),
            _ => cell.short(),
        };
        let first = table.rows.first().into_iter().flatten().enumerate();
        let texts = first.filter(|(_, cell)| matches!(cell, Cell::Text(_)));
        Self {
            headers: table
                .headers
                .iter()
                .map(|key| words.get(key).into())
                .collect(),
            rows: table
                .rows
                .iter()
                .map(|row| row.iter().map(text).collect())
                .collect(),
            in_words: texts.map(|(column, _)| column).collect(),
        }
    }
}

impl Chart {
    pub fn new(title: impl Into<String>, x: &Axis, marks: impl IntoIterator<Item = Mark>) -> Self {
        Self {
            title: title.into(),
            x: x.clone(),
            marks: marks.into_iter().collect(),
        }
    }
}

impl Mark {
    /// `kind` is one of those in `plot.js`. A y that is NaN makes a gap.
    pub fn new<const N: usize>(
        kind: &'static str,
        colour: Colour,
        name: &str,
        points: impl IntoIterator<Item = [f64; N]>,
    ) -> Self {
        let short = |point: [f64; N]| {
            // Enough digits to tell any two days apart in x, and for any pixel in y.
            let digits = std::iter::once(7).chain(std::iter::repeat(4));
            let values = point.into_iter().zip(digits);
            values.map(|(v, n)| stats::significant(v, n)).collect()
        };
        Self {
            kind,
            colour,
            name: name.to_owned(),
            dashed: false,
            points: points.into_iter().map(short).collect(),
        }
    }

    /// With x = 0, 1, 2 and so on.
    pub fn series(
        kind: &'static str,
        colour: Colour,
        name: &str,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let points = values.into_iter().enumerate().map(|(x, y)| [x as f64, y]);
        Self::new(kind, colour, name, points)
    }

    pub fn dashed(self) -> Self {
        Self {
            dashed: true,
            ..self
        }
    }
}

impl From<&Table> for Shown {
    fn from(table: &Table) -> Self {
        let texts = |row: &Vec<Cell>| row.iter().map(Cell::short).collect();
        Self {
            headers: table.headers.iter().map(|h| h.replace('_', " ")).collect(),
            rows: table.rows.iter().map(texts).collect(),
            in_words: Vec::new(),
        }
    }
}

impl Page {
    pub fn render(self, warnings: &[String]) -> Result<String> {
        self.render_in(&Words::new(Language::English)?, warnings)
    }

    pub fn render_in(self, words: &Words, warnings: &[String]) -> Result<String> {
        let (script, own) = self.own.unwrap_or_default();
        let charts: Vec<&Chart> = self.sections.iter().flat_map(|s| &s.charts).collect();
        let data = json!({
            "words": {"months": words.get("months"), "decimal_mark": words.get("decimal_mark")},
            "charts": charts,
            "own": own,
        });
        let outline = |s: &Section| json!({"id": s.id, "heading": s.heading, "is_sheet": s.is_sheet, "text": s.text, "maps": s.maps, "charts": s.charts.len(), "in_pairs": s.in_pairs, "table": s.table});
        let context = json!({
            "title": self.title,
            "about": self.about,
            "notice": self.notice,
            "sections": self.sections.iter().map(outline).collect::<Vec<_>>(),
            "warnings": warnings,
            "version": env!("CARGO_PKG_VERSION"),
            "styles": STYLE,
            "scripts": ([SCRIPT, include_str!("figures.js"), script].concat()),
            "data": inline_json(&data),
        });
        let figures = ("figures", include_str!("figures.html"));
        Templates::new(&[FRAME, ("map", include_str!("map.html")), figures], words)?
            .render("figures", context)
    }
}
