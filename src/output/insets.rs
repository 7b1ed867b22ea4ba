//! The frames of a map of fixed size: the main one, and a row or a column of insets beside it.

use geo_types::{Coord, Rect};

use super::survey_parts::SurveyPart;

/// The insets' share of the map's height, or of its width.
const INSET_SHARE: f64 = 0.27;

/// In the map's own unit, millimetres or pixels. A map of one frame has no use for them.
#[derive(Clone, Copy, Default)]
pub struct Spacing {
    pub between: f64,
    /// Above each frame.
    pub caption: f64,
    /// At the foot of each frame, where the part is not drawn.
    pub scale_bar: f64,
}

pub struct MapFrame {
    /// `[left, top, width, height]`, from the map's corner.
    pub area: [f64; 4],
    /// The ground that fills it.
    pub view: Rect,
}

impl MapFrame {
    pub fn metres_per_unit(&self) -> f64 {
        self.view.width() / self.area[2]
    }
}

/// A frame for each part, which shows `padding` times its ground. The insets stand below or to the right,
/// whichever leaves the main part larger.
pub fn arrange(
    parts: &[SurveyPart],
    [width, height]: [f64; 2],
    padding: f64,
    spacing: Spacing,
) -> Vec<MapFrame> {
    let insets = parts.len().saturating_sub(1);
    let spacing = if insets > 0 {
        spacing
    } else {
        Spacing::default()
    };
    let frame = |part: &SurveyPart, [left, top, width, height]: [f64; 4]| {
        let (bounds, height) = (part.bounds, height - spacing.caption);
        let scale = padding
            * f64::max(
                bounds.width() / width,
                bounds.height() / (height - spacing.scale_bar),
            );
        let centre = bounds.center() - Coord::from((0.0, scale * spacing.scale_bar / 2.0));
        let half = Coord::from((width, height)) * scale / 2.0;
        MapFrame {
            area: [left, top + spacing.caption, width, height],
            view: Rect::new(centre - half, centre + half),
        }
    };
    // The place of frame `index` in a map of that size with its insets in a row.
    let place = |index: usize, width: f64, height: f64| {
        let row = if insets > 0 {
            INSET_SHARE * height
        } else {
            0.0
        };
        let Some(inset) = index.checked_sub(1) else {
            return [0.0, 0.0, width, height - row - spacing.between];
        };
        let step = (width + spacing.between) / insets as f64;
        [
            inset as f64 * step,
            height - row,
            step - spacing.between,
            row,
        ]
    };
    let [below, beside] = [false, true].map(|is_column| {
        let own = |(index, part)| {
            let [top, left, down, across] = place(index, height, width);
            let in_column = [left, top, across, down];
            frame(
                part,
                if is_column {
                    in_column
                } else {
                    place(index, width, height)
                },
            )
        };
        parts.iter().enumerate().map(own).collect::<Vec<_>>()
    });
    let scale = |frames: &[MapFrame]| frames.first().map(MapFrame::metres_per_unit);
    if scale(&beside) < scale(&below) {
        beside
    } else {
        below
    }
}

#[cfg(test)]
mod tests {
    use geo::{Contains, Intersects};

    use super::*;

    #[test]
    fn frames_hold_their_parts_undistorted_and_do_not_overlap() {
        let traps = [(0.0, 0.0), (0.0, 100.0), (30_000.0, 0.0), (0.0, -30_000.0)].map(Coord::from);
        let parts = SurveyPart::of_points(&traps, 500.0);
        let spacing = Spacing {
            between: 2.0,
            caption: 5.0,
            scale_bar: 8.0,
        };
        for (size, is_column) in [([140.0, 250.0], false), ([230.0, 160.0], true)] {
            let frames = arrange(&parts, size, 1.05, spacing);
            assert_eq!((frames.len(), frames[1].area[0] > 0.0), (3, is_column));
            let mut taken = Vec::new();
            for (frame, part) in frames.iter().zip(&parts) {
                let [left, top, width, height] = frame.area;
                let area = Rect::new((left, top), (left + width, top + height));
                assert!(frame.view.contains(&part.bounds));
                assert!((frame.view.height() / height - frame.metres_per_unit()).abs() < 1e-9);
                assert!(area.max().x < size[0] + 1e-9 && area.max().y < size[1] + 1e-9);
                assert!(taken.iter().all(|other: &Rect| !other.intersects(&area)));
                taken.push(area);
            }
        }
    }
}
