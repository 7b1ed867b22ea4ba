//! What the model is given, and the plain types that its parts share.

use geo_types::Coord;
use serde::Serialize;

use crate::domain::Neighbours;

/// The forecast is of the sum of so many weeks.
pub const AHEAD_WEEKS: usize = 4;
/// Each place's cases reach itself and its nearest, so many in all.
const NEAREST: usize = 64;

pub struct Geography {
    /// Each place's share of the people, above 0. Where they are not known, all are alike.
    pub(super) people: Vec<f64>,
    /// Of each place: itself, and then the others by distance.
    pub(super) nearest: Vec<Vec<u32>>,
}

impl Geography {
    /// A centre that is not finite has no neighbours.
    pub fn new(centres: &[Coord], people: &[f64]) -> Self {
        // A census can find nobody in a place where somebody then falls ill.
        let least =
            (people.iter().sum::<f64>() / people.len() as f64 / 100.0).max(f64::MIN_POSITIVE);
        let total: f64 = people.iter().map(|own| own.max(least)).sum();
        let lists = Neighbours::of_each(centres, NEAREST - 1)
            .into_iter()
            .zip(0..);
        Self {
            people: people.iter().map(|own| own.max(least) / total).collect(),
            nearest: lists
                .map(|(others, own)| [vec![own], others].concat())
                .collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.people.len()
    }
}

/// The candidate terms. Each list is by week of the cases, or empty where there are no such data.
#[derive(Default)]
pub struct Covariates {
    pub temperature: Vec<Option<f64>>,
    pub rain: Vec<Option<f64>>,
    /// Each reading's place and its eggs.
    pub eggs: Vec<Vec<(u32, f64)>>,
}

/// What the earlier weeks say of a candidate term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Evidence {
    NoData,
    /// It covers too few of the weeks, or not the latest.
    Untested,
    NoHelp,
    Helped,
}

/// With its 90% band.
#[derive(Clone, Copy, Debug, serde::Deserialize, serde::Serialize)]
pub struct Expected {
    pub cases: f64,
    pub lower: f64,
    pub upper: f64,
}

/// How much an earlier week tells of the present one, from ln(1 + recent cases) in each. A few cases spread
/// otherwise than an epidemic does.
pub(super) fn likeness(level: f64, now: f64) -> f64 {
    const BANDWIDTH: f64 = 1.5;
    const FLOOR: f64 = 0.003;
    (-0.5 * ((level - now) / BANDWIDTH).powi(2)).exp() + FLOOR
}
