//! Model averaging with weights inverse to the mean squared error (Bates and Granger 1969):
//! `curve = Σ w · member`, with `w ∝ 1 / MSE`. The errors come from blocked cross-validation, in which
//! each of five runs of consecutive weeks is predicted from the other four, on square roots. A member
//! that clearly loses is dropped, and one that uses rain counts double.

use std::collections::{BTreeMap, BTreeSet};

use chrono::Datelike;
use rayon::prelude::*;
use serde::Serialize;

use super::members::Curve;
use super::panel::WeeklyMean;
use super::{Member, ModelChoice};
use crate::domain::{Daily, Survey};
use crate::error::plural;
use crate::population::{Drivers, Membership, Needs};
use crate::stats;

pub const BLOCKS: usize = 5;
/// With fewer than two read weeks in a block, its error is chance.
pub const FEWEST_WEEKS: usize = 2 * BLOCKS;
/// A member with over this many times the best one's squared error is dropped.
const CLEARLY_WORSE: f64 = 3.0;
/// The weight of a member that uses rain, against another with the same error. Five blocks give a
/// noisy error, and only such a member can follow a year that is unlike the last.
const RAIN_PREFERENCE: f64 = 2.0;
/// A yearly wave can be placed from readings in this many calendar months, or from readings this many
/// weeks apart, which reach a second summer though no winter is ever read.
const WAVE_MONTHS: usize = 8;
const WAVE_WEEKS: usize = 60;

pub struct Ensemble {
    /// Of the average trap, per week, on each simulated day.
    pub eggs: Daily,
    /// Each weekly mean as predicted without its block; `None` when the survey is too short.
    pub cross_validated: Option<Vec<f64>>,
    /// The same by a sine wave or a constant, which shows the error when the weather is unknown.
    pub without_weather: Option<Vec<f64>>,
    pub summary: EnsembleSummary,
}

/// Which members were used, and why.
pub struct EnsembleSummary {
    pub members: Vec<MemberSummary>,
    pub reasons: Vec<String>,
}

#[derive(Serialize)]
pub struct MemberSummary {
    pub name: &'static str,
    pub weight: f64,
    /// The cross-validated mean squared error of the square root of the eggs.
    pub unseen_error: Option<f64>,
    pub parameters: BTreeMap<&'static str, f64>,
}

/// What every member is fitted to.
struct Training<'a> {
    means: &'a [WeeklyMean],
    drivers: &'a Drivers,
    choice: &'a ModelChoice,
    allows_wave: bool,
}

impl Ensemble {
    /// `None` when no model can lay eggs in these weeks.
    pub fn fit(
        survey: &Survey,
        means: &[WeeklyMean],
        drivers: &Drivers,
        choice: &ModelChoice,
    ) -> Option<Self> {
        let month = |mean: &WeeklyMean| survey.week(mean.week).first_day().month();
        let allows_wave = means.iter().map(month).collect::<BTreeSet<_>>().len() >= WAVE_MONTHS
            || means.iter().any(|m| m.week >= means[0].week + WAVE_WEEKS);
        let training = Training {
            means,
            drivers,
            choice,
            allows_wave,
        };
        let (members, mut reasons) = training.members();
        let fits: Vec<_> = members
            .par_iter()
            .filter_map(|member| {
                let curve = training.fit(member, means)?;
                let (predicted, error) = training.cross_validate(member).unzip();
                Some((member, curve, predicted, error))
            })
            .collect();

        let scores = fits.iter().map(|fit| (fit.3, training.preference(fit.0)));
        let weights = weights(&scores.collect::<Vec<_>>());
        let used = || fits.iter().zip(&weights).filter(|(_, w)| **w > 0.0);
        let mut eggs = fits.first()?.1.eggs.clone();
        for (day, eggs) in eggs.values.iter_mut().enumerate() {
            *eggs = used()
                .map(|((_, curve, ..), w)| w * curve.eggs.values[day])
                .sum();
        }
        let predicted = |week: usize| {
            let parts = used().map(|((_, _, predicted, _), w)| Some(w * predicted.as_ref()?[week]));
            parts.sum()
        };
        let cross_validated = (0..means.len()).map(predicted).collect();

        let members: Vec<_> = (fits.into_iter().zip(weights))
            .map(|((member, curve, _, unseen_error), weight)| MemberSummary {
                name: member.name(),
                weight,
                unseen_error,
                parameters: curve.parameters,
            })
            .collect();
        if members.len() > 1 && means.len() >= FEWEST_WEEKS {
            reasons.push(explain(&members));
        }
        let baseline = match drivers.spans_a_year() && allows_wave {
            true => Member::SineWave,
            false => Member::Constant,
        };
        Some(Self {
            eggs,
            cross_validated,
            without_weather: training.cross_validate(&baseline).unzip().0,
            summary: EnsembleSummary { members, reasons },
        })
    }
}

