//! The parts of a survey that lie far apart, and so get a map frame each.
//!
//! They are found by recursive X-Y cuts (Nagy and Seth, 1984): the mapped ground is cut along the widest
//! empty strip that runs north to south or east to west, again and again. Of the partitions on the way,
//! the one that most enlarges the ground around the average trap is kept, if it is worth the frames.

use std::collections::BTreeMap;

use geo::Intersects;
use geo_types::{Coord, Rect};

use crate::domain::{Grid, Survey};
use crate::words::{Words, phrase};

/// One for each side of the main part, so that no inset need surround it.
const MOST_INSETS: usize = 4;
/// Bounds the search where traps are scattered singly.
const MOST_CLUSTERS: usize = 64;
/// A part is far from the others across a gap of this share of its own longer side.
const LEAST_GAP: f64 = 0.2;
/// A smaller gain in scale is not worth the loss of one continuous map.
const LEAST_ENLARGEMENT: f64 = 1.5;
/// About the side of an inset over that of the main frame.
const INSET_SIDE: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SurveyPart {
    pub bounds: Rect,
    traps: usize,
}

impl SurveyPart {
    /// The main part, and then the others by their number of traps. Together they hold every mapped cell.
    pub fn of_grid(grid: &Grid, survey: &Survey) -> Vec<Self> {
        /// Cells are gathered in squares of this side, so that the cuts have few boxes to sort.
        const BLOCK: usize = 16;
        let mut ground = Vec::new();
        for tile in &grid.tiles {
            let (window, mut blocks) = (tile.window, BTreeMap::new());
            let corner = |column: usize, row: usize| {
                let (x, y) = (window.west + column as i64, window.north - row as i64);
                Coord::from((x as f64, y as f64)) * window.cell_m
            };
            for run in tile.runs.iter().filter(|run| !run.columns.is_empty()) {
                let (row, columns) = (run.row, &run.columns);
                let own = Rect::new(corner(columns.start, row), corner(columns.end, row + 1));
                let block = blocks.entry((row / BLOCK, columns.start / BLOCK));
                block
                    .and_modify(|all| *all = union(*all, own))
                    .or_insert(own);
            }
            ground.extend(blocks.into_values());
        }
        split(ground, &survey.positions())
            .unwrap_or_else(|| vec![Self::empty(grid.window.bounds())])
    }

    /// As [`Self::of_grid`], for a square of `side_m` around each point. Empty if one frame serves.
    pub fn of_points(points: &[Coord], side_m: f64) -> Vec<Self> {
        let half = Coord::from((side_m, side_m)) / 2.0;
        let squares = points.iter().map(|&at| Rect::new(at - half, at + half));
        let parts = split(squares.collect(), points).unwrap_or_default();
        // A few points spread over one town always have gaps between them, and are best seen together.
        const TOWN_M: f64 = 20_000.0;
        let whole = parts.iter().map(|part| part.bounds).reduce(union);
        let is_wide = whole.is_some_and(|own| own.width().max(own.height()) > TOWN_M);
        let has_most = parts
            .first()
            .is_some_and(|main| 3 * main.traps >= 2 * points.len());
        if is_wide || has_most {
            parts
        } else {
            Vec::new()
        }
    }

    /// Where it lies from `main`, such as "41 km north-east".
    pub fn caption(&self, main: &Self, words: &Words) -> String {
        if self == main {
            return words.get("part_main");
        }
        let away = self.bounds.center() - main.bounds.center();
        let octant = (away.x.atan2(away.y).to_degrees() / 45.0).round();
        let (compass, km) = (words.get("compass"), away.x.hypot(away.y) / 1000.0);
        let direction = compass
            .split(' ')
            .nth(octant.rem_euclid(8.0) as usize)
            .unwrap_or_default();
        words.say(phrase!(
            "part_away",
            km = words.rounded(km, usize::from(km < 9.95)),
            direction
        ))
    }

    pub fn empty(bounds: Rect) -> Self {
        Self { bounds, traps: 0 }
    }

    fn side(&self) -> f64 {
        self.bounds.width().max(self.bounds.height())
    }
}

pub fn union(a: Rect, b: Rect) -> Rect {
    Rect::new(
        (a.min().x.min(b.min().x), a.min().y.min(b.min().y)),
        (a.max().x.max(b.max().x), a.max().y.max(b.max().y)),
    )
}

/// The empty distance from `from` to `to` northward, eastward, southward and westward.
fn gaps(from: Rect, to: Rect) -> [f64; 4] {
    let (ahead, behind) = (to.min() - from.max(), from.min() - to.max());
    [ahead.y, ahead.x, behind.y, behind.x]
}

/// Boxes that share a frame, in order along the axis that their widest empty strip crosses.
struct Cluster {
    boxes: Vec<Rect>,
    bounds: Rect,
    /// The strip's width, and the number of boxes before it.
    strip: Option<(f64, usize)>,
}

