//! The capacity C that best explains readings y, given the model's laying u at C = 1. Least squares
//! gives `C = Σ y·u / Σ u²`. Lana et al. (2011) search for the same minimum by Monte Carlo.

use std::iter::Sum;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::domain::{Daily, Survey};
use crate::season::SMALLEST_UNIT;
use crate::stats::random;

/// The search draws this many values of C in each round, as the paper does.
const DRAWS: usize = 10_000;
const ROUNDS: usize = 3;
/// Each round searches this share of the last one's range, on either side of the best.
const NARROWING: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CalibrationMethod {
    LeastSquares,
    MonteCarlo,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub method: CalibrationMethod,
    pub seed: u64,
    /// A tract with fewer traps has no capacity of its own.
    pub min_traps: usize,
    /// Whether capacities are shrunk toward the density surface.
    pub shrink: bool,
    /// Whether the space-time model gives the pattern, which is otherwise the same in every week.
    pub local: bool,
    /// In eggs per trap per week.
    pub hot_threshold: Option<f64>,
}

/// The sufficient statistics of the regression of y on u.
#[derive(Clone, Copy, Debug, Default)]
pub struct RegressionSums {
    pub readings: usize,
    pub eggs: f64,
    most_eggs: f64,
    unit: f64,
    eggs_by_unit: f64,
    unit_squared: f64,
}

impl RegressionSums {
    /// For each trap of the survey.
    pub fn by_trap(survey: &Survey, unit: &Daily) -> Vec<Self> {
        let mut traps = vec![Self::default(); survey.traps.len()];
        for reading in survey.readings() {
            traps[reading.trap].add(reading.weekly_eggs(), unit.mean(reading.exposure.span()));
        }
        traps
    }

    pub fn add(&mut self, eggs: f64, unit: f64) {
        let reading = Self {
            readings: 1,
            eggs,
            most_eggs: eggs,
            unit,
            eggs_by_unit: eggs * unit,
            unit_squared: unit * unit,
        };
        *self = [*self, reading].into_iter().sum();
    }

    /// `None` when the model lays nothing during these readings.
    pub fn least_squares(self) -> Option<f64> {
        (self.unit_squared > SMALLEST_UNIT * SMALLEST_UNIT)
            .then(|| self.eggs_by_unit / self.unit_squared)
    }

    /// `name` sets the search's random stream.
    pub fn capacity(self, options: Options, name: &str) -> Option<f64> {
        let exact = self.least_squares()?;
        Some(match options.method {
            CalibrationMethod::LeastSquares => exact,
            CalibrationMethod::MonteCarlo => self.search(&mut random(options.seed, name)),
        })
    }

    fn search(self, random: &mut ChaCha8Rng) -> f64 {
        // Σ (y - C·u)², less Σ y², which no C changes.
        let error = |c: f64| c * (c * self.unit_squared - 2.0 * self.eggs_by_unit);
        let (mut low, mut high) = (0.0, self.most_eggs * self.readings as f64 / self.unit);
        let mut best = 0.0;
        for _ in 0..ROUNDS {
            for _ in 0..DRAWS {
                let draw = low + (high - low) * random.random::<f64>();
                if error(draw) < error(best) {
                    best = draw;
                }
            }
            let margin = NARROWING * (high - low);
            (low, high) = ((best - margin).max(0.0), best + margin);
        }
        best
    }
}

impl Sum for RegressionSums {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            readings: a.readings + b.readings,
            eggs: a.eggs + b.eggs,
            most_eggs: a.most_eggs.max(b.most_eggs),
            unit: a.unit + b.unit,
            eggs_by_unit: a.eggs_by_unit + b.eggs_by_unit,
            unit_squared: a.unit_squared + b.unit_squared,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    fn sums(pairs: &[(f64, f64)]) -> RegressionSums {
        let mut sums = RegressionSums::default();
        pairs.iter().for_each(|&(eggs, unit)| sums.add(eggs, unit));
        sums
    }

    fn searched(sums: RegressionSums, seed: u64) -> Option<f64> {
        let options = Options {
            method: CalibrationMethod::MonteCarlo,
            seed,
            min_traps: 1,
            local: false,
            hot_threshold: None,
            shrink: false,
        };
        sums.capacity(options, "a")
    }

    #[test]
    fn least_squares_is_the_ratio_worked_by_hand() {
        assert_eq!(
            sums(&[(10.0, 1.0), (30.0, 2.0)]).least_squares(),
            Some(14.0)
        );
    }

    #[test]
    fn the_search_finds_the_least_squares_value_despite_one_huge_count() {
        let mut pairs = vec![(1.0, 0.3); 5000];
        pairs.push((9000.0, 0.01));
        let sums = sums(&pairs);
        assert_near(
            searched(sums, 1).unwrap(),
            sums.least_squares().unwrap(),
            1e-3,
        );
        assert_eq!(searched(sums, 1), searched(sums, 1));
        assert_ne!(searched(sums, 1), searched(sums, 2));
    }

    #[test]
    fn no_eggs_is_a_capacity_of_zero_and_no_laying_is_none() {
        assert_eq!(searched(sums(&[(0.0, 0.4)]), 1), Some(0.0));
        assert_eq!(searched(sums(&[(5.0, 0.0)]), 1), None);
    }
}
