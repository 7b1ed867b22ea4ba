//! Averages the models of the season by how well each predicts weeks that it has not seen.

use std::collections::{BTreeMap, BTreeSet};

use chrono::Datelike;
use rayon::prelude::*;
use serde::Serialize;

use super::members::{Curve, Member};
use super::points::Point;
use super::{Model, ModelName};
use crate::domain::{Daily, Survey, stats};
use crate::error::plural;
use crate::population::Drivers;

pub const BLOCKS: usize = 5;
/// With fewer read weeks, a block's error is chance.
const FEWEST_WEEKS: usize = 10;
/// A model with this many times the best one's squared error has clearly lost.
const CLEARLY_WORSE: f64 = 3.0;
/// The weight of the model that knows the rain, against another with the same error. Five blocks
/// are a noisy judge, and only this one can follow a year unlike the last.
const RAIN_PREFERENCE: f64 = 2.0;

pub struct Blend {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    /// At each point, as predicted without its block; `None` when the survey is too short.
    pub unseen: Option<Vec<f64>>,
    /// The same by a curve that knows no weather.
    pub blind: Option<Vec<f64>>,
    pub account: Account,
}

/// What was done and why.
#[derive(Serialize)]
pub struct Account {
    pub members: Vec<Part>,
    pub reasons: Vec<String>,
}

#[derive(Serialize)]
pub struct Part {
    pub name: &'static str,
    pub weight: f64,
    /// The mean squared error of the square root of the eggs, each block from the others.
    pub unseen_error: Option<f64>,
    pub parameters: BTreeMap<&'static str, f64>,
}

struct Trial {
    member: Member,
    curve: Curve,
    /// The predictions, and their mean squared error.
    unseen: Option<(Vec<f64>, f64)>,
}

impl Trial {
    fn error(&self) -> Option<f64> {
        Some(self.unseen.as_ref()?.1)
    }
}

/// `None` when no model can lay eggs in these weeks.
pub fn of(survey: &Survey, points: &[Point], drivers: &Drivers, model: Model) -> Option<Blend> {
    let mut reasons = Vec::new();
    let members = match model.name {
        ModelName::Lana => vec![Member::Lana],
        ModelName::Weather => vec![Member::Weather],
        ModelName::Treehole => vec![Member::Treehole],
        ModelName::Auto => candidates(survey, points, drivers, &mut reasons),
    };
    let trial = |member: Member| {
        Some(Trial {
            member,
            curve: member.fit(points, drivers, model)?,
            unseen: cross_validate(member, points, drivers, model),
        })
    };
    let trials: Vec<Trial> = members.into_par_iter().filter_map(trial).collect();
    let knows_rain = |trial: &Trial| trial.member == Member::Weather && drivers.rain.is_some();
    let preference = |trial: &Trial| {
        if knows_rain(trial) {
            RAIN_PREFERENCE
        } else {
            1.0
        }
    };
    let weights = weights(
        &trials
            .iter()
            .map(|t| (t.error(), preference(t)))
            .collect::<Vec<_>>(),
    );
    if trials.len() > 1 && points.len() >= FEWEST_WEEKS {
        reasons.push(explain(&trials, &weights));
    }

    let weighted = || {
        trials
            .iter()
            .zip(weights.iter().copied())
            .filter(|&(_, weight)| weight > 0.0)
    };
    let mut eggs = trials.first()?.curve.eggs.clone();
    for (day, eggs) in eggs.values.iter_mut().enumerate() {
        *eggs = weighted()
            .map(|(trial, weight)| weight * trial.curve.eggs.values[day])
            .sum();
    }
    let at = |point: usize| {
        weighted()
            .map(|(t, weight)| Some(weight * t.unseen.as_ref()?.0[point]))
            .sum()
    };
    let unseen = (0..points.len()).map(at).collect();
    let part = |(trial, weight): (Trial, f64)| Part {
        name: trial.member.name(),
        weight,
        unseen_error: trial.error(),
        parameters: trial.curve.parameters,
    };
    let members = trials.into_iter().zip(weights).map(part).collect();
    let blind = if drivers.knows_the_year && shows_the_season(survey, points) {
        Member::Seasonal
    } else {
        Member::Constant
    };
    Some(Blend {
        eggs,
        unseen,
        blind: cross_validate(blind, points, drivers, model).map(|(predicted, _)| predicted),
        account: Account { members, reasons },
    })
}

