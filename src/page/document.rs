//! A page as sections of blocks, and its HTML.

use std::collections::BTreeMap;

use geo_types::Coord;
use serde::Serialize;
use serde_json::{Value, json};

use super::plane::Plane;
use super::{Backdrop, Chart, MapFigure, TableFigure, scripts};
use crate::error::Result;
use crate::output::{Templates, escaped};
use crate::words::{Message, Words, phrase};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Audience {
    /// The page says at its top that it shows homes.
    #[default]
    Programme,
    /// Likewise, and that it shows where patients live.
    Patients,
    /// It leaves out any warning that quotes the user's files.
    Anyone,
    /// For a page that is about no town.
    Researchers,
}

#[derive(Default)]
pub struct Page<'a> {
    pub title: String,
    pub about: String,
    pub audience: Audience,
    /// What a reader must know before anything else on the page.
    pub notice: Option<String>,
    pub sections: Vec<Section<'a>>,
    pub places: Option<Places>,
    pub backdrop: Backdrop<'a>,
    /// Its look, as a class of the styles.
    pub style: &'static str,
    /// As a `data:` address.
    pub logo: Option<&'a str>,
}

/// What a reader can pick, on a map or in a table: the tracts, or else some points.
pub struct Places {
    pub names: Vec<String>,
    pub points: Option<Vec<Coord>>,
    /// By the names that charts and maps know them by.
    pub series: BTreeMap<&'static str, PlaceSeries>,
    /// The one that the page opens with.
    pub picked: usize,
}

#[derive(Serialize)]
pub struct PlaceSeries {
    /// The week of each place's first value.
    pub first: usize,
    /// For each place, its weeks' values between commas, and nothing for a week without one.
    pub values: Vec<String>,
}

pub struct Section<'a> {
    id: String,
    heading: String,
    /// Whether it starts a printed page.
    pub is_sheet: bool,
    blocks: Vec<Block<'a>>,
}

