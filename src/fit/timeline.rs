//! The area's season: fitted to a survey, and able to speak of any week.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use super::Model;
use super::blend::{self, Account};
use super::points::{self, Panel};
use super::residuals::{Band, Residuals};
use crate::density::Balance;
use crate::domain::{Daily, Survey, add_days, stats};
use crate::population::Drivers;

/// A reading speaks for the days of the year this near it.
const NEAR_DAYS: i64 = 21;

pub struct Timeline {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    pub account: Account,
    pub residuals: Residuals,
    /// For each read week, its traps' mean as predicted without its block; empty in a short survey.
    pub unseen: BTreeMap<usize, f64>,
    measured_until: NaiveDate,
}

impl Timeline {
    /// `None` when no model can lay eggs in the weeks read.
    pub fn fit(
        survey: &Survey,
        balance: &Balance,
        drivers: &Drivers,
        model: Model,
    ) -> Option<Self> {
        let points = points::of(survey, balance);
        let blend = blend::of(survey, &points, drivers, model)?;
        let fitted: Vec<f64> = points
            .iter()
            .map(|point| point.panel.sees(&blend.eggs))
            .collect();
        Some(Self {
            residuals: Residuals::new(
                &points,
                balance.mean,
                &fitted,
                blend.unseen.as_deref(),
                blend.blind.as_deref(),
            ),
            unseen: (points.iter().zip(blend.unseen.iter().flatten()))
                .map(|(point, eggs)| (point.week, point.panel.multiple * eggs))
                .collect(),
            measured_until: drivers.measured_until,
            eggs: blend.eggs,
            account: blend.account,
        })
    }

    /// The share of a typical year that no reading is near: of its eggs or, in case the model has
    /// too few there, of its warm days.
    pub fn unread_share(&self, survey: &Survey, drivers: &Drivers) -> f64 {
        let mut is_read = [false; 367];
        for week in survey.read_weeks() {
            let middle = survey.week(week).middle();
            (-NEAR_DAYS..=NEAR_DAYS)
                .for_each(|days| is_read[add_days(middle, days).ordinal() as usize] = true);
        }
        let share = |all: &Daily| {
            let days = all.first.iter_days().zip(&all.values);
            let values = days.map(|(day, &value)| {
                if is_read[day.ordinal() as usize] {
                    0.0
                } else {
                    value
                }
            });
            let unread = Daily {
                first: all.first,
                values: values.collect(),
            };
            stats::ratio(
                unread.yearly_mean(drivers.year),
                all.yearly_mean(drivers.year),
            )
            .unwrap_or(0.0)
        };
        share(&self.eggs).max(share(&drivers.warmth()))
    }

    /// The mean over `panel`'s traps; a forecast when `ahead` weeks past the last count.
    pub fn expect(&self, panel: &Panel, ahead: Option<usize>) -> Band {
        let band = self.residuals.band(
            panel.sees(&self.eggs),
            panel.noise,
            ahead,
            panel.weeks_after(self.measured_until),
        );
        Band {
            expected: panel.multiple * band.expected,
            lower: panel.multiple * band.lower,
            upper: panel.multiple * band.upper,
        }
    }
}
