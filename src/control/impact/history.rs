//! Each trap's past up to any week, as the predictors of a regression. Each is the logarithm of a
//! discounted sum of eggs over the same sum for the average trap, shrunk toward 1.

use geo_types::Coord;
use nalgebra::SVector;
use rayon::prelude::*;

use super::counts::Counts;
use crate::domain::Neighbours;
use crate::season::variance_function;
use crate::stats;

/// What a predictor sums.
#[derive(Clone, Copy)]
enum Summand {
    Eggs,
    /// Their square roots, in which one huge count weighs less than several high ones.
    Roots,
    /// The eggs of this many nearest traps.
    Nearest(usize),
}

/// With their half-lives in weeks. The first `OWN` are of the trap itself.
const PREDICTORS: [(Summand, f64); COUNT] = [
    (Summand::Eggs, 2.0),
    (Summand::Eggs, 8.0),
    (Summand::Eggs, 60.0),
    (Summand::Roots, 2.0),
    (Summand::Roots, 8.0),
    (Summand::Roots, 60.0),
    (Summand::Nearest(6), 2.0),
    (Summand::Nearest(6), 20.0),
    (Summand::Nearest(MOST_NEIGHBOURS), 2.0),
    (Summand::Nearest(MOST_NEIGHBOURS), 20.0),
];
pub const COUNT: usize = 10;
pub const OWN: usize = 6;
const MOST_NEIGHBOURS: usize = 30;
/// Both sums start from this many typical counts above zero: for the trap, and for its neighbours.
const PRIOR_COUNTS: [f64; 2] = [0.5, 2.0];
/// A week with fewer eggs than this share of the usual weighs about as one with that share.
const LEAST_SEASON: f64 = 0.05;
/// A trap has a past with this many readings, of which the last is at most `IDLE_WEEKS` old.
pub const FEWEST_READINGS: usize = 2;
const IDLE_WEEKS: usize = 13;

pub type Predictors = SVector<f64, COUNT>;

/// For each week, the traps that have a past at its end, in order, with their predictors.
pub struct History(Vec<Vec<(usize, Predictors)>>);

impl History {
    pub fn new(counts: &Counts, positions: &[Coord]) -> Self {
        let typical = |of: fn(f64) -> f64| {
            let positive = counts.eggs.iter().filter(|&&eggs| eggs > 0.0);
            stats::mean(positive.map(|&eggs| of(eggs))).unwrap_or(1.0)
        };
        let (typical_eggs, typical_root) = (typical(|eggs| eggs), typical(f64::sqrt));
        let priors = PREDICTORS.map(|(summand, _)| match summand {
            Summand::Eggs => PRIOR_COUNTS[0] * typical_eggs,
            Summand::Roots => PRIOR_COUNTS[0] * typical_root,
            Summand::Nearest(_) => PRIOR_COUNTS[1] * typical_eggs,
        });
        let kept = PREDICTORS.map(|(_, half_life)| stats::discount(1.0, half_life));
        let usual_mean = stats::mean(counts.means.iter().copied().filter(|&mean| mean > 0.0));
        let index = Neighbours::new(positions);
        let neighbours_of = |(trap, &position): (usize, &Coord)| {
            let nearest = index.nearest(position, MOST_NEIGHBOURS + 1).into_iter();
            Vec::from_iter(
                nearest
                    .map(|(other, _)| other)
                    .filter(|&other| other != trap),
            )
        };
        let neighbours: Vec<_> = positions
            .par_iter()
            .enumerate()
            .map(neighbours_of)
            .collect();

        let (mut pasts, mut by_week) = (vec![Past::default(); positions.len()], Vec::new());
        for week in 0..counts.weeks() {
            let eggs = |trap: usize| [counts.eggs[[week, trap]], counts.usual(week, trap)];
            let read = (0..positions.len()).filter(|&trap| counts.is_read(week, trap));
            let mean_root = stats::mean(read.map(|trap| eggs(trap)[0].sqrt())).unwrap_or(0.0);
            // The quasi-likelihood's weight: an egg of the low season tells more than one of the peak.
            let season = counts.means[week] / usual_mean.unwrap_or(1.0) + LEAST_SEASON;
            let weight = season / variance_function(season);
            let update = |(trap, past): (usize, &mut Past)| {
                let is_read = counts.is_read(week, trap);
                past.readings += usize::from(is_read);
                past.idle_weeks = if is_read { 0 } else { past.idle_weeks + 1 };
                for ((sums, (summand, _)), kept) in past.sums.iter_mut().zip(PREDICTORS).zip(kept) {
                    let added = match summand {
                        Summand::Eggs => eggs(trap).map(|eggs| weight * eggs),
                        Summand::Roots => [eggs(trap)[0].sqrt(), f64::from(is_read) * mean_root]
                            .map(|root| weight.sqrt() * root),
                        Summand::Nearest(count) => {
                            let each = neighbours[trap]
                                .iter()
                                .take(count)
                                .map(|&other| eggs(other));
                            each.fold([0.0; 2], |sum, own| {
                                [0, 1].map(|part| sum[part] + weight * own[part])
                            })
                        }
                    };
                    *sums = [0, 1].map(|part| kept * sums[part] + added[part]);
                }
                let log_ratio = |row: usize, _| {
                    let [own, usual] = past.sums[row].map(|sum| sum + priors[row]);
                    (own / usual).ln()
                };
                let has_past = past.readings >= FEWEST_READINGS && past.idle_weeks <= IDLE_WEEKS;
                has_past.then(|| (trap, Predictors::from_fn(log_ratio)))
            };
            by_week.push(
                pasts
                    .par_iter_mut()
                    .enumerate()
                    .filter_map(update)
                    .collect(),
            );
        }
        Self(by_week)
    }

    pub fn at(&self, week: usize) -> &[(usize, Predictors)] {
        &self.0[week]
    }

    /// Where in `self.at(week)` the trap is.
    pub fn find(&self, week: usize, trap: usize) -> Option<usize> {
        self.0[week].binary_search_by_key(&trap, |own| own.0).ok()
    }
}

#[derive(Clone, Default)]
struct Past {
    /// For each predictor: of the eggs, and of the average trap's.
    sums: [[f64; 2]; COUNT],
    readings: usize,
    idle_weeks: usize,
}
