//! Rolling-origin evaluation (time series cross-validation): each forecast is fitted only to the counts
//! up to its origin.

use rayon::prelude::*;
use serde::Serialize;

use super::accuracy::empirical_band;
use super::evaluation::{Trained, scored_weeks};
use super::{Banded, Evaluation};
use crate::domain::DateSpan;
use crate::season::{Band, TrapWeekEffects};

const WEEKS_AHEAD: [usize; 3] = [1, 2, 4];
/// The first origin has this many weeks behind it, or half the survey if that is less.
pub const HISTORY_WEEKS: usize = 26;
/// Each origin refits every model twice, so a long survey uses only some.
const MOST_ORIGINS: usize = 60;
/// A score from fewer forecasts would be mostly chance, and is not given.
const FEWEST_FORECASTS: usize = 5;

#[derive(Debug, Serialize)]
pub struct Forecasts {
    pub weeks_ahead: usize,
    pub forecasts: usize,
    /// With the weather that came.
    pub known_weather: Banded,
    /// With the weather only up to the origin, and seasonal means after it.
    pub unknown_weather: Banded,
    /// The origin's own mean, repeated, with a band from the earlier changes over as many weeks.
    pub last_week: Banded,
}

struct ForecastCase {
    ahead: usize,
    observed: f64,
    last_week: Band,
    /// With the weather known, and unknown.
    bands: [Option<Band>; 2],
}

impl Evaluation<'_> {
    /// For each of 1, 2 and 4 weeks ahead that the survey can test.
    pub fn forecasts(&self) -> Vec<Forecasts> {
        let weeks = scored_weeks(self.survey);
        let first = weeks.first().map_or(0, |&(week, _)| week);
        let history = HISTORY_WEEKS.min((self.survey.last_read_week() - first).div_ceil(2));
        let origins: Vec<_> = weeks
            .iter()
            .filter(|&&(week, _)| week + 1 >= first + history)
            .collect();
        let origins = origins
            .par_iter()
            .step_by(origins.len().div_ceil(MOST_ORIGINS).max(1));
        let cases: Vec<ForecastCase> = origins
            .flat_map_iter(|&&origin| self.at_origin(origin, &weeks))
            .collect();

        let score = |weeks_ahead: usize| {
            let cases: Vec<&ForecastCase> = cases
                .iter()
                .filter(|case| case.ahead == weeks_ahead)
                .collect();
            let banded =
                |weather: usize| Banded::of(cases.iter().map(|c| (c.observed, c.bands[weather])));
            (cases.len() >= FEWEST_FORECASTS).then(|| Forecasts {
                weeks_ahead,
                forecasts: cases.len(),
                known_weather: banded(0),
                unknown_weather: banded(1),
                last_week: Banded::of(cases.iter().map(|c| (c.observed, Some(c.last_week)))),
            })
        };
        WEEKS_AHEAD.into_iter().filter_map(score).collect()
    }

    fn at_origin(
        &self,
        (origin, at_origin): (usize, f64),
        weeks: &[(usize, f64)],
    ) -> Vec<ForecastCase> {
        let training = self.survey.keeping(|reading| reading.week <= origin);
        let period = DateSpan {
            last: self.survey.week(origin).span().last,
            ..self.survey.period()
        };
        let until = self.survey.week(origin + WEEKS_AHEAD[2]).span().last;
        let weather = self.drivers.measured.until(period.last);
        let so_far = weather.map(|weather| self.drivers.with(weather, period, until));
        let effects = TrapWeekEffects::fit(&training);
        let trained = [Some(self.drivers), so_far.as_ref()]
            .map(|drivers| Trained::on(&training, &effects, drivers?, self.model));
        let case = |&(week, observed): &(usize, f64)| {
            let ahead = week
                .checked_sub(origin)
                .filter(|ahead| WEEKS_AHEAD.contains(ahead))?;
            Some(ForecastCase {
                ahead,
                observed,
                last_week: empirical_band(at_origin, &changes(weeks, origin, ahead)),
                bands: trained
                    .each_ref()
                    .map(|trained| Some(trained.as_ref()?.forecast(week))),
            })
        };
        weeks.iter().filter_map(case).collect()
    }
}

/// Every change over `apart` weeks until `origin`, both up and down, so that the band has no trend.
fn changes(weeks: &[(usize, f64)], origin: usize, apart: usize) -> Vec<f64> {
    let known = &weeks[..weeks.partition_point(|&(week, _)| week <= origin)];
    let change = |&(week, eggs): &(usize, f64)| {
        let later = known
            .binary_search_by_key(&(week + apart), |&(week, _)| week)
            .ok()?;
        Some([known[later].1 - eggs, eggs - known[later].1])
    };
    known.iter().filter_map(change).flatten().collect()
}