impl Cluster {
    fn new(boxes: Vec<Rect>) -> Option<Self> {
        let bounds = boxes.iter().copied().reduce(union)?;
        let along = |mut boxes: Vec<Rect>, axis: fn(Coord) -> f64| {
            boxes.sort_by(|a, b| axis(a.min()).total_cmp(&axis(b.min())));
            let (mut reached, mut strip) = (axis(bounds.min()), None);
            for (index, own) in boxes.iter().enumerate() {
                let width = axis(own.min()) - reached;
                if width > strip.map_or(0.0, |(widest, _)| widest) {
                    strip = Some((width, index));
                }
                reached = reached.max(axis(own.max()));
            }
            Self {
                boxes,
                bounds,
                strip,
            }
        };
        let (across, up) = (along(boxes.clone(), |at| at.x), along(boxes, |at| at.y));
        Some(if up.gap() > across.gap() { up } else { across })
    }

    fn gap(&self) -> f64 {
        self.strip.map_or(0.0, |(width, _)| width)
    }

    fn halves(&self) -> Option<[Self; 2]> {
        let (before, after) = self.boxes.split_at(self.strip?.1);
        Some([Self::new(before.to_vec())?, Self::new(after.to_vec())?])
    }

    fn side(&self) -> f64 {
        SurveyPart::empty(self.bounds).side()
    }
}

/// Cuts the cluster with the widest strip among those whose halves are `wanted`. False if there is none.
fn cut_widest(
    clusters: &mut Vec<Cluster>,
    wanted: impl Fn(&Cluster, &[Cluster; 2]) -> bool,
) -> bool {
    clusters.sort_by(|a, b| b.gap().total_cmp(&a.gap()));
    let found = clusters.iter().enumerate().find_map(|(index, whole)| {
        let halves = whole.halves().filter(|halves| wanted(whole, halves))?;
        Some((index, halves))
    });
    let Some((index, halves)) = found else {
        return false;
    };
    clusters.remove(index);
    clusters.extend(halves);
    true
}

/// `None` if one frame serves.
fn split(ground: Vec<Rect>, traps: &[Coord]) -> Option<Vec<SurveyPart>> {
    let whole = Cluster::new(ground)?;
    let (side, mut clusters) = (whole.side(), vec![whole]);
    let (mut best, mut to_beat, mut last_main) = (None, LEAST_ENLARGEMENT, None);
    while clusters.len() < MOST_CLUSTERS && cut_widest(&mut clusters, |_, _| true) {
        let Some(parts) = framed(&clusters, traps) else {
            continue;
        };
        // Further cuts around the same main part would only share a village out between two sides.
        if last_main.replace(parts[0]) == Some(parts[0]) {
            continue;
        }
        let gain = enlargement(&parts, side);
        if gain > to_beat {
            (best, to_beat) = (Some(parts), gain);
        }
    }
    best
}

/// The cluster with most traps, and the rest in a few groups. `None` unless it is far from them all.
fn framed(clusters: &[Cluster], traps: &[Coord]) -> Option<Vec<SurveyPart>> {
    let part = |cluster: &Cluster| SurveyPart {
        bounds: cluster.bounds,
        traps: traps
            .iter()
            .filter(|&at| cluster.bounds.intersects(at))
            .count(),
    };
    let main = clusters.iter().map(part).max_by_key(|part| part.traps)?;
    let mut sides: [Vec<Rect>; MOST_INSETS] = Default::default();
    for other in clusters.iter().filter(|other| other.bounds != main.bounds) {
        let gaps = gaps(main.bounds, other.bounds).into_iter().enumerate();
        let (side, gap) = gaps.max_by(|a, b| a.1.total_cmp(&b.1))?;
        if gap < LEAST_GAP * main.side() {
            return None;
        }
        sides[side].extend(&other.boxes);
    }
    let mut groups: Vec<_> = sides.into_iter().filter_map(Cluster::new).collect();
    let is_worth_a_frame = |whole: &Cluster, [a, b]: &[Cluster; 2]| {
        let side = a.side().max(b.side());
        whole.gap() >= LEAST_GAP * side.max(main.side()) && whole.side() >= LEAST_ENLARGEMENT * side
    };
    while groups.len() < MOST_INSETS && cut_widest(&mut groups, is_worth_a_frame) {}
    let mut insets: Vec<_> = groups.iter().map(part).collect();
    insets.sort_by_key(|part| std::cmp::Reverse(part.traps));
    Some([vec![main], insets].concat())
}

