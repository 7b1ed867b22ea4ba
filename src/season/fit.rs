//! The area's season: an ensemble fitted to a survey, which gives any week's mean with its band.

use chrono::{Datelike, NaiveDate};

use super::ensemble::{self, MemberFit, Prediction};
use super::log_scale::LogScale;
use super::panel::WeeklyMean;
use super::structural::Observations;
use super::weights::Weights;
use super::{FEWEST_WEEKS, Member, ModelChoice, Panel, TrapWeekEffects, weekly_means};
use crate::domain::{DAYS_PER_YEAR, Daily, Survey, Week};
use crate::population::Drivers;
use crate::stats::{EFFECTIVE_SAMPLE_SHARE, Z_90};

/// The standard deviation of the logarithm of the eggs in a season that was never read, or a year after the
/// last count.
pub const UNREAD_SEASON_SD: f64 = 0.7;
/// That doubt has 63% of its variance this far from any time of year that was read, and little of it
/// within half as far.
const UNREAD_SEASON_DAYS: f64 = 91.0;
/// How much of what the weather explains is still known a week after its last measurement.
const WEATHER_MEMORY: f64 = 0.5;
/// However short a survey is, it counts as this many independent weeks.
const FEWEST_INDEPENDENT_WEEKS: f64 = 3.0;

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
    pub(super) members: Vec<MemberFit>,
    pub(super) weights: Weights,
    pub(super) means: Vec<WeeklyMean>,
    /// From the survey's first to the last that is simulated.
    weeks: Vec<Week>,
    /// A paper's model that is chosen by name stays as the paper has it, but for forecasts.
    is_fixed: bool,
    /// Of the weeks read about `eggs`, beyond sampling.
    residual_variance: f64,
    /// Its doubt is that of a week with unknown weather.
    without_weather: MemberFit,
    measured_until: NaiveDate,
    scale: LogScale,
}

/// What is known of the average trap's true mean in one week.
pub struct WeekEstimate {
    pub eggs: f64,
    /// On the log scale.
    variance: f64,
    /// The factor on the variance of sampling.
    calibration: f64,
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
        let all = Member::all(choice, &means, drivers, &scenarios);
        let members = Vec::from_iter(all.iter().filter_map(|member| MemberFit::new(member, data)));
        let weights = Weights::fit(&fitted(&members, choice, &means, drivers), data);
        let eggs = match is_fixed {
            true => members.first()?.curve.clone(),
            false => ensemble::mean_curve(&members, &weights.shares, &means)?,
        };
        let modelled = means
            .iter()
            .map(|mean| mean.panel.mean_over_exposure(&eggs));
        let scale = LogScale::of(&means);
        Some(Self {
            residual_variance: scale.residual_variance(&means, &modelled.collect::<Vec<_>>()),
            without_weather: MemberFit::new(&Member::without_weather(&means), data)?,
            measured_until: drivers.measured_until(),
            eggs,
            members,
            weights,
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
        let each = Vec::from_iter(self.members.iter().map(|member| member.predict(panel)));
        let Prediction { eggs, variance } =
            Prediction::combined(&each, &self.weights.shares, self.scale);
        // Past the last count nothing holds the members together, so their disagreement adds to the doubt.
        let apart = |(own, weight): (&Prediction, &f64)| {
            weight * self.scale.difference(own.eggs, eggs).powi(2)
        };
        let variance = match self.weeks_ahead(panel.week) {
            0 => variance,
            _ => {
                variance
                    + each
                        .iter()
                        .zip(&self.weights.shares)
                        .map(apart)
                        .sum::<f64>()
            }
        };
        let unknown_weather = (self.without_weather.predict(panel).variance - variance).max(0.0);
        let forgotten = 1.0 - WEATHER_MEMORY.powf(panel.weeks_after(self.measured_until));
        let (eggs, variance, calibration) = match is_read || (self.is_fixed && ahead.is_none()) {
            true => (
                panel.mean_over_exposure(&self.eggs),
                self.residual_variance,
                1.0,
            ),
            false => (
                eggs,
                variance + forgotten * unknown_weather,
                self.weights.calibration,
            ),
        };
        WeekEstimate {
            eggs,
            variance: calibration * variance + self.unread_variance(panel.week),
            calibration,
            scale: self.scale,
        }
    }

    /// Of the logarithm of the area's mean level over the weeks read.
    pub fn level_variance(&self) -> f64 {
        let independent_weeks = EFFECTIVE_SAMPLE_SHARE * self.means.len() as f64;
        self.weights.residual_variance.max(self.residual_variance)
            / independent_weeks.max(FEWEST_INDEPENDENT_WEEKS)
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
        let members = fitted(&self.members, choice, &self.means, drivers);
        let refit = |member| MemberFit::new(member, data);
        let members: Vec<_> = members.iter().map(refit).collect::<Option<_>>()?;
        ensemble::mean_curve(&members, &self.weights.shares, means)
    }

    fn weeks_ahead(&self, week: usize) -> usize {
        week.saturating_sub(self.means.last().map_or(0, |mean| mean.week))
    }

    /// The counts cannot show how wrong every member is at a time of year that they never reach, nor how far
    /// the next year will differ from theirs.
    fn unread_variance(&self, week: usize) -> f64 {
        let years_ahead = 7.0 * self.weeks_ahead(week) as f64 / DAYS_PER_YEAR;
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
        UNREAD_SEASON_SD.powi(2)
            * (years_ahead - (-(nearest / UNREAD_SEASON_DAYS).powi(4)).exp_m1())
    }
}

/// The members behind those `fits`, to be fitted again to fewer weeks. They need no scenarios for that.
fn fitted<'a>(
    fits: &[MemberFit],
    choice: &'a ModelChoice,
    means: &[WeeklyMean],
    drivers: &'a Drivers,
) -> Vec<Member<'a>> {
    let mut members = Member::all(choice, means, drivers, &[]);
    members.retain(|member| fits.iter().any(|fit| fit.name == member.name()));
    members
}

impl WeekEstimate {
    /// For the mean of `panel`'s own traps, with their sampling error.
    pub fn band(&self, panel: &Panel) -> Band {
        let sampling = self.scale.sampling_variance(self.eggs, panel.dispersion);
        let half = Z_90 * (self.variance + self.calibration * sampling).sqrt();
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
