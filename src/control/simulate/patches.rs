//! The ground on which actions are simulated. Small plots record what each treatment covers. Mosquitoes
//! live in patches of one or more plots, which grow with their flight, so that a long one costs no more.

use std::collections::BTreeSet;

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{BoundingRect, Contains};
use geo_types::{Coord, Rect};
use rayon::prelude::*;

use super::lattice::{Lattice, Square, squares, widened};
use super::treatments::Treatment;

/// About a house and its yard.
const PLOT_SIDE_M: f64 = 40.0;
/// A mean flight crosses at least this many patches, unless they are single plots.
const PATCHES_PER_FLIGHT: f64 = 2.5;
/// Past this many plots or patches, both are made larger.
const MOST_SQUARES: usize = 400_000;
/// The effect has died away this many mean flights from a treated place.
const MARGIN_FLIGHTS: f64 = 5.0;
/// Each plot is sampled by a square of points, this many on a side.
const SAMPLES_PER_SIDE: u16 = 4;
pub const SAMPLES: u16 = SAMPLES_PER_SIDE * SAMPLES_PER_SIDE;

pub struct Patches {
    pub lattice: Lattice,
    /// The four around each. One past the last patch stands for all untreated ground.
    pub neighbours: Vec<[usize; 4]>,
    /// For each patch, its plots that some treatment reaches.
    pub treated_plots: Vec<Vec<usize>>,
    pub plots: Lattice,
    /// For each plot, the treatments that reach it, with a bit for each of its points that they cover.
    pub covers: Vec<Vec<(usize, u16)>>,
}

impl Patches {
    /// `mapped` bounds the map, far from which a treatment cannot matter. `flight_m` is the mean one.
    pub fn new(treatments: &[Treatment], mapped: Rect, flight_m: f64) -> Self {
        let reach_m = MARGIN_FLIGHTS * flight_m;
        let boxes = Vec::from_iter(treatments.iter().filter_map(|one| one.area.bounding_rect()));
        let within = |side_m: f64| widened(mapped, reach_m + 2.0 * side_m);
        let around_treatments = |side_m: f64, margin_m: f64| {
            let mut all = BTreeSet::new();
            for &bounds in &boxes {
                for square in squares(
                    widened(bounds, margin_m + 2.0 * side_m),
                    within(side_m),
                    side_m,
                ) {
                    if all.insert(square) && all.len() > MOST_SQUARES {
                        return None;
                    }
                }
            }
            Some(Lattice::new(side_m, all))
        };
        let with_plots_of = |side_m: f64| {
            // An odd number of plots, so that a patch has one at its centre.
            let across = ((flight_m / PATCHES_PER_FLIGHT / side_m) as i32 - 1).max(0) | 1;
            let patches = around_treatments(f64::from(across) * side_m, reach_m)?;
            Some((around_treatments(side_m, 0.0)?, patches, across))
        };
        let mut sides = (0..32).map(|doublings| PLOT_SIDE_M * 2f64.powi(doublings));
        let empty = || Lattice::new(PLOT_SIDE_M, BTreeSet::new());
        let (plots, lattice, across) =
            (sides.find_map(with_plots_of)).unwrap_or_else(|| (empty(), empty(), 1));

        let covered = |treatment| covered_by(treatment, &plots, within(plots.side_m));
        let covered: Vec<_> = treatments.par_iter().map(covered).collect();
        let mut covers = vec![Vec::new(); plots.len()];
        for (treatment, own) in covered.into_iter().enumerate() {
            for (plot, points) in own {
                covers[plot].push((treatment, points));
            }
        }
        let mut treated_plots = vec![Vec::new(); lattice.len()];
        for plot in (0..plots.len()).filter(|&plot| !covers[plot].is_empty()) {
            let [row, column] = <[i32; 2]>::from(plots.squares[plot])
                .map(|at| (at + across / 2).div_euclid(across));
            if let Some(own) = treated_plots.get_mut(lattice.find((row, column))) {
                own.push(plot);
            }
        }
        let around = |&(row, column): &Square| {
            [(-1, 0), (1, 0), (0, -1), (0, 1)]
                .map(|(up, right)| lattice.find((row + up, column + right)))
        };
        Self {
            neighbours: lattice.squares.iter().map(around).collect(),
            lattice,
            treated_plots,
            plots,
            covers,
        }
    }

    /// The share of a patch that one plot is.
    pub fn plot_share(&self) -> f64 {
        (self.plots.side_m / self.lattice.side_m).powi(2)
    }

    /// The share of each plot that some treatment covers.
    pub fn treated_shares(&self) -> Vec<f32> {
        let share = |covers: &Vec<(usize, u16)>| {
            let points = covers.iter().fold(0, |all, (_, points)| all | points);
            points.count_ones() as f32 / f32::from(SAMPLES)
        };
        self.covers.iter().map(share).collect()
    }
}

/// Each of the `plots` that `treatment` reaches, with the points that it covers there.
fn covered_by(treatment: &Treatment, plots: &Lattice, within: Rect) -> Vec<(usize, u16)> {
    let Some(bounds) = treatment.area.bounding_rect() else {
        return Vec::new();
    };
    let area = IntervalTreeMultiPolygon::new(&treatment.area);
    let offset = |step: u16| (f64::from(step) + 0.5) / f64::from(SAMPLES_PER_SIDE) - 0.5;
    let covered = |square @ (row, column): Square| {
        let is_inside = |&sample: &u16| {
            let x = f64::from(column) + offset(sample % SAMPLES_PER_SIDE);
            let y = f64::from(row) + offset(sample / SAMPLES_PER_SIDE);
            area.contains(&(Coord { x, y } * plots.side_m))
        };
        let points: u16 = (0..SAMPLES)
            .filter(is_inside)
            .map(|sample| 1 << sample)
            .sum();
        Some((plots.find(square), points)).filter(|&(plot, _)| points > 0 && plot < plots.len())
    };
    squares(widened(bounds, plots.side_m), within, plots.side_m)
        .filter_map(covered)
        .collect()
}
