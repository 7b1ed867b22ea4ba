//! The covariance of the traps' log levels over weeks. It is a sum of separable terms: each scale in
//! space, times each of three ways of varying in time. Around a new focus there is a step as well.

use ndarray::{Array1, Array2, Axis};
use serde::Serialize;

use super::scales::{SCALES, TRACT};
use super::step::Step;
use super::table::{rows, rows_mut};

/// A value for each way in which a level varies in time.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ByTime<T = f64> {
    pub lasting: T,
    /// An AR(1) process.
    pub passing: T,
    /// Independent from week to week, as a shower over one district is.
    pub weekly: T,
}

impl<T> ByTime<T> {
    pub fn from_array([lasting, passing, weekly]: [T; 3]) -> Self {
        Self {
            lasting,
            passing,
            weekly,
        }
    }

    pub fn into_array(self) -> [T; 3] {
        [self.lasting, self.passing, self.weekly]
    }
}

impl ByTime {
    pub fn zip(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let (own, other) = (self.into_array(), other.into_array());
        Self::from_array(std::array::from_fn(|part| combine(own[part], other[part])))
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.zip(self, |value, _| factor * value)
    }
}

impl std::ops::Add for ByTime {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl std::iter::Sum for ByTime {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| sum + part)
    }
}

/// The variances of the terms, and their course over the columns of a table of traps by weeks.
#[derive(Clone, Debug)]
pub struct Covariance {
    pub variances: [ByTime; SCALES],
    /// The correlation of a passing level from one column to the next.
    pub persistence: f64,
    /// `None` without a new focus.
    pub step: Option<Step>,
}

/// Normal observations of the log levels, as tables of traps by weeks.
pub struct Observed {
    pub values: Array2<f64>,
    /// 0 where there is no observation.
    pub precisions: Array2<f64>,
}

/// A table of traps by weeks, times the correlation matrix over weeks of each way of varying.
pub struct TimeSums {
    pub lasting: Array1<f64>,
    pub passing: Array2<f64>,
    pub weekly: Array2<f64>,
}

impl TimeSums {
    pub fn of(values: Array2<f64>, covariance: &Covariance) -> Self {
        Self {
            lasting: values.sum_axis(Axis(1)),
            passing: Self::passing(&values, covariance),
            weekly: values,
        }
    }

    pub fn passing(values: &Array2<f64>, covariance: &Covariance) -> Array2<f64> {
        let (mut passing, persistence) = (values.clone(), covariance.persistence);
        for (sums, values) in rows_mut(&mut passing).zip(rows(values)) {
            let (mut earlier, mut later) = (0.0, 0.0);
            for (week, back) in (0..values.len()).zip((0..values.len()).rev()) {
                sums[week] += earlier;
                sums[back] += later;
                earlier = persistence * (earlier + values[week]);
                later = persistence * (later + values[back]);
            }
        }
        passing
    }

    /// The covariance of one term over weeks, times the table.
    pub fn at(&self, trap: usize, week: usize, variances: ByTime) -> f64 {
        variances.lasting * self.lasting[trap]
            + variances.passing * self.passing[[trap, week]]
            + variances.weekly * self.weekly[[trap, week]]
    }
}

impl Covariance {
    /// The variances of a place's level, without the house.
    pub fn of_places(&self) -> ByTime {
        self.variances[TRACT..].iter().copied().sum()
    }

    /// The share of the passing level of the `last` week read that is left in `week`; 1 until then.
    pub fn kept(&self, last: usize, week: usize) -> f64 {
        self.persistence.powi(week.saturating_sub(last) as i32)
    }

    pub fn total(&self) -> ByTime {
        self.variances.into_iter().sum()
    }
}
