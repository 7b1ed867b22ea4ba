//! All that the cases say, as of their last week.

use serde_json::{Value, json};

use super::alert::{self, Zone};
use super::forecast::Forecast;
use super::inputs::{AHEAD_WEEKS, Covariates, Evidence, Expected, Geography};
use super::nowcast::Nowcast;
use super::strata::{self, Stratum};
use super::terms;
use crate::domain::cases::{self, CaseCounts};
use crate::domain::{RECENT_WEEKS, Week};
use crate::indices::Verdict;

/// With fewer earlier weeks to learn from, the terms' weights are still mostly their priors.
const FEW_ORIGINS: usize = 6;
/// With fewer cases expected in all, where they will be is mostly chance.
const FEW_CASES: f64 = 10.0;

pub struct Risk {
    /// Those that have counts.
    pub weeks: Vec<WeekRisk>,
    /// The first and the last that are forecast.
    pub next_weeks: [Week; 2],
    pub total: Expected,
    pub places: Vec<PlaceRisk>,
    /// `None` without two earlier years.
    pub zone: Option<Zone>,
    pub trend: Option<Verdict>,
    /// The median factor by which the total was off in like weeks. `None` where the band rests on its prior.
    pub typical_factor: Option<f64>,
    pub rests_on_priors: bool,
    pub weather: Evidence,
    pub eggs: Evidence,
    /// For `run.json`.
    pub parameters: Value,
}

pub struct WeekRisk {
    pub week: Week,
    pub reported: f64,
    /// Once all are in. `None` for a week that the user distrusts.
    pub expected: Option<f64>,
    /// The quartiles of earlier years.
    pub channel: Option<[f64; 3]>,
}

pub struct PlaceRisk {
    /// As reported: in the last four weeks, and in all.
    pub recent_cases: f64,
    pub past_cases: f64,
    pub next: Expected,
    /// Its incidence over the years, as a multiple of the town's.
    pub ratio: f64,
    pub stratum: Stratum,
    pub has_risen: bool,
}

impl Risk {
    pub fn of(counts: &CaseCounts, geography: &Geography, covariates: &Covariates) -> Self {
        let (weeks, nowcast) = (&counts.weeks, Nowcast::of(counts));
        let totals = nowcast.trusted_cases();
        let forecast = Forecast::of(weeks, &totals, counts.first, geography, covariates);
        let [recent, past] = [RECENT_WEEKS, weeks.len()]
            .map(|count| cases::by_place(cases::last(weeks, count), geography.len()));
        let (ratios, risen) = (
            strata::ratios(weeks, geography),
            alert::risen(weeks, nowcast.trusted, geography.len()),
        );
        let place = |index: usize| PlaceRisk {
            recent_cases: recent[index],
            past_cases: past[index],
            next: forecast.places[index],
            ratio: ratios[index],
            stratum: Stratum::of(ratios[index]),
            has_risen: risen[index],
        };
        let week = |index: usize| WeekRisk {
            week: counts.week(index),
            reported: cases::total(&weeks[index]),
            expected: nowcast.expected[index],
            channel: alert::channel(&totals, index),
        };
        Self {
            weeks: (0..weeks.len()).map(week).collect(),
            next_weeks: [1, AHEAD_WEEKS as i64].map(|ahead| counts.last_week().after(ahead)),
            total: forecast.total.expected,
            places: (0..geography.len()).map(place).collect(),
            zone: alert::zone(&totals),
            trend: alert::trend(&totals),
            typical_factor: forecast.total.typical_factor,
            rests_on_priors: forecast.origins < FEW_ORIGINS
                || forecast.total.typical_factor.is_none(),
            weather: forecast.total.weather,
            eggs: forecast.eggs,
            parameters: json!({
                "weights": Value::from_iter(terms::NAMES.into_iter().zip(forecast.weights)),
                "dispersion": forecast.dispersion,
                "origins": forecast.origins,
                "weather": forecast.total.weather,
                "eggs": forecast.eggs,
            }),
        }
    }

    pub fn recent_cases(&self) -> f64 {
        self.places.iter().map(|place| place.recent_cases).sum()
    }

    /// Whether cases should lead the work. Otherwise the town is between epidemics.
    pub fn is_active(&self) -> bool {
        let is_unusual = self.zone != Some(Zone::Usual) || self.trend == Some(Verdict::Above);
        self.places.iter().any(|place| place.has_risen)
            || (self.total.cases >= FEW_CASES && is_unusual)
    }
}
