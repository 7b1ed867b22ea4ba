//! The area's weekly series: what the traps found, beside what the model expects of them.

use serde::Serialize;

use super::Fit;
use crate::allocate::Scale;
use crate::domain::{Survey, stats};

/// The weeks, ending with a read one, whose traps stand for an unread week.
const RECENT_WEEKS: usize = 4;

#[derive(Debug)]
pub struct WeekFit {
    pub traps: usize,
    pub thin: bool,
    pub observed: Option<f64>,
    pub modelled: f64,
    /// The percentage of read traps with eggs.
    pub ipo: Option<f64>,
    /// Eggs per trap with eggs.
    pub ido: Option<f64>,
}

/// How well the model follows the weekly means that it was fitted to, thin weeks aside.
#[derive(Debug, Serialize)]
pub struct Score {
    pub weeks: usize,
    pub r2: Option<f64>,
    pub rmse: Option<f64>,
}

impl Fit {
    pub fn series(&self, survey: &Survey, scale: Scale) -> Vec<WeekFit> {
        let read_weeks = survey.read_weeks();
        let week_fit = |(week, thin): (usize, bool)| {
            let eggs = || survey.readings_in(week).iter().map(|reading| reading.eggs);
            let at_trap = |trap: usize| {
                let tract = survey.traps[trap].tract.filter(|_| scale == Scale::Tract);
                let in_tract = tract.and_then(|tract| self.tract_eggs(tract, week));
                in_tract.unwrap_or_else(|| self.area_eggs(week))
            };
            let traps = standing_for(survey, &read_weeks, week);
            WeekFit {
                traps: eggs().count(),
                thin,
                observed: survey.week_mean(week),
                modelled: stats::mean(traps.into_iter().map(at_trap)).unwrap_or(0.0),
                ipo: stats::mean(eggs().map(|eggs| if eggs > 0.0 { 100.0 } else { 0.0 })),
                ido: stats::mean(eggs().filter(|&eggs| eggs > 0.0)),
            }
        };
        survey
            .thin_weeks()
            .into_iter()
            .enumerate()
            .map(week_fit)
            .collect()
    }
}

/// The traps read in `week` or, with none, those read lately (or first, early in the period).
fn standing_for(survey: &Survey, read_weeks: &[usize], week: usize) -> Vec<usize> {
    let latest = read_weeks.iter().rev().find(|&&read| read <= week);
    let weeks = match latest.or(read_weeks.first()) {
        Some(&read) if read != week => (read + 1).saturating_sub(RECENT_WEEKS)..=read,
        _ => week..=week,
    };
    let mut traps: Vec<usize> = weeks
        .flat_map(|w| survey.readings_in(w))
        .map(|r| r.trap)
        .collect();
    traps.sort_unstable();
    traps.dedup();
    traps
}

impl Score {
    pub fn of(series: &[WeekFit]) -> Self {
        let pair = |week: &WeekFit| Some((week.observed?, week.modelled)).filter(|_| !week.thin);
        let pairs: Vec<_> = series.iter().filter_map(pair).collect();
        Self {
            weeks: pairs.len(),
            r2: stats::r_squared(&pairs),
            rmse: stats::rmse(&pairs),
        }
    }
}
