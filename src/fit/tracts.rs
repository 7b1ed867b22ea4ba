//! Each tract's capacity: its own fit, and the estimate that also heeds its surroundings.

use rayon::prelude::*;

use super::capacity::Sums;
use super::pooling::{Evidence, Pool};
use super::{Inputs, Options, Recent};
use crate::domain::{Tract, stats};

/// A hotspot has at least this many times the average.
const HOTSPOT_RATIO: f64 = 1.1;

#[derive(Clone, Debug, Default)]
pub struct TractFit {
    pub traps: usize,
    pub readings: usize,
    pub mean_eggs: Option<f64>,
    pub capacity: Option<f64>,
    /// The ends of its 90% interval.
    pub interval: Option<[f64; 2]>,
    /// Whether even the interval's low end is above the average trap, leaving aside the doubt that
    /// all tracts share.
    pub is_surely_high: bool,
    pub capacity_own: Option<f64>,
    /// 1 is the greatest capacity; equal capacities share a rank.
    pub rank: Option<usize>,
    pub recent: Option<Recent>,
    /// The capacity that its last half year alone would give it.
    pub late_level: Option<f64>,
}

impl TractFit {
    /// Above `average` by its own traps, and not only in the past. Tracts without traps do not
    /// count, or one hot house would fill a list with its neighbours.
    pub fn is_lasting_hotspot(&self, average: f64) -> bool {
        let is_above = |level: Option<f64>| level > Some(HOTSPOT_RATIO * average);
        is_above(self.capacity) && is_above(self.capacity_own) && self.late_level > Some(average)
    }

    pub fn basis(&self) -> &'static str {
        match (self.capacity_own, self.capacity) {
            (Some(_), _) => "traps",
            (None, Some(_)) => "neighbours",
            (None, None) => "unsurveyed",
        }
    }
}

/// The tracts' fits and the spreads behind them. `average_capacity` is the average trap's, and
/// `shared_variance` that of its logarithm.
pub fn capacities(
    inputs: &Inputs,
    traps: &[Sums],
    average_capacity: f64,
    shared_variance: f64,
    options: Options,
) -> (Vec<TractFit>, [f64; 2]) {
    let mut members: Vec<Vec<usize>> = vec![Vec::new(); inputs.tracts.len()];
    for (index, trap) in inputs.survey.traps.iter().enumerate() {
        if let Some(tract) = trap.tract {
            members[tract].push(index);
        }
    }
    let own = |(tract, members): (&Tract, &Vec<usize>)| {
        own_fit(
            tract,
            &members.iter().map(|&trap| traps[trap]).collect::<Vec<_>>(),
            options,
        )
    };
    let mut fits: Vec<TractFit> = inputs.tracts.par_iter().zip(&members).map(own).collect();

    let evidence_of = |((fit, members), &surface): ((&TractFit, &Vec<usize>), &Option<f64>)| {
        let used = if fit.capacity_own.is_some() {
            members.as_slice()
        } else {
            &[]
        };
        evidence(inputs, used, surface)
    };
    let evidence: Vec<_> = fits
        .iter()
        .zip(&members)
        .zip(inputs.surface)
        .map(evidence_of)
        .collect();
    let pool = Pool::new(&evidence, shared_variance);
    for (fit, evidence) in fits.iter_mut().zip(&evidence) {
        let Some(evidence) = evidence else { continue };
        let estimate = if options.shrink {
            let estimate = pool.estimate(evidence);
            fit.capacity = Some(estimate.level * average_capacity);
            estimate
        } else if let Some(own) = fit.capacity_own {
            pool.unpooled(evidence, stats::ratio(own, average_capacity).unwrap_or(0.0))
        } else {
            continue;
        };
        fit.is_surely_high = pool.low_beside_others(&estimate) > 1.0;
        fit.interval = Some([estimate.low, estimate.high].map(|end| end * average_capacity));
    }
    rank(&mut fits);
    (fits, pool.spreads())
}

/// `None` for a tract with neither traps nor mapped cells.
fn evidence(inputs: &Inputs, traps: &[usize], surface: Option<f64>) -> Option<Evidence> {
    let around = stats::mean(
        traps
            .iter()
            .filter_map(|&trap| inputs.from_other_tracts[trap]),
    );
    let eggs = around
        .or(surface)
        .or((!traps.is_empty()).then_some(inputs.balance.mean))?;
    Some(Evidence {
        traps: traps
            .iter()
            .filter_map(|&trap| inputs.balance.traps[trap])
            .collect(),
        surroundings: stats::ratio(eggs, inputs.balance.mean).unwrap_or(1.0),
    })
}

fn own_fit(tract: &Tract, members: &[Sums], options: Options) -> TractFit {
    let sums: Sums = members.iter().copied().sum();
    let capacity = (members.len() >= options.min_traps)
        .then(|| sums.capacity(options, &format!("tract {}", tract.id)))
        .flatten();
    TractFit {
        traps: members.len(),
        readings: sums.readings,
        mean_eggs: stats::ratio(sums.eggs, sums.readings as f64),
        capacity,
        capacity_own: capacity,
        ..TractFit::default()
    }
}

fn rank(fits: &mut [TractFit]) {
    let mut sorted: Vec<f64> = fits.iter().filter_map(|fit| fit.capacity).collect();
    sorted.sort_by(|a, b| b.total_cmp(a));
    for fit in fits {
        fit.rank = fit
            .capacity
            .map(|own| 1 + sorted.partition_point(|&other| other > own));
    }
}
