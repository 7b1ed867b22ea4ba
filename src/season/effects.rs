//! A two-way quasi-Poisson fit of trap and week effects (Wedderburn 1974):
//!
//! ```text
//! E[eggs(trap, week)] = level(trap) · mean(week)
//! ```
//!
//! The effects solve the Poisson estimating equations, which match the eggs of each trap and week. Their
//! sampling variances, and the weight of the priors, use `Var[eggs] = dispersion · E[eggs]^1.5`.
//!
//! Plain means confuse the two effects. A week in which only a few hot traps were read would look like
//! a peak, and a trap read only in summer like a hotspot. Where the readings do not link two groups of
//! traps, as when they are read in alternate weeks, two weak priors settle it: a random walk for the
//! weeks' logarithms, and a gamma prior that shrinks the traps' levels toward 1.

use ndarray::Array1;

use crate::domain::{Reading, Survey};
use crate::stats;

/// The variance of the change in log eggs from one week to the next.
const RANDOM_WALK_VARIANCE: f64 = 0.15;
/// The prior precision of a trap's log level: far weaker than any real spread between traps.
const TRAP_PRIOR_PRECISION: f64 = 0.1;
/// A trap read in this many average weeks weighs half as much as one read without end.
const HALF_WEIGHT_WEEKS: f64 = 4.0;
/// A week counts in full with as many traps as the usual week, or with this many.
const FULL_WEEK_TRAPS: f64 = 30.0;
/// A week with fewer traps holds stray readings, and says nothing of what is usual.
const FEWEST_USUAL_TRAPS: usize = 3;
/// Newton's method stops when no week moves by this share of the mean count, or after so many steps.
const TOLERANCE: f64 = 1e-7;
const MOST_STEPS: usize = 30;
/// It leaves each step good to about five digits.
const STEP_TOLERANCE: f64 = 1e-10;

/// How a count's variance grows with its mean μ: as μ^1.5, which lies between Poisson counts and a
/// constant coefficient of variation. The variance itself is this times the dispersion.
pub fn variance_function(mean: f64) -> f64 {
    mean * mean.sqrt()
}

#[derive(Clone, Debug)]
pub struct TrapWeekEffects {
    /// `None` for a trap that was not read, or only in weeks when nobody found an egg.
    pub traps: Vec<Option<Level>>,
    /// The eggs that an average trap would have had; `None` in a week without readings.
    pub weeks: Vec<Option<f64>>,
    /// The mean of `weeks`, each by its [weight](Self::week_weights).
    pub mean: f64,
    pub dispersion: f64,
}

/// One trap's effect.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// Its eggs over those of an average trap in the same weeks.
    pub relative: f64,
    /// The same shrunk toward 1, and so never zero. It serves to predict the trap.
    pub shrunk: f64,
    /// What an average trap would have had in the same weeks.
    pub expected_eggs: f64,
    /// The sampling variance that `relative` would have if its true value were 1.
    pub sampling_variance: f64,
    /// 1 for the usual trap, and never more: traps chosen for weekly reading are no fair sample.
    pub weight: f64,
}

impl TrapWeekEffects {
    pub fn fit(survey: &Survey) -> Self {
        let mut solver = NewtonSolver::new(survey);
        for _ in 0..MOST_STEPS {
            if solver.mean_count <= 0.0 || solver.step() < TOLERANCE {
                break;
            }
        }
        solver.finish()
    }

    /// A trap's expected multiple of the average trap's eggs.
    pub fn multiple(&self, trap: usize) -> f64 {
        self.traps[trap].map_or(1.0, |level| level.shrunk)
    }

    /// How far each week speaks for the area: 1 for a full one, and less for one with few traps.
    pub fn week_weights(&self, survey: &Survey) -> Vec<f64> {
        week_weights(survey, &sum_by_week(survey, |r| self.multiple(r.trap)))
    }
}

