//! Many replications, summed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::measures::Measurements;
use super::moments::Moments;
use super::{
    AgentRules, CONTAINER_MEASURES, DAILY_MEASURES, Explosion, Mean, Simulation, TOTAL_MEASURES,
    TYPE_MEASURES, World,
};

pub struct Experiment {
    pub world: World,
    pub rules: AgentRules,
    pub seed: u64,
    pub replications: usize,
}

/// Rows of named measures.
#[derive(Default, Deserialize, Serialize)]
struct Tallies(Vec<Moments>);

#[derive(Default, Deserialize, Serialize)]
pub struct Summary {
    days: Tallies,
    containers: Tallies,
    types: Tallies,
    /// By the replication's number.
    totals: BTreeMap<usize, [f64; TOTAL_MEASURES.len()]>,
    adult_days: Vec<u64>,
}

impl Experiment {
    pub fn simulation(&self, replication: usize) -> Simulation<'_> {
        Simulation::new(&self.world, &self.rules, self.seed, replication)
    }

    pub fn run(
        &self,
        replications: Range<usize>,
        step: &(dyn Fn() + Sync),
    ) -> Result<Summary, Explosion> {
        let all = Mutex::new(Summary::default());
        replications
            .into_par_iter()
            .with_max_len(1)
            .try_for_each(|number| {
                let own = Summary::of(number, Measurements::of(self.simulation(number))?);
                all.lock().unwrap_or_else(PoisonError::into_inner).add(own);
                step();
                Ok(())
            })?;
        Ok(all.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Tallies {
    fn of<const N: usize>(rows: &[[f64; N]]) -> Self {
        Self(
            rows.as_flattened()
                .iter()
                .copied()
                .map(Moments::of)
                .collect(),
        )
    }

    fn add(&mut self, other: Self) {
        self.0.resize(other.0.len(), Moments::default());
        self.0
            .iter_mut()
            .zip(other.0)
            .for_each(|(own, other)| own.add(other));
    }

    fn means<const N: usize>(&self, names: [&str; N]) -> Vec<[Mean; N]> {
        let mean = |moments: Moments, name| match name {
            "pupae_share" | "positive" | "itc" | "house_index" | "container_index" => {
                moments.mean().at_most(100.0)
            }
            _ => moments.mean(),
        };
        self.0
            .as_chunks::<N>()
            .0
            .iter()
            .map(|row| std::array::from_fn(|index| mean(row[index], names[index])))
            .collect()
    }
}

impl Summary {
    fn of(number: usize, measured: Measurements) -> Self {
        Self {
            days: Tallies::of(&measured.days),
            containers: Tallies::of(&measured.containers),
            types: Tallies::of(&measured.types),
            totals: [(number, measured.totals)].into(),
            adult_days: measured.adult_days,
        }
    }

    /// `other` has other replications of the same experiment.
    pub fn add(&mut self, other: Self) {
        self.days.add(other.days);
        self.containers.add(other.containers);
        self.types.add(other.types);
        self.totals.extend(other.totals);
        self.adult_days.resize(other.adult_days.len(), 0);
        self.adult_days
            .iter_mut()
            .zip(other.adult_days)
            .for_each(|(own, other)| *own = own.saturating_add(other));
    }

    pub fn days(&self) -> Vec<[Mean; DAILY_MEASURES.len()]> {
        self.days.means(DAILY_MEASURES)
    }

    pub fn containers(&self) -> Vec<[Mean; CONTAINER_MEASURES.len()]> {
        self.containers.means(CONTAINER_MEASURES)
    }

    pub fn types(&self) -> Vec<[Mean; TYPE_MEASURES.len()]> {
        self.types.means(TYPE_MEASURES)
    }

    /// For each measure, every replication's value in order.
    pub fn totals(&self) -> [Vec<f64>; TOTAL_MEASURES.len()] {
        std::array::from_fn(|measure| self.totals.values().map(|row| row[measure]).collect())
    }

    /// The mean adult females in each cell, over days and replications.
    pub fn adults(&self) -> Vec<f32> {
        let days = self.totals.len() * self.days.0.len() / DAILY_MEASURES.len();
        self.adult_days
            .iter()
            .map(|&adults| (adults as f64 / days as f64) as f32)
            .collect()
    }
}
