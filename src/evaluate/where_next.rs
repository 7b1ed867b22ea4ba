//! Where the next four weeks' eggs will be, from rolling origins, beside two rules that a spreadsheet could
//! apply. At each origin the model is fitted again to the counts so far, less a fifth of the traps.

use rand::seq::SliceRandom;
use rayon::prelude::*;
use serde::Serialize;

use super::Evaluation;
use super::forecasts::HISTORY_WEEKS;
use super::map::FOLDS;
use super::spreadsheet_rules::Table;
use crate::density;
use crate::domain::Survey;
use crate::field::{NEXT_WEEKS, Pattern, SpaceTimeModel, When};
use crate::season::TrapWeekEffects;
use crate::stats;

const MOST_ORIGINS: usize = 13;
/// With fewer traps, every fold is left out at every origin; otherwise the folds take turns.
const MANY_TRAPS: usize = 1000;
const FEWEST_TRAPS: usize = 10;
/// A run scores itself from the latest origin, or with fewer than `MANY_TRAPS` from this many.
const LATEST_ORIGINS: usize = 3;
/// That is a second fit, so a large survey uses only about this many readings. They are of groups of so many
/// traps, which mostly share a square of this side, so that a trap keeps its neighbours.
const LATEST_READINGS: usize = 100_000;
const GROUP_TRAPS: usize = 50;
const GROUP_SIDE_M: f64 = 1000.0;
/// The share of the traps that a team is taken to visit.
const TOP_SHARE: f64 = 0.2;
/// A forecast of no eggs at all would have an infinite deviance.
const LEAST_RATIO: f64 = 0.02;

#[derive(Debug, Serialize)]
pub struct WhereScores {
    pub origins: usize,
    /// At the traps that the forecast had seen. The rule is each trap's last 8 weeks.
    pub traps: Comparison,
    /// The map at traps that it had not seen. The rule is a 200 m kernel of the last 13 weeks.
    pub map: Comparison,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub ovimap: Ranking,
    pub rule: Ranking,
}

/// The forecast at the traps in the survey's latest weeks, beside each trap's last 8 weeks.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct LatestScores {
    weeks: usize,
    ovimap: Ranking,
    rule: Ranking,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ranking {
    /// The share of the eggs at the fifth of the traps ranked highest; chance is 0.2.
    pub top: Option<f64>,
    /// The share of the Poisson deviance explained, given each week's true mean.
    pub explained: Option<f64>,
}

/// Of one origin.
#[derive(Clone, Copy)]
struct Score {
    top: f64,
    deviance: f64,
    null_deviance: f64,
}

/// For every trap, `[from its own counts, from the map]`.
type Forecast = [Vec<f64>; 2];

