//! What a page that may be sent to anyone must not show. Traps stand in homes, so it places none to better
//! than a square of 100 m. Cases are patients, so it shows no count of one to four.

use geo::Area;
use geo_types::{Coord, MultiPolygon, Rect};

use crate::domain::voronoi::{PRIVATE_SQUARE_M as SQUARE_M, blurred};
use crate::domain::{Neighbours, mask::Reach};
use crate::output::{Findings, Pane, SurveyPart};

/// Of all the weekly pictures together, which keeps them under about 5 MB.
const MOST_SQUARES: f64 = 2e7;

/// The figures of an area with fewer traps would tell of single homes.
pub const FEWEST_TRAPS: usize = 3;

/// Fewer cases are not shown, and look the same as none.
pub const FEWEST_CASES: f64 = 5.0;

/// Which of some `counts` may be shown beside their `total`. If what they leave of it is a small count, that
/// would follow by subtraction, so the least of them are withheld too.
pub fn shown_counts(counts: &[f64], total: f64) -> Vec<bool> {
    let mut is_shown = Vec::from_iter(counts.iter().map(|&cases| cases >= FEWEST_CASES));
    let shown = || (0..counts.len()).filter(|&own| is_shown[own]);
    let rest = total - shown().map(|own| counts[own]).sum::<f64>();
    if let Some(least) = shown()
        .min_by(|&a, &b| counts[a].total_cmp(&counts[b]))
        .filter(|_| rest > 0.0 && rest < FEWEST_CASES)
    {
        is_shown[least] = false;
    }
    is_shown
}

/// To say that such a place has a trap would place that trap too well.
pub fn is_small(shape: &MultiPolygon) -> bool {
    !shape.0.is_empty() && shape.unsigned_area() < SQUARE_M * SQUARE_M
}

pub fn small_tracts(findings: &Findings) -> Vec<bool> {
    findings
        .tracts
        .iter()
        .map(|tract| is_small(&tract.shape))
        .collect()
}

/// One part of the survey in coarse squares, row by row from the north-west.
pub struct Squares {
    /// With its bounds out to whole squares.
    pub part: SurveyPart,
    pub columns: usize,
    /// For each square that is shown, the gallery's pixel at its centre.
    pub pixels: Vec<Option<usize>>,
}

/// The side of the squares in metres, and those of each part, for a page with so many `pictures`.
pub fn squares(findings: &Findings, pictures: usize) -> (f64, Vec<Squares>) {
    let (gallery, cell_m) = (findings.gallery, findings.grid.window.cell_m);
    let panes = &gallery.thumbnail.panes;
    let pixel_m = panes
        .iter()
        .map(|pane| pane.bounds.width() / pane.columns as f64)
        .fold(0.0, f64::max);
    let by_size = cell_m * f64::sqrt((findings.grid.cell_count() * pictures) as f64 / MOST_SQUARES);
    let side_m = (pixel_m.max(by_size) / SQUARE_M - 1e-6).ceil().max(1.0) * SQUARE_M;

    // A map ends in a circle around each outer trap, whose centre would give the trap away even in coarse
    // squares. So a smaller circle is shown, around the middle of the trap's square.
    let middles = Neighbours::new(&Vec::from_iter(
        findings
            .survey
            .traps
            .iter()
            .map(|trap| blurred(trap.position)),
    ));
    let is_near = |at: Coord| match findings.reach {
        Reach::Metres(reach_m) => {
            let shown_m = (reach_m - (SQUARE_M + cell_m) / 2f64.sqrt()).max(0.0);
            middles
                .nearest(at, 1)
                .iter()
                .any(|&(_, metres)| metres <= shown_m)
        }
        Reach::Tract => true,
    };
    let mapped = gallery.thumbnail.mapped();
    let of_pane = |pane: &Pane| {
        let (low, high) = (
            pane.part.bounds.min() / side_m,
            pane.part.bounds.max() / side_m,
        );
        let [west, south, east, north] =
            [low.x.floor(), low.y.floor(), high.x.ceil(), high.y.ceil()];
        let [columns, rows] = [east - west, north - south].map(|count| (count as usize).max(1));
        let pixel = |square: usize| {
            let centre = Coord::from((
                west + (square % columns) as f64 + 0.5,
                north - (square / columns) as f64 - 0.5,
            )) * side_m;
            pane.pixel_at(centre)
                .filter(|&pixel| mapped[pixel] && is_near(centre))
        };
        let mut part = pane.part;
        part.bounds = Rect::new(
            (west * side_m, south * side_m),
            (east * side_m, north * side_m),
        );
        Squares {
            part,
            columns,
            pixels: (0..columns * rows).map(pixel).collect(),
        }
    };
    (side_m, panes.iter().map(of_pane).collect())
}
