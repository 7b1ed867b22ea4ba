//! The ensemble's weights and the width of its bands, from how its members predict weeks that they have not
//! seen: each of five runs of consecutive weeks from the other four. This is a part of the fit, so it is no
//! score of it. `evaluate` gives that, by hiding weeks from all of this too.

use std::ops::Range;

use rayon::prelude::*;

use super::ensemble::{MemberFit, Prediction};
use super::log_scale::{LogScale, PRIOR_VARIANCE};
use super::members::{FEWEST_WEEKS, Member};
use super::structural::Observations;
use crate::stats::{self, EFFECTIVE_SAMPLE_SHARE};

pub const BLOCKS: usize = 5;
/// Five blocks cannot show for sure which member is better, so this share of the weight is dealt out equally.
const EQUAL_SHARE: f64 = 0.25;
/// That the bands are right as they are counts as this many independent weeks.
const PRIOR_WEEKS: f64 = 5.0;

pub struct Weights {
    /// By member.
    pub shares: Vec<f64>,
    /// Each member's mean squared error. Empty for a survey that is too short.
    pub errors: Vec<f64>,
    /// The factor on the variance of a prediction, under which the errors are as large as it says.
    pub calibration: f64,
    /// Of the unseen weeks about their predictions, beyond sampling.
    pub residual_variance: f64,
}

impl Weights {
    pub fn fit(members: &[Member], data: Observations) -> Self {
        let (means, scale) = (data.means, LogScale::of(data.means));
        let Some(hidden) = hidden_weeks(members, data) else {
            return Self {
                shares: vec![1.0 / members.len() as f64; members.len()],
                errors: Vec::new(),
                calibration: 1.0,
                residual_variance: PRIOR_VARIANCE,
            };
        };
        let error = |member: usize| {
            let weeks = means.iter().zip(&hidden);
            let squares =
                weeks.map(|(mean, own)| ((mean.eggs - own[member].eggs).powi(2), mean.weight));
            stats::weighted_mean(squares).unwrap_or(0.0)
        };
        let errors = Vec::from_iter((0..members.len()).map(error));
        let shares = shares(&errors);

        let combined = Vec::from_iter(
            hidden
                .iter()
                .map(|own| Prediction::combined(own, &shares, scale)),
        );
        let squares = means.iter().zip(&combined).map(|(mean, own)| {
            let sampling = scale.sampling_variance(own.eggs, mean.panel.dispersion);
            stats::ratio(
                scale.difference(mean.eggs, own.eggs).powi(2),
                own.variance + sampling,
            )
            .unwrap_or(1.0)
        });
        let weeks = EFFECTIVE_SAMPLE_SHARE * means.len() as f64;
        Self {
            calibration: (EFFECTIVE_SAMPLE_SHARE * squares.sum::<f64>() + PRIOR_WEEKS)
                / (weeks + PRIOR_WEEKS),
            residual_variance: scale
                .residual_variance(means, &Vec::from_iter(combined.iter().map(|own| own.eggs))),
            shares,
            errors,
        }
    }
}

/// In proportion to the inverse square of the `errors` (Stock and Watson 2004), shrunk toward equal ones.
fn shares(errors: &[f64]) -> Vec<f64> {
    let least = errors.iter().copied().fold(f64::INFINITY, f64::min);
    let skill = |&error: &f64| stats::ratio(least, error).unwrap_or(1.0).powi(2);
    let total: f64 = errors.iter().map(skill).sum();
    let share =
        |error| (1.0 - EQUAL_SHARE) * skill(error) / total + EQUAL_SHARE / errors.len() as f64;
    errors.iter().map(share).collect()
}

/// For each read week, what each member predicts without that week's block.
fn hidden_weeks(members: &[Member], data: Observations) -> Option<Vec<Vec<Prediction>>> {
    let means = Some(data.means).filter(|means| means.len() >= FEWEST_WEEKS)?;
    let predict = |block: Range<usize>| {
        let seen = Observations {
            means: &[&means[..block.start], &means[block.end..]].concat(),
            ..data
        };
        let fits: Vec<_> = members
            .iter()
            .map(|member| MemberFit::new(member, seen))
            .collect::<Option<_>>()?;
        let hidden = means[block].iter();
        Some(Vec::from_iter(hidden.map(|mean| {
            Vec::from_iter(fits.iter().map(|fit| fit.predict(&mean.panel)))
        })))
    };
    let blocks = stats::blocks(means.len(), BLOCKS).into_par_iter();
    Some(blocks.map(predict).collect::<Option<Vec<_>>>()?.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_better_member_leads_and_the_worse_keeps_its_part_of_the_equal_share() {
        assert_eq!(shares(&[3.0, 3.0]), [0.5, 0.5]);
        assert_eq!(shares(&[0.0, 0.0]), [0.5, 0.5]);
        assert_eq!(shares(&[0.0, 3.0]), [0.875, 0.125]);
        assert!((shares(&[1.0, 2.0])[0] - 0.725).abs() < 1e-12);
    }
}
