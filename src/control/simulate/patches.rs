//! The squares of ground in which mosquitoes are simulated: those in and around the treated places.

use std::collections::{BTreeSet, HashMap};

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{BoundingRect, Contains};
use geo_types::{Coord, Rect};
use rayon::prelude::*;

use super::treatments::Treatment;
use crate::domain::Tile;

/// About a house and its yard, and well under a mosquito's flight.
const SIDE_M: f64 = 40.0;
/// Past this many, the patches are made larger.
const MOST_PATCHES: f64 = 400_000.0;
/// The effect has died away this many mean flights from a treated place.
const MARGIN_FLIGHTS: f64 = 5.0;
/// Each patch is sampled by a square of points, this many on a side.
const SAMPLES_PER_SIDE: u16 = 4;
pub const SAMPLES: u16 = SAMPLES_PER_SIDE * SAMPLES_PER_SIDE;

/// `(row, column)`. Its centre is that many sides from the CRS's origin.
type Square = (i32, i32);

pub struct Patches {
    pub side_m: f64,
    index: HashMap<Square, usize>,
    /// The four around each. One past the last patch stands for all untreated ground.
    pub neighbours: Vec<[usize; 4]>,
    /// For each patch, the treatments that reach it, with a bit for each of its points that they cover.
    pub covers: Vec<Vec<(usize, u16)>>,
}

/// The four patches around a point, with their weights in a bilinear interpolation.
#[derive(Clone, Copy)]
pub struct Stencil([usize; 4], [f32; 4]);

impl Stencil {
    /// `values` has one for each patch, and is 0 elsewhere.
    pub fn of(&self, values: &[f32]) -> f32 {
        let term = |(&patch, weight): (&usize, f32)| weight * values.get(patch).unwrap_or(&0.0);
        self.0.iter().zip(self.1).map(term).sum()
    }
}

fn widened(bounds: Rect, by_m: f64) -> Rect {
    let margin = Coord::from((by_m, by_m));
    Rect::new(bounds.min() - margin, bounds.max() + margin)
}

/// Those whose centres are in both rectangles.
fn squares(one: Rect, other: Rect, side_m: f64) -> impl Iterator<Item = Square> {
    let between = |of: fn(Coord) -> f64| {
        let (low, high) = (
            of(one.min()).max(of(other.min())),
            of(one.max()).min(of(other.max())),
        );
        (low / side_m).ceil() as i32..=(high / side_m).floor() as i32
    };
    let (rows, columns) = (between(|at| at.y), between(|at| at.x));
    rows.flat_map(move |row| columns.clone().map(move |column| (row, column)))
}

impl Patches {
    /// `mapped` bounds the map, far from which a treatment cannot matter. `flight_m` is the mean one.
    pub fn new(treatments: &[Treatment], mapped: Rect, flight_m: f64) -> Self {
        let boxes = Vec::from_iter(treatments.iter().map(|one| one.area.bounding_rect()));
        let all_squares = |side_m: f64| {
            let margin_m = MARGIN_FLIGHTS * flight_m + 2.0 * side_m;
            let mut all = BTreeSet::new();
            for &bounds in boxes.iter().flatten() {
                for square in squares(widened(bounds, margin_m), widened(mapped, margin_m), side_m)
                {
                    all.insert(square);
                    if all.len() as f64 > MOST_PATCHES {
                        return None;
                    }
                }
            }
            Some((side_m, all))
        };
        let mut sides = (0..32).map(|doublings| SIDE_M * 2f64.powi(doublings));
        let (side_m, all) = sides
            .find_map(all_squares)
            .unwrap_or((SIDE_M, BTreeSet::new()));
        let index = HashMap::from_iter(all.iter().copied().zip(0..));
        let around = |&(row, column): &Square| {
            [
                (row - 1, column),
                (row + 1, column),
                (row, column - 1),
                (row, column + 1),
            ]
            .map(|square| index.get(&square).copied().unwrap_or(index.len()))
        };
        let mut patches = Self {
            side_m,
            neighbours: all.iter().map(around).collect(),
            covers: vec![Vec::new(); all.len()],
            index,
        };
        let within = widened(mapped, MARGIN_FLIGHTS * flight_m + 2.0 * side_m);
        let covered = |treatment: &Treatment| patches.covered_by(treatment, within);
        let covered: Vec<_> = treatments.par_iter().map(covered).collect();
        for (treatment, own) in covered.into_iter().enumerate() {
            for (patch, points) in own {
                patches.covers[patch].push((treatment, points));
            }
        }
        patches
    }

