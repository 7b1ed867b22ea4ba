//! The parts of the survey for the report's maps: where each lies, and its weekly pictures.

use base64::prelude::{BASE64_STANDARD, Engine};
use geo::{BoundingRect, Intersects};
use geo_types::{Coord, Rect};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::domain::Week;
use crate::error::{Error, Result};
use crate::output::gallery::Pane;
use crate::output::picture::Picture;
use crate::output::{ColourScale, Findings, Gallery, Map, MapKind, Style};

/// Of all weekly pictures of the main part, and of those of the insets together. Each has its own
/// limit, so that insets never make the main part coarser.
const MOST_MAIN_BYTES: usize = 7_000_000;
const MOST_INSET_BYTES: usize = 1_500_000;

/// A week's observed and modelled map: a PNG in base 64 for each pane, or none for a map not drawn.
type WeekPictures = [Vec<String>; 2];

/// The main one first.
pub fn of(findings: &Findings, style: &Style) -> Result<Vec<Value>> {
    let (gallery, thumbnail) = (findings.gallery, &findings.gallery.thumbnail);
    let Some((main, insets)) = thumbnail.panes.split_first() else {
        return Ok(Vec::new());
    };
    let weeks: Vec<Week> = findings
        .fit
        .series
        .weeks
        .iter()
        .map(|fit| fit.week)
        .collect();
    let mut parts = Vec::new();
    for (panes, most_bytes) in [
        (std::slice::from_ref(main), MOST_MAIN_BYTES),
        (insets, MOST_INSET_BYTES),
    ] {
        if panes.is_empty() {
            continue;
        }
        let pictures = pictures(gallery, panes, &weeks, &style.eggs, most_bytes)?;
        for (index, pane) in panes.iter().enumerate() {
            let (bounds, page) = (pane.bounds, thumbnail.bounds);
            let own = pictures
                .iter()
                .map(|both| both.each_ref().map(|all| all.get(index)));
            parts.push(json!({
                "caption": pane.part.caption(&main.part, &style.words),
                "x": bounds.min().x - page.min().x,
                "y": page.max().y - bounds.max().y,
                "width": bounds.width(),
                "height": bounds.height(),
                // The main frame can be moved anywhere, and so has them all.
                "tracts": (pane.part != main.part).then(|| tracts_around(findings, pane)),
                "pictures": own.collect::<Vec<_>>(),
            }));
        }
    }
    Ok(parts)
}

fn tracts_around(findings: &Findings, pane: &Pane) -> Vec<usize> {
    // An inset has its own shape, and shows ground beside the part.
    let half = Coord::from((1.0, 1.0)) * pane.bounds.width().max(pane.bounds.height());
    let seen = Rect::new(pane.bounds.center() - half, pane.bounds.center() + half);
    let is_seen = |&tract: &usize| {
        let own = findings.tracts[tract].shape.bounding_rect();
        own.is_some_and(|own| own.intersects(&seen))
    };
    (0..findings.tracts.len()).filter(is_seen).collect()
}

/// As fine as `most_bytes` allows.
fn pictures(
    gallery: &Gallery,
    panes: &[Pane],
    weeks: &[Week],
    scale: &ColourScale,
    most_bytes: usize,
) -> Result<Vec<WeekPictures>> {
    let palette: Vec<[u8; 3]> = std::iter::once([255; 3]).chain(scale.colours()).collect();
    let encoded = |map: Map, step: usize| -> Result<Vec<String>> {
        let Some(all) = gallery.picture(map, scale) else {
            return Ok(Vec::new());
        };
        let encode = |pane: &Pane| {
            let (full, size) = (&all[pane.pixels.clone()], [pane.columns, pane.rows]);
            let [width, height] = size.map(|pixels| pixels.div_ceil(step));
            let coarser = (step > 1).then(|| resized(full, size, [width, height]));
            let picture = Picture {
                width,
                height,
                pixels: coarser.as_deref().unwrap_or(full),
                palette: &palette,
                first_is_clear: true,
            };
            Ok(BASE64_STANDARD.encode(picture.png()?))
        };
        panes.iter().map(encode).collect()
    };
    let all = |every: usize, step: usize| {
        let both = |&week: &Week| {
            let of = |kind: MapKind| encoded(kind.map(week), step);
            Ok([of(MapKind::Observed)?, of(MapKind::Eggs)?])
        };
        let tried = weeks.par_iter().step_by(every);
        let pictures: Vec<_> = tried.map(both).collect::<Result<_>>()?;
        let bytes: usize = pictures.iter().flatten().flatten().map(String::len).sum();
        Ok::<_, Error>((pictures, every * bytes <= most_bytes))
    };
    // A few weeks are tried first, so that a long survey is not drawn at every size.
    let every = weeks.len() / 100 * 7 + 1;
    for step in [1, 2, 4] {
        if (every == 1 || all(every, step)?.1)
            && let (pictures, true) = all(1, step)?
        {
            return Ok(pictures);
        }
    }
    Ok(all(1, 8)?.0)
}

fn resized(pixels: &[u8], [columns, rows]: [usize; 2], [width, height]: [usize; 2]) -> Vec<u8> {
    let nearest = |index: usize, of: usize, among: usize| (2 * index + 1) * among / (2 * of);
    let at = |pixel: usize| {
        nearest(pixel / width, height, rows) * columns + nearest(pixel % width, width, columns)
    };
    (0..width * height).map(|pixel| pixels[at(pixel)]).collect()
}
