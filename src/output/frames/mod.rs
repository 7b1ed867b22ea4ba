//! A picture of each week, and an animation of them, for slides and messages.

mod canvas;
mod sheet;

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufWriter, Write};

use rayon::prelude::*;

use super::picture::Picture;
use super::{Findings, Folder, Look, Product};
use crate::error::{Error, Result};
use crate::fit::WeekFit;
use sheet::Sheet;

/// In hundredths of a second.
const FRAME_DELAY: u16 = 50;
/// Frames held in memory at once.
const BATCH: usize = 16;

pub fn write(
    folder: &Folder,
    findings: &Findings,
    look: &Look,
    step: &(dyn Fn() + Sync),
) -> Result<()> {
    let drawn: Vec<&WeekFit> = findings.drawn_weeks().collect();
    if drawn.is_empty() {
        return Ok(());
    }
    let sheet = Sheet::new(findings, look)?;
    let (width, height, palette) = (sheet.blank.width, sheet.blank.height, &sheet.palette);
    let frame = |fit: &WeekFit| {
        let pixels = sheet.draw(fit).pixels();
        let picture = Picture {
            width,
            height,
            pixels: &pixels,
            palette,
            first_is_clear: false,
        };
        folder.stage_bytes(Product::Frame(fit.week), picture.png()?)?;
        let mut frame = gif::Frame {
            width: width as u16,
            height: height as u16,
            delay: FRAME_DELAY,
            buffer: Cow::Owned(pixels),
            ..gif::Frame::default()
        };
        frame.make_lzw_pre_encoded();
        step();
        Ok::<_, Error>(frame)
    };

    let mut failed_frame = None;
    let animated = folder.stage(Product::Animation, |path| {
        let mut animate = || -> Result<(), gif::EncodingError> {
            let file = BufWriter::new(File::create(path)?);
            let mut animation =
                gif::Encoder::new(file, width as u16, height as u16, palette.as_flattened())?;
            animation.set_repeat(gif::Repeat::Infinite)?;
            for weeks in drawn.chunks(BATCH) {
                match weeks
                    .par_iter()
                    .copied()
                    .map(frame)
                    .collect::<Result<Vec<_>>>()
                {
                    Ok(frames) => frames
                        .iter()
                        .try_for_each(|f| animation.write_lzw_pre_encoded_frame(f))?,
                    Err(error) => {
                        failed_frame = Some(error);
                        break;
                    }
                }
            }
            Ok(animation.into_inner()?.flush()?)
        };
        animate().map_err(|cause| cause.to_string())
    });
    failed_frame.map_or(animated, Err)
}
