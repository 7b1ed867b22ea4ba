//! A picture of each week, and an animation of them, for slides and messages.

mod canvas;
mod layout;

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use rayon::prelude::*;

use super::picture::Picture;
use crate::domain::Week;
use crate::error::Result;
use crate::season::WeekFit;
pub use layout::FrameLayout;

/// In hundredths of a second.
const FRAME_DELAY: u16 = 50;
/// Frames held in memory at once.
const BATCH: usize = 16;

/// Writes the animation of the drawn `weeks` to `path`, and hands `take` each one's PNG. The outer error
/// is the animation's own, and the inner one a frame's.
pub fn write(
    path: &Path,
    layout: &FrameLayout,
    weeks: &[&WeekFit],
    take: impl Fn(Week, Vec<u8>) -> Result<()> + Sync,
) -> Result<Result<()>, gif::EncodingError> {
    let (width, height, palette) = (layout.blank.width, layout.blank.height, &layout.palette);
    let frame = |&(step, fit): &(usize, &&WeekFit)| {
        let pixels = layout.draw(step, fit).pixels();
        let picture = Picture {
            width,
            height,
            pixels: &pixels,
            palette,
            first_is_clear: false,
        };
        take(fit.week, picture.png()?)?;
        let mut frame = gif::Frame {
            width: width as u16,
            height: height as u16,
            delay: FRAME_DELAY,
            buffer: Cow::Owned(pixels),
            ..gif::Frame::default()
        };
        frame.make_lzw_pre_encoded();
        Ok(frame)
    };
    let file = BufWriter::new(File::create(path)?);
    let mut animation =
        gif::Encoder::new(file, width as u16, height as u16, palette.as_flattened())?;
    animation.set_repeat(gif::Repeat::Infinite)?;
    for weeks in Vec::from_iter(weeks.iter().enumerate()).chunks(BATCH) {
        match weeks.par_iter().map(frame).collect::<Result<Vec<_>>>() {
            Ok(frames) => frames
                .iter()
                .try_for_each(|frame| animation.write_lzw_pre_encoded_frame(frame))?,
            Err(error) => return Ok(Err(error)),
        }
    }
    animation.into_inner()?.flush()?;
    Ok(Ok(()))
}
