//! Where things stand on a printed A4 page, in millimetres.

use geo_types::{Coord, Rect};
use serde::Serialize;

const MARGIN: f64 = 10.0;
const HEADING: f64 = 20.0;
const FOOT: f64 = 8.0;
const PANEL: f64 = 50.0;

#[derive(Serialize)]
pub struct PrintLayout {
    size: [f64; 2],
    /// Each is `[left, top, width, height]`.
    title: [f64; 4],
    subtitle: [f64; 4],
    map: [f64; 4],
    panel: [f64; 4],
    foot: [f64; 4],
    /// The ground that fills `map`.
    extent: [f64; 4],
    metres_per_mm: f64,
}

impl PrintLayout {
    /// Upright or on its side, whichever shows `bounds` larger.
    pub fn around(bounds: Rect) -> Self {
        let bounds = padded(bounds);
        let frame = |[width, height]: [f64; 2]| {
            let (width, height) = (width - 2.0 * MARGIN, height - 2.0 * MARGIN);
            [width - PANEL, height - HEADING - FOOT]
        };
        let metres_per_mm = |size| {
            let [width, height] = frame(size);
            f64::max(bounds.width() / width, bounds.height() / height)
        };
        let (upright, on_its_side) = ([210.0, 297.0], [297.0, 210.0]);
        let size = if metres_per_mm(upright) < metres_per_mm(on_its_side) {
            upright
        } else {
            on_its_side
        };
        let ([width, height], scale) = (frame(size), metres_per_mm(size));
        let half = Coord::from((width, height)) * scale / 2.0;
        let (top, line) = (MARGIN + HEADING, width + PANEL);
        Self {
            size,
            title: [MARGIN, MARGIN, line, 10.0],
            subtitle: [MARGIN, MARGIN + 10.0, line, 8.0],
            map: [MARGIN, top, width, height],
            panel: [MARGIN + width + 3.0, top, PANEL - 3.0, height],
            foot: [MARGIN, top + height + 2.0, line, FOOT],
            extent: corners(Rect::new(bounds.center() - half, bounds.center() + half)),
            metres_per_mm: scale,
        }
    }
}

pub fn padded(bounds: Rect) -> Rect {
    let margin = Coord::from((bounds.width(), bounds.height())) * 0.03;
    Rect::new(bounds.min() - margin, bounds.max() + margin)
}

/// West, south, east, north.
pub fn corners(bounds: Rect) -> [f64; 4] {
    let (low, high) = (bounds.min(), bounds.max());
    [low.x, low.y, high.x, high.y]
}
