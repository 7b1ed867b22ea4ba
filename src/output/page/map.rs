//! A still map as SVG, which needs no script and so prints as it shows.

use std::f64::consts::TAU;
use std::fmt::Write;

use geo::{BoundingRect, Distance, Euclidean, Intersects, Simplify};
use geo_types::{Coord, LineString, MultiPoint, MultiPolygon, Rect};
use serde::Serialize;

use crate::domain::Tract;
use crate::output::scale::round_step;
use crate::output::survey_parts::SurveyPart;
use crate::output::{ColourScale, Words};

/// Of a frame, in its own pixels.
struct FrameSize {
    width: f64,
    least_height: f64,
    greatest_height: f64,
    margin: f64,
}
const MAIN: FrameSize = FrameSize {
    width: 1000.0,
    least_height: 420.0,
    greatest_height: 680.0,
    margin: 50.0,
};
/// Four fit under the main frame, with pixels of the same size.
const INSET: FrameSize = FrameSize {
    width: 240.0,
    least_height: 220.0,
    greatest_height: 220.0,
    margin: 32.0,
};
/// A map of one point still shows its surroundings.
const LEAST_SPAN_M: f64 = 300.0;
const BADGE_RADIUS: f64 = 11.0;
/// More numbers than this would cover the map, and are drawn as dots.
const MOST_BADGES: usize = 250;

/// Layers are drawn in the order in which they are added. One with a name is in the legend, unless
/// nothing of it shows. Colours are as in CSS, and coordinates in metres.
#[derive(Serialize)]
pub struct MapFigure {
    title: String,
    /// The main one, and any insets.
    frames: Vec<Frame>,
    layers: Vec<MapLayer>,
}

#[derive(Serialize)]
struct Frame {
    /// Empty in a map of one frame.
    caption: String,
    width: f64,
    height: f64,
    badges: Vec<Badge>,
    /// The length of the scale bar in pixels, and its label.
    scale_bar: (f64, String),
    #[serde(skip)]
    bounds: Rect,
}

#[derive(Serialize)]
struct MapLayer {
    name: String,
    /// `ground`, `area`, `outline`, `line` or `dots`: a class in `page.css`.
    kind: &'static str,
    colour: String,
    /// Of a line or a dot, in pixels.
    width: f64,
    /// One for each frame.
    paths: Vec<String>,
}

/// A number in a circle, which stands beside its `point` where others are in the way.
#[derive(Serialize)]
struct Badge {
    point: (f64, f64),
    centre: (f64, f64),
    text: String,
    colour: String,
}

impl MapFigure {
    /// It shows all the `points`, over the outlines of the `tracts`. `title` is for screen readers.
    pub fn new(title: &str, points: impl IntoIterator<Item = Coord>, tracts: &[Tract]) -> Self {
        let held = MultiPoint::from_iter(points).bounding_rect();
        let held = held.unwrap_or(Rect::new(Coord::zero(), Coord::zero()));
        Self::of_frames(
            title,
            vec![Frame::around(held, &MAIN, String::new())],
            tracts,
        )
    }

    /// As [`Self::new`], with an inset for each group of `points` that lies far from the rest.
    pub fn with_insets(
        title: &str,
        points: impl IntoIterator<Item = Coord>,
        tracts: &[Tract],
        words: &Words,
    ) -> Self {
        let points = Vec::from_iter(points);
        let parts = SurveyPart::of_points(&points, LEAST_SPAN_M);
        let Some(main) = parts.first() else {
            return Self::new(title, points, tracts);
        };
        let frame = |part: &SurveyPart| {
            let size = if part == main { &MAIN } else { &INSET };
            Frame::around(part.bounds, size, part.caption(main, words))
        };
        Self::of_frames(title, parts.iter().map(frame).collect(), tracts)
    }

    fn of_frames(title: &str, frames: Vec<Frame>, tracts: &[Tract]) -> Self {
        let empty = Self {
            title: title.to_owned(),
            frames,
            layers: Vec::new(),
        };
        empty.with("", "ground", "#f4f5f7", 0.6, |frame| {
            frame.path_of(tracts.iter().map(|tract| &tract.shape))
        })
    }