impl Evaluation<'_> {
    pub fn where_next(&self) -> Option<WhereScores> {
        let (traps, table) = (self.survey.traps.len(), Table::new(self.survey));
        let mut folds: Vec<usize> = (0..traps).map(|trap| trap % FOLDS).collect();
        folds.shuffle(&mut stats::random(self.seed, "where"));
        let origins = origins(self.survey);
        let at_origin = |(turn, &origin): (usize, &usize)| {
            let left_out = (turn..)
                .take(if traps < MANY_TRAPS { FOLDS } else { 1 })
                .map(|fold| fold % FOLDS);
            let forecasts = |fold: usize| {
                let seen = self
                    .survey
                    .keeping(|reading| reading.week <= origin && folds[reading.trap] != fold);
                (
                    fold,
                    [
                        self.forecast(&seen),
                        [Table::own_weeks, Table::kernel]
                            .map(|rule| rule(&table, origin, &|trap| folds[trap] != fold)),
                    ],
                )
            };
            let made: Vec<_> = left_out.map(forecasts).collect();
            let outcome = table.outcome(origin);
            [0, 1].map(|method| {
                let (first, [own, _]) = (made[0].0, &made[0].1[method]);
                let is_known = |&(trap, _): &(usize, f64)| {
                    folds[trap] != first && table.was_read(trap, origin)
                };
                let hidden = made.iter().flat_map(|(fold, both)| {
                    relative(&both[method][1]).filter(|&(trap, _)| folds[trap] == *fold)
                });
                [
                    score(relative(own).filter(is_known), &outcome),
                    score(hidden, &outcome),
                ]
            })
        };
        if traps < FEWEST_TRAPS || origins.is_empty() {
            return None;
        }
        let scores: Vec<_> = origins
            .par_iter()
            .enumerate()
            .with_max_len(1)
            .map(at_origin)
            .collect();
        let [traps, map] = [0, 1].map(|part| {
            let [ovimap, rule] = [0, 1].map(|method| {
                Ranking::of(scores.iter().filter_map(|all| all[method][part]).collect())
            });
            Comparison { ovimap, rule }
        });
        Some(WhereScores {
            origins: origins.len(),
            traps,
            map,
        })
    }

    /// `None` with a fixed pattern, or a survey too small.
    pub fn latest_forecasts(&self) -> Option<LatestScores> {
        let (traps, table) = (self.survey.traps.len(), Table::new(self.survey));
        let has_tracts = self.local.filter(|_| traps >= FEWEST_TRAPS)?;
        let mut origins = usable_origins(self.survey);
        origins.reverse();
        origins.dedup_by(|earlier, later| *earlier + NEXT_WEEKS > *later);
        origins.truncate(if traps < MANY_TRAPS {
            LATEST_ORIGINS
        } else {
            1
        });
        let is_used = some_groups(self.survey);
        let at_origin = |&origin: &usize| {
            let seen = self
                .survey
                .keeping(|reading| reading.week <= origin && is_used[reading.trap]);
            let (own, ..) = trap_forecasts(
                Some(&seen).filter(|seen| !seen.readings().is_empty())?,
                has_tracts,
            );
            let is_known =
                |&(trap, _): &(usize, f64)| is_used[trap] && table.was_read(trap, origin);
            let outcome = table.outcome(origin);
            let [own, rule] = [own, table.own_weeks(origin, &|_| true)]
                .map(|forecast| score(relative(&forecast).filter(is_known), &outcome));
            own.zip(rule)
        };
        let (ovimap, rule): (Vec<_>, Vec<_>) = origins.par_iter().filter_map(at_origin).unzip();
        (!rule.is_empty()).then(|| LatestScores {
            weeks: NEXT_WEEKS * rule.len(),
            ovimap: Ranking::of(ovimap),
            rule: Ranking::of(rule),
        })
    }

    /// As a run on `seen` would give it, in `trap_weeks.csv` and in `eggs/`.
    fn forecast(&self, seen: &Survey) -> Forecast {
        let points = seen.positions();
        let Some(has_tracts) = self.local else {
            let mean_map = density::mean_at(seen, self.grid, self.density, &points);
            return [mean_map.clone(), mean_map];
        };
        let (own, model, read) = trap_forecasts(seen, has_tracts);
        let weeks = model.next_weeks().map(When::Week);
        [
            own,
            Pattern::new(model, &read, self.grid, self.tracts).at(weeks, &points),
        ]
    }
}

/// For each trap, whether a run scores itself on it.
fn some_groups(survey: &Survey) -> Vec<bool> {
    let mut order = Vec::from_iter(0..survey.traps.len());
    order.sort_by_key(|&trap| {
        let at = survey.traps[trap].position;
        [at.y / GROUP_SIDE_M, at.x / GROUP_SIDE_M, at.y, at.x].map(|own| own.floor() as i64)
    });
    let (step, mut is_used) = (
        survey.readings().len().div_ceil(LATEST_READINGS).max(1),
        vec![false; order.len()],
    );
    for &trap in order.chunks(GROUP_TRAPS).step_by(step).flatten() {
        is_used[trap] = true;
    }
    is_used
}

/// For every trap, which is NaN if it was not read. With them come their model, and its survey of the traps read.
fn trap_forecasts(seen: &Survey, has_tracts: bool) -> (Vec<f64>, SpaceTimeModel, Survey) {
    let (read, indices) = seen.without_unread_traps();
    let model = SpaceTimeModel::fit(&read, &TrapWeekEffects::fit(&read), 0, has_tracts);
    let mut own = vec![f64::NAN; seen.traps.len()];
    for (trap, &index) in indices.iter().enumerate() {
        own[index] = model.trap_next(trap).mean;
    }
    (own, model, read)
}

