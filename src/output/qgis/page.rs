//! Where things stand on a printed A4 page, in millimetres.

use geo_types::{Coord, Rect};
use serde::Serialize;

use crate::output::insets::{self, MapFrame, Spacing};
use crate::output::survey_parts::SurveyPart;
use crate::words::Words;

const MARGIN: f64 = 10.0;
const HEADING: f64 = 20.0;
const FOOT: f64 = 8.0;
const PANEL: f64 = 50.0;
const SPACING: Spacing = Spacing {
    between: 2.0,
    caption: 4.5,
    scale_bar: 8.0,
};
/// The ground shown, over the mapped ground.
const PADDING: f64 = 1.06;

#[derive(Serialize)]
pub struct PrintLayout {
    size: [f64; 2],
    /// Each is `[left, top, width, height]`.
    title: [f64; 4],
    subtitle: [f64; 4],
    panel: [f64; 4],
    foot: [f64; 4],
    /// One for each part of the survey, the main one first.
    maps: Vec<PrintedMap>,
}

#[derive(Serialize)]
struct PrintedMap {
    area: [f64; 4],
    /// The ground that fills `area`.
    extent: [f64; 4],
    metres_per_mm: f64,
    caption: String,
    caption_area: [f64; 4],
}

impl PrintLayout {
    /// Upright or on its side, whichever shows the main part larger.
    pub fn around(parts: &[SurveyPart], words: &Words) -> Self {
        let room = |[width, height]: [f64; 2]| {
            let (width, height) = (width - 2.0 * MARGIN, height - 2.0 * MARGIN);
            [width - PANEL, height - HEADING - FOOT]
        };
        let frames = |size| insets::arrange(parts, room(size), PADDING, SPACING);
        let metres_per_mm = |size| frames(size).first().map(MapFrame::metres_per_unit);
        let (upright, on_its_side) = ([210.0, 297.0], [297.0, 210.0]);
        let size = if metres_per_mm(upright) < metres_per_mm(on_its_side) {
            upright
        } else {
            on_its_side
        };
        let [width, height] = room(size);
        let (top, line) = (MARGIN + HEADING, width + PANEL);
        let printed = |(frame, part): (&MapFrame, &SurveyPart)| {
            let [x, y, width, height] = frame.area;
            PrintedMap {
                area: [MARGIN + x, top + y, width, height],
                extent: corners(frame.view),
                metres_per_mm: frame.metres_per_unit(),
                caption: part.caption(&parts[0], words),
                caption_area: [
                    MARGIN + x,
                    top + y - SPACING.caption,
                    width,
                    SPACING.caption,
                ],
            }
        };
        Self {
            size,
            title: [MARGIN, MARGIN, line, 10.0],
            subtitle: [MARGIN, MARGIN + 10.0, line, 8.0],
            panel: [MARGIN + width + 3.0, top, PANEL - 3.0, height],
            foot: [MARGIN, top + height + 2.0, line, FOOT],
            maps: frames(size).iter().zip(parts).map(printed).collect(),
        }
    }
}

pub fn padded(bounds: Rect) -> Rect {
    let half = Coord::from((bounds.width(), bounds.height())) * PADDING / 2.0;
    Rect::new(bounds.center() - half, bounds.center() + half)
}

/// West, south, east, north.
pub fn corners(bounds: Rect) -> [f64; 4] {
    let (low, high) = (bounds.min(), bounds.max());
    [low.x, low.y, high.x, high.y]
}
