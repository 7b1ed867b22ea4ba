//! Which members were used, and why, in words for the user.

use std::collections::BTreeMap;

use serde::Serialize;

use super::ensemble::MemberFit;
use super::{FEWEST_WEEKS, Member, ModelChoice, SeasonFit};
use crate::error::plural;
use crate::population::Drivers;

pub struct EnsembleSummary {
    pub members: Vec<MemberSummary>,
    pub reasons: Vec<String>,
}

#[derive(Serialize)]
pub struct MemberSummary {
    pub name: &'static str,
    pub weight: f64,
    /// The mean squared error on weeks that were hidden from it.
    pub unseen_error: Option<f64>,
    pub parameters: BTreeMap<&'static str, f64>,
}

impl EnsembleSummary {
    pub fn of(fit: &SeasonFit, drivers: &Drivers, choice: &ModelChoice) -> Self {
        let summary = |(index, member): (usize, &MemberFit)| MemberSummary {
            name: member.name,
            weight: fit.weights.shares[index],
            unseen_error: fit.weights.errors.get(index).copied(),
            parameters: member.parameters.clone(),
        };
        let members: Vec<_> = fit.members.iter().enumerate().map(summary).collect();
        let mut reasons = Vec::new();
        if choice.named().is_none() {
            if drivers.rain.is_none() {
                reasons.push("There is no rain for the period, which the weather model needs. Its form that uses temperature alone takes its place, under the name \"temperature\".".into());
            }
            reasons.push(match fit.means.len() {
                weeks @ ..FEWEST_WEEKS => format!(
                    "The survey is too short to compare models ({} read, {FEWEST_WEEKS} needed), so they weigh the same. A typical year is little more than a guess.",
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
        (name, None) => format!("{name} not tested"),
        (name, Some(error)) if error <= least => format!("{name} 1.0"),
        (name, Some(error)) if error / least < 100.0 => format!("{name} {:.1}", error / least),
        (name, _) => format!("{name} over 100"),
    };
    let errors = members.iter().map(describe).collect::<Vec<_>>().join(", ");
    format!(
        "The weights follow how well each model predicts. Error on unseen weeks, over the best model's: {errors}."
    )
}

/// When the member that knows no biology has most of the weight.
fn fallback(members: &[MemberSummary]) -> Option<String> {
    let leader = members.iter().find(|member| member.weight > 0.5)?;
    let rivals = [
        (Member::Seasonal, "a yearly curve"),
        (Member::Constant, "the recent level of the counts"),
    ];
    let (_, rival) = rivals
        .iter()
        .find(|(simple, _)| simple.name() == leader.name)?;
    Some(format!(
        "The weather predicts these counts less well than {rival}, so the season falls back mostly on that."
    ))
}