/// Well-read weeks that have another among the next.
fn usable_origins(survey: &Survey) -> Vec<usize> {
    let (thin, read) = (survey.thin_weeks(), survey.read_weeks());
    let (first, end) = (
        read.first().copied().unwrap_or(0),
        survey.last_read_week() + 1,
    );
    let weeks = first + HISTORY_WEEKS.min((end - first) / 2)..end.saturating_sub(NEXT_WEEKS);
    weeks
        .filter(|&week| !thin[week] && thin[week + 1..=week + NEXT_WEEKS].contains(&false))
        .collect()
}

/// Some of those, evenly spread.
fn origins(survey: &Survey) -> Vec<usize> {
    let usable = usable_origins(survey);
    let step = usable.len().saturating_sub(1) as f64 / (MOST_ORIGINS - 1) as f64;
    let mut origins: Vec<usize> = (0..MOST_ORIGINS)
        .filter_map(|n| {
            usable
                .get((n as f64 * step).round_ties_even() as usize)
                .copied()
        })
        .collect();
    origins.dedup();
    origins
}

/// Each trap with its forecast over the mean of all. A trap without one gets that mean.
fn relative(forecast: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let mean =
        stats::mean(forecast.iter().copied().filter(|value| value.is_finite())).unwrap_or(1.0);
    forecast
        .iter()
        .map(move |&value| stats::ratio(value, mean).unwrap_or(1.0).max(LEAST_RATIO))
        .enumerate()
}

/// `outcome` has each trap's eggs, and the eggs that an average trap had in the weeks when it was read.
fn score(forecast: impl Iterator<Item = (usize, f64)>, outcome: &[[f64; 2]]) -> Option<Score> {
    let mut cases: Vec<_> = forecast
        .map(|(trap, ratio)| (ratio, outcome[trap]))
        .filter(|(_, [_, usual])| *usual > 0.0)
        .collect();
    cases.sort_by(|a, b| b.0.total_cmp(&a.0));
    let total = |of: &dyn Fn(f64, [f64; 2]) -> f64| {
        cases
            .iter()
            .map(|&(ratio, outcome)| of(ratio, outcome))
            .sum::<f64>()
    };
    let (all_eggs, mut left) = (
        total(&|_, [eggs, _]| eggs),
        TOP_SHARE * total(&|_, [_, usual]| usual),
    );
    let mut found = 0.0;
    for (_, [eggs, usual]) in &cases {
        found += eggs * (left / usual).clamp(0.0, 1.0);
        left -= usual;
    }
    let deviance = |weight: fn(f64) -> f64| {
        let scale = all_eggs / total(&|ratio, [_, usual]| weight(ratio) * usual);
        total(&|ratio, [eggs, usual]| {
            if eggs > 0.0 {
                eggs * (eggs / (scale * weight(ratio) * usual)).ln()
            } else {
                0.0
            }
        })
    };
    Some(Score {
        top: stats::ratio(found, all_eggs)?,
        deviance: deviance(|ratio| ratio),
        null_deviance: deviance(|_| 1.0),
    })
}

impl Ranking {
    fn of(scores: Vec<Score>) -> Self {
        let (left, whole) = scores.iter().fold((0.0, 0.0), |(left, whole), score| {
            (left + score.deviance, whole + score.null_deviance)
        });
        Self {
            top: stats::mean(scores.iter().map(|score| score.top)),
            explained: stats::ratio(left, whole)
                .filter(|_| whole > 1e-9)
                .map(|share| 1.0 - share),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_perfect_forecast_explains_all_and_a_flat_one_nothing() {
        let eggs = [1.0, 12.0, 2.0, 4.0, 1.0];
        let outcome = eggs.map(|eggs| [eggs, 4.0]);
        let ranking =
            |forecast: [f64; 5]| Ranking::of(Vec::from_iter(score(relative(&forecast), &outcome)));
        let (perfect, flat) = (ranking(eggs), ranking([3.0; 5]));
        assert_eq!(perfect.top, Some(0.6));
        assert!(
            (perfect.explained.unwrap() - 1.0).abs() < 1e-12
                && flat.explained.unwrap().abs() < 1e-12
        );
        assert!(ranking([9.0, 1.0, 1.0, 1.0, 1.0]).explained < Some(0.0));
    }
}
