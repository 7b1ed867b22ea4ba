//! Pictures of few colours, as PNG.

use crate::error::{Error, Result};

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
