//! Which members were used, and why, in words for the user.

use std::collections::BTreeMap;

use serde::Serialize;

use super::ensemble::{FEWEST_WEEKS, MemberFit};
use super::validation::CrossValidation;
use super::{Member, ModelChoice, SeasonFit};
use crate::error::plural;
use crate::population::Drivers;

/// An error this many times the least is worth a remark.
const CLEARLY_WORSE: f64 = 1.2;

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

impl EnsembleSummary {
    pub fn of(
        fit: &SeasonFit,
        validation: &CrossValidation,
        drivers: &Drivers,
        choice: &ModelChoice,
    ) -> Self {
        let summary = |member: &MemberFit| MemberSummary {
            name: member.name,
            weight: member.weight,
            unseen_error: validation.errors.get(member.name).copied(),
            parameters: member.parameters.clone(),
        };
        let members: Vec<_> = fit.ensemble.members.iter().map(summary).collect();
        let mut reasons = Vec::new();
        if choice.named().is_none() {
            if drivers.rain.is_none() {
                reasons.push("There is no rain for the period, which the weather model needs. Its form that uses temperature alone takes its place, under the name \"temperature\".".into());
            }
            reasons.push(match fit.means.len() {
                weeks @ ..FEWEST_WEEKS => format!(
                    "The survey is too short to compare models ({} read, {FEWEST_WEEKS} needed), so their weights rest mostly on other cities. A typical year is little more than a guess.",
                    plural(weeks, "week")
                ),
                _ => comparison(&members),
            });
            reasons.extend(fallback(&members));
        }
        Self { members, reasons }
    }
}

fn comparison(members: &[MemberSummary]) -> String {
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
        kept if kept < members.len() => "Those far behind are dropped, and the others averaged.",
        _ => "None clearly loses, so all are averaged.",
    };
    let heaviest = members.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
    let disagreement = match heaviest.and_then(|member| member.unseen_error) {
        Some(error) if error > CLEARLY_WORSE * least => {
            " That test hides whole runs of weeks, and here it favours another model than the weights do, so the choice is unsure."
        }
        _ => "",
    };
    format!(
        "The weights say how well each model follows the counts from week to week. {verdict} Error on unseen weeks, over the best model's: {errors}.{disagreement}"
    )
}

/// When the members that know no biology have most of the weight.
fn fallback(members: &[MemberSummary]) -> Option<String> {
    let [seasonal, constant] = [Member::Seasonal, Member::Constant].map(|simple| {
        let member = members.iter().find(|member| member.name == simple.name());
        member.map_or(0.0, |member| member.weight)
    });
    let rival = match seasonal > constant {
        true => "a yearly curve",
        false => "the recent level of the counts",
    };
    (seasonal + constant > 0.5).then(|| {
        format!(
            "The population models follow these counts less well than simpler ones, so the season falls back mostly on {rival}."
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_says_when_the_unseen_weeks_favour_another_model_than_the_weights() {
        let is_unsure = |error_of_heaviest: f64| {
            let members = [("weather", 0.9, error_of_heaviest), ("seasonal", 0.1, 1.0)];
            let members = members.map(|(name, weight, error)| MemberSummary {
                name,
                weight,
                unseen_error: Some(error),
                parameters: BTreeMap::new(),
            });
            comparison(&members).contains("the choice is unsure")
        };
        assert_eq!([0.5, 1.1, 1.6].map(is_unsure), [false, false, true]);
    }
}
