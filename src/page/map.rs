//! The description of a map: its parts and its layers. `viewer/map.js` draws it on screen and on paper, and
//! `frames/` draws the weekly ones into pictures.

use geo::BoundingRect;
use geo_types::{Coord, Geometry, LineString, MultiLineString, MultiPoint, MultiPolygon, Rect};
use serde_json::{Value, json};

use super::picture::Pictures;
use super::plane::Plane;
use crate::domain::Tract;
use crate::error::Result;
use crate::output::{ColourScale, SurveyPart, union};
use crate::stats;
use crate::words::{Words, capitalised};

/// A map of one point still shows its surroundings.
const LEAST_SPAN_M: f64 = 300.0;
/// More numbers than this would cover the map, and are drawn as dots alone.
const MOST_NUMBERS: usize = 250;

/// Layers are drawn in the order in which they are added, over the tracts. One with a name is in the legend,
/// unless nothing of it shows. Colours are as in CSS, widths in pixels, and coordinates in metres.
pub struct MapFigure<'a> {
    pub title: String,
    /// Above the legend of the named layers.
    pub unit: String,
    /// Whether a large city's map opens on its pins, and not on the whole.
    pub opens_on_pins: bool,
    /// With any, the map is a row of small frames, each of the streets around one point and under its caption.
    pub closeups: Vec<(Coord, String)>,
    pub(super) tracts: &'a [Tract],
    /// The main one, and any for insets.
    pub(super) parts: Vec<SurveyPart>,
    pub(super) layers: Vec<Layer<'a>>,
}

pub(super) enum Layer<'a> {
    /// With one geometry, or one for each step of the section's slider.
    Path {
        name: String,
        style: &'static str,
        colour: String,
        width: f64,
        steps: Vec<Geometry>,
    },
    /// A value for each tract, or on a map without tracts for each of the page's areas. Of several such
    /// layers, the reader chooses one.
    Choropleth {
        name: String,
        values: Vec<Option<f64>>,
        key: Key,
        /// Of each class, if the page is to hold only the values' classes.
        labels: Option<Vec<String>>,
    },
    Pictures(Pictures<'a>, Key),
    /// The page's places, coloured by one of their series in the slider's week.
    Places {
        series: &'static str,
        width: f64,
        key: Key,
    },
    Pins {
        shape: PinShape,
        colour: &'static str,
        pins: Vec<(Coord, String)>,
    },
}

#[derive(Clone, Copy)]
pub enum PinShape {
    Round,
    Square,
    /// Plain text, which is left out where it has no room.
    Name,
}

pub struct Key {
    pub title: String,
    pub scale: ColourScale,
    /// What the grey ground stands for.
    pub rest: String,
}

impl PinShape {
    pub(super) fn name(self) -> &'static str {
        ["round", "square", "name"][self as usize]
    }
}

impl<'a> MapFigure<'a> {
    pub fn of_parts(title: impl Into<String>, parts: Vec<SurveyPart>, tracts: &'a [Tract]) -> Self {
        Self {
            title: title.into(),
            unit: String::new(),
            opens_on_pins: false,
            closeups: Vec::new(),
            tracts,
            parts,
            layers: Vec::new(),
        }
    }

    /// It shows all the `points`, with an inset for each group that lies far from the rest.
    pub fn new(
        title: impl Into<String>,
        points: impl IntoIterator<Item = Coord>,
        tracts: &'a [Tract],
    ) -> Self {
        let points = Vec::from_iter(points);
        let mut parts = SurveyPart::of_points(&points, LEAST_SPAN_M);
        if parts.is_empty() {
            let held = MultiPoint::from(points)
                .bounding_rect()
                .unwrap_or(Rect::new(Coord::zero(), Coord::zero()));
            let half = Coord::from(
                [held.width(), held.height()].map(|metres| metres.max(LEAST_SPAN_M) / 2.0),
            );
            parts.push(SurveyPart::empty(Rect::new(
                held.center() - half,
                held.center() + half,
            )));
        }
        Self::of_parts(title, parts, tracts)
    }

    pub(super) fn with(mut self, layer: Layer<'a>) -> Self {
        self.layers.push(layer);
        self
    }

    /// `style` is `outline`, `line`, `dots` or `squares`.
    pub fn path(
        self,
        name: impl Into<String>,
        (style, colour, width): (&'static str, &str, f64),
        steps: Vec<Geometry>,
    ) -> Self {
        self.with(Layer::Path {
            name: name.into(),
            style,
            colour: colour.to_owned(),
            width,
            steps,
        })
    }

    /// Shapes with a bold edge and a faint fill.
    pub fn outlines<'s>(
        self,
        name: impl Into<String>,
        colour: &str,
        shapes: impl IntoIterator<Item = &'s MultiPolygon>,
    ) -> Self {
        let shape = MultiPolygon::from_iter(shapes.into_iter().flatten().cloned());
        self.path(name, ("outline", colour, 1.5), vec![shape.into()])
    }

    pub fn line(self, colour: &str, points: &[Coord]) -> Self {
        let line = MultiLineString(vec![LineString(points.to_vec())]);
        self.path("", ("line", colour, 2.0), vec![line.into()])
    }