/// Traps are counted by their levels, because a week's eggs are divided by those: a reading from a trap
/// that is nearly always empty would otherwise make a huge week.
fn week_weights(survey: &Survey, levels_read: &Array1<f64>) -> Vec<f64> {
    let usual = |fewest: usize| {
        let weeks = (0..levels_read.len()).filter(|&w| survey.readings_in(w).len() >= fewest);
        stats::median(weeks.map(|week| levels_read[week]))
    };
    let usual = usual(FEWEST_USUAL_TRAPS).or_else(|| usual(1));
    let full = usual.unwrap_or(1.0).min(FULL_WEEK_TRAPS);
    let weight = |&levels: &f64| (levels / full).min(1.0);
    levels_read.iter().map(weight).collect()
}

/// Given the weeks, the traps' levels have a closed form, so only the weeks are solved for.
struct NewtonSolver<'a> {
    survey: &'a Survey,
    read_weeks: Vec<usize>,
    /// The traps read in each week. The inner loop runs faster over these than over whole readings.
    traps_read: Vec<Vec<usize>>,
    mean_count: f64,
    trap_eggs: Array1<f64>,
    week_eggs: Array1<f64>,
    weeks: Array1<f64>,
    dispersion: f64,
}

fn sum_by_trap(survey: &Survey, value: impl Fn(&Reading) -> f64) -> Array1<f64> {
    let mut sums = vec![0.0; survey.traps.len()];
    for reading in survey.readings() {
        sums[reading.trap] += value(reading);
    }
    sums.into()
}

fn sum_by_week(survey: &Survey, value: impl Fn(&Reading) -> f64) -> Array1<f64> {
    let of_week = |week| (survey.readings_in(week).iter()).fold(0.0, |sum, own| sum + value(own));
    (0..survey.weeks.len()).map(of_week).collect()
}

impl<'a> NewtonSolver<'a> {
    fn new(survey: &'a Survey) -> Self {
        let mean_count = survey.mean_eggs();
        // Above zero, since the steps are in the logarithm.
        let start = |week| survey.week_mean(week).unwrap_or(0.0).max(1e-3 * mean_count);
        let traps_in = |week| survey.readings_in(week).iter().map(|r| r.trap).collect();
        Self {
            survey,
            traps_read: (0..survey.weeks.len()).map(traps_in).collect(),
            read_weeks: survey.read_weeks(),
            mean_count,
            trap_eggs: sum_by_trap(survey, Reading::weekly_eggs),
            week_eggs: sum_by_week(survey, Reading::weekly_eggs),
            weeks: (0..survey.weeks.len()).map(start).collect(),
            dispersion: 0.0,
        }
    }

    /// For each trap, the sum of `values` over the weeks in which it was read.
    fn over_weeks_read(&self, values: &Array1<f64>) -> Array1<f64> {
        let mut sums = vec![0.0; self.survey.traps.len()];
        for (traps, value) in self.traps_read.iter().zip(values) {
            traps.iter().for_each(|&trap| sums[trap] += value);
        }
        sums.into()
    }

    /// For each week, the sum of `values` over the traps read in it.
    fn over_traps_read(&self, values: &Array1<f64>) -> Array1<f64> {
        let values = values.to_vec();
        let of_week = |traps: &Vec<usize>| traps.iter().fold(0.0, |sum, &trap| sum + values[trap]);
        self.traps_read.iter().map(of_week).collect()
    }

    /// Variance over mean at a typical count, which is what the priors are weighed against. It is kept
    /// above zero, so that they still act on counts without any noise.
    fn overdispersion(&self) -> f64 {
        (self.dispersion * self.mean_count.sqrt()).max(1e-5 * self.mean_count)
    }

    /// Each trap's shrunk level, and its denominator: the eggs expected of it, with the prior's.
    fn levels(&self, expected: &Array1<f64>) -> (Array1<f64>, Array1<f64>) {
        let prior = TRAP_PRIOR_PRECISION * self.overdispersion();
        let expected = expected + prior;
        let levels = (&self.trap_eggs + prior) / &expected;
        (
            levels.mapv(|l| if l.is_finite() { l } else { 1.0 }),
            expected,
        )
    }

