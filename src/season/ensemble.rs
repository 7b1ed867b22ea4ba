//! Bayesian model averaging with a tempered likelihood. Each member's curve gets a
//! [structural model](StructuralFit) of its own, and the results are averaged on the log scale with
//! `weight ∝ prior · likelihood^TEMPERING`.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::log_scale::LogScale;
use super::members::{damped, matching_scale};
use super::panel::WeeklyMean;
use super::structural::{Departure, Observations, Regression, StructuralFit};
use super::{Member, ModelChoice, Panel};
use crate::domain::Daily;
use crate::population::{Drivers, Membership};
use crate::stats;

pub const BLOCKS: usize = 5;
/// With fewer than two read weeks in a block, its error is chance.
pub const FEWEST_WEEKS: usize = 2 * BLOCKS;
/// No member is the true model, and the full likelihood would stake everything on the least wrong one.
const TEMPERING: f64 = 0.3;
/// A member with less weight is dropped.
const LEAST_WEIGHT: f64 = 0.02;

pub struct Ensemble {
    pub members: Vec<MemberFit>,
    pub average: Prediction,
}

pub struct MemberFit {
    pub name: &'static str,
    pub weight: f64,
    pub parameters: BTreeMap<&'static str, f64>,
    /// As the member alone has it, without a level that drifts.
    pub curve: Daily,
    pub prediction: Prediction,
}

/// Of the average trap's eggs per week.
pub struct Prediction {
    pub lasting: Daily,
    pub weeks: Vec<Departure>,
    scale: LogScale,
}

impl Prediction {
    /// The median of the average trap's eggs while `panel` was out.
    pub fn eggs(&self, panel: &Panel) -> f64 {
        let lasting = panel.mean_over_exposure(&self.lasting);
        self.scale
            .adjusted(lasting, self.departure(panel.week).transient)
    }

    /// A fit to logarithms gives medians. This is the lasting curve with as many eggs as `means` have.
    pub fn mean_curve(&self, means: &[WeeklyMean]) -> Daily {
        let factor = matching_scale(means, &self.lasting).unwrap_or(1.0);
        self.lasting.map(|_, eggs| factor * eggs)
    }

    pub fn departure(&self, week: usize) -> Departure {
        let known = self.weeks.get(week).or(self.weeks.last());
        known.copied().unwrap_or_default()
    }
}

/// The members that `choice` has for a survey of this many read `weeks`, each with its prior weight.
/// Only a population model can follow a year that is unlike the last, so it starts ahead.
pub fn members<'a>(
    choice: &'a ModelChoice,
    weeks: usize,
    drivers: &'a Drivers,
    scenarios: &'a [Drivers],
) -> Vec<(Member<'a>, f64)> {
    let member = |model, prior| Some((Member::of(model, drivers, scenarios)?, prior));
    if let Some(model) = choice.named() {
        return Vec::from_iter(member(model, 1.0));
    }
    let with = |membership, prior| {
        let those = choice
            .models
            .iter()
            .filter(move |model| model.membership() == membership);
        those.filter_map(move |model| member(model.as_ref(), prior))
    };
    let mut members: Vec<_> = with(Membership::Always, 4.0).collect();
    members.push((Member::Seasonal, 2.0));
    if weeks >= FEWEST_WEEKS {
        members.extend(with(Membership::WhenValidated, 0.25));
    }
    members.push((Member::Constant, 1.0));
    members
}

impl Ensemble {
    /// `None` when no member can lay eggs in these weeks.
    pub fn fit(members: &[(Member, f64)], data: Observations) -> Option<Self> {
        let scale = LogScale::of(data.means);
        let fit = |(member, prior): &(Member, f64)| {
            let curve = member.fit(data.means, data.drivers)?;
            let regression = match member {
                Member::Population { .. } => Regression::Correction,
                Member::Seasonal => Regression::Season,
                Member::Constant => Regression::Nothing,
            };
            let fit = StructuralFit::new(&damped(&curve.eggs, data.means), regression, data);
            let member = MemberFit {
                name: member.name(),
                weight: 0.0,
                parameters: curve.parameters,
                curve: curve.eggs,
                prediction: Prediction {
                    lasting: damped(&fit.lasting, data.means),
                    weeks: fit.weeks,
                    scale,
                },
            };
            Some((member, prior.ln() + TEMPERING * fit.log_likelihood))
        };
        let (mut members, log_weights): (Vec<_>, Vec<_>) =
            members.par_iter().filter_map(fit).unzip();
        for (member, weight) in members.iter_mut().zip(weights(&log_weights)) {
            member.weight = weight;
        }
        let average = average(&members, data)?;
        Some(Self { members, average })
    }
}

fn weights(log_weights: &[f64]) -> Vec<f64> {
    let kept = |weight: f64| if weight < LEAST_WEIGHT { 0.0 } else { weight };
    let weights: Vec<f64> = stats::softmax(log_weights).into_iter().map(kept).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// Quantile averaging (Vincentisation): a week's standard deviation is the mean of the members'.
fn average(members: &[MemberFit], data: Observations) -> Option<Prediction> {
    let used = members.iter().filter(|member| member.weight > 0.0);
    let used = used.map(|member| (&member.prediction, member.weight));
    let (first, _) = used.clone().next()?;
    let (mut lasting, scale) = (first.lasting.clone(), first.scale);
    for (day, eggs) in lasting.values.iter_mut().enumerate() {
        *eggs = scale.mean(
            used.clone()
                .map(|(part, weight)| (part.lasting.values[day], weight)),
        );
    }
    let departure = |week: usize| {
        let mean = |of: fn(Departure) -> f64| -> f64 {
            used.clone()
                .map(|(part, weight)| weight * of(part.weeks[week]))
                .sum()
        };
        Departure {
            transient: mean(|own| own.transient),
            variance: mean(|own| own.variance.sqrt()).powi(2),
        }
    };
    Some(Prediction {
        weeks: (0..data.weeks.len()).map(departure).collect(),
        lasting,
        scale,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::fixtures::assert_near;

    #[test]
    fn a_member_far_behind_is_dropped_and_the_others_share_its_weight() {
        let weights = weights(&[75.0, 25.0, 1.0].map(f64::ln));
        assert_near(weights[0], 0.75, 1e-12);
        assert_near(weights[1], 0.25, 1e-12);
        assert_eq!(weights[2], 0.0);
    }
}
