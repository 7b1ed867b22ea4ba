//! The traps' lasting levels in eggs, and how they are smoothed.

use super::kernel::Sample;
use super::left_out::LeftOut;
use super::nearby::{Near, Vicinity};
use super::ratio::{Ratio, Smoothing};
use super::{Balance, Method, tuning};
use crate::domain::Survey;

pub struct Levels {
    samples: Vec<Sample>,
    near: Vec<Near>,
    pub(super) smoothing: Smoothing,
}

impl Levels {
    pub fn new(survey: &Survey, balance: &Balance, method: Method) -> Self {
        Self::within(&Vicinity::new(&survey.positions()), survey, balance, method)
    }

    pub(super) fn within(
        vicinity: &Vicinity,
        survey: &Survey,
        balance: &Balance,
        method: Method,
    ) -> Self {
        let sample = |trap: usize| {
            let level = balance.traps[trap]?;
            Some(Sample {
                trap,
                position: survey.traps[trap].position,
                eggs: level.relative * balance.mean,
                weight: level.weight,
            })
        };
        let samples: Vec<_> = (0..survey.traps.len()).filter_map(sample).collect();
        let candidates = match method {
            Method::Fixed { radius_m } => tuning::fixed(radius_m),
            Method::Adaptive | Method::TerraView => tuning::adaptive(),
        };
        let near = vicinity.around(&samples, &candidates.0);
        Self {
            smoothing: tuning::average(&candidates, &samples, &near),
            samples,
            near,
        }
    }

    pub(super) fn leave_one_out_r2(&self) -> Option<f64> {
        tuning::score(&self.smoothing, &self.samples, &self.near)
    }

    /// At each trap with a level, the mean eggs that the traps of other tracts suggest.
    pub fn around_tracts(&self, survey: &Survey) -> Vec<Option<f64>> {
        let group = |sample: usize| {
            let trap = self.samples[sample].trap;
            survey.traps[trap].tract.unwrap_or(usize::MAX - trap)
        };
        let estimates = LeftOut::new(&self.samples, &self.near, &self.smoothing, group)
            .estimates(&self.smoothing);
        let mut at_traps = vec![None; survey.traps.len()];
        for (sample, eggs) in self.samples.iter().zip(estimates) {
            at_traps[sample.trap] = Some(eggs);
        }
        at_traps
    }

    pub(super) fn ratio(&self) -> Ratio<'_> {
        Ratio::new(&self.samples, &self.near, &self.smoothing)
    }
}
