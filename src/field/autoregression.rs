//! What the very latest counts add to a trap's forecast. They say more of the next week or two than one
//! half-life can allow for. So the forecast is mixed with the trap's own exponentially smoothed counts, and
//! with its neighbours', like the autoregressive terms of an endemic–epidemic model (Held et al. 2005).

use geo_types::Coord;
use ndarray::Array2;

use super::counts::Count;
use crate::domain::Neighbours;
use crate::stats::{self, LogNormal};

/// Of a count's weight in the sums, and of their weight in a forecast.
const HALF_LIFE_WEEKS: f64 = 2.0;
/// The weights in the mixture, before they fade. They sum to under 1, so a forecast stays positive.
const OWN_WEIGHT: f64 = 0.26;
const NEIGHBOURS_WEIGHT: f64 = 0.55;
/// Each is shrunk toward the forecast, which counts as this many traps that were always read.
const OWN_PRIOR: f64 = 0.5;
const NEIGHBOURS_PRIOR: f64 = 1.0;
/// The standard deviation of a Gaussian kernel: about as far as a mosquito flies.
const BANDWIDTH_M: f64 = 100.0;
const MOST_NEIGHBOURS: usize = 24;
/// As a multiple of the forecast. A mistyped count would otherwise have no limit.
const GREATEST_RISE: f64 = 2.0;

pub struct Autoregression {
    /// The last one in which any trap had eggs.
    week: usize,
    /// By trap, its discounted eggs and those of an average trap in its stead.
    sums: Vec<[f64; 2]>,
}

fn discount(weeks: usize) -> f64 {
    (-(weeks as f64) / HALF_LIFE_WEEKS).exp2()
}

impl Autoregression {
    pub fn new(traps: &[&[Count]]) -> Self {
        let lasts = traps.iter().filter_map(|counts| counts.last());
        let week = lasts.map(|count| count.week).max().unwrap_or(0);
        let add = |[eggs, usual]: [f64; 2], count: &Count| {
            let weight = discount(week - count.week);
            [
                eggs + weight * f64::from(count.eggs),
                usual + weight * f64::from(count.exposure_weeks) * count.log_season.exp(),
            ]
        };
        let sums = |counts: &&[Count]| counts.iter().fold([0.0; 2], add);
        Self {
            week,
            sums: traps.iter().map(sums).collect(),
        }
    }

    /// `levels` are by trap and week, as multiples of the average trap's, and are forecasts from `first_week` on.
    pub fn mix_into(&self, levels: &mut Array2<LogNormal>, first_week: usize, positions: &[Coord]) {
        let forecasts = Vec::from_iter(levels.column(first_week).iter().map(|level| level.mean));
        let changes = self.changes(&forecasts, positions);
        for week in first_week..levels.ncols() {
            let kept = discount(week - self.week);
            for (level, change) in levels.column_mut(week).iter_mut().zip(&changes) {
                level.mean *= 1.0 + kept * change;
            }
        }
    }

    /// By trap, as a share of its forecast, before it fades.
    fn changes(&self, forecasts: &[f64], positions: &[Coord]) -> Vec<f64> {
        let always_read = self
            .sums
            .iter()
            .map(|[_, usual]| *usual)
            .fold(0.0, f64::max);
        let eggs_and_expected = |trap: usize| {
            let [eggs, usual] = self.sums[trap];
            [eggs, usual * forecasts[trap]]
        };
        let excess = |[eggs, expected]: [f64; 2], prior: f64| {
            stats::ratio(eggs - expected, expected + prior * always_read).unwrap_or(0.0)
        };
        let change = |(trap, neighbours): (usize, Vec<u32>)| {
            let add = |sums: [f64; 2], other: u32| {
                let Coord { x, y } = (positions[other as usize] - positions[trap]) / BANDWIDTH_M;
                let weight = (-0.5 * (x * x + y * y)).exp();
                let own = eggs_and_expected(other as usize);
                [0, 1].map(|part| sums[part] + weight * own[part])
            };
            let around = neighbours.into_iter().fold([0.0; 2], add);
            let own = excess(eggs_and_expected(trap), OWN_PRIOR * forecasts[trap]);
            (OWN_WEIGHT * own + NEIGHBOURS_WEIGHT * excess(around, NEIGHBOURS_PRIOR))
                .min(GREATEST_RISE)
        };
        let neighbours = Neighbours::of_each(positions, MOST_NEIGHBOURS);
        neighbours.into_iter().enumerate().map(change).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    const READ: usize = 40;
    /// Two traps at one address, and a third far away.
    const FORECASTS: [f64; 3] = [2.0, 0.5, 0.5];

    /// Each trap's level in each week over what it was. The average trap has 10 eggs a week, and
    /// `multiple(trap, week)` is a count over its forecast.
    fn factors(weeks_with_eggs: usize, multiple: impl Fn(usize, usize) -> f64) -> Array2<f64> {
        let counts = [0, 1, 2].map(|trap| {
            Vec::from_iter((0..weeks_with_eggs).map(|week| Count {
                week,
                eggs: (20.0 * FORECASTS[trap] * multiple(trap, week)) as f32,
                exposure_weeks: 2.0,
                log_season: 10f64.ln(),
            }))
        });
        let mut levels = Array2::from_shape_fn((3, READ + 30), |(trap, _)| LogNormal {
            mean: FORECASTS[trap],
            log_variance: 0.3,
        });
        let positions = [0.0, 0.0, 900.0].map(|x| Coord { x, y: 0.0 });
        Autoregression::new(&counts.each_ref().map(Vec::as_slice)).mix_into(
            &mut levels,
            READ,
            &positions,
        );
        Array2::from_shape_fn(levels.dim(), |at| levels[at].mean / FORECASTS[at.0])
    }

    #[test]
    fn counts_as_forecast_and_a_survey_without_eggs_change_nothing() {
        for weeks in [READ, 0] {
            let factors = factors(weeks, |_, _| 1.0);
            assert!(factors.iter().all(|factor| (factor - 1.0).abs() < 1e-9));
        }
    }

    #[test]
    fn a_high_count_lifts_its_trap_and_the_next_one_for_some_weeks() {
        let high = |trap, week| {
            if (trap, week) == (0, READ - 1) {
                4.0
            } else {
                1.0
            }
        };
        let factors = factors(READ, high);
        // The last week has 1 − √½ of the weights, and √½ of a change is left a week later.
        let excess = 3.0 * (1.0 - 0.5f64.sqrt()) * 0.5f64.sqrt();
        assert_near(factors[[0, READ]] - 1.0, 0.26 * excess / 1.5, 1e-4);
        assert_near(factors[[1, READ]] - 1.0, 0.55 * excess * 2.0 / 3.0, 1e-4);
        assert_near(factors[[2, READ]], 1.0, 1e-9);
        assert_near(factors[[0, READ + 29]], 1.0, 1e-4);
        assert_eq!(factors[[0, READ - 1]], 1.0);
    }

    #[test]
    fn weeks_in_which_nobody_found_an_egg_let_the_change_fade() {
        let [at_once, later] = [READ, READ - 4].map(|weeks| factors(weeks, |_, _| 2.0)[[2, READ]]);
        assert_near(later - 1.0, (at_once - 1.0) / 4.0, 1e-4);
    }

    #[test]
    fn no_count_can_triple_a_forecast_or_end_it() {
        for multiple in [0.0, 1e6] {
            let factors = factors(READ, |_, _| multiple);
            assert!(factors.iter().all(|factor| (0.4..2.5).contains(factor)));
        }
    }
}