    /// By the method of moments, corrected for the degrees of freedom.
    fn estimate_dispersion(&self, expected: &Array1<f64>) -> f64 {
        let (readings, levels) = (self.survey.readings(), &self.trap_eggs / expected);
        let mean = |reading: &Reading| levels[reading.trap] * self.weeks[reading.week];
        let square = |reading: &Reading| (reading.weekly_eggs() - mean(reading)).powi(2);
        let squares: f64 = readings.iter().map(square).sum();
        // The variance function is a power, so that of a product is the product of theirs.
        let by_week = self.over_traps_read(&levels.mapv(variance_function));
        let scale: f64 = (by_week * self.weeks.mapv(variance_function)).iter().sum();
        let fitted =
            expected.iter().filter(|&&eggs| eggs > 0.0).count() + self.read_weeks.len() - 1;
        match readings.len().saturating_sub(fitted) {
            // Too few repeated readings to tell: take a standard deviation as large as the mean.
            0..3 => self.mean_count.sqrt(),
            freedom => squares / scale * readings.len() as f64 / freedom as f64,
        }
    }

    /// One Newton step in the weeks' logarithms. Returns the greatest change, over the mean count.
    fn step(&mut self) -> f64 {
        let expected = self.over_weeks_read(&self.weeks);
        self.dispersion = self.estimate_dispersion(&expected);
        let (levels, expected) = self.levels(&expected);
        let fitted = self.over_traps_read(&levels) * &self.weeks;
        let precision = self.overdispersion() / RANDOM_WALK_VARIANCE;
        let penalty_gradient = |logs: &Array1<f64>| {
            let mut gradient = Array1::<f64>::zeros(logs.len());
            for pair in self.read_weeks.windows(2) {
                let slope =
                    precision * (logs[pair[0]] - logs[pair[1]]) / (pair[1] - pair[0]) as f64;
                gradient[pair[0]] += slope;
                gradient[pair[1]] -= slope;
            }
            gradient
        };
        // The Hessian for the weeks, less the part of a change that the traps' levels would absorb.
        let times_hessian = |change: &Array1<f64>| {
            let of_traps = &levels * self.over_weeks_read(&(&self.weeks * change)) / &expected;
            let absorbed = self.over_traps_read(&of_traps);
            &fitted * change - &self.weeks * absorbed + penalty_gradient(change)
        };
        let gradient = &self.week_eggs - &fitted - penalty_gradient(&self.weeks.mapv(f64::ln));
        // A step that is only roughly solved for is still a step, and the next one goes on from it.
        let (change, _) = stats::solve_with_diagonal(
            times_hessian,
            &(&fitted + 2.0 * precision),
            gradient,
            STEP_TOLERANCE,
        );
        let mut greatest: f64 = 0.0;
        for (eggs, change) in self.weeks.iter_mut().zip(change) {
            let new = *eggs * change.clamp(-1.0, 1.0).exp();
            greatest = greatest.max((new - *eggs).abs() / self.mean_count);
            *eggs = new;
        }
        greatest
    }

