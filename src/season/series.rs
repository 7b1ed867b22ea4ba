//! The area's weekly series: what the traps found, beside what the model expects of them.

use chrono::Datelike;
use serde::Serialize;

use super::fit::UNREAD_SEASON_SD;
use super::members::SCALE;
use super::{
    Band, EndemicChannel, EnsembleSummary, ModelChoice, Outlook, Panel, SeasonFit, TrapWeekEffects,
};
use crate::domain::{Daily, Horizon, Survey, Week, add_days};
use crate::population::Drivers;
use crate::population::lana::DRY_RATIO;
use crate::stats;

/// A reading tells of the days of the year that are this near it.
const NEAR_DAYS: i64 = 21;

pub struct Series {
    pub weeks: Vec<WeekFit>,
    pub ensemble: EnsembleSummary,
    pub outlook: Outlook,
    pub channel: Option<EndemicChannel>,
    /// The model's eggs on each day at a capacity of 1.
    pub unit: Daily,
    /// The same as fitted without the recent weeks. New foci raise the area's level, and would hide
    /// behind it.
    pub unit_before_recent: Daily,
    /// Whether that is the model's own unit of capacity. Otherwise a capacity is the eggs of a typical
    /// year, so that it means the same whichever member leads.
    pub has_own_unit: bool,
    /// Whether that typical year lacks the months for which there is no weather.
    pub is_part_of_a_year: bool,
    /// That of the average trap, with the variance of its logarithm.
    pub average_capacity: f64,
    pub average_variance: f64,
    /// The share of a typical year that is modelled and not read.
    pub unread_share: f64,
    /// The dry season's capacity over the wet one's, where the model has both.
    pub dry_ratio: Option<f64>,
}

#[derive(Debug)]
pub struct WeekFit {
    pub week: Week,
    pub label: WeekLabel,
    pub traps: usize,
    pub thin: bool,
    pub observed: Option<f64>,
    pub modelled: Band,
    /// Of the logarithm of the average trap's true mean; not finite where that is 0.
    pub log_sd: f64,
    /// The model's eggs per trap at a capacity of 1.
    pub unit: f64,
}

/// What a modelled week rests on, as its map and its row of the series both say.
#[derive(Clone, Copy, Debug)]
pub struct WeekLabel {
    pub is_forecast: bool,
    pub has_measured_weather: bool,
}

impl WeekLabel {
    pub const FORECAST: &str = "forecast";

    pub fn kind(self) -> &'static str {
        if self.is_forecast {
            Self::FORECAST
        } else {
            "fitted"
        }
    }

    pub fn weather(self) -> &'static str {
        if self.has_measured_weather {
            "measured"
        } else {
            "seasonal"
        }
    }
}

/// How well the model follows the weekly means, thin weeks aside.
#[derive(Debug, Serialize)]
pub struct Score {
    pub weeks: usize,
    pub r2: Option<f64>,
    pub rmse: Option<f64>,
}

impl Series {
    /// `None` when no model can lay eggs in the weeks read.
    pub fn fit(
        survey: &Survey,
        effects: &TrapWeekEffects,
        horizon: &Horizon,
        drivers: &Drivers,
        choice: &ModelChoice,
    ) -> Option<Self> {
        let fit = SeasonFit::fit(survey, effects, drivers, choice)?;
        let has_own_unit = choice.own_unit().is_some();
        let own = fit.members.first().filter(|_| has_own_unit);
        let parameter = |name| own?.parameters.get(name).copied();
        let average_capacity =
            parameter(SCALE).unwrap_or_else(|| fit.eggs.yearly_mean(drivers.typical_year));
        // A survey without an egg has no season, and any unit gives it a capacity of 0.
        let in_units =
            |eggs: &Daily| eggs.map(|_, eggs| stats::ratio(eggs, average_capacity).unwrap_or(1.0));
        let unit = in_units(&fit.eggs);
        // A capacity in a model's own unit is no yearly mean, so unread seasons do not affect it.
        let unread_share = match has_own_unit {
            true => 0.0,
            false => unread_share(survey, &fit.eggs, drivers),
        };

        let thin = survey.thin_weeks();
        let week_fit = |(index, &week): (usize, &Week)| {
            let ahead = horizon.ahead(index);
            let panel = Panel::of(survey, index, effects);
            let estimate = fit.estimate(&panel, ahead);
            let observed = survey.week_mean(index);
            // A week without counts has the transient of its neighbours, which the daily curve lacks.
            let if_unread =
                stats::ratio(estimate.eggs, average_capacity).filter(|_| observed.is_none());
            WeekFit {
                week,
                label: WeekLabel {
                    is_forecast: ahead.is_some(),
                    has_measured_weather: drivers.measured.is_measured(week.span()),
                },
                traps: survey.readings_in(index).len(),
                thin: ahead.is_none() && thin[index],
                observed,
                modelled: estimate.band(&panel),
                log_sd: estimate.log_sd(),
                unit: if_unread.unwrap_or_else(|| unit.mean(week.span())),
            }
        };
        let weeks: Vec<_> = horizon.weeks.iter().enumerate().map(week_fit).collect();
        Some(Self {
            outlook: Outlook::of(survey, effects, drivers.catch),
            channel: EndemicChannel::of(survey, effects),
            average_variance: fit.level_variance() + (UNREAD_SEASON_SD * unread_share).powi(2),
            dry_ratio: parameter(DRY_RATIO),
            ensemble: EnsembleSummary::of(&fit, drivers, choice),
            weeks,
            unit,
            unit_before_recent: in_units(
                &fit.fitted_before(survey.first_recent_week(), drivers, choice)
                    .unwrap_or_else(|| fit.eggs.clone()),
            ),
            has_own_unit,
            is_part_of_a_year: drivers.typical_year != drivers.year,
            average_capacity,
            unread_share,
        })
    }

    pub fn in_sample(&self) -> Score {
        let full = self.weeks.iter().filter(|week| !week.thin);
        let pairs =
            Vec::from_iter(full.filter_map(|week| Some((week.observed?, week.modelled.expected))));
        Score {
            weeks: pairs.len(),
            r2: stats::r_squared(&pairs),
            rmse: stats::rmse(&pairs),
        }
    }

    pub fn forecast(&self) -> impl Iterator<Item = &WeekFit> {
        self.weeks.iter().filter(|week| week.label.is_forecast)
    }

    /// Models every week by one `capacity` for all traps, widening a band that would miss that value.
    pub fn scale_to(&mut self, capacity: f64) {
        for WeekFit { modelled, unit, .. } in &mut self.weeks {
            modelled.expected = capacity * *unit;
            modelled.lower = modelled.lower.min(modelled.expected);
            modelled.upper = modelled.upper.max(modelled.expected);
        }
    }
}

/// The share of a typical year that no reading is near: of its modelled `eggs` or, in case the model
/// has too few there, of its warm days.
fn unread_share(survey: &Survey, eggs: &Daily, drivers: &Drivers) -> f64 {
    let mut is_read = [false; 367];
    for week in survey.read_weeks() {
        for days in -NEAR_DAYS..=NEAR_DAYS {
            is_read[add_days(survey.week(week).middle(), days).ordinal() as usize] = true;
        }
    }
    let share = |all: &Daily| {
        let unread = all.map(|day, value| value * f64::from(!is_read[day.ordinal() as usize]));
        let [unread, all] = [&unread, all].map(|days| days.yearly_mean(drivers.typical_year));
        stats::ratio(unread, all).unwrap_or(0.0)
    };
    share(eggs).max(share(&drivers.warmth()))
}
