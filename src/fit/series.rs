//! The area's weekly series: what the traps found, beside what the model expects of them.

use serde::Serialize;

use super::points::Panel;
use super::{Band, Inputs, Timeline};
use crate::domain::{Daily, Week, stats};

#[derive(Debug)]
pub struct WeekFit {
    pub week: Week,
    /// Weeks past the last count, in a forecast.
    pub ahead: Option<usize>,
    pub traps: usize,
    pub thin: bool,
    pub observed: Option<f64>,
    pub modelled: Band,
    /// The model's eggs per trap at a capacity of 1.
    pub unit: f64,
    /// The percentage of read traps with eggs.
    pub ipo: Option<f64>,
    /// Eggs per trap with eggs.
    pub ido: Option<f64>,
}

/// How well the model follows the weekly means, thin weeks aside.
#[derive(Debug, Serialize)]
pub struct Score {
    pub weeks: usize,
    pub r2: Option<f64>,
    pub rmse: Option<f64>,
}

/// `unit` is the model's laying at a capacity of 1.
pub fn of(inputs: &Inputs, timeline: &Timeline, unit: &Daily) -> Vec<WeekFit> {
    let survey = inputs.survey;
    let thin = survey.thin_weeks();
    let week_fit = |week: usize| {
        let eggs = || survey.readings_in(week).iter().map(|reading| reading.eggs);
        let ahead = inputs.horizon.ahead(week);
        WeekFit {
            week: survey.week(week),
            ahead,
            traps: eggs().count(),
            thin: ahead.is_none() && thin[week],
            observed: survey.week_mean(week),
            modelled: timeline.expect(&Panel::of(survey, week, inputs.balance), ahead),
            unit: unit.mean(survey.week(week).span()) * timeline.residuals.correction(ahead),
            ipo: stats::mean(eggs().map(|eggs| if eggs > 0.0 { 100.0 } else { 0.0 })),
            ido: stats::mean(eggs().filter(|&eggs| eggs > 0.0)),
        }
    };
    (0..inputs.horizon.weeks.len()).map(week_fit).collect()
}

impl WeekFit {
    /// Makes `eggs` the modelled value, as when one capacity serves every trap.
    pub fn level_to(&mut self, eggs: f64) {
        self.modelled = Band {
            expected: eggs,
            lower: self.modelled.lower.min(eggs),
            upper: self.modelled.upper.max(eggs),
        };
    }
}

impl Score {
    pub fn of(series: &[WeekFit], predicted: impl Fn(usize) -> Option<f64>) -> Self {
        let full = (0..series.len()).filter(|&week| !series[week].thin);
        let pairs: Vec<_> = full
            .filter_map(|week| series[week].observed.zip(predicted(week)))
            .collect();
        Self {
            weeks: pairs.len(),
            r2: stats::r_squared(&pairs),
            rmse: stats::rmse(&pairs),
        }
    }
}
