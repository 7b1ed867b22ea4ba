//! The area's season: fitted to a survey, and able to speak of any week.

use chrono::NaiveDate;

use super::Model;
use super::blend::{self, Account};
use super::points::{self, Panel};
use super::residuals::{Band, Residuals};
use crate::density::Balance;
use crate::domain::{Daily, Survey};
use crate::population::Drivers;

pub struct Timeline {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    pub account: Account,
    pub residuals: Residuals,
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
            measured_until: drivers.measured_until,
            eggs: blend.eggs,
            account: blend.account,
        })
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
