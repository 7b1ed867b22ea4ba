//! Drawing in few enough colours for a GIF: each pixel is a flat colour under some dark ink.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use tiny_skia::{FillRule, Mask, Path, Stroke, Transform};

const INK: [u8; 3] = [27, 31, 39];
/// The shades of ink, and also the most flat colours. Their product fills a GIF's 256 colours.
const LEVELS: u8 = 16;

#[derive(Clone)]
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    colours: Vec<u8>,
    ink: Vec<u8>,
}

impl Canvas {
    /// All in colour 0.
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            colours: vec![0; width * height],
            ink: vec![0; width * height],
        }
    }

    /// The colours of [`Self::pixels`], for these flat ones.
    pub fn palette(flat: &[[u8; 3]]) -> Vec<[u8; 3]> {
        let mixed = |colour: [u8; 3], level: u8| {
            let share = f32::from(level) / f32::from(LEVELS - 1);
            [0, 1, 2].map(|i| {
                (f32::from(colour[i]) * (1.0 - share) + f32::from(INK[i]) * share).round() as u8
            })
        };
        let shades = |&colour| (0..LEVELS).map(move |level| mixed(colour, level));
        flat.iter().take(LEVELS.into()).flat_map(shades).collect()
    }

    pub fn pixels(&self) -> Vec<u8> {
        let index = |(colour, ink): (&u8, &u8)| colour * LEVELS + ink / LEVELS;
        self.colours.iter().zip(&self.ink).map(index).collect()
    }

    /// Gives each pixel of the box `[left, top, width, height]` the colour that `colour` has for
    /// its place in the box, if any.
    pub fn paint(
        &mut self,
        [left, top, width, height]: [usize; 4],
        colour: impl Fn(usize, usize) -> Option<u8>,
    ) {
        for y in 0..height.min(self.height.saturating_sub(top)) {
            for x in 0..width.min(self.width.saturating_sub(left)) {
                let pixel = &mut self.colours[(top + y) * self.width + left + x];
                *pixel = colour(x, y).map_or(*pixel, |colour| colour % LEVELS);
            }
        }
    }

    /// `path` is relative to the box `area`, and cut to it.
    pub fn fill(&mut self, area: [usize; 4], path: &Path, colour: u8) {
        if let Some(mask) = cover(area, path, FillRule::EvenOdd) {
            self.paint(area, |x, y| {
                (mask.data()[y * area[2] + x] >= 128).then_some(colour)
            });
        }
    }

    /// As [`Self::fill`], but a line in ink, from clear at 0 to full at 1.
    pub fn stroke(&mut self, area: [usize; 4], path: &Path, width: f32, strength: f32) {
        let pen = Stroke {
            width,
            miter_limit: 1.0,
            ..Stroke::default()
        };
        let outline = path.stroke(&pen, 1.0);
        let Some(mask) = outline.and_then(|line| cover(area, &line, FillRule::Winding)) else {
            return;
        };
        for (index, &covered) in mask.data().iter().enumerate() {
            let (x, y) = (area[0] + index % area[2], area[1] + index / area[2]);
            self.darken(x as f32, y as f32, strength * f32::from(covered) / 255.0);
        }
    }

    /// Returns where the text ends.
    pub fn text(
        &mut self,
        font: &FontRef,
        size: f32,
        (left, baseline): (f32, f32),
        text: &str,
    ) -> f32 {
        let font = font.as_scaled(size);
        let mut caret = left;
        for character in text.chars() {
            let mut glyph = font.scaled_glyph(character);
            glyph.position = point(caret, baseline);
            caret += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, covered| {
                    self.darken(corner.x + x as f32, corner.y + y as f32, covered)
                });
            }
        }
        caret
    }

    fn darken(&mut self, x: f32, y: f32, share: f32) {
        if (0.0..self.width as f32).contains(&x) && (0.0..self.height as f32).contains(&y) {
            let ink = &mut self.ink[y as usize * self.width + x as usize];
            *ink = (*ink).max((255.0 * share) as u8);
        }
    }
}

fn cover([.., width, height]: [usize; 4], path: &Path, rule: FillRule) -> Option<Mask> {
    let mut mask = Mask::new(width as u32, height as u32)?;
    mask.fill_path(path, rule, true, Transform::identity());
    Some(mask)
}
