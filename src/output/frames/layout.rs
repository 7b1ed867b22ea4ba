//! What stands where in a frame: the observed and the modelled map, and their legend.

use ab_glyph::{Font, FontRef};
use geo_types::{Coord, Rect};
use tiny_skia::{Path, PathBuilder};

use super::canvas::Canvas;
use crate::domain::Tract;
use crate::error::{Error, Result};
use crate::output::scale::{GROUND, round_step};
use crate::output::{Findings, Gallery, MapKind, Style};
use crate::season::WeekFit;
use crate::stats;

/// In pixels.
const MARGIN: usize = 24;
const HEADING: usize = 124;
const FOOT: usize = 44;
const LEGEND: usize = 250;
const MAP_WIDTH: usize = 640;

/// The least leaves room for the legend, and the greatest suits a slide.
const MAP_HEIGHTS: (usize, usize) = (460, 860);
/// The ground shown, over the mapped ground.
const PADDING: f64 = 1.04;
/// Indices of the canvas's flat colours. Those of the classes follow the first.
const GROUND_COLOUR: u8 = 1;
const FIRST_CLASS: u8 = 2;

pub struct FrameLayout<'a> {
    /// All that is the same in every week.
    pub blank: Canvas,
    pub palette: Vec<[u8; 3]>,
    style: &'a Style,
    gallery: &'a Gallery,
    regular: FontRef<'static>,
    bold: FontRef<'static>,
    /// `[left, top, width, height]` of each map.
    panels: [[usize; 4]; 2],
    /// The ground that a panel shows.
    view: Rect,
}

impl<'a> FrameLayout<'a> {
    pub fn new(findings: &Findings<'a>, style: &'a Style) -> Result<Self> {
        let font = |bytes| {
            FontRef::try_from_slice(bytes).map_err(|cause| Error::System(cause.to_string()))
        };
        let bounds = findings.gallery.thumbnail.bounds;
        let height = ((MAP_WIDTH as f64 * bounds.height() / bounds.width()) as usize)
            .clamp(MAP_HEIGHTS.0, MAP_HEIGHTS.1);
        let (across, down) = (
            bounds.width() / MAP_WIDTH as f64,
            bounds.height() / height as f64,
        );
        let metres = PADDING * across.max(down);
        let half = Coord::from((MAP_WIDTH as f64, height as f64)) * metres / 2.0;
        let mut flat = vec![[255; 3], GROUND];
        flat.extend(style.eggs.colours());
        let lefts = [MARGIN, 2 * MARGIN + MAP_WIDTH];
        let mut layout = Self {
            blank: Canvas::new(2 * MAP_WIDTH + 3 * MARGIN + LEGEND, HEADING + height + FOOT),
            palette: Canvas::palette(&flat),
            style,
            gallery: findings.gallery,
            regular: font(dejavu::sans::regular())?,
            bold: font(dejavu::sans::bold())?,
            panels: lefts.map(|left| [left, HEADING, MAP_WIDTH, height]),
            view: Rect::new(bounds.center() - half, bounds.center() + half),
        };
        layout.draw_ground(findings);
        layout.draw_legend();
        layout.draw_scale_bar();
        Ok(layout)
    }

    fn metres_per_pixel(&self) -> f64 {
        self.view.width() / MAP_WIDTH as f64
    }

