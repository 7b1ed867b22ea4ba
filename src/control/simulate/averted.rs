//! The simulated reductions, applied to the model's maps: the eggs averted by tract, week and trap.

use std::ops::Range;

use rayon::prelude::*;

use super::dynamics::{Reductions, Simulation};
use super::patches::Patches;
use crate::capacity::LocalFit;
use crate::domain::{Surface, Tile};
use crate::field::When;
use crate::input::Study;
use crate::stats;

/// The central case, and the ends of the range: each action at half and at twice its power, as if it
/// were repeated that often.
const POTENCIES: [f64; 3] = [1.0, 0.5, 2.0];

/// Eggs per trap.
#[derive(Clone, Copy, Default)]
pub struct Eggs {
    pub without: f64,
    /// As expected, at the low end, and at the high end.
    pub averted: [f64; 3],
}

pub struct Outcome<'a> {
    local: &'a LocalFit,
    patches: &'a Patches,
    /// Into the study's horizon.
    pub weeks: Range<usize>,
    reductions: [Reductions; 3],
    /// Over all the weeks; `None` for a tract without a mapped cell. The ends include the doubt about its level.
    pub tracts: Vec<Option<Eggs>>,
    /// In the treated places, each week, and in the whole map over all of them. The ends are of the actions' power alone.
    pub treated: Vec<Eggs>,
    pub everywhere: Eggs,
    pub treated_km2: f64,
}

impl Eggs {
    pub fn with(&self) -> f64 {
        self.without - self.averted[0]
    }

    /// What is averted, as shares of the eggs without the actions.
    pub fn shares(&self) -> [f64; 3] {
        self.averted
            .map(|eggs| stats::ratio(eggs, self.without).unwrap_or(0.0))
    }

    pub fn add(&mut self, other: Self, weight: f64) {
        self.without += weight * other.without;
        for (sum, eggs) in self.averted.iter_mut().zip(other.averted) {
            *sum += weight * eggs;
        }
    }
}

impl<'a> Outcome<'a> {
    pub fn new(
        study: &Study,
        local: &'a LocalFit,
        simulation: &Simulation<'a>,
        weeks: Range<usize>,
    ) -> Self {
        let (grid, patches) = (&study.grid, simulation.patches);
        let start = study.survey.week(weeks.start).first_day();
        let reductions =
            POTENCIES.map(|potency| simulation.reductions(start, weeks.len(), potency));
        let (cells, treated_shares) = (
            grid.cells_per_tract(study.tracts.len()),
            patches.treated_shares(),
        );
        // For each cell near a patch: its index in its tile, its tract, its stencil, and the share of it that is treated.
        let near_cells = |tile: &Tile| {
            let mut treated = vec![0.0; tile.cell_count()];
            for (cell, _, at) in patches.plots.cells(tile) {
                treated[cell] = at.of(&treated_shares);
            }
            let near = patches.lattice.cells(tile).into_iter();
            Vec::from_iter(
                near.map(|(cell, tract, at)| (cell, tract, at, f64::from(treated[cell]))),
            )
        };
        let near: Vec<_> = grid.tiles.par_iter().map(near_cells).collect();
        let treated_cells: f64 = near.iter().flatten().map(|(.., treated)| treated).sum();

        // The sums over the cells of each tract, and over the treated ones.
        let sums_in = |(index, week): (usize, usize)| {
            let (map, mut values) = (local.eggs_map(week), Vec::new());
            let (mut tracts, mut treated) = (vec![Eggs::default(); cells.len()], Eggs::default());
            for ((tile, part), near) in grid.parts().zip(&near).filter(|(_, near)| !near.is_empty())
            {
                values.resize(part.len(), 0.0);
                (map.fill)(tile, part.start, &mut values);
                for &(cell, tract, at, share) in near {
                    let without = f64::from(values[cell]);
                    let averted = reductions
                        .each_ref()
                        .map(|all| without * f64::from(at.of(&all[index])));
                    tracts[tract].add(Eggs { without, averted }, 1.0);
                    treated.add(Eggs { without, averted }, share);
                }
            }
            (tracts, treated)
        };
        let sums: Vec<_> = Vec::from_iter(weeks.clone().enumerate())
            .into_par_iter()
            .map(sums_in)
            .collect();

        let mut everywhere = Eggs::default();
        let mut of_tract = |tract: usize| {
            let (levels, mut all) = (
                local.tracts[tract].as_ref().filter(|_| cells[tract] > 0)?,
                Eggs::default(),
            );
            for (week, (sums, _)) in weeks.clone().zip(&sums) {
                let level = local.eggs(levels.weeks[week], When::Week(week));
                let mut own = Eggs {
                    without: level.mean,
                    averted: sums[tract].averted.map(|sum| sum / cells[tract] as f64),
                };
                everywhere.add(own, cells[tract] as f64 / grid.cell_count() as f64);
                let [low, high] = level
                    .interval()
                    .map(|end| stats::ratio(end, level.mean).unwrap_or(1.0));
                own.averted[1] *= low.min(1.0);
                own.averted[2] *= high.max(1.0);
                all.add(own, 1.0);
            }
            Some(all)
        };
        let tracts = (0..cells.len()).map(&mut of_tract).collect();
        let mean = |(_, sum): &(Vec<Eggs>, Eggs)| {
            let mut mean = Eggs::default();
            mean.add(*sum, stats::ratio(1.0, treated_cells).unwrap_or(0.0));
            mean
        };
        Self {
            treated: sums.iter().map(mean).collect(),
            treated_km2: treated_cells * grid.window.cell_m.powi(2) / 1e6,
            local,
            patches,
            weeks,
            reductions,
            tracts,
            everywhere,
        }
    }

