//! Means over replications, with Student's t confidence intervals: `mean ± t · sd / √n`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::stats;

/// Values are summed as whole millionths.
const UNIT: f64 = 1e6;
/// The quantile at the upper end of a two-sided 95% interval.
const UPPER_95: f64 = 0.975;

/// The count, sum and sum of squares of some values. They are integers, so that they add up the same
/// in any order, on any threads or nodes.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Moments(u32, u128, u128);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Mean {
    pub mean: Option<f64>,
    /// The 95% confidence interval of the mean; `None` with only one replication.
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// The standard deviation between replications.
    pub sd: Option<f64>,
}

impl Moments {
    /// `value` must not be negative. One that is not finite counts as no value.
    pub fn of(value: f64) -> Self {
        let units = u128::from((value * UNIT).round() as u64);
        if value.is_finite() {
            Self(1, units, units * units)
        } else {
            Self::default()
        }
    }

    /// The squares may wrap: only their sum about the mean is ever used, which stays exact.
    pub fn add(&mut self, Self(count, sum, squares): Self) {
        self.0 = self.0.saturating_add(count);
        self.1 = self.1.wrapping_add(sum);
        self.2 = self.2.wrapping_add(squares);
    }

    pub fn mean(self) -> Mean {
        let Self(count, sum, squares) = self;
        let Some(whole) = sum.checked_div(count.into()) else {
            return Mean::default();
        };
        let rest = sum % u128::from(count);
        let about_whole = squares.wrapping_sub(whole.wrapping_mul(sum.wrapping_add(rest)));
        let centred = about_whole as f64 - (rest as f64).powi(2) / f64::from(count);
        let mean = sum as f64 / f64::from(count) / UNIT;
        Mean::new(count as usize, mean, centred / (UNIT * UNIT)).not_negative()
    }
}

impl Mean {
    pub fn of(values: &[f64]) -> Self {
        let Some(mean) = stats::mean(values.iter().copied()) else {
            return Self::default();
        };
        let squares = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self::new(values.len(), mean, squares)
    }

    /// `squares` is the sum of squared deviations from the mean.
    fn new(count: usize, mean: f64, squares: f64) -> Self {
        thread_local! {
            // A quantile takes a search, and a table asks for the same one a million times.
            static STUDENT: RefCell<BTreeMap<usize, Option<f64>>> = RefCell::default();
        }
        let freedom = count as f64 - 1.0;
        let quantile = || stats::student_quantile(UPPER_95, freedom);
        let t = STUDENT.with_borrow_mut(|known| *known.entry(count).or_insert_with(quantile));
        let sd = t.map(|_| (squares.max(0.0) / freedom).sqrt());
        let margin = t.zip(sd).map(|(t, sd)| t * sd / (count as f64).sqrt());
        Self {
            mean: Some(mean),
            low: margin.map(|margin| mean - margin),
            high: margin.map(|margin| mean + margin),
            sd,
        }
    }

    pub fn not_negative(self) -> Self {
        let low = self.low.map(|low| low.max(0.0));
        Self { low, ..self }
    }

    /// For a measure that cannot pass `most`.
    pub fn at_most(self, most: f64) -> Self {
        let high = self.high.map(|high| high.min(most));
        Self { high, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    fn summed(values: &[f64]) -> Mean {
        let mut moments = Moments::default();
        values.iter().for_each(|&x| moments.add(Moments::of(x)));
        moments.mean()
    }

    #[test]
    fn the_interval_is_students_and_skips_what_is_undefined() {
        let skipping = summed(&[10.0, 12.0, f64::NAN, 17.0]);
        for found in [skipping, Mean::of(&[10.0, 12.0, 17.0])] {
            assert_eq!(found.mean, Some(13.0));
            assert_near(found.sd.unwrap(), 13f64.sqrt(), 1e-12);
            let margin = 4.302_653 * (13f64 / 3.0).sqrt();
            assert_near(found.high.unwrap(), 13.0 + margin, 1e-6);
        }
        let one = summed(&[4.0]);
        assert_eq!(one.mean, Some(4.0));
        assert_eq!([one.low, one.high, one.sd], [None; 3]);
        assert_eq!(summed(&[f64::NAN]), Mean::default());
    }

    #[test]
    fn equal_values_have_no_spread_however_large() {
        assert_eq!(summed(&[1.234_567e13; 1000]).sd, Some(0.0));
        assert_near(summed(&[0.0, 1e-6]).sd.unwrap(), 0.5f64.sqrt() * 1e-6, 1e-9);
    }
}
