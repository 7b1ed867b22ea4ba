//! Separates who was read from when: a count is its trap's level times its week's eggs.
//!
//! Plain means confuse the two. A week in which only a few hot traps were read would look like a
//! peak, and a trap read only in summer like a hotspot. This is a quasi-Poisson fit of both at
//! once. Where the readings do not link two groups of traps, as when they are read in alternate
//! weeks, two weak priors settle it: weeks resemble their neighbours, and traps each other.

use crate::domain::{Reading, Survey, stats};

/// The variance of the change in log eggs from one week to the next.
const WEEKLY_CHANGE: f64 = 0.15;
/// The precision of a trap's log level before it is read: far weaker than any real spread.
const TRAP_PRIOR: f64 = 0.1;
/// A trap read in this many average weeks weighs half as much as one read without end.
const HALF_WEIGHT_WEEKS: f64 = 4.0;
const MOST_STEPS: usize = 30;

#[derive(Clone, Debug)]
pub struct Balance {
    /// `None` for a trap that was not read, or only in weeks when nobody found an egg.
    pub traps: Vec<Option<Level>>,
    /// The eggs that an average trap would have had; `None` in a week without readings.
    pub weeks: Vec<Option<f64>>,
    /// The mean of `weeks`.
    pub mean: f64,
    /// A count with mean μ has variance `dispersion · μ^1.5`, between Poisson's and a constant
    /// coefficient of variation.
    pub dispersion: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// Over the average trap's.
    pub relative: f64,
    /// The same, held off zero by the prior, for predicting the trap.
    pub steadied: f64,
    /// What an average trap would have had in the same weeks.
    pub expected_eggs: f64,
    /// The sampling variance of `relative`, were it 1.
    pub noise: f64,
    /// 1 for the usual trap, and never more: traps chosen for weekly reading are no fair sample.
    pub weight: f64,
}

impl Balance {
    pub fn of(survey: &Survey) -> Self {
        let mut table = Table::new(survey);
        if table.overall > 0.0 {
            for _ in 0..MOST_STEPS {
                if table.step() < 1e-7 {
                    break;
                }
            }
        }
        table.finish(survey)
    }

    /// A trap's expected multiple of the average trap's eggs.
    pub fn multiple(&self, trap: usize) -> f64 {
        self.traps[trap].map_or(1.0, |level| level.steadied)
    }
}

/// The state of the fit. Trap levels follow from the weeks, so only those are searched.
struct Table<'a> {
    readings: &'a [Reading],
    read_weeks: Vec<usize>,
    overall: f64,
    trap_eggs: Vec<f64>,
    week_eggs: Vec<f64>,
    weeks: Vec<f64>,
    dispersion: f64,
}

impl<'a> Table<'a> {
    fn new(survey: &'a Survey) -> Self {
        let overall = survey.mean_eggs();
        let start = |week| survey.week_mean(week).unwrap_or(0.0).max(1e-3 * overall);
        let mut table = Self {
            readings: survey.readings(),
            read_weeks: survey.read_weeks(),
            overall,
            trap_eggs: vec![0.0; survey.traps.len()],
            week_eggs: Vec::new(),
            weeks: (0..survey.weeks.len()).map(start).collect(),
            dispersion: 0.0,
        };
        table.trap_eggs = table.by_trap(|reading| reading.eggs);
        table.week_eggs = table.by_week(|reading| reading.eggs);
        table
    }

