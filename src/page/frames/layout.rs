//! What stands where in a frame: two maps side by side, and their key.

use ab_glyph::{Font, FontRef};
use geo::{BoundingRect, Intersects};
use geo_types::Coord;
use tiny_skia::{Path, PathBuilder};

use super::canvas::Canvas;
use crate::domain::Tract;
use crate::error::{Error, Result};
use crate::output::insets::{self, MapFrame, Spacing};
use crate::output::{Findings, GROUND, Style, round_step};
use crate::page::map::Layer;
use crate::page::{Key, MapFigure, weekly};
use crate::season::WeekFit;
use crate::stats;
use crate::words::{Words, phrase};

/// In pixels.
const MARGIN: usize = 24;
const HEADING: usize = 124;
const FOOT: usize = 44;
const LEGEND: usize = 250;
const MAP_WIDTH: usize = 640;

/// Of the observed and the modelled map.
const LEFTS: [usize; 2] = [MARGIN, 2 * MARGIN + MAP_WIDTH];

/// The least leaves room for the legend, and the greatest suits a slide.
const MAP_HEIGHTS: (usize, usize) = (460, 860);
/// The ground shown, over the mapped ground.
const PADDING: f64 = 1.04;
const SPACING: Spacing = Spacing {
    between: 8.0,
    caption: 22.0,
    scale_bar: 26.0,
};
/// Indices of the canvas's flat colours. Those of the classes follow the first.
const GROUND_COLOUR: u8 = 1;
const FIRST_CLASS: u8 = 2;

pub struct FrameLayout<'a> {
    /// All that is the same in every week.
    pub blank: Canvas,
    pub palette: Vec<[u8; 3]>,
    words: Words,
    maps: [MapFigure<'a>; 2],
    regular: FontRef<'static>,
    bold: FontRef<'static>,
    /// The same in both maps: one for each of their parts.
    frames: Vec<MapFrame>,
}

impl<'a> FrameLayout<'a> {
    pub fn new(findings: &Findings<'a>, style: &Style, weeks: &[&WeekFit]) -> Result<Self> {
        let font = |bytes| {
            FontRef::try_from_slice(bytes).map_err(|cause| Error::System(cause.to_string()))
        };
        let parts = findings.gallery.thumbnail.parts();
        let maps = weekly::maps(findings, style, weeks, parts.clone(), &[]);
        let bounds = maps[0].bounds();
        let height = match parts.len() {
            1 => (MAP_WIDTH as f64 * bounds.height() / bounds.width()) as usize,
            _ => MAP_HEIGHTS.1,
        };
        let height = height.clamp(MAP_HEIGHTS.0, MAP_HEIGHTS.1);
        let mut flat = vec![[255; 3], GROUND];
        flat.extend(style.eggs.colours());
        let mut layout = Self {
            blank: Canvas::new(2 * MAP_WIDTH + 3 * MARGIN + LEGEND, HEADING + height + FOOT),
            palette: Canvas::palette(&flat),
            words: style.words,
            maps,
            regular: font(dejavu::sans::regular())?,
            bold: font(dejavu::sans::bold())?,
            frames: insets::arrange(&parts, [MAP_WIDTH as f64, height as f64], PADDING, SPACING),
        };
        layout.draw_ground(findings, &style.title);
        layout.draw_key();
        layout.draw_scales();
        Ok(layout)
    }

    fn draw_ground(&mut self, findings: &Findings, title: &str) {
        let cells = findings.grid.cells_per_tract(findings.tracts.len());
        let mapped = cells.into_iter().filter(|&cells| cells > 0);
        let across = mapped.map(|cells| (cells as f64).sqrt());
        let across_m = stats::median(across).unwrap_or(0.0) * findings.grid.window.cell_m;
        for frame in &self.frames {
            // Outlines fade where tracts are so small that they would hide the map.
            let strength =
                ((across_m / frame.metres_per_unit() - 4.0) / 40.0).clamp(0.0, 0.5) as f32;
            let outlines = outlines(self.maps[0].tracts, frame);
            for area in LEFTS.map(|left| area_of(frame, left)) {
                if let Some(outlines) = &outlines {
                    self.blank.fill(area, outlines, GROUND_COLOUR);
                    self.blank.stroke(area, outlines, 1.0, strength);
                }
                draw_box(&mut self.blank, area, 0.3);
            }
        }

        let (words, plain) = (&self.words, self.words.get("report"));
        // The font has no Chinese, for one, and a row of boxes is worse than no name.
        let own = Some(title).filter(|t| t.chars().all(|c| self.bold.glyph_id(c).0 != 0));
        let (title, at) = (own.unwrap_or(&plain), (MARGIN as f32, 44.0));
        self.blank.text(&self.bold, 32.0, at, title);
        let foot = (MARGIN as f32, self.blank.height as f32 - 16.0);
        self.blank
            .text(&self.regular, 17.0, foot, &words.get("map_caution"));
    }

    fn draw_key(&mut self) {
        let Some(Layer::Pictures(_, Key { title, scale, rest })) = self.maps[0].layers.first()
        else {
            return;
        };
        let (heading, left) = (Vec::from_iter(title.split(' ')), self.blank.width - LEGEND);
        for (line, part) in heading.chunks(3).enumerate() {
            let at = (left as f32, (HEADING + 16 + 24 * line) as f32);
            self.blank.text(&self.bold, 20.0, at, &part.join(" "));
        }
        let classes = scale.classes(&self.words);
        let entries = (FIRST_CLASS..)
            .zip(classes.into_iter().map(|class| class.label))
            .chain([(GROUND_COLOUR, rest.clone())]);
        for (row, (colour, label)) in entries.enumerate() {
            let swatch = [left, HEADING + 56 + 29 * row, 36, 24];
            self.blank.paint(swatch, |_, _| Some(colour));
            draw_box(&mut self.blank, swatch, 0.3);
            let at = (left as f32 + 46.0, swatch[1] as f32 + 19.0);
            self.blank.text(&self.regular, 20.0, at, &label);
        }
    }

