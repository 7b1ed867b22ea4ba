//! Maps as pictures of few colours.

use base64::prelude::{BASE64_STANDARD, Engine};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::plane::Plane;
use super::privacy::Squares;
use crate::error::{Error, Result};
use crate::output::{ColourScale, Gallery, Map};

/// A layer of one of a run's maps for each step of a slider.
pub struct Pictures<'a> {
    pub gallery: &'a Gallery,
    pub maps: Vec<Map>,
    /// What a page shows of each part.
    pub squares: &'a [Squares],
}

impl Pictures<'_> {
    pub fn payload(&self, scale: &ColourScale, plane: &Plane) -> Result<Vec<Value>> {
        let palette = Vec::from_iter(std::iter::once([255; 3]).chain(scale.colours()));
        let encode = |classes: &[u8], squares: &Squares| {
            let pixels = Vec::from_iter(
                squares
                    .pixels
                    .iter()
                    .map(|pixel| pixel.map_or(0, |pixel| classes[pixel])),
            );
            let picture = Picture {
                width: squares.columns,
                height: pixels.len() / squares.columns,
                pixels: &pixels,
                palette: &palette,
                first_is_clear: true,
            };
            Ok(BASE64_STANDARD.encode(picture.png()?))
        };
        let of_map = |&map: &Map| match self.gallery.picture(map, scale) {
            Some(classes) => self
                .squares
                .iter()
                .map(|squares| encode(&classes, squares))
                .collect(),
            None => Ok(Vec::new()),
        };
        let steps: Vec<Vec<String>> = self.maps.par_iter().map(of_map).collect::<Result<_>>()?;
        let pane = |(index, squares): (usize, &Squares)| json!({"box": plane.rectangle(squares.part.bounds), "steps": Vec::from_iter(steps.iter().map(|all| all.get(index)))});
        Ok(self.squares.iter().enumerate().map(pane).collect())
    }
}

pub struct Picture<'a> {
    pub width: usize,
    pub height: usize,
    /// Row by row, indices into `palette`.
    pub pixels: &'a [u8],
    pub palette: &'a [[u8; 3]],
    pub first_is_clear: bool,
}

impl Picture<'_> {
    pub fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.as_flattened());
        if self.first_is_clear {
            encoder.set_trns(&[0]);
        }
        encoder.set_deflate_compression(png::DeflateCompression::Level(3));
        // Differences between indices mean nothing, and compress worse than the indices do.
        encoder.set_filter(png::Filter::NoFilter);
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(self.pixels)?;
            writer.finish()
        });
        written.map_err(|cause| Error::System(format!("cannot make a picture: {cause}")))?;
        Ok(bytes)
    }
}