fn candidates(
    survey: &Survey,
    points: &[Point],
    drivers: &Drivers,
    reasons: &mut Vec<String>,
) -> Vec<Member> {
    if drivers.rain.is_none() {
        reasons.push(
            "There is no rain for the period, so the weather model uses temperature alone.".into(),
        );
    }
    if points.len() < FEWEST_WEEKS {
        reasons.push(format!(
            "The survey is too short to compare models ({} read, {FEWEST_WEEKS} needed), so the weather model is averaged with a constant. A typical year is little more than a guess.",
            plural(points.len(), "week")
        ));
        return vec![Member::Weather, Member::Constant];
    }
    let mut members = vec![Member::Weather, Member::Lana, Member::Constant];

    if shows_the_season(survey, points) {
        members.insert(1, Member::Seasonal);
    } else {
        reasons.push("The survey is too short for a seasonal curve, so the rest of a typical year comes from the weather.".into());
    }
    members
}

/// Whether enough of the year was read to place a yearly wave. A second summer is enough too,
/// though no winter is ever read.
fn shows_the_season(survey: &Survey, points: &[Point]) -> bool {
    let months: BTreeSet<u32> = points
        .iter()
        .map(|p| survey.week(p.week).span().first.month())
        .collect();
    months.len() >= 8 || points.iter().any(|point| point.week >= points[0].week + 60)
}

fn cross_validate(
    member: Member,
    points: &[Point],
    drivers: &Drivers,
    model: Model,
) -> Option<(Vec<f64>, f64)> {
    if points.len() < FEWEST_WEEKS {
        return None;
    }
    let predict = |block: std::ops::Range<usize>| {
        let others = [&points[..block.start], &points[block.end..]].concat();
        let curve = member.fit(&others, drivers, model)?;
        Some(
            points[block]
                .iter()
                .map(|point| point.panel.sees(&curve.eggs))
                .collect(),
        )
    };
    let blocks: Option<Vec<Vec<f64>>> = stats::blocks(points.len(), BLOCKS)
        .into_par_iter()
        .map(predict)
        .collect();
    let predicted = blocks?.concat();
    // On square roots, so that one missed peak does not decide.
    let errors = points
        .iter()
        .zip(&predicted)
        .map(|(p, eggs)| ((p.eggs.sqrt() - eggs.sqrt()).powi(2), p.weight));
    let error = stats::weighted_mean(errors)?;
    Some((predicted, error))
}

/// From each model's `(error, preference)`: in inverse proportion to the errors, which leans to
/// the better model without staking all on it.
fn weights(models: &[(Option<f64>, f64)]) -> Vec<f64> {
    let least = models.iter().filter_map(|model| model.0).reduce(f64::min);
    let weight = |&(error, preference): &(Option<f64>, f64)| match (error, least) {
        (_, None) => preference,
        (Some(error), Some(least)) if error <= CLEARLY_WORSE * least => {
            preference * stats::ratio(least, error).unwrap_or(1.0)
        }
        _ => 0.0,
    };
    let total: f64 = models.iter().map(weight).sum();
    models.iter().map(|model| weight(model) / total).collect()
}

fn explain(trials: &[Trial], weights: &[f64]) -> String {
    let least = trials
        .iter()
        .filter_map(Trial::error)
        .fold(f64::INFINITY, f64::min);
    let error = |trial: &Trial| {
        let times = trial
            .error()
            .map(|error| if error > least { error / least } else { 1.0 });
        let name = trial.member.name();
        match times {
            Some(times) if times < 100.0 => format!("{name} {times:.1}"),
            Some(_) => format!("{name} over 100"),
            None => format!("{name} could not be fitted"),
        }
    };
    let errors: Vec<String> = trials.iter().map(error).collect();
    let verdict = match weights.iter().filter(|&&weight| weight > 0.0).count() {
        1 => "One clearly wins, and is used alone.",
        kept if kept < trials.len() => "Those over 3 are dropped, and the others averaged.",
        _ => "None clearly loses, so all are averaged.",
    };
    format!(
        "Error on unseen weeks, over the best model's: {}. {verdict}",
        errors.join(", ")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn models_are_averaged_unless_one_clearly_wins() {
        let alike = |errors: &[Option<f64>]| {
            weights(&errors.iter().map(|&error| (error, 1.0)).collect::<Vec<_>>())
        };
        assert_eq!(
            alike(&[Some(3.0), Some(1.0), Some(3.1), None]),
            [0.25, 0.75, 0.0, 0.0]
        );
        assert_eq!(alike(&[Some(0.0), Some(0.0)]), [0.5, 0.5]);
        assert_eq!(alike(&[None, None]), [0.5, 0.5]);
        assert_eq!(weights(&[(Some(2.0), 2.0), (Some(1.0), 1.0)]), [0.5, 0.5]);
        assert_eq!(weights(&[(Some(9.0), 2.0), (Some(1.0), 1.0)]), [0.0, 1.0]);
    }
}
