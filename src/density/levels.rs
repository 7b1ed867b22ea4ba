//! The traps' levels over the whole period, in eggs, with the estimator that makes the mean map of them.

use geo_types::Coord;

use super::bandwidth;
use super::kernel::Sample;
use super::leave_one_out::LeaveOneOut;
use super::nadaraya_watson::NadarayaWatson;
use super::neighbours::{NearSamples, NeighbourLists};
use super::smoother::Smoothing;
use super::winsorise::winsorised;
use crate::domain::{Grid, Survey};
use crate::season::TrapWeekEffects;

pub struct Levels {
    samples: Vec<Sample>,
    near: Vec<NearSamples>,
    pub smoothing: Smoothing,
}

impl Levels {
    pub fn new(
        survey: &Survey,
        effects: &TrapWeekEffects,
        neighbours: &NeighbourLists,
        fixed_radius_m: Option<f64>,
    ) -> Self {
        let sample = |trap: usize| {
            let level = effects.traps[trap]?;
            Some(Sample {
                trap,
                position: survey.traps[trap].position,
                eggs: level.relative * effects.mean,
                weight: level.weight,
            })
        };
        let samples = (0..survey.traps.len()).filter_map(sample).collect();
        let samples = winsorised(samples, neighbours);

        let [candidates, _] = bandwidth::candidates(fixed_radius_m);
        let near = neighbours.around(&samples, &candidates.0);
        let smoothing = bandwidth::average(&candidates, &samples, &near);
        Self {
            smoothing,
            samples,
            near,
        }
    }

    pub fn leave_one_out_r2(&self) -> Option<f64> {
        bandwidth::score(&self.smoothing, &self.samples, &self.near)
    }

    /// At each trap with a level, the mean eggs that the traps of other tracts suggest.
    pub fn around_tracts(&self, survey: &Survey) -> Vec<Option<f64>> {
        let group = |sample: usize| {
            let trap = self.samples[sample].trap;
            survey.traps[trap].tract.unwrap_or(usize::MAX - trap)
        };
        let estimates = LeaveOneOut::new(&self.samples, &self.near, &self.smoothing, group)
            .estimates(&self.smoothing);
        let mut at_traps = vec![None; survey.traps.len()];
        for (sample, eggs) in self.samples.iter().zip(estimates) {
            at_traps[sample.trap] = Some(eggs);
        }
        at_traps
    }

    pub fn map(&self, grid: &Grid) -> Vec<f32> {
        grid.compute(self.estimator().surface(grid).fill)
    }

    /// What the map would show at `points`.
    pub fn at(&self, points: &[Coord]) -> Vec<f64> {
        self.estimator().at(points)
    }

    pub fn estimator(&self) -> NadarayaWatson<'_> {
        NadarayaWatson::new(&self.samples, &self.near, &self.smoothing)
    }
}