    pub fn dots(
        self,
        name: impl Into<String>,
        colour: &str,
        width: f64,
        points: impl IntoIterator<Item = Coord>,
    ) -> Self {
        self.path(
            name,
            ("dots", colour, width),
            vec![MultiPoint::from_iter(points).into()],
        )
    }

    pub fn choropleth(self, name: String, values: Vec<Option<f64>>, key: Key) -> Self {
        self.with(Layer::Choropleth {
            name,
            values,
            key,
            labels: None,
        })
    }

    /// As [`Self::choropleth`], but the page holds only each value's class, which has one of the `labels`.
    pub fn classes(
        self,
        name: String,
        values: Vec<Option<f64>>,
        mut key: Key,
        labels: Vec<String>,
    ) -> Self {
        let values = values
            .into_iter()
            .map(|value| Some(key.scale.class_of(value?) as f64))
            .collect();
        key.scale.breaks = (0..key.scale.breaks.len())
            .map(|class| class as f64)
            .collect();
        self.with(Layer::Choropleth {
            name,
            values,
            key,
            labels: Some(labels),
        })
    }

    pub fn pins(
        self,
        shape: PinShape,
        colour: &'static str,
        pins: impl IntoIterator<Item = (Coord, String)>,
    ) -> Self {
        self.with(Layer::Pins {
            shape,
            colour,
            pins: pins.into_iter().collect(),
        })
    }

    /// Dots with the numbers 1, 2, 3 and so on.
    pub fn numbered(self, name: String, colour: &'static str, points: &[Coord]) -> Self {
        let numbers = points
            .iter()
            .copied()
            .zip((1..).map(|number: usize| number.to_string()));
        let map = self.dots(name, colour, 7.0, points.iter().copied());
        map.pins(
            PinShape::Round,
            colour,
            numbers.filter(|_| points.len() <= MOST_NUMBERS),
        )
    }

    pub(super) fn pinned(&self) -> impl Iterator<Item = Coord> {
        let pins = self.layers.iter().flat_map(|layer| match layer {
            Layer::Pins { pins, .. } => &pins[..],
            _ => &[],
        });
        pins.map(|pin| pin.0)
    }

    pub(super) fn bounds(&self) -> Rect {
        let all = self.parts.iter().map(|part| part.bounds).reduce(union);
        all.unwrap_or(Rect::new(Coord::zero(), Coord::zero()))
    }

    pub(super) fn payload(&self, plane: &Plane, words: &Words) -> Result<Value> {
        let part = |part: &SurveyPart| {
            let mut own = plane.rectangle(part.bounds);
            own["caption"] = (self.parts.len() > 1)
                .then(|| part.caption(&self.parts[0], words))
                .into();
            own
        };
        let layers = self.layers.iter().map(|layer| layer.payload(plane, words));
        Ok(json!({
            "title": self.title,
            "unit": self.unit,
            "opens_on_pins": self.opens_on_pins,
            "has_tracts": !self.tracts.is_empty(),
            "closeups": Vec::from_iter(self.closeups.iter().map(|(at, caption)| json!({"at": plane.point(*at), "caption": caption}))),
            "parts": Vec::from_iter(self.parts.iter().map(part)),
            "layers": layers.collect::<Result<Vec<_>>>()?,
        }))
    }
}

impl Layer<'_> {
    fn payload(&self, plane: &Plane, words: &Words) -> Result<Value> {
        let key = |Key { title, scale, rest }: &Key| {
            let (colours, labels): (Vec<_>, Vec<_>) = scale
                .classes(words)
                .into_iter()
                .map(|class| (class.colour, class.label))
                .unzip();
            json!({"title": capitalised(title), "breaks": scale.breaks, "colours": colours, "labels": labels, "rest": rest})
        };
        Ok(match self {
            Self::Path {
                name,
                style,
                colour,
                width,
                steps,
            } => {
                let steps = Vec::from_iter(steps.iter().map(|geometry| plane.path(geometry)));
                json!({"kind": "path", "name": name, "style": style, "colour": colour, "width": width, "steps": steps})
            }
            Self::Choropleth {
                name,
                values,
                key: own,
                labels,
            } => {
                let mut key = key(own);
                if let Some(labels) = labels {
                    key["labels"] = json!(labels);
                }
                let values = Vec::from_iter(
                    values
                        .iter()
                        .map(|value| value.map(|value| stats::significant(value, 6))),
                );
                json!({"kind": "choropleth", "name": name, "values": values, "key": key, "by_class": labels.is_some()})
            }
            Self::Pictures(pictures, own) => {
                json!({"kind": "pictures", "panes": pictures.payload(&own.scale, plane)?, "key": key(own)})
            }
            Self::Places {
                series,
                width,
                key: own,
            } => json!({"kind": "places", "series": series, "width": width, "key": key(own)}),
            Self::Pins {
                shape,
                colour,
                pins,
            } => {
                let pins = Vec::from_iter(
                    pins.iter()
                        .map(|(at, text)| json!({"at": plane.point(*at), "text": text})),
                );
                json!({"kind": "pins", "shape": shape.name(), "colour": colour, "pins": pins})
            }
        })
    }
}