    /// In the treated places, over all the weeks.
    pub fn treated_in_all(&self) -> Eggs {
        let mut all = Eggs::default();
        self.treated.iter().for_each(|&week| all.add(week, 1.0));
        all
    }

    /// The tracts in which at least `least_share` of the eggs are averted, with the most eggs averted first.
    pub fn leading_tracts(&self, least_share: f64) -> Vec<(usize, Eggs)> {
        let all = self
            .tracts
            .iter()
            .enumerate()
            .filter_map(|(tract, eggs)| Some((tract, (*eggs)?)));
        let mut tracts = Vec::from_iter(all.filter(|(_, eggs)| eggs.shares()[0] >= least_share));
        tracts.sort_by(|a, b| b.1.averted[0].total_cmp(&a.1.averted[0]));
        tracts
    }

    /// A trap's expected count in `week`, without and with the actions.
    pub fn trap(&self, study: &Study, trap: usize, week: usize) -> [f64; 2] {
        let without = self
            .local
            .eggs(self.local.pattern.model.trap(trap, week), When::Week(week))
            .mean;
        let at = self
            .patches
            .lattice
            .stencil(study.survey.traps[trap].position);
        let averted = at.map_or(0.0, |at| {
            at.of(&self.reductions[0][week - self.weeks.start])
        });
        [without, without * (1.0 - f64::from(averted))]
    }

    pub fn map_without(&self, week: usize) -> Surface<'a> {
        self.local.eggs_map(week)
    }

    pub fn map_with(&self, week: usize) -> Surface<'_> {
        let Surface { cache_key, fill } = self.map_without(week);
        let reductions = &self.reductions[0][week - self.weeks.start];
        let fill = move |tile: &Tile, first: usize, cells: &mut [f32]| {
            fill(tile, first, cells);
            for (cell, _, at) in self.patches.lattice.cells(tile) {
                cells[cell] *= 1.0 - at.of(reductions);
            }
        };
        Surface {
            cache_key: cache_key.with(reductions),
            fill: Box::new(fill),
        }
    }
}