    /// Each patch that `treatment` reaches, with the points that it covers there.
    fn covered_by(&self, treatment: &Treatment, within: Rect) -> Vec<(usize, u16)> {
        let Some(bounds) = treatment.area.bounding_rect() else {
            return Vec::new();
        };
        let area = IntervalTreeMultiPolygon::new(&treatment.area);
        let offset = |step: u16| (f64::from(step) + 0.5) / f64::from(SAMPLES_PER_SIDE) - 0.5;
        let covered = |square @ (row, column): Square| {
            let is_inside = |&sample: &u16| {
                let x = f64::from(column) + offset(sample % SAMPLES_PER_SIDE);
                let y = f64::from(row) + offset(sample / SAMPLES_PER_SIDE);
                area.contains(&(Coord { x, y } * self.side_m))
            };
            let points: u16 = (0..SAMPLES)
                .filter(is_inside)
                .map(|sample| 1 << sample)
                .sum();
            Some((*self.index.get(&square)?, points)).filter(|_| points > 0)
        };
        squares(widened(bounds, self.side_m), within, self.side_m)
            .filter_map(covered)
            .collect()
    }

    pub fn len(&self) -> usize {
        self.covers.len()
    }

    /// The share of each patch that some treatment covers.
    pub fn treated_shares(&self) -> Vec<f32> {
        let share = |covers: &Vec<(usize, u16)>| {
            let points = covers.iter().fold(0, |all, (_, points)| all | points);
            points.count_ones() as f32 / f32::from(SAMPLES)
        };
        self.covers.iter().map(share).collect()
    }

    /// `None` where no patch is near.
    pub fn stencil(&self, point: Coord) -> Option<Stencil> {
        self.stencil_after(&mut None, point)
    }

    /// `previous` saves looking up the same four patches for each cell between them.
    fn stencil_after(
        &self,
        previous: &mut Option<(Square, [usize; 4])>,
        point: Coord,
    ) -> Option<Stencil> {
        let Coord { x, y } = point / self.side_m;
        let square @ (row, column) = (y.floor() as i32, x.floor() as i32);
        let corners = match *previous {
            Some((known, corners)) if known == square => corners,
            _ => [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(up, right)| {
                let corner = (row.saturating_add(up), column.saturating_add(right));
                self.index.get(&corner).copied().unwrap_or(self.len())
            }),
        };
        *previous = Some((square, corners));
        let (right, up) = ((x - x.floor()) as f32, (y - y.floor()) as f32);
        let weights = [
            (1.0 - up) * (1.0 - right),
            (1.0 - up) * right,
            up * (1.0 - right),
            up * right,
        ];
        (corners != [self.len(); 4]).then_some(Stencil(corners, weights))
    }

    /// The cells of `tile` that are near a patch: each one's index in the tile, its tract and its stencil.
    pub fn cells(&self, tile: &Tile) -> Vec<(usize, usize, Stencil)> {
        let (mut previous, mut cells, mut index) = (None, Vec::new(), 0);
        for run in &tile.runs {
            for column in run.columns.clone() {
                let centre = (tile.window.centre_x(column), tile.window.centre_y(run.row));
                let stencil = self.stencil_after(&mut previous, centre.into());
                cells.extend(stencil.map(|stencil| (index, run.tract, stencil)));
                index += 1;
            }
        }
        cells
    }
}
