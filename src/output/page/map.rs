//! A still map as SVG, which needs no script and so prints as it shows.

use std::f64::consts::TAU;
use std::fmt::Write;

use geo::{BoundingRect, Distance, Euclidean, Intersects, Simplify};
use geo_types::{Coord, LineString, MultiPoint, MultiPolygon, Rect};
use serde::Serialize;

use crate::domain::Tract;
use crate::output::scale::round_step;
use crate::output::{ColourScale, Words};

/// Of the picture, in its own pixels.
const WIDTH: f64 = 1000.0;
const LEAST_HEIGHT: f64 = 420.0;
const GREATEST_HEIGHT: f64 = 680.0;
const MARGIN: f64 = 50.0;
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
    width: f64,
    height: f64,
    layers: Vec<MapLayer>,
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
    path: String,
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
        let [across_m, up_m] = [held.width(), held.height()].map(|m| m.max(LEAST_SPAN_M));
        let pixel_m =
            (across_m / (WIDTH - 2.0 * MARGIN)).max(up_m / (GREATEST_HEIGHT - 2.0 * MARGIN));
        let height = (up_m / pixel_m + 2.0 * MARGIN).max(LEAST_HEIGHT).round();
        let half = Coord::from((WIDTH, height)) * pixel_m / 2.0;
        let bar_m = round_step(pixel_m * WIDTH / 5.0);
        let bar_label = match bar_m {
            1000.0.. => format!("{:.0} km", bar_m / 1000.0),
            _ => format!("{bar_m:.0} m"),
        };
        let empty = Self {
            title: title.to_owned(),
            width: WIDTH,
            height,
            layers: Vec::new(),
            badges: Vec::new(),
            scale_bar: ((bar_m / pixel_m).round(), bar_label),
            bounds: Rect::new(held.center() - half, held.center() + half),
        };
        let path = empty.path_of(tracts.iter().map(|tract| &tract.shape));
        empty.with("", "ground", "#f4f5f7", 0.6, path)
    }

    /// Filled shapes.
    pub fn areas<'a>(
        self,
        name: &str,
        colour: &str,
        shapes: impl IntoIterator<Item = &'a MultiPolygon>,
    ) -> Self {
        let path = self.path_of(shapes);
        self.with(name, "area", colour, 0.6, path)
    }

    /// Shapes with a bold edge and a faint fill.
    pub fn outlines<'a>(
        self,
        name: &str,
        colour: &str,
        shapes: impl IntoIterator<Item = &'a MultiPolygon>,
    ) -> Self {
        let path = self.path_of(shapes);
        self.with(name, "outline", colour, 1.5, path)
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
        let mut path = String::new();
        self.trace(&mut path, points);
        self.with(name, "line", colour, 2.0, path)
    }

    pub fn dots(
        self,
        name: &str,
        colour: &str,
        diameter_pixels: f64,
        points: impl IntoIterator<Item = Coord>,
    ) -> Self {
        let mut path = String::new();
        for point in points.into_iter().filter(|at| self.bounds.intersects(at)) {
            self.trace(&mut path, &[point]);
            path += "h0";
        }
        self.with(name, "dots", colour, diameter_pixels, path)
    }

    /// Dots with the numbers 1, 2, 3 and so on, above all layers.
    pub fn numbered(mut self, name: &str, colour: &str, points: &[Coord]) -> Self {
        let pixels: Vec<Coord> = points.iter().map(|&point| self.pixel(point)).collect();
        let shown = if points.len() > MOST_BADGES {
            0
        } else {
            points.len()
        };
        for (index, &point) in pixels.iter().enumerate().take(shown) {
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
        self.dots(name, colour, 7.0, points.iter().copied())
    }

    fn with(
        mut self,
        name: &str,
        kind: &'static str,
        colour: &str,
        width: f64,
        path: String,
    ) -> Self {
        self.layers.extend((!path.is_empty()).then(|| MapLayer {
            name: name.to_owned(),
            kind,
            colour: colour.to_owned(),
            width,
            path,
        }));
        self
    }

    fn pixel_m(&self) -> f64 {
        self.bounds.width() / WIDTH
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
        assert_eq!(map.layers[0].path, "M50.0 310.0 950.0 110.0");
        assert_eq!(map.scale_bar, (100.0, "200 m".to_owned()));
    }

    #[test]
    fn crowded_numbers_do_not_cover_each_other() {
        let mut points: Vec<Coord> = (0..12).map(|n| (f64::from(n), 0.0).into()).collect();
        points.push((5000.0, 0.0).into());
        let badges = MapFigure::new("", points.clone(), &[])
            .numbered("", "red", &points)
            .badges;
        for (index, one) in badges.iter().enumerate() {
            for other in &badges[..index] {
                let gap = Euclidean.distance(Coord::from(one.centre), Coord::from(other.centre));
                assert!(gap > 2.0 * BADGE_RADIUS - 1.0, "{gap}");
            }
        }
        assert_eq!(badges[12].centre, badges[12].point);
    }
}
