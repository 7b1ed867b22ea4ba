//! The stage model on a lattice of patches, between which adults diffuse. Actions act on its capacity and
//! its mortalities, as in ARBOCARTO (Tran et al. 2020).

use std::f64::consts::FRAC_2_PI;

use chrono::NaiveDate;
use rayon::prelude::*;

use super::patches::{Patches, SAMPLES};
use super::treatments::Treatment;
use crate::domain::{Measure, add_days};
use crate::population::{StageRates, Stages};
use crate::stats;

/// A place keeps at least this share of its breeding sites, since the model divides by their room.
const FEWEST_SITES: f64 = 1e-6;
/// An explicit step of diffusion stays smooth while each neighbour gets no more than this share.
const GREATEST_HOP: f64 = 0.125;

/// For each week and patch, the share of the eggs that is averted.
pub type Reductions = Vec<Vec<f32>>;

pub struct Simulation<'a> {
    pub patches: &'a Patches,
    pub treatments: &'a [Treatment],
    /// For each day from `first_day`, which is long enough before any treatment for the start to be forgotten.
    pub rates: &'a [StageRates],
    pub first_day: NaiveDate,
    /// The mean distance between where an adult emerges and where it dies.
    pub flight_m: f64,
}

#[derive(Clone, Copy)]
struct Patch {
    stages: Stages,
    /// The share of its breeding sites that it has left.
    sites: f64,
    /// The sum of its adults over the week's days.
    adult_days: f64,
}

impl Simulation<'_> {
    /// For the `weeks` from `start`. What survives each treatment is raised to the power `potency`.
    pub fn reductions(&self, start: NaiveDate, weeks: usize, potency: f64) -> Reductions {
        let days = self
            .rates
            .iter()
            .zip(0..)
            .map(|(rates, n)| (rates, add_days(self.first_day, n)));
        let mut untreated = Patch {
            stages: Stages::START,
            sites: 1.0,
            adult_days: 0.0,
        };
        for (rates, _) in days.clone().take_while(|(_, day)| *day < start) {
            untreated.stages.advance(rates);
        }
        // The last one is the untreated ground all around.
        let mut all = vec![untreated; self.patches.lattice.len() + 1];
        let simulated = Vec::from_iter(days.skip_while(|(_, day)| *day < start).take(7 * weeks));
        let mut reductions = Reductions::new();
        for week in simulated.chunks(7) {
            for &(rates, day) in week {
                let strengths =
                    Vec::from_iter(self.treatments.iter().map(|one| one.strength_on(day)));
                all.par_iter_mut()
                    .enumerate()
                    .with_min_len(1000)
                    .for_each(|(index, patch)| {
                        let plots = self.patches.treated_plots.get(index);
                        let mut spared = [1.0; Measure::ALL.len()];
                        for &plot in plots.into_iter().flatten() {
                            let own =
                                self.survival(&self.patches.covers[plot], &strengths, potency);
                            for (all, own) in spared.iter_mut().zip(own) {
                                *all = (*all - self.patches.plot_share() * (1.0 - own)).max(0.0);
                            }
                        }
                        patch.advance(rates, spared);
                    });
                self.disperse(&mut all, rates.adult_loss);
            }
            let usual = all[self.patches.lattice.len()].adult_days;
            // Every female lays alike, so eggs fall as adults do.
            let averted = |patch: &Patch| {
                stats::ratio(usual - patch.adult_days, usual)
                    .unwrap_or(0.0)
                    .max(0.0) as f32
            };
            reductions.push(
                all[..self.patches.lattice.len()]
                    .iter()
                    .map(averted)
                    .collect(),
            );
            all.iter_mut().for_each(|patch| patch.adult_days = 0.0);
        }
        reductions.resize(weeks, vec![0.0; self.patches.lattice.len()]);
        reductions
    }

    /// For each measure, the share of a plot's sites, larvae or adults that it spares. Where treatments of
    /// one kind overlap, the strongest counts.
    fn survival(&self, covers: &[(usize, u16)], strengths: &[f64], potency: f64) -> [f64; 3] {
        if covers
            .iter()
            .all(|&(treatment, _)| strengths[treatment] <= 0.0)
        {
            return [1.0; 3];
        }
        let mut spared = [[1.0f64; SAMPLES as usize]; Measure::ALL.len()];
        for &(treatment, points) in covers.iter().filter(|(one, _)| strengths[*one] > 0.0) {
            let own = (1.0 - strengths[treatment]).powf(potency);
            let of_measure = spared[self.treatments[treatment].measure as usize].iter_mut();
            for (point, spared) in of_measure.enumerate() {
                *spared = if points >> point & 1 == 1 {
                    spared.min(own)
                } else {
                    *spared
                };
            }
        }
        spared.map(|points| points.iter().sum::<f64>() / f64::from(SAMPLES))
    }

    /// One day's diffusion. With a life that ends at the rate `adult_loss`, the mean flight is
    /// π/2 · √(diffusivity / adult_loss).
    fn disperse(&self, all: &mut [Patch], adult_loss: f64) {
        let hops = adult_loss * (FRAC_2_PI * self.flight_m / self.patches.lattice.side_m).powi(2);
        let steps = (hops / GREATEST_HOP).ceil();
        let mut adults = Vec::from_iter(all.iter().map(|patch| patch.stages.adults));
        let mut next = adults.clone();
        for _ in 0..steps as usize {
            for ((next, own), around) in next.iter_mut().zip(&adults).zip(&self.patches.neighbours)
            {
                *next = own
                    + hops / steps * around.iter().map(|&other| adults[other] - own).sum::<f64>();
            }
            std::mem::swap(&mut adults, &mut next);
        }
        for (patch, adults) in all.iter_mut().zip(adults) {
            patch.stages.adults = adults;
        }
    }
}

impl Patch {
    fn advance(&mut self, rates: &StageRates, [sites, larvae, adults]: [f64; 3]) {
        let (stages, sites) = (&mut self.stages, sites.max(FEWEST_SITES));
        // A container that is taken away goes with all that is in it. New ones start empty.
        let kept = (sites / self.sites).min(1.0);
        for stock in [&mut stages.eggs, &mut stages.larvae, &mut stages.pupae] {
            *stock *= kept;
        }
        stages.adults *= adults;
        self.sites = sites;
        self.adult_days += stages.adults;
        stages.advance(&StageRates {
            egg_bank: sites * rates.egg_bank,
            water: sites * rates.water,
            pupating: larvae,
            ..*rates
        });
    }
}
