//! A combination of forecasts (Bates and Granger 1969). Each member's curve gets a
//! [structural model](StructuralFit) of its own, and the results are averaged on the log scale.

use std::collections::BTreeMap;

use super::log_scale::LogScale;
use super::members::{damped, matching_scale};
use super::panel::WeeklyMean;
use super::structural::{Departure, Observations, StructuralFit};
use super::{Member, Panel};
use crate::domain::Daily;

pub struct MemberFit {
    pub name: &'static str,
    pub parameters: BTreeMap<&'static str, f64>,
    /// As the member alone has it, without a level that drifts.
    pub curve: Daily,
    lasting: Daily,
    weeks: Vec<Departure>,
    scale: LogScale,
}

/// Of the average trap's true mean in a week that was not read.
#[derive(Clone, Copy)]
pub struct Prediction {
    /// The median.
    pub eggs: f64,
    /// On the log scale.
    pub variance: f64,
}

impl MemberFit {
    /// `None` when the member lays no eggs in these weeks.
    pub fn new(member: &Member, data: Observations) -> Option<Self> {
        let curve = member.fit(data.means, data.drivers)?;
        let follows_weather = matches!(member, Member::Population { .. });
        let fit = StructuralFit::new(&damped(&curve.eggs, data.means), follows_weather, data);
        Some(Self {
            name: member.name(),
            parameters: curve.parameters,
            curve: curve.eggs,
            lasting: damped(&fit.lasting, data.means),
            weeks: fit.weeks,
            scale: LogScale::of(data.means),
        })
    }

    /// While `panel` was out.
    pub fn predict(&self, panel: &Panel) -> Prediction {
        let known = self.weeks.get(panel.week).or(self.weeks.last());
        let Departure {
            transient,
            variance,
        } = known.copied().unwrap_or_default();
        let lasting = panel.mean_over_exposure(&self.lasting);
        Prediction {
            eggs: self.scale.adjusted(lasting, transient),
            variance,
        }
    }
}

impl Prediction {
    /// Quantile averaging (Vincentisation): the standard deviation is the mean of the members'.
    pub fn combined(members: &[Self], weights: &[f64], scale: LogScale) -> Self {
        let parts = || members.iter().zip(weights);
        let sd: f64 = parts()
            .map(|(own, weight)| weight * own.variance.sqrt())
            .sum();
        Self {
            eggs: scale.mean(parts().map(|(own, &weight)| (own.eggs, weight))),
            variance: sd * sd,
        }
    }
}

/// The members' lasting curves, averaged. A fit to logarithms gives medians, so the result is scaled to
/// have as many eggs as the `means` have.
pub fn mean_curve(members: &[MemberFit], weights: &[f64], means: &[WeeklyMean]) -> Option<Daily> {
    let (mut curve, scale) = (members.first()?.lasting.clone(), LogScale::of(means));
    for (day, eggs) in curve.values.iter_mut().enumerate() {
        let each = members.iter().map(|member| member.lasting.values[day]);
        *eggs = scale.mean(each.zip(weights.iter().copied()));
    }
    let factor = matching_scale(means, &curve).unwrap_or(1.0);
    Some(curve.map(|_, eggs| factor * eggs))
}