pub enum Block<'a> {
    /// The answer, in large type.
    Lead(String),
    Heading(String),
    Text(String),
    /// In small type.
    Note(String),
    /// Each is a text and its address.
    Links(Vec<(String, String)>),
    /// From a template, which has escaped the text in it.
    Markup(String),
    Map(MapFigure<'a>),
    Chart(Chart),
    Table(TableFigure),
    Slider(Slider),
    /// Room for the picked row of the section's long table, with all its cells.
    Picked,
    /// Columns of blocks, two by two where there is room.
    Columns(Vec<Vec<Block<'a>>>),
    /// Blocks that a reader can save together as one picture, under this file name.
    Picture(String, Vec<Block<'a>>),
    /// Two maps with one key, side by side even on a phone.
    Twins(Vec<MapFigure<'a>>),
}

/// Steps the maps of its section through time.
#[derive(Serialize)]
pub struct Slider {
    pub steps: Vec<Step>,
    pub start: usize,
    pub step_ms: u32,
}

#[derive(Serialize)]
pub struct Step {
    pub caption: String,
    pub text: String,
    /// An index into the places' series.
    pub week: usize,
}

macro_rules! into_block {
    ($($variant:ident: $kind:ty),*) => {$(
        impl<'a> From<$kind> for Block<'a> {
            fn from(content: $kind) -> Self {
                Self::$variant(content)
            }
        }
    )*};
}
into_block!(Text: String, Map: MapFigure<'a>, Chart: Chart, Table: TableFigure, Slider: Slider);

impl Block<'_> {
    pub fn in_pairs(charts: impl IntoIterator<Item = Chart>) -> Self {
        Self::Columns(charts.into_iter().map(|chart| vec![chart.into()]).collect())
    }
}

impl<'a> Section<'a> {
    pub fn new(id: &str, heading: impl Into<String>) -> Self {
        Self {
            id: id.to_owned(),
            heading: heading.into(),
            is_sheet: false,
            blocks: Vec::new(),
        }
    }

    pub fn with(self, block: impl Into<Block<'a>>) -> Self {
        self.with_all([block])
    }

    pub fn with_all(mut self, blocks: impl IntoIterator<Item = impl Into<Block<'a>>>) -> Self {
        self.blocks.extend(blocks.into_iter().map(Into::into));
        self
    }
}

/// Writes the blocks as HTML, and gathers those that the viewer draws.
struct Writer<'a, 'b> {
    html: String,
    plane: Plane,
    words: &'b Words,
    maps: Vec<&'b MapFigure<'a>>,
    charts: Vec<&'b Chart>,
    sliders: Vec<&'b Slider>,
}

impl<'a, 'b> Writer<'a, 'b> {
    fn block(&mut self, block: &'b Block<'a>) {
        let html = match block {
            Block::Lead(text) => format!("<p class=\"lead\">{}</p>", escaped(text)),
            Block::Heading(text) => format!("<h3>{}</h3>", escaped(text)),
            Block::Text(text) => format!("<p>{}</p>", escaped(text)),
            Block::Note(text) => format!("<p class=\"about\">{}</p>", escaped(text)),
            Block::Links(links) => {
                let link = |(text, to): &(String, String)| {
                    format!("<a href=\"{}\">{}</a>", escaped(to), escaped(text))
                };
                format!("<nav>{}</nav>", String::from_iter(links.iter().map(link)))
            }
            Block::Markup(markup) => markup.clone(),
            Block::Map(map) => room_for(map, "map", &mut self.maps),
            Block::Chart(chart) => room_for(chart, "chart", &mut self.charts),
            Block::Slider(slider) => room_for(slider, "slider", &mut self.sliders),
            Block::Table(table) => table.html(&self.plane, self.words),
            Block::Picked => "<div class=\"picked\"></div>".to_owned(),
            Block::Columns(columns) => {
                self.html += "<div class=\"pair\">";
                for column in columns {
                    self.html += "<div>";
                    column.iter().for_each(|block| self.block(block));
                    self.html += "</div>";
                }
                "</div>".to_owned()
            }
            Block::Picture(name, blocks) => {
                self.html += &format!("<div class=\"picture\" data-picture=\"{}\">", escaped(name));
                blocks.iter().for_each(|block| self.block(block));
                "</div>".to_owned()
            }
            Block::Twins(maps) => {
                let twin = |map: &'b MapFigure<'a>| {
                    format!(
                        "<div><h3>{}</h3>{}</div>",
                        escaped(&map.title),
                        room_for(map, "map", &mut self.maps)
                    )
                };
                format!(
                    "<div><div class=\"pair twins\">{}</div></div>",
                    String::from_iter(maps.iter().map(twin))
                )
            }
        };
        self.html += &(html + "\n");
    }
}

fn room_for<'b, T>(figure: &'b T, kind: &str, all: &mut Vec<&'b T>) -> String {
    all.push(figure);
    format!(
        "<div class=\"{kind}\" data-{kind}=\"{}\"></div>",
        all.len() - 1
    )
}

fn first_map<'a, 'b>(blocks: &'b [Block<'a>]) -> Option<&'b MapFigure<'a>> {
    blocks.iter().find_map(|block| match block {
        Block::Map(map) => Some(map),
        Block::Twins(maps) => maps.first(),
        Block::Columns(columns) => columns.iter().find_map(|column| first_map(column)),
        Block::Picture(_, blocks) => first_map(blocks),
        _ => None,
    })
}

impl Page<'_> {
    pub fn render(&self, words: &Words, warnings: &[Message]) -> Result<String> {
        let first = self
            .sections
            .iter()
            .find_map(|section| first_map(&section.blocks));
        let plane = Plane::around(first.map(MapFigure::bounds));
        let mut writer = Writer {
            html: String::new(),
            plane,
            words,
            maps: Vec::new(),
            charts: Vec::new(),
            sliders: Vec::new(),
        };
        // The sheets of a plan are handed out, so the warnings stand before them.
        let mut first_sheet = None;
        for section in &self.sections {
            if section.is_sheet {
                first_sheet.get_or_insert(writer.html.len());
            }
            let class = if section.is_sheet {
                " class=\"sheet\""
            } else {
                ""
            };
            writer.html += &format!(
                "<section id=\"{}\"{class}>\n<h2>{}</h2>\n",
                section.id,
                escaped(&section.heading)
            );
            section.blocks.iter().for_each(|block| writer.block(block));
            writer.html += "</section>\n";
        }
        let maps = writer.maps.iter().map(|map| map.payload(&plane, words));
        let seen = Vec::from_iter(writer.maps.iter().map(|map| map.bounds()));
        let places = |places: &Places| {
            let points = places
                .points
                .as_ref()
                .map(|all| Vec::from_iter(all.iter().map(|&at| plane.point(at))));
            json!({"names": places.names, "points": points, "series": places.series, "picked": places.picked})
        };
        // All the maps of a page that show tracts show the same ones, which it holds once.
        let tracts = writer
            .maps
            .iter()
            .map(|map| map.tracts)
            .find(|own| !own.is_empty())
            .unwrap_or_default();
        let pins = writer.maps.iter().flat_map(|map| map.pinned());
        let data = json!({
            "words": Value::from_iter(scripts::PHRASES.map(|key| (key, words.get(key)))),
            "unit_m": plane.unit_m,
            "tracts": plane.paths(&Vec::from_iter(tracts.iter().map(|tract| &tract.shape)), &seen),
            "areas": self.backdrop.areas(&plane, &seen),
            "streets": self.backdrop.streets(&plane, &seen, pins),
            "places": self.places.as_ref().map(places),
            "maps": maps.collect::<Result<Vec<_>>>()?,
            "charts": writer.charts,
            "sliders": writer.sliders,
        });
        let is_withheld =
            |warning: &&Message| self.audience == Audience::Anyone && warning.quotes_data();
        let (withheld, shown): (Vec<_>, Vec<_>) = warnings.iter().partition(is_withheld);
        let mut warnings = Vec::from_iter(shown.iter().map(|warning| words.say(warning)));
        warnings.extend(
            (!withheld.is_empty())
                .then(|| words.say(phrase!("warnings_withheld", count = withheld.len()))),
        );
        let (sections, sheets) = writer
            .html
            .split_at(first_sheet.unwrap_or(writer.html.len()));
        let context = json!({
            "title": self.title,
            "about": self.about,
            "caution": match self.audience {
                Audience::Programme => Some("shows_homes"),
                Audience::Patients => Some("shows_patients"),
                Audience::Anyone | Audience::Researchers => None,
            },
            "notice": self.notice,
            "style": self.style,
            "logo": self.logo,
            "sections": sections,
            "sheets": sheets,
            "warnings": warnings,
            "version": env!("CARGO_PKG_VERSION"),
            "styles": scripts::STYLES,
            "scripts": scripts::joined(),
            // Any `</script` would end the element that holds it.
            "data": data.to_string().replace('<', "\\u003c"),
        });
        Templates::new(&[("page", include_str!("page.html"))], words)?.render("page", context)
    }
}