    fn outlines(&self, tracts: &[Tract]) -> Option<Path> {
        let mut path = PathBuilder::new();
        let polygons = tracts.iter().flat_map(|tract| &tract.shape);
        for ring in polygons.flat_map(|p| std::iter::once(p.exterior()).chain(p.interiors())) {
            for (index, point) in ring.coords().enumerate() {
                let [x, y] = [point.x - self.view.min().x, self.view.max().y - point.y]
                    .map(|metres| (metres / self.metres_per_pixel()) as f32);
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

    fn draw_ground(&mut self, findings: &Findings) {
        let cells = findings.grid.cells_per_tract(findings.tracts.len());
        let mapped = cells.into_iter().filter(|&cells| cells > 0);
        let across = mapped.map(|cells| (cells as f64).sqrt());
        let across_m = stats::median(across).unwrap_or(0.0) * findings.grid.window.cell_m;
        // Outlines fade where tracts are so small that they would hide the map.
        let strength = ((across_m / self.metres_per_pixel() - 4.0) / 40.0).clamp(0.0, 0.5) as f32;
        let outlines = self.outlines(findings.tracts);
        for panel @ [.., width, height] in self.panels {
            if let Some(outlines) = &outlines {
                self.blank.fill(panel, outlines, GROUND_COLOUR);
                self.blank.stroke(panel, outlines, 1.0, strength);
            }
            self.draw_box(panel, [0.0, 0.0, width as f32, height as f32], 0.3);
        }

        let words = &self.style.words;
        // The font has no Chinese, for one, and a row of boxes is worse than no name.
        let own =
            Some(&*self.style.title).filter(|t| t.chars().all(|c| self.bold.glyph_id(c).0 != 0));
        let (title, at) = (own.unwrap_or(words.get("report")), (MARGIN as f32, 44.0));
        self.blank.text(&self.bold, 32.0, at, title);
        let foot = (MARGIN as f32, self.blank.height as f32 - 16.0);
        self.blank
            .text(&self.regular, 17.0, foot, words.get("map_caution"));
    }

    fn draw_box(&mut self, area: [usize; 4], [x, y, width, height]: [f32; 4], strength: f32) {
        let inside = tiny_skia::Rect::from_xywh(x + 0.5, y + 0.5, width - 1.0, height - 1.0);
        if let Some(path) = inside.map(PathBuilder::from_rect) {
            self.blank.stroke(area, &path, 1.0, strength);
        }
    }

    fn draw_legend(&mut self) {
        let (words, left) = (&self.style.words, self.blank.width - LEGEND);
        let heading: Vec<&str> = words.get("layer_key").split(' ').collect();
        for (line, part) in heading.chunks(3).enumerate() {
            let at = (left as f32, (HEADING + 16 + 24 * line) as f32);
            self.blank.text(&self.bold, 20.0, at, &part.join(" "));
        }
        let classes = self.style.eggs.classes(words);
        let entries = (FIRST_CLASS..)
            .zip(classes.into_iter().map(|class| class.label))
            .chain([(GROUND_COLOUR, words.get("not_mapped").into())]);
        for (row, (colour, label)) in entries.enumerate() {
            let swatch = [left, HEADING + 56 + 29 * row, 36, 24];
            self.blank.paint(swatch, |_, _| Some(colour));
            self.draw_box(swatch, [0.0, 0.0, 36.0, 24.0], 0.3);
            let at = (left as f32 + 46.0, swatch[1] as f32 + 19.0);
            self.blank.text(&self.regular, 20.0, at, &label);
        }
    }

    fn draw_scale_bar(&mut self) {
        let metres = round_step(150.0 * self.metres_per_pixel());
        let pixels = (metres / self.metres_per_pixel()).round() as usize;
        let (left, top) = (self.blank.width - LEGEND, self.blank.height - FOOT - 6);
        self.draw_box([left, top, pixels, 6], [0.0, 0.0, pixels as f32, 6.0], 1.0);
        let label = if metres >= 1000.0 {
            format!("{} km", metres / 1000.0)
        } else {
            format!("{metres} m")
        };
        self.blank
            .text(&self.regular, 18.0, (left as f32, top as f32 - 8.0), &label);
        let north = format!("↑ {}", self.style.words.get("north"));
        let at = (left as f32 + 170.0, top as f32 + 6.0);
        self.blank.text(&self.regular, 22.0, at, &north);
    }

    pub fn draw(&self, fit: &WeekFit) -> Canvas {
        let (words, mut canvas) = (&self.style.words, self.blank.clone());
        let caption = words.caption(fit.week, fit.label.is_forecast);
        canvas.text(&self.regular, 27.0, (MARGIN as f32, 80.0), &caption);

        let traps = format!("{}: {}", words.get("traps").to_lowercase(), fit.traps);
        let observed = match (fit.traps, fit.thin) {
            (0, _) => words.get("not_read").to_owned(),
            (_, true) => format!("{traps} ({})", words.get("thin").to_lowercase()),
            (_, false) => traps,
        };
        let forecast = fit.label.is_forecast.then(|| words.get("forecast"));
        let sides = [
            (MapKind::Observed.map(fit.week), "observed", &*observed),
            (
                MapKind::Eggs.map(fit.week),
                "modelled",
                forecast.unwrap_or(""),
            ),
        ];
        for ((map, name, note), panel) in sides.into_iter().zip(self.panels) {
            let baseline = HEADING as f32 - 10.0;
            let at = (panel[0] as f32, baseline);
            let end = canvas.text(&self.bold, 21.0, at, words.get(name));
            canvas.text(&self.regular, 21.0, (end + 14.0, baseline), note);
            if let Some(classes) = self.gallery.picture(map, &self.style.eggs) {
                canvas.paint(panel, |x, y| {
                    Some(FIRST_CLASS + classes[self.pixel_at(x, y)?].checked_sub(1)?)
                });
            }
        }
        canvas
    }

    /// The thumbnail's pixel under a panel's.
    fn pixel_at(&self, x: usize, y: usize) -> Option<usize> {
        let thumbnail = &self.gallery.thumbnail;
        let (bounds, metres) = (thumbnail.bounds, self.metres_per_pixel());
        let east = self.view.min().x + (x as f64 + 0.5) * metres - bounds.min().x;
        let south = bounds.max().y - self.view.max().y + (y as f64 + 0.5) * metres;
        let index = |share: f64, count: usize| {
            (0.0..1.0)
                .contains(&share)
                .then_some((share * count as f64) as usize)
        };
        let row = index(south / bounds.height(), thumbnail.rows)?;
        Some(row * thumbnail.columns + index(east / bounds.width(), thumbnail.columns)?)
    }
}