/// The geometric mean, over the traps, of the scale of their frame over that of one frame of `whole_side`.
fn enlargement(parts: &[SurveyPart], whole_side: f64) -> f64 {
    let Some((main, insets)) = parts.split_first() else {
        return 1.0;
    };
    let of_main = whole_side / main.side();
    // A lone trap that fills an inset is no reason to split.
    let of_inset = |part: &SurveyPart| (INSET_SIDE * whole_side / part.side()).min(of_main);
    let logs = insets
        .iter()
        .map(|part| part.traps as f64 * of_inset(part).ln());
    let traps: usize = parts.iter().map(|part| part.traps).sum();
    ((main.traps as f64 * of_main.ln() + logs.sum::<f64>()) / traps.max(1) as f64).exp()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::domain::fixtures::{grid, rectangle, scatter, seeded, survey};

    /// Each town is its corner's x and y and its side, in km, and its traps.
    fn traps_of(towns: &[(f64, f64, f64, usize)]) -> Vec<Coord> {
        let town = |&(x, y, side, traps): &(f64, f64, f64, usize)| {
            let places = scatter(traps, side, side).into_iter();
            places.map(move |(east, north)| Coord::from((x + east, y + north)) * 1000.0)
        };
        towns.iter().flat_map(town).collect()
    }

    fn traps_by_part(towns: &[(f64, f64, f64, usize)]) -> Vec<usize> {
        let parts = SurveyPart::of_points(&traps_of(towns), 1000.0);
        parts.iter().map(|part| part.traps).collect()
    }

    #[test]
    fn a_town_with_near_districts_or_scattered_traps_stays_whole() {
        assert!(traps_by_part(&[(0.0, 0.0, 10.0, 300), (13.0, 0.0, 1.0, 9)]).is_empty());
        for traps in [0, 1, 20, 50, 400] {
            assert!(
                traps_by_part(&[(0.0, 0.0, 60.0, traps)]).is_empty(),
                "{traps}"
            );
        }
    }

    #[test]
    fn the_town_with_most_traps_comes_first_even_if_it_is_small_and_outnumbered() {
        let towns = [
            (0.0, 0.0, 4.0, 50),
            (30.0, 0.0, 4.0, 45),
            (90.0, 5.0, 2.0, 60),
        ];
        assert_eq!(traps_by_part(&towns), [60, 50, 45]);
    }

    #[test]
    fn a_near_district_stays_with_its_town_when_a_far_one_is_split_off() {
        let towns = [
            (0.0, 0.0, 10.0, 300),
            (12.0, 0.0, 1.0, 9),
            (0.0, 50.0, 0.0, 1),
        ];
        assert_eq!(traps_by_part(&towns), [309, 1]);
    }

    #[test]
    fn a_village_on_the_diagonal_is_not_shared_out_between_two_sides() {
        let village = [(20.0, 18.0, 0.0, 3), (18.8, 19.2, 0.0, 3)];
        let towns = [&[(0.0, 0.0, 4.0, 200)], &village[..]].concat();
        assert_eq!(traps_by_part(&towns), [200, 6]);
    }

    #[test]
    fn villages_all_around_share_the_insets() {
        let village = |n: u8| {
            let (sine, cosine) = (f64::from(n) * 30.0).to_radians().sin_cos();
            (40.0 * cosine, 40.0 * sine, 0.5, 3)
        };
        let towns: Vec<_> = (0..12)
            .map(village)
            .chain([(-2.0, -2.0, 4.0, 200)])
            .collect();
        let traps = traps_by_part(&towns);
        assert_eq!((traps[0], traps.len()), (200, 1 + MOST_INSETS));
        assert_eq!(traps[1..].iter().sum::<usize>(), 36);
    }

    #[test]
    fn the_parts_of_a_grid_are_the_boxes_of_their_cells_and_say_where_they_lie() {
        let tracts = [
            rectangle("village", (0.0, 0.0), (500.0, 300.0)),
            rectangle("town", (9000.0, 8000.0), (12000.0, 10000.0)),
        ];
        let traps = [(100.0, 100.0), (9500.0, 9000.0), (11000.0, 9000.0)];
        let survey = survey(&traps, 1, |_, _| Some(1.0));
        let parts = SurveyPart::of_grid(&grid(&tracts), &survey);
        let town = Rect::new((9000.0, 8000.0), (12000.0, 10000.0));
        let bounds: Vec<_> = parts.iter().map(|part| part.bounds).collect();
        assert_eq!(bounds, [town, Rect::new((0.0, 0.0), (500.0, 300.0))]);
        let words = Words::ENGLISH;
        let captions: Vec<_> = parts
            .iter()
            .map(|part| part.caption(&parts[0], &words))
            .collect();
        assert_eq!(captions, ["Main area", "14 km south-west"]);
        assert_eq!(
            SurveyPart::of_grid(&grid(&tracts[1..]), &survey),
            [SurveyPart::empty(town)]
        );
    }

    proptest! {
        #![proptest_config(seeded(60))]
        #[test]
        fn every_trap_is_in_a_frame_and_no_inset_meets_the_main_part(
            towns in prop::collection::vec((0.0..200.0, 0.0..200.0, 0.0..6.0, 1..40_usize), 1..9)
        ) {
            let traps = traps_of(&towns);
            if let parts @ [main, insets @ ..] = &SurveyPart::of_points(&traps, 1000.0)[..] {
                prop_assert!((1..=MOST_INSETS).contains(&insets.len()));
                prop_assert!(insets.iter().all(|part| !part.bounds.intersects(&main.bounds)));
                prop_assert!(traps.iter().all(|at| parts.iter().any(|part| part.bounds.intersects(at))));
            }
        }
    }
}
