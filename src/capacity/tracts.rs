//! Each tract's capacity: the fit to its own traps, and that fit shrunk toward its surroundings.

use geo::Centroid;
use rayon::prelude::*;

use super::shrinkage::{HierarchicalModel, Spreads, TractData};
use super::{Options, RegressionSums};
use crate::density::Density;
use crate::domain::{Grid, Neighbours, Survey, Tract};
use crate::field::Hotspot;
use crate::season::{Series, TrapWeekEffects};
use crate::stats::{self, LogNormal};

/// A hotspot has at least this many times the average.
const HOTSPOT_RATIO: f64 = 1.1;
/// Capacities that differ by less than this share differ only by rounding, and get the same rank.
const EQUAL_WITHIN: f64 = 1e-4;

/// What the capacities are estimated from.
pub struct Inputs<'a> {
    pub survey: &'a Survey,
    pub tracts: &'a [Tract],
    pub grid: &'a Grid,
    pub effects: &'a TrapWeekEffects,
    pub density: &'a Density,
}

/// A tract's latest weeks.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Recent {
    pub readings: usize,
    /// Eggs per trap per week.
    pub observed: f64,
    pub modelled: f64,
    /// The one over the other, shrunk toward 1 where readings are few.
    pub ratio: f64,
    /// Well above both the tract's model and what the same traps gave before. The ratio alone is
    /// also high for a house that was always hot, since the tract's capacity discounts it.
    pub is_focus: bool,
}

/// Where a tract is expected to stand in the four weeks after the last count.
#[derive(Clone, Copy, Debug)]
pub struct NextWeeks {
    /// As a multiple of the average trap.
    pub ratio: LogNormal,
    pub hot_probability: f64,
}

#[derive(Clone, Debug, Default)]
pub struct TractFit {
    pub traps: usize,
    pub readings: usize,
    /// Whether one of its traps, or else the nearest, was read often enough to show what lasts.
    pub has_history: bool,
    pub mean_eggs: Option<f64>,
    pub capacity: Option<f64>,
    /// The ends of its 90% interval.
    pub interval: Option<[f64; 2]>,
    /// Whether even the interval's low end is above the average trap, leaving aside the uncertainty
    /// in the area's level, which all tracts share.
    pub is_surely_high: bool,
    pub capacity_own: Option<f64>,
    /// 1 is the greatest capacity; equal capacities share a rank.
    pub rank: Option<usize>,
    pub recent: Option<Recent>,
    /// The capacity that its last half year alone would give it.
    pub late_level: Option<f64>,
    /// Of `capacity_own`, among the tracts that have one.
    pub gi_star: Option<f64>,
    /// These two need the space-time model.
    pub hotspot: Option<Hotspot>,
    pub next: Option<NextWeeks>,
}

impl TractFit {
    /// Above `average` by its own traps, and not only in the past. Tracts without traps do not
    /// count, or one hot house would fill a list with its neighbours.
    pub fn is_lasting_hotspot(&self, average: f64) -> bool {
        let is_above = |level: Option<f64>| level > Some(HOTSPOT_RATIO * average);
        self.has_history
            && is_above(self.capacity)
            && is_above(self.capacity_own)
            && self.late_level > Some(average)
    }

    pub fn basis(&self) -> &'static str {
        match (self.capacity_own, self.capacity) {
            (Some(_), _) => "traps",
            (None, Some(_)) => "neighbours",
            (None, None) => "unsurveyed",
        }
    }
}

/// Each tract's fit to its own traps alone.
pub fn own_fits(inputs: &Inputs, traps: &[RegressionSums], options: Options) -> Vec<TractFit> {
    let (has_history, index) = (
        inputs.survey.has_history(),
        Neighbours::new(&inputs.survey.positions()),
    );
    let own = |(tract, members): (&Tract, Vec<usize>)| {
        let sums = members.iter().map(|&trap| traps[trap]).sum();
        let middle = tract.shape.centroid().filter(|_| members.is_empty());
        let nearest = middle.and_then(|middle| Some(index.nearest(middle.0, 1).first()?.0));
        TractFit {
            has_history: members
                .iter()
                .chain(&nearest)
                .any(|&trap| has_history[trap]),
            ..own_fit(tract, members.len(), sums, options)
        }
    };
    let members = inputs.survey.traps_by_tract(inputs.tracts.len());
    inputs.tracts.par_iter().zip(members).map(own).collect()
}

/// Sets the capacities and their intervals, for a pattern that is the same in every week.
pub fn shrink(
    fits: &mut [TractFit],
    inputs: &Inputs,
    series: &Series,
    options: Options,
) -> Spreads {
    let Inputs {
        survey,
        grid,
        effects,
        density,
        ..
    } = *inputs;
    let (average_capacity, members) = (series.average_capacity, survey.traps_by_tract(fits.len()));
    let from_other_tracts = density.around_tracts(survey, effects);
    let surface = grid.tract_means(&density.mean.cells, fits.len());
    // `None` for a tract with neither traps nor mapped cells.
    let data_of = |tract: usize| {
        let traps = fits[tract]
            .capacity_own
            .map_or(&[][..], |_| &members[tract]);
        let around = stats::mean(traps.iter().filter_map(|&trap| from_other_tracts[trap]));
        let eggs = around
            .or(surface[tract])
            .or(traps.first().map(|_| effects.mean))?;
        Some(TractData {
            traps: traps.iter().filter_map(|&t| effects.traps[t]).collect(),
            surroundings: stats::ratio(eggs, effects.mean).unwrap_or(1.0),
        })
    };
    let data: Vec<_> = (0..fits.len()).map(data_of).collect();
    let model = HierarchicalModel::new(&data, series.average_variance);
    for (fit, data) in fits.iter_mut().zip(&data) {
        let Some(data) = data else { continue };
        let estimate = if options.shrink {
            let estimate = model.estimate(data);
            fit.capacity = Some(estimate.level * average_capacity);
            estimate
        } else if let Some(own) = fit.capacity_own {
            model.unpooled(data, stats::ratio(own, average_capacity).unwrap_or(0.0))
        } else {
            continue;
        };
        fit.is_surely_high = model.relative_low(&estimate) > 1.0;
        fit.interval = Some([estimate.low, estimate.high].map(|end| end * average_capacity));
    }
    model.spreads()
}

fn own_fit(tract: &Tract, traps: usize, sums: RegressionSums, options: Options) -> TractFit {
    let capacity = (traps >= options.min_traps)
        .then(|| sums.capacity(options, &format!("tract {}", tract.id)))
        .flatten();
    TractFit {
        traps,
        readings: sums.readings,
        mean_eggs: stats::ratio(sums.eggs, sums.readings as f64),
        capacity,
        capacity_own: capacity,
        ..TractFit::default()
    }
}

pub fn rank(fits: &mut [TractFit]) {
    let mut sorted: Vec<f64> = fits.iter().filter_map(|fit| fit.capacity).collect();
    sorted.sort_by(|a, b| b.total_cmp(a));
    for fit in fits {
        fit.rank = fit
            .capacity
            .map(|own| 1 + sorted.partition_point(|&other| other > own * (1.0 + EQUAL_WITHIN)));
    }
}