    fn by_trap(&self, value: impl Fn(&Reading) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.trap_eggs.len()];
        self.readings
            .iter()
            .for_each(|reading| sums[reading.trap] += value(reading));
        sums
    }

    fn by_week(&self, value: impl Fn(&Reading) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.weeks.len()];
        self.readings
            .iter()
            .for_each(|reading| sums[reading.week] += value(reading));
        sums
    }

    /// Variance over mean at a typical count, which is what the priors are weighed against.
    fn overdispersion(&self) -> f64 {
        (self.dispersion * self.overall.sqrt()).max(1e-5 * self.overall)
    }

    /// Each trap's level, and the eggs expected of an average one, both with the prior.
    fn levels(&self, expected: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let prior = TRAP_PRIOR * self.overdispersion();
        let level = |(eggs, expected): (&f64, &f64)| {
            (
                stats::ratio(eggs + prior, expected + prior).unwrap_or(1.0),
                expected + prior,
            )
        };
        self.trap_eggs.iter().zip(expected).map(level).unzip()
    }

    fn measure_dispersion(&self, expected: &[f64]) -> f64 {
        let (mut squares, mut scale) = (0.0, 0.0);
        for reading in self.readings {
            let mean =
                self.trap_eggs[reading.trap] / expected[reading.trap] * self.weeks[reading.week];
            squares += (reading.eggs - mean).powi(2);
            scale += mean * mean.sqrt();
        }
        let fitted =
            expected.iter().filter(|&&eggs| eggs > 0.0).count() + self.read_weeks.len() - 1;
        match self.readings.len().saturating_sub(fitted) {
            // Too little repeats to tell: take a standard deviation as large as the mean.
            0..3 => self.overall.sqrt(),
            freedom => squares / scale * self.readings.len() as f64 / freedom as f64,
        }
    }

    /// One Newton step in the weeks' logarithms. Returns the greatest change, over the mean count.
    fn step(&mut self) -> f64 {
        let expected = self.by_trap(|reading| self.weeks[reading.week]);
        self.dispersion = self.measure_dispersion(&expected);
        let (levels, expected) = self.levels(&expected);
        let fitted = self.by_week(|reading| levels[reading.trap] * self.weeks[reading.week]);
        let stiffness = self.overdispersion() / WEEKLY_CHANGE;
        let roughness = |logs: &[f64]| {
            let mut pulls = vec![0.0; logs.len()];
            for pair in self.read_weeks.windows(2) {
                let pull = stiffness * (logs[pair[0]] - logs[pair[1]]) / (pair[1] - pair[0]) as f64;
                pulls[pair[0]] += pull;
                pulls[pair[1]] -= pull;
            }
            pulls
        };
        let curvature = |change: &[f64]| -> Vec<f64> {
            let of_traps = self.by_trap(|r| self.weeks[r.week] * change[r.week]);
            let absorbed = self.by_week(|r| levels[r.trap] * of_traps[r.trap] / expected[r.trap]);
            let pulls = roughness(change);
            let of = |w: usize| fitted[w] * change[w] - self.weeks[w] * absorbed[w] + pulls[w];
            (0..change.len()).map(of).collect()
        };

        let pulls = roughness(&self.weeks.iter().map(|eggs| eggs.ln()).collect::<Vec<_>>());
        let slope = (0..fitted.len())
            .map(|w| self.week_eggs[w] - fitted[w] - pulls[w])
            .collect();
        let diagonal: Vec<f64> = fitted.iter().map(|eggs| eggs + 2.0 * stiffness).collect();
        let change = conjugate_gradient(curvature, &diagonal, slope);
        let mut greatest: f64 = 0.0;
        for (eggs, change) in self.weeks.iter_mut().zip(change) {
            let new = *eggs * change.clamp(-1.0, 1.0).exp();
            greatest = greatest.max((new - *eggs).abs() / self.overall);
            *eggs = new;
        }
        greatest
    }

    /// The priors have only served to compare traps: each week is now its own counts again.
    fn finish(&self, survey: &Survey) -> Balance {
        let (levels, _) = self.levels(&self.by_trap(|reading| self.weeks[reading.week]));
        let panels = self.by_week(|reading| levels[reading.trap]);
        let eggs = |week: usize| stats::ratio(self.week_eggs[week], panels[week]);
        let of = |reading: &Reading| eggs(reading.week).unwrap_or(0.0);
        let mean = stats::mean((0..survey.weeks.len()).filter_map(eggs)).unwrap_or(0.0);
        let (expected, spread) = (self.by_trap(of), self.by_trap(|r| of(r) * of(r).sqrt()));

        let support = |&expected: &f64| expected / (expected + HALF_WEIGHT_WEEKS * mean);
        let usual =
            stats::median(expected.iter().filter(|&&e| e > 0.0).map(support)).unwrap_or(1.0);
        let level = |trap: usize| {
            Some(Level {
                relative: stats::ratio(self.trap_eggs[trap], expected[trap])?,
                steadied: levels[trap],
                expected_eggs: expected[trap],
                noise: self.dispersion * spread[trap] / expected[trap].powi(2),
                weight: (support(&expected[trap]) / usual).min(1.0),
            })
        };
        let mut traps: Vec<Option<Level>> = (0..levels.len()).map(level).collect();
        let total = |of: fn(&Level) -> f64| traps.iter().flatten().map(|l| l.weight * of(l)).sum();
        let average = stats::ratio(total(|level| level.relative), total(|_| 1.0)).unwrap_or(1.0);
        for level in traps.iter_mut().flatten() {
            level.relative /= average;
            level.steadied /= average;
            level.expected_eggs *= average;
        }
        Balance {
            traps,
            weeks: (0..survey.weeks.len())
                .map(|week| Some(eggs(week)? * average))
                .collect(),
            mean: mean * average,
            dispersion: self.dispersion,
        }
    }
}

