//! The area's season: an ensemble fitted to a survey, which gives any week's mean with its band.

use chrono::{Datelike, NaiveDate};

use super::ensemble::{self, Ensemble, FEWEST_WEEKS};
use super::log_scale::LogScale;
use super::panel::WeeklyMean;
use super::structural::Observations;
use super::{Member, ModelChoice, Panel, TrapWeekEffects, weekly_means};
use crate::domain::{DAYS_PER_YEAR, Daily, Survey, Week};
use crate::population::Drivers;
use crate::stats::Z_90;

/// The standard deviation of the logarithm of the eggs in a season that was never read.
pub const UNREAD_SEASON_SD: f64 = 0.7;
/// That doubt has 63% of its variance this far from any time of year that was read, and little of it
/// within half as far.
const UNREAD_SEASON_DAYS: f64 = 91.0;
/// How much of what the weather explains is still known a week after its last measurement.
const WEATHER_MEMORY: f64 = 0.5;

/// An expected value with a 90% prediction interval for the observed one.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub expected: f64,
    pub lower: f64,
    pub upper: f64,
}

pub struct SeasonFit {
    /// Of the average trap, per week, on each simulated day. It follows the level as it drifts, but not
    /// the ups and downs of single weeks.
    pub eggs: Daily,
    pub(super) ensemble: Ensemble,
    pub(super) means: Vec<WeeklyMean>,
    /// From the survey's first to the last that is simulated.
    pub(super) weeks: Vec<Week>,
    /// A paper's model that is chosen by name stays as the paper has it, but for forecasts.
    is_fixed: bool,
    /// Of the weeks read about `eggs`, beyond sampling.
    residual_variance: f64,
    /// The seasonal member alone, whose doubt is that of a week with unknown weather.
    without_weather: Ensemble,
    measured_until: NaiveDate,
    scale: LogScale,
}

/// What is known of the average trap's true mean in one week.
pub struct WeekEstimate {
    pub eggs: f64,
    /// On the log scale.
    variance: f64,
    scale: LogScale,
}

impl SeasonFit {
    /// `None` when no model can lay eggs in the weeks read.
    pub fn fit(
        survey: &Survey,
        effects: &TrapWeekEffects,
        drivers: &Drivers,
        choice: &ModelChoice,
    ) -> Option<Self> {
        let means = weekly_means(survey, effects);
        let is_simulated = |&week: &usize| {
            week < survey.weeks.len() || survey.week(week).first_day() <= drivers.days.last
        };
        let weeks: Vec<Week> = (0..)
            .take_while(is_simulated)
            .map(|week| survey.week(week))
            .collect();
        let data = Observations {
            means: &means,
            weeks: &weeks,
            drivers,
        };
        let is_fixed = choice.own_unit().is_some();
        let scenarios = if is_fixed {
            Vec::new()
        } else {
            drivers.scenarios()
        };
        let members = ensemble::members(choice, means.len(), drivers, &scenarios);
        let ensemble = Ensemble::fit(&members, data)?;
        let eggs = if is_fixed {
            ensemble.members.first()?.curve.clone()
        } else {
            ensemble.average.mean_curve(&means)
        };
        let fitted = means
            .iter()
            .map(|mean| mean.panel.mean_over_exposure(&eggs));
        let scale = LogScale::of(&means);
        Some(Self {
            residual_variance: scale.residual_variance(&means, &fitted.collect::<Vec<_>>()),
            without_weather: Ensemble::fit(&[(Member::Seasonal, 1.0)], data)?,
            measured_until: drivers.measured_until(),
            eggs,
            ensemble,
            means,
            weeks,
            is_fixed,
            scale,
        })
    }

    /// The mean over `panel`'s traps; a forecast when `ahead` weeks past the last count.
    pub fn predict(&self, panel: &Panel, ahead: Option<usize>) -> Band {
        self.estimate(panel, ahead).band(panel)
    }

    /// While `panel` was out. A week without counts also takes what its neighbours' counts say of it.
    pub fn estimate(&self, panel: &Panel, ahead: Option<usize>) -> WeekEstimate {
        let is_read = self
            .means
            .binary_search_by_key(&panel.week, |mean| mean.week)
            .is_ok();
        let average = &self.ensemble.average;
        let (eggs, variance) = if is_read || (self.is_fixed && ahead.is_none()) {
            (panel.mean_over_exposure(&self.eggs), self.residual_variance)
        } else {
            (average.eggs(panel), average.departure(panel.week).variance)
        };
        let unknown_weather = match is_read {
            true => 0.0,
            false => self.without_weather.average.departure(panel.week).variance - variance,
        };
        let forgotten = 1.0 - WEATHER_MEMORY.powf(panel.weeks_after(self.measured_until));
        WeekEstimate {
            eggs,
            variance: variance
                + forgotten * unknown_weather.max(0.0)
                + self.unread_season_variance(panel.week),
            scale: self.scale,
        }
    }

    /// `eggs` from the counts before `week` alone. `None` if those are too few, or the level cannot drift.
    pub fn fitted_before(
        &self,
        week: usize,
        drivers: &Drivers,
        choice: &ModelChoice,
    ) -> Option<Daily> {
        let means = &self.means[..self.means.partition_point(|mean| mean.week < week)];
        if self.is_fixed || means.len() < FEWEST_WEEKS {
            return None;
        }
        let data = Observations {
            means,
            weeks: &self.weeks,
            drivers,
        };
        let members = ensemble::members(choice, means.len(), drivers, &[]);
        Some(Ensemble::fit(&members, data)?.average.mean_curve(means))
    }

    /// The counts cannot show how wrong every member is at a time of year that they never reach.
    fn unread_season_variance(&self, week: usize) -> f64 {
        let day_of_year =
            |week: usize| f64::from(self.weeks[0].after(week as i64).middle().ordinal());
        let today = day_of_year(week);
        let distance = |mean: &WeeklyMean| {
            let days = (day_of_year(mean.week) - today).abs();
            days.min(DAYS_PER_YEAR - days)
        };
        let nearest = self
            .means
            .iter()
            .map(distance)
            .fold(f64::INFINITY, f64::min);
        -UNREAD_SEASON_SD.powi(2) * (-(nearest / UNREAD_SEASON_DAYS).powi(4)).exp_m1()
    }
}

impl WeekEstimate {
    /// For the mean of `panel`'s own traps, with their sampling error.
    pub fn band(&self, panel: &Panel) -> Band {
        let sampling = self.scale.sampling_variance(self.eggs, panel.dispersion);
        let half = Z_90 * (self.variance + sampling).sqrt();
        let [lower, upper] =
            [-half, half].map(|by| panel.multiple * self.scale.moved(self.eggs, by));
        Band {
            expected: panel.multiple * self.eggs,
            lower,
            upper,
        }
    }

    /// The standard deviation of a lognormal with the same 95th percentile. Not finite without eggs.
    pub fn log_sd(&self) -> f64 {
        (self.scale.moved(self.eggs, Z_90 * self.variance.sqrt()) / self.eggs).ln() / Z_90
    }
}