    /// Filled shapes.
    pub fn areas<'a>(
        self,
        name: &str,
        colour: &str,
        shapes: impl IntoIterator<Item = &'a MultiPolygon>,
    ) -> Self {
        let shapes = Vec::from_iter(shapes);
        self.with(name, "area", colour, 0.6, |frame| {
            frame.path_of(shapes.iter().copied())
        })
    }

    /// Shapes with a bold edge and a faint fill.
    pub fn outlines<'a>(
        self,
        name: &str,
        colour: &str,
        shapes: impl IntoIterator<Item = &'a MultiPolygon>,
    ) -> Self {
        let shapes = Vec::from_iter(shapes);
        self.with(name, "outline", colour, 1.5, |frame| {
            frame.path_of(shapes.iter().copied())
        })
    }

    /// Each shape in the colour of its value's class.
    pub fn choropleth(
        self,
        scale: &ColourScale,
        words: &Words,
        shapes: &[(&MultiPolygon, f64)],
    ) -> Self {
        let classes = scale.classes(words).into_iter().enumerate();
        classes.fold(self, |map, (index, class)| {
            let own = shapes
                .iter()
                .filter(|(_, value)| scale.class_of(*value) == index);
            map.areas(&class.label, &class.colour, own.map(|(shape, _)| *shape))
        })
    }

    pub fn line(self, name: &str, colour: &str, points: &[Coord]) -> Self {
        self.with(name, "line", colour, 2.0, |frame| {
            let mut path = String::new();
            frame.trace(&mut path, points);
            path
        })
    }

    pub fn dots(
        self,
        name: &str,
        colour: &str,
        diameter_pixels: f64,
        points: impl IntoIterator<Item = Coord>,
    ) -> Self {
        let points = Vec::from_iter(points);
        self.with(name, "dots", colour, diameter_pixels, |frame| {
            let mut path = String::new();
            for &point in points.iter().filter(|&at| frame.bounds.intersects(at)) {
                frame.trace(&mut path, &[point]);
                path += "h0";
            }
            path
        })
    }

    /// Dots with the numbers 1, 2, 3 and so on, above all layers.
    pub fn numbered(mut self, name: &str, colour: &str, points: &[Coord]) -> Self {
        if points.len() <= MOST_BADGES {
            for frame in &mut self.frames {
                frame.add_badges(colour, points);
            }
        }
        self.dots(name, colour, 7.0, points.iter().copied())
    }

    fn with(
        mut self,
        name: &str,
        kind: &'static str,
        colour: &str,
        width: f64,
        path_in: impl Fn(&Frame) -> String,
    ) -> Self {
        let paths: Vec<String> = self.frames.iter().map(path_in).collect();
        let shows = paths.iter().any(|path| !path.is_empty());
        self.layers.extend(shows.then(|| MapLayer {
            name: name.to_owned(),
            kind,
            colour: colour.to_owned(),
            width,
            paths,
        }));
        self
    }
}

impl Frame {
    fn around(held: Rect, size: &FrameSize, caption: String) -> Self {
        let (width, margins) = (size.width, 2.0 * size.margin);
        let [across_m, up_m] = [held.width(), held.height()].map(|m| m.max(LEAST_SPAN_M));
        let pixel_m = (across_m / (width - margins)).max(up_m / (size.greatest_height - margins));
        let height = (up_m / pixel_m + margins).max(size.least_height).round();
        let half = Coord::from((width, height)) * pixel_m / 2.0;
        let bar_m = round_step(pixel_m * (MAIN.width / 5.0).min(width / 2.0));
        let bar_label = match bar_m {
            1000.0.. => format!("{:.0} km", bar_m / 1000.0),
            _ => format!("{bar_m:.0} m"),
        };
        Self {
            caption,
            width,
            height,
            badges: Vec::new(),
            scale_bar: ((bar_m / pixel_m).round(), bar_label),
            bounds: Rect::new(held.center() - half, held.center() + half),
        }
    }