/// Solves `times(x) = target` for a positive definite operator whose diagonal is about `diagonal`.
fn conjugate_gradient(
    times: impl Fn(&[f64]) -> Vec<f64>,
    diagonal: &[f64],
    target: Vec<f64>,
) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let eased =
        |rest: &[f64]| -> Vec<f64> { rest.iter().zip(diagonal).map(|(r, d)| r / d).collect() };
    let (mut solution, mut direction, mut rest) = (vec![0.0; target.len()], eased(&target), target);
    let first = dot(&rest, &direction);
    let mut size = first;
    for _ in 0..rest.len().min(100) {
        let moved = times(&direction);
        let bend = dot(&direction, &moved);
        if size <= 1e-10 * first || bend <= 0.0 {
            break;
        }
        for (index, moved) in moved.iter().enumerate() {
            solution[index] += size / bend * direction[index];
            rest[index] -= size / bend * moved;
        }
        let next = eased(&rest);
        let last = std::mem::replace(&mut size, dot(&rest, &next));
        direction = next
            .iter()
            .zip(&direction)
            .map(|(n, d)| n + size / last * d)
            .collect();
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::{assert_near, survey};

    fn season(week: usize) -> f64 {
        20.0 + 15.0 * (week as f64 / 8.0).sin()
    }

    /// Traps 0 to 9 have three times the eggs of the other 30, so the average trap has 1.5 times.
    fn balance(is_read: impl Fn(usize, usize) -> bool) -> Balance {
        Balance::of(&survey(&[(0.0, 0.0); 40], 52, |trap, week| {
            is_read(trap, week).then(|| if trap < 10 { 3.0 } else { 1.0 } * season(week))
        }))
    }

    fn assert_unbiased(balance: &Balance, within: f64) {
        assert_near(balance.traps[0].unwrap().relative, 2.0, within);
        assert_near(balance.traps[39].unwrap().relative, 2.0 / 3.0, within);
        for (week, eggs) in balance.weeks.iter().enumerate() {
            assert_near(eggs.unwrap(), 1.5 * season(week), within);
        }
    }

    #[test]
    fn hot_weekly_traps_between_a_few_full_surveys_bias_nothing() {
        assert_unbiased(&balance(|trap, week| trap < 4 || week % 20 == 10), 1e-4);
    }

    #[test]
    fn districts_read_in_alternate_weeks_keep_their_difference() {
        assert_unbiased(&balance(|trap, week| (trap < 10) == (week % 2 == 0)), 0.03);
    }

    #[test]
    fn a_trap_read_only_in_summer_has_an_ordinary_level_and_less_weight() {
        let balance = balance(|trap, week| trap != 20 || week == 12);
        let [brief, usual] = [20, 21].map(|trap| balance.traps[trap].unwrap());
        assert_near(brief.relative, usual.relative, 1e-4);
        assert!(brief.weight < 0.5 && usual.weight == 1.0);
    }

    #[test]
    fn with_every_trap_read_the_weeks_are_the_plain_means() {
        let survey = survey(&[(0.0, 0.0); 7], 9, |trap, week| {
            Some((trap * week * week % 13) as f64)
        });
        let balance = Balance::of(&survey);
        for week in 0..9 {
            assert_near(
                balance.weeks[week].unwrap(),
                survey.week_mean(week).unwrap(),
                1e-12,
            );
        }
    }
}
