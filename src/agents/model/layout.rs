//! Made-up premises and containers, for a stratum that has no survey of them.

use geo_types::Coord;
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;

use super::rules::Random;
use super::{CELL_M, Stratum};

/// How far a scattered container stands from its premises, at most, east and north.
const YARD_M: f64 = 5.0;
/// A lattice with too few points in the stratum is tried again at this share of its spacing.
const SHRINKAGE: f64 = 0.97;
/// The last try has about a sixth of the first spacing.
const MOST_TRIES: i32 = 60;

/// `count` points of a square lattice, of those that `holds` accepts. `None` if too few are.
pub fn lots(stratum: &Stratum, count: usize, holds: impl Fn(Coord) -> bool) -> Option<Vec<Coord>> {
    let (window, corner) = (stratum.grid.window, stratum.grid.window.bounds().min());
    let lattice = |spacing: f64| -> Vec<Coord> {
        let steps = move |cell: usize, cells: usize| {
            // Centred, so that no row of lots lies on the edge of a box.
            let side = cells as f64 * CELL_M;
            let first = (side - ((side / spacing).round().max(1.0) - 1.0) * spacing) / 2.0;
            let [from, to] = [cell, cell + 1]
                .map(|edge| ((edge as f64 * CELL_M - first) / spacing).ceil() as usize);
            (from..to).map(move |step| first + step as f64 * spacing)
        };
        let of_cell = |(row, column): (usize, usize)| {
            steps(window.rows - 1 - row, window.rows).flat_map(move |y| {
                steps(column, window.columns).map(move |x| corner + (x, y).into())
            })
        };
        let points = stratum.grid.cells().flat_map(of_cell);
        points.filter(|&point| holds(point)).collect()
    };
    let widest = CELL_M * (stratum.grid.cell_count() as f64 / count as f64).sqrt();
    let points = (0..MOST_TRIES)
        .map(|tried| lattice(widest * SHRINKAGE.powi(tried)))
        .find(|points| points.len() >= count)?;
    // A systematic sample, so that the spare points are spread evenly.
    let lot = |index| points[(2 * index + 1) * points.len() / (2 * count)];
    Some((0..count).map(lot).collect())
}

pub struct Scattered {
    pub premises: usize,
    pub kind: usize,
    pub position: Coord,
}

/// Each container goes to one of `homes` and takes one of the types, with chances in proportion to
/// `weights` and to `shares`. `None` if either is all zero.
pub fn scatter(
    count: usize,
    (homes, weights): (&[Coord], &[f64]),
    shares: &[f64],
    holds: impl Fn(Coord) -> bool,
    random: &mut Random,
) -> Option<Vec<Scattered>> {
    let by_weight = WeightedIndex::new(weights).ok()?;
    let by_share = WeightedIndex::new(shares).ok()?;
    let one = |_| {
        let (premises, kind) = (random.sample(&by_weight), random.sample(&by_share));
        let offset = [(); 2].map(|()| random.random_range(-YARD_M..YARD_M));
        let (home, in_yard) = (homes[premises], homes[premises] + offset.into());
        Scattered {
            premises,
            kind,
            position: if holds(in_yard) { in_yard } else { home },
        }
    };
    Some((0..count).map(one).collect())
}