    fn add_badges(&mut self, colour: &str, points: &[Coord]) {
        let pixels: Vec<Coord> = points.iter().map(|&point| self.pixel(point)).collect();
        for (index, &point) in pixels.iter().enumerate() {
            if !self.bounds.intersects(&points[index]) {
                continue;
            }
            let is_free = |centre: &Coord| {
                let is_clear = |other: Coord, gap: f64| Euclidean.distance(*centre, other) > gap;
                let mut others = pixels
                    .iter()
                    .enumerate()
                    .filter(|&(other, _)| other != index);
                let mut badges = self.badges.iter();
                let is_inside =
                    |at: f64, size: f64| (BADGE_RADIUS..size - BADGE_RADIUS).contains(&at);
                is_inside(centre.x, self.width)
                    && is_inside(centre.y, self.height)
                    && badges.all(|badge| is_clear(badge.centre.into(), 2.0 * BADGE_RADIUS + 1.0))
                    && others.all(|(_, &other)| is_clear(other, BADGE_RADIUS + 4.0))
            };
            // On the point itself, or else on ever wider rings around it.
            let around = (24..120).map(|step| {
                let (sine, cosine) = (TAU * f64::from(step) / 12.0).sin_cos();
                point + Coord::from((cosine, sine)) * BADGE_RADIUS * f64::from(step / 12)
            });
            let centre = std::iter::once(point).chain(around).find(is_free);
            let rounded = |at: Coord| (at.x.round(), at.y.round());
            self.badges.push(Badge {
                point: rounded(point),
                centre: rounded(centre.unwrap_or(point)),
                text: (index + 1).to_string(),
                colour: colour.to_owned(),
            });
        }
    }

    fn pixel_m(&self) -> f64 {
        self.bounds.width() / self.width
    }

    fn pixel(&self, point: Coord) -> Coord {
        Coord::from((point.x - self.bounds.min().x, self.bounds.max().y - point.y)) / self.pixel_m()
    }

    fn trace(&self, path: &mut String, points: &[Coord]) {
        for (index, &point) in points.iter().enumerate() {
            let (Coord { x, y }, step) = (self.pixel(point), if index == 0 { 'M' } else { ' ' });
            // Writing to a string cannot fail.
            let _ = write!(path, "{step}{x:.1} {y:.1}");
        }
    }

    fn path_of<'a>(&self, shapes: impl IntoIterator<Item = &'a MultiPolygon>) -> String {
        let mut path = String::new();
        for polygon in shapes.into_iter().flatten() {
            if !polygon
                .bounding_rect()
                .is_some_and(|own| own.intersects(&self.bounds))
            {
                continue;
            }
            // Outlines run one way and holes the other, so that shapes that overlap stay filled.
            let polygon = geo::Orient::orient(polygon, geo::orient::Direction::Default);
            for ring in std::iter::once(polygon.exterior()).chain(polygon.interiors()) {
                let LineString(corners) = ring.simplify(self.pixel_m() / 2.0);
                if let [_, rest @ ..] = &corners[..]
                    && rest.len() > 2
                {
                    self.trace(&mut path, rest);
                    path.push('z');
                }
            }
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn north_is_up_and_the_scale_bar_is_true() {
        let points = [(0.0, 0.0), (1800.0, 400.0)].map(Coord::from);
        let map = MapFigure::new("", points, &[]).line("", "red", &points);
        assert_eq!(map.layers[0].paths[0], "M50.0 310.0 950.0 110.0");
        assert_eq!(map.frames[0].scale_bar, (100.0, "200 m".to_owned()));
    }

    #[test]
    fn a_far_point_has_its_dot_and_its_number_in_an_inset() {
        let points = [(0.0, 0.0), (40_000.0, 0.0), (200.0, 0.0)].map(Coord::from);
        let words = Words::new(crate::config::Language::English).unwrap();
        let map = MapFigure::with_insets("", points, &[], &words).numbered("", "red", &points);
        let numbers = |frame: &Frame| {
            frame
                .badges
                .iter()
                .map(|badge| &*badge.text)
                .collect::<String>()
        };
        assert_eq!(
            map.frames.iter().map(numbers).collect::<Vec<_>>(),
            ["13", "2"]
        );
        assert_eq!(map.frames[1].caption, "40 km east");
        assert_eq!(map.layers[0].paths[1], "M120.0 110.0h0");
    }

    #[test]
    fn crowded_numbers_do_not_cover_each_other() {
        let mut points: Vec<Coord> = (0..12).map(|n| (f64::from(n), 0.0).into()).collect();
        points.push((5000.0, 0.0).into());
        let map = MapFigure::new("", points.clone(), &[]).numbered("", "red", &points);
        let badges = &map.frames[0].badges;
        for (index, one) in badges.iter().enumerate() {
            for other in &badges[..index] {
                let gap = Euclidean.distance(Coord::from(one.centre), Coord::from(other.centre));
                assert!(gap > 2.0 * BADGE_RADIUS - 1.0, "{gap}");
            }
        }
        assert_eq!(badges[12].centre, badges[12].point);
    }
}
