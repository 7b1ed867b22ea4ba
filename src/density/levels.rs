//! The traps' lasting levels in eggs, and how they are smoothed.

use super::kernel::Sample;
use super::left_out::LeftOut;
use super::ratio::{Ratio, Smoothing};
use super::{Balance, Method, tuning};
use crate::domain::Survey;

pub struct Levels {
    traps: Vec<usize>,
    pub(super) samples: Vec<Sample>,
    pub(super) smoothing: Smoothing,
}

impl Levels {
    pub fn new(survey: &Survey, balance: &Balance, method: Method) -> Self {
        let sample = |trap: usize| {
            let level = balance.traps[trap]?;
            let sample = Sample {
                position: survey.traps[trap].position,
                eggs: level.relative * balance.mean,
                weight: level.weight,
            };
            Some((trap, sample))
        };
        let (traps, samples): (Vec<_>, Vec<_>) = (0..survey.traps.len()).filter_map(sample).unzip();
        let candidates = match method {
            Method::Fixed { radius_m } => tuning::fixed(radius_m),
            Method::Adaptive | Method::TerraView => tuning::adaptive(),
        };
        Self {
            smoothing: tuning::average(&candidates, &samples),
            traps,
            samples,
        }
    }

    /// At each trap with a level, the mean eggs that the traps of other tracts suggest.
    pub fn around_tracts(&self, survey: &Survey) -> Vec<Option<f64>> {
        let group = |sample: usize| {
            let trap = self.traps[sample];
            survey.traps[trap].tract.unwrap_or(usize::MAX - trap)
        };
        let estimates =
            LeftOut::new(&self.samples, &self.smoothing, group).estimates(&self.smoothing);
        let mut at_traps = vec![None; survey.traps.len()];
        for (&trap, eggs) in self.traps.iter().zip(estimates) {
            at_traps[trap] = Some(eggs);
        }
        at_traps
    }

    pub(super) fn surface(&self) -> Ratio<'_> {
        Ratio::new(&self.samples, &self.smoothing)
    }
}
