//! Blocked cross-validation of a fitted season: each of five runs of consecutive weeks is predicted from
//! the other four. It changes no weight. It tells the user how the members compare, and how sure the
//! area's level is.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::ensemble::{self, BLOCKS, Ensemble, FEWEST_WEEKS};
use super::log_scale::{LogScale, PRIOR_VARIANCE};
use super::structural::Observations;
use super::{ModelChoice, Panel, SeasonFit};
use crate::population::Drivers;
use crate::stats::{self, EFFECTIVE_SAMPLE_SHARE};

/// However short a survey is, it counts as this many independent weeks.
const FEWEST_INDEPENDENT_WEEKS: f64 = 3.0;

/// The maps are empty for a survey that is too short.
pub struct CrossValidation {
    /// For each read week, its traps' mean as predicted without its block.
    pub predicted: BTreeMap<usize, f64>,
    /// By member: the mean squared error of the square root of the eggs, where one peak cannot decide.
    pub errors: BTreeMap<&'static str, f64>,
    /// The variance of the logarithm of the area's mean level.
    pub level_variance: f64,
}

/// The average trap's eggs in one hidden week.
struct HiddenWeek {
    average: f64,
    members: BTreeMap<&'static str, f64>,
}

impl CrossValidation {
    pub fn of(fit: &SeasonFit, drivers: &Drivers, choice: &ModelChoice) -> Self {
        let means = &fit.means;
        let hidden = hidden_weeks(fit, drivers, choice).unwrap_or_default();
        let error = |name: &'static str| {
            let squares = means.iter().zip(&hidden).map(|(mean, week)| {
                let error = mean.eggs.sqrt() - week.members.get(name)?.sqrt();
                Some((error * error, mean.weight))
            });
            Some((
                name,
                stats::weighted_mean(squares.collect::<Option<Vec<_>>>()?)?,
            ))
        };
        let variance = |modelled: Vec<f64>| LogScale::of(means).residual_variance(means, &modelled);
        let fitted = variance(
            means
                .iter()
                .map(|m| m.panel.mean_over_exposure(&fit.eggs))
                .collect(),
        );
        let unseen = match hidden.is_empty() {
            true => PRIOR_VARIANCE,
            false => variance(hidden.iter().map(|week| week.average).collect()),
        };
        let independent_weeks = EFFECTIVE_SAMPLE_SHARE * means.len() as f64;
        Self {
            predicted: (means.iter().zip(&hidden))
                .map(|(mean, week)| (mean.week, mean.panel.multiple * week.average))
                .collect(),
            errors: fit
                .ensemble
                .members
                .iter()
                .filter_map(|member| error(member.name))
                .collect(),
            level_variance: unseen.max(fitted) / independent_weeks.max(FEWEST_INDEPENDENT_WEEKS),
        }
    }
}

fn hidden_weeks(
    fit: &SeasonFit,
    drivers: &Drivers,
    choice: &ModelChoice,
) -> Option<Vec<HiddenWeek>> {
    let means = Some(&fit.means).filter(|means| means.len() >= FEWEST_WEEKS)?;
    let members = ensemble::members(choice, means.len(), drivers, &[]);
    let predict = |block: Range<usize>| {
        let data = Observations {
            means: &[&means[..block.start], &means[block.end..]].concat(),
            weeks: &fit.weeks,
            drivers,
        };
        let ensemble = Ensemble::fit(&members, data)?;
        let week = |panel: &Panel| {
            let each = ensemble
                .members
                .iter()
                .map(|member| match choice.own_unit() {
                    Some(_) => (member, panel.mean_over_exposure(&member.curve)),
                    None => (member, member.prediction.eggs(panel)),
                });
            let members: BTreeMap<_, _> = each.map(|(member, eggs)| (member.name, eggs)).collect();
            let named = members.get(choice.name).copied();
            HiddenWeek {
                average: named.unwrap_or_else(|| ensemble.average.eggs(panel)),
                members,
            }
        };
        Some(
            means[block]
                .iter()
                .map(|mean| week(&mean.panel))
                .collect::<Vec<_>>(),
        )
    };
    let blocks = stats::blocks(means.len(), BLOCKS)
        .into_par_iter()
        .map(predict);
    Some(
        blocks
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect(),
    )
}