    /// The random walk only serves to compare traps. So each week is estimated again without it, as its
    /// own eggs over the levels of the traps that were read.
    fn finish(&self) -> TrapWeekEffects {
        let survey = self.survey;
        let (levels, _) = self.levels(&self.over_weeks_read(&self.weeks));
        let levels_read = self.over_traps_read(&levels);
        let eggs = |week: usize| stats::ratio(self.week_eggs[week], levels_read[week]);
        let weekly = Array1::from_shape_fn(survey.weeks.len(), |week| eggs(week).unwrap_or(0.0));
        let weights = week_weights(survey, &levels_read).into_iter().enumerate();
        let weighted_weeks = weights.filter_map(|(week, weight)| Some((eggs(week)?, weight)));
        let mean = stats::weighted_mean(weighted_weeks).unwrap_or(0.0);
        let expected = self.over_weeks_read(&weekly);
        let variances = self.over_weeks_read(&weekly.mapv(variance_function));
        let support = |&expected: &f64| expected / (expected + HALF_WEIGHT_WEEKS * mean);
        let usual =
            stats::median(expected.iter().filter(|&&e| e > 0.0).map(support)).unwrap_or(1.0);
        let level = |trap: usize| {
            Some(Level {
                relative: stats::ratio(self.trap_eggs[trap], expected[trap])?,
                shrunk: levels[trap],
                expected_eggs: expected[trap],
                sampling_variance: self.dispersion * variances[trap] / expected[trap].powi(2),
                weight: (support(&expected[trap]) / usual).min(1.0),
            })
        };
        let mut traps: Vec<Option<Level>> = (0..levels.len()).map(level).collect();
        let weighted = traps.iter().flatten().map(|l| (l.relative, l.weight));
        let average = stats::weighted_mean(weighted).unwrap_or(1.0);
        for level in traps.iter_mut().flatten() {
            level.relative /= average;
            level.shrunk /= average;
            level.expected_eggs *= average;
        }
        TrapWeekEffects {
            traps,
            weeks: (0..survey.weeks.len())
                .map(|week| Some(eggs(week)? * average))
                .collect(),
            mean: mean * average,
            dispersion: self.dispersion,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};

    fn season(week: usize) -> f64 {
        20.0 + 15.0 * (week as f64 / 8.0).sin()
    }

    /// Traps 0 to 9 have three times the eggs of the other 30, so the average trap has 1.5 times.
    fn effects(is_read: impl Fn(usize, usize) -> bool) -> TrapWeekEffects {
        TrapWeekEffects::fit(&survey(&[(0.0, 0.0); 40], 52, |trap, week| {
            is_read(trap, week).then(|| if trap < 10 { 3.0 } else { 1.0 } * season(week))
        }))
    }

    fn assert_unbiased(effects: &TrapWeekEffects, within: f64) {
        assert_near(effects.traps[0].unwrap().relative, 2.0, within);
        assert_near(effects.traps[39].unwrap().relative, 2.0 / 3.0, within);
        for (week, eggs) in effects.weeks.iter().enumerate() {
            assert_near(eggs.unwrap(), 1.5 * season(week), within);
        }
    }

    #[test]
    fn hot_weekly_traps_between_a_few_full_surveys_bias_nothing() {
        assert_unbiased(&effects(|trap, week| trap < 4 || week % 20 == 10), 1e-4);
    }

    #[test]
    fn districts_read_in_alternate_weeks_keep_their_difference() {
        assert_unbiased(&effects(|trap, week| (trap < 10) == (week % 2 == 0)), 0.03);
    }

    #[test]
    fn a_trap_read_only_in_summer_has_an_ordinary_level_and_less_weight() {
        let effects = effects(|trap, week| trap != 20 || week == 12);
        let [brief, usual] = [20, 21].map(|trap| effects.traps[trap].unwrap());
        assert_near(brief.relative, usual.relative, 1e-4);
        assert!(brief.weight < 0.5 && usual.weight == 1.0);
    }

    #[test]
    fn stray_readings_hardly_move_the_mean_even_from_a_trap_that_was_empty() {
        for (full_weeks, stray_weeks, late_trap) in [(4, 1, 1), (4, 1, 0), (2, 3, 1)] {
            let survey = survey(
                &[(0.0, 0.0); 60],
                full_weeks + stray_weeks,
                |trap, week| match week < full_weeks {
                    true => Some(f64::from(trap > 0) * (15 + (trap + week) % 11) as f64),
                    false => (trap == late_trap).then_some(100.0),
                },
            );
            // A stray reading adds about a thirtieth of its eggs to the sum of the weeks.
            let most = 20.0 + (stray_weeks as f64 * 100.0 / 30.0) / full_weeks as f64;
            let mean = TrapWeekEffects::fit(&survey).mean;
            assert!((19.0..1.05 * most).contains(&mean), "{mean} {late_trap}");
        }
    }

    #[test]
    fn a_small_weekly_round_counts_in_full_beside_large_surveys() {
        let effects = effects(|trap, week| trap < 4 || week % 20 == 10);
        let whole_year = stats::mean((0..52).map(season)).unwrap();
        assert_near(effects.mean, 1.5 * whole_year, 1e-4);
    }

    #[test]
    fn with_every_trap_read_the_weeks_are_the_plain_means() {
        let survey = survey(&[(0.0, 0.0); 7], 9, |trap, week| {
            Some((trap * week * week % 13) as f64)
        });
        let effects = TrapWeekEffects::fit(&survey);
        for week in 0..9 {
            assert_near(
                effects.weeks[week].unwrap(),
                survey.week_mean(week).unwrap(),
                1e-12,
            );
        }
    }
}