impl Training<'_> {
    /// With the reasons for leaving any out.
    fn members(&self) -> (Vec<Member<'_>>, Vec<String>) {
        let mut reasons = Vec::new();
        if let Some(model) = self.choice.named() {
            return (Vec::from_iter(Member::of(model, self.drivers)), reasons);
        }
        let with = |membership| {
            let models = self.choice.models.iter();
            let those = models.filter(move |model| model.membership() == membership);
            those.filter_map(|model| Member::of(model.as_ref(), self.drivers))
        };
        if self.drivers.rain.is_none() {
            reasons.push(
                "There is no rain for the period, so the weather model uses temperature alone."
                    .into(),
            );
        }
        let mut members: Vec<_> = with(Membership::Always).collect();
        if self.means.len() < FEWEST_WEEKS {
            reasons.push(format!(
                "The survey is too short to compare models ({} read, {FEWEST_WEEKS} needed), so the weather model is averaged with a constant. A typical year is little more than a guess.",
                plural(self.means.len(), "week")
            ));
        } else {
            match self.allows_wave {
                true => members.push(Member::SineWave),
                false => reasons.push("The survey is too short for a seasonal curve, so the rest of a typical year comes from the weather.".into()),
            }
            members.extend(with(Membership::WhenValidated));
        }
        members.push(Member::Constant);
        (members, reasons)
    }

    /// A paper's model that is chosen by name stays as the paper has it, and is not damped.
    fn fit(&self, member: &Member, means: &[WeeklyMean]) -> Option<Curve> {
        let curve = member.fit(means, self.drivers)?;
        Some(match self.choice.own_unit() {
            Some(_) => curve,
            None => curve.damped(means),
        })
    }

    /// The predictions, and their mean squared error on square roots, where one missed peak cannot decide.
    fn cross_validate(&self, member: &Member) -> Option<(Vec<f64>, f64)> {
        let means = Some(self.means).filter(|means| means.len() >= FEWEST_WEEKS)?;
        let predict = |block: std::ops::Range<usize>| {
            let curve = self.fit(
                member,
                &[&means[..block.start], &means[block.end..]].concat(),
            )?;
            let panels = means[block].iter().map(|mean| &mean.panel);
            Some(panels.map(|p| p.mean_over_exposure(&curve.eggs)).collect())
        };
        let blocks = stats::blocks(means.len(), BLOCKS).into_par_iter();
        let predicted = blocks
            .map(predict)
            .collect::<Option<Vec<Vec<f64>>>>()?
            .concat();
        let pairs = means.iter().zip(&predicted);
        let errors =
            pairs.map(|(mean, eggs)| ((mean.eggs.sqrt() - eggs.sqrt()).powi(2), mean.weight));
        let error = stats::weighted_mean(errors)?;
        Some((predicted, error))
    }

    fn preference(&self, member: &Member) -> f64 {
        let uses_rain =
            matches!(member, Member::Population(model, _) if model.needs() != Needs::Temperature);
        if uses_rain && self.drivers.rain.is_some() {
            RAIN_PREFERENCE
        } else {
            1.0
        }
    }
}

/// From each member's `(error, preference)`. Inverse errors lean to the better member without staking
/// everything on it.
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

fn explain(members: &[MemberSummary]) -> String {
    let errors = members.iter().filter_map(|member| member.unseen_error);
    let least = errors.fold(f64::INFINITY, f64::min);
    let describe = |member: &MemberSummary| match (member.name, member.unseen_error) {
        (name, None) => format!("{name} could not be fitted"),
        (name, Some(error)) if error <= least => format!("{name} 1.0"),
        (name, Some(error)) if error / least < 100.0 => format!("{name} {:.1}", error / least),
        (name, _) => format!("{name} over 100"),
    };
    let errors = members.iter().map(describe).collect::<Vec<_>>().join(", ");
    let verdict = match members.iter().filter(|member| member.weight > 0.0).count() {
        1 => "One clearly wins, and is used alone.",
        kept if kept < members.len() => "Those over 3 are dropped, and the others averaged.",
        _ => "None clearly loses, so all are averaged.",
    };
    format!("Error on unseen weeks, over the best model's: {errors}. {verdict}")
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
