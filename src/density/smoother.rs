//! The settings of a Nadaraya–Watson smoother: its bandwidth and its shrinkage.

use serde::Serialize;

/// The bounds of a nearest-neighbour bandwidth: a few houses, and a district. Traps that share a point
/// would otherwise have none, and a lone trap would reach the next town.
const SMALLEST_RADIUS_M: f64 = 40.0;
pub const LARGEST_RADIUS_M: f64 = 3000.0;

/// How a trap's kernel radius is set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Radius {
    /// The distance to its k-th nearest trap.
    Neighbours(usize),
    Metres(f64),
}

impl Radius {
    /// `distances` lead to the other traps, the nearest first.
    pub fn given(self, distances: &[f64]) -> f64 {
        match self {
            Self::Metres(metres) => metres,
            Self::Neighbours(k) => {
                // With fewer than k others, the kernel still has to reach past the farthest.
                let beyond = || distances.last().map(|farthest| 2.0 * farthest);
                let distance = distances.get(k - 1).copied().or_else(beyond);
                distance.map_or(LARGEST_RADIUS_M, |d| {
                    d.clamp(SMALLEST_RADIUS_M, LARGEST_RADIUS_M)
                })
            }
        }
    }

    pub fn neighbours(self) -> usize {
        match self {
            Self::Neighbours(k) => k,
            Self::Metres(_) => 0,
        }
    }
}

/// One bandwidth with one amount of shrinkage.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Smoother {
    pub radius: Radius,
    /// How many traps the wider estimate counts for. `run.json` calls it `pull`.
    #[serde(rename = "pull")]
    pub prior_weight: f64,
    /// Its weight in the average of its scale's smoothers.
    pub share: f64,
}

impl Smoother {
    /// Its weighted part of the estimate, from `(Σ weight·eggs, Σ weight)`.
    pub fn apply(self, (eggs, weight): (f64, f64), wider: f64) -> f64 {
        self.share * (eggs + self.prior_weight * wider) / (weight + self.prior_weight)
    }
}

/// Scales from the widest, which is shrunk toward the mean, to the most local. Each scale averages
/// some smoothers, listed so that those with equal radii are adjacent.
pub type Smoothing = Vec<Vec<Smoother>>;