    /// One scale bar under the legend, or else a caption and a scale bar for each frame.
    fn draw_scales(&mut self) {
        let (left, top) = (self.blank.width - LEGEND, self.blank.height - FOOT - 6);
        let (canvas, parts) = (&mut self.blank, &self.maps[0].parts);
        if let [only] = &self.frames[..] {
            let (pixels, label) = scale_bar(only, 150.0);
            draw_box(canvas, [left, top, pixels, 6], 1.0);
            canvas.text(&self.regular, 18.0, (left as f32, top as f32 - 8.0), &label);
        } else {
            for (frame, part) in self.frames.iter().zip(parts) {
                let caption = part.caption(&parts[0], &self.words);
                let (pixels, label) = scale_bar(frame, (frame.area[2] / 2.0).min(150.0));
                for [x, y, _, height] in LEFTS.map(|left| area_of(frame, left)) {
                    canvas.text(&self.regular, 17.0, (x as f32, y as f32 - 5.0), &caption);
                    draw_box(canvas, [x + 8, y + height - 14, pixels, 6], 1.0);
                    let at = ((x + pixels + 14) as f32, (y + height - 7) as f32);
                    canvas.text(&self.regular, 16.0, at, &label);
                }
            }
        }
        let north = format!("↑ {}", self.words.get("north"));
        let at = (left as f32 + 170.0, top as f32 + 6.0);
        self.blank.text(&self.regular, 22.0, at, &north);
    }

    /// `fit` is of the maps' step `step`.
    pub fn draw(&self, step: usize, fit: &WeekFit) -> Canvas {
        let (words, mut canvas) = (&self.words, self.blank.clone());
        let caption = fit.week.caption(fit.label.is_forecast, words);
        canvas.text(&self.regular, 27.0, (MARGIN as f32, 80.0), &caption);

        let traps = words.say(phrase!("n_traps", count = fit.traps));
        let observed = match (fit.traps, fit.thin) {
            (0, _) => words.get("not_read"),
            (_, true) => format!("{traps} ({})", words.get("thin").to_lowercase()),
            (_, false) => traps,
        };
        let forecast = fit.label.is_forecast.then(|| words.get("forecast"));
        let notes = [observed, forecast.unwrap_or_default()];
        for ((map, note), left) in self.maps.iter().zip(notes).zip(LEFTS) {
            let baseline = HEADING as f32 - 10.0;
            let end = canvas.text(&self.bold, 21.0, (left as f32, baseline), &map.title);
            canvas.text(&self.regular, 19.0, (end + 14.0, baseline), &note);
            if let Some(Layer::Pictures(pictures, key)) = map.layers.first()
                && let Some(classes) = pictures.gallery.picture(pictures.maps[step], &key.scale)
            {
                for frame in &self.frames {
                    // A frame may show the edge of a neighbouring part too.
                    let panes = pictures.gallery.thumbnail.panes.iter();
                    for pane in panes.filter(|pane| pane.bounds.intersects(&frame.view)) {
                        canvas.paint(area_of(frame, left), |x, y| {
                            let class = classes[pane.pixel_at(ground_at(frame, x, y))?];
                            Some(FIRST_CLASS + class.checked_sub(1)?)
                        });
                    }
                }
            }
        }
        canvas
    }
}

/// `[left, top, width, height]` on the canvas, in the map that begins at `left`.
fn area_of(frame: &MapFrame, left: usize) -> [usize; 4] {
    let [x, y, width, height] = frame.area.map(|pixels| pixels.round() as usize);
    [left + x, HEADING + y, width, height]
}

fn outlines(tracts: &[Tract], frame: &MapFrame) -> Option<Path> {
    let mut path = PathBuilder::new();
    let polygons = tracts.iter().flat_map(|tract| &tract.shape);
    let seen = polygons.filter(|p| {
        p.bounding_rect()
            .is_some_and(|own| own.intersects(&frame.view))
    });
    for ring in seen.flat_map(|p| std::iter::once(p.exterior()).chain(p.interiors())) {
        for (index, point) in ring.coords().enumerate() {
            let [x, y] = [point.x - frame.view.min().x, frame.view.max().y - point.y]
                .map(|metres| (metres / frame.metres_per_unit()) as f32);
            if index == 0 {
                path.move_to(x, y)
            } else {
                path.line_to(x, y)
            }
        }
        path.close();
    }
    path.finish()
}

fn draw_box(canvas: &mut Canvas, area @ [.., width, height]: [usize; 4], strength: f32) {
    let inside = tiny_skia::Rect::from_xywh(0.5, 0.5, width as f32 - 1.0, height as f32 - 1.0);
    if let Some(path) = inside.map(PathBuilder::from_rect) {
        canvas.stroke(area, &path, 1.0, strength);
    }
}

/// Its length in pixels, and its label.
fn scale_bar(frame: &MapFrame, most_pixels: f64) -> (usize, String) {
    let metres = round_step(most_pixels * frame.metres_per_unit());
    let label = if metres >= 1000.0 {
        format!("{} km", metres / 1000.0)
    } else {
        format!("{metres} m")
    };
    ((metres / frame.metres_per_unit()).round() as usize, label)
}

/// Under the middle of a frame's pixel.
fn ground_at(frame: &MapFrame, x: usize, y: usize) -> Coord {
    let corner = Coord::from((frame.view.min().x, frame.view.max().y));
    corner + Coord::from((x as f64 + 0.5, -(y as f64 + 0.5))) * frame.metres_per_unit()
}
