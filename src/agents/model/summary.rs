//! Many replications, summed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use ndarray::{Array2, aview2};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::measures::{CONTAINER_MEASURES, DAILY_MEASURES, TYPE_MEASURES};
use super::measures::{ReplicationMeasures, TOTAL_MEASURES};
use super::moments::{Mean, Moments};
use super::{AgentRules, Explosion, Simulation, World};

pub struct Experiment {
    pub world: World,
    pub rules: AgentRules,
    pub seed: u64,
    pub replications: usize,
}

/// The sums over some replications. Each table has a column for each of its measures.
#[derive(Default, Deserialize, Serialize)]
pub struct Summary {
    days: Array2<Moments>,
    containers: Array2<Moments>,
    types: Array2<Moments>,
    /// Each replication's totals, by its number.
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
        let numbers = replications.into_par_iter().with_max_len(1);
        numbers.try_for_each(|number| {
            let own = Summary::of(number, ReplicationMeasures::of(self.simulation(number))?);
            all.lock().unwrap_or_else(PoisonError::into_inner).add(own);
            step();
            Ok(())
        })?;
        Ok(all.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

fn means<const N: usize>(table: &Array2<Moments>, names: [&str; N]) -> Vec<[Mean; N]> {
    let mean = |row: usize, column: usize| {
        let moments = table.get((row, column)).copied().unwrap_or_default();
        match names[column] {
            "pupae_share" | "positive" | "itc" | "house_index" | "container_index" => {
                moments.mean().at_most(100.0)
            }
            _ => moments.mean(),
        }
    };
    let row = |row| std::array::from_fn(|column| mean(row, column));
    (0..table.nrows()).map(row).collect()
}

impl Summary {
    fn of(number: usize, measured: ReplicationMeasures) -> Self {
        Self {
            days: aview2(&measured.days).mapv(Moments::of),
            containers: aview2(&measured.containers).mapv(Moments::of),
            types: aview2(&measured.types).mapv(Moments::of),
            totals: [(number, measured.totals)].into(),
            adult_days: measured.adult_days,
        }
    }

    /// Adds further replications of the same experiment.
    pub fn add(&mut self, other: Self) {
        if self.totals.is_empty() {
            *self = other;
            return;
        }
        let own = [&mut self.days, &mut self.containers, &mut self.types];
        let others = [other.days, other.containers, other.types];
        for (own, other) in own.into_iter().zip(&others) {
            own.iter_mut().zip(other).for_each(|(a, &b)| a.add(b));
        }
        self.totals.extend(other.totals);
        for (own, other) in self.adult_days.iter_mut().zip(other.adult_days) {
            *own = own.saturating_add(other);
        }
    }

    pub fn days(&self) -> Vec<[Mean; DAILY_MEASURES.len()]> {
        means(&self.days, DAILY_MEASURES)
    }

    pub fn containers(&self) -> Vec<[Mean; CONTAINER_MEASURES.len()]> {
        means(&self.containers, CONTAINER_MEASURES)
    }

    pub fn types(&self) -> Vec<[Mean; TYPE_MEASURES.len()]> {
        means(&self.types, TYPE_MEASURES)
    }

    /// For each measure, every replication's value in order.
    pub fn totals(&self) -> [Vec<f64>; TOTAL_MEASURES.len()] {
        std::array::from_fn(|measure| self.totals.values().map(|row| row[measure]).collect())
    }

    /// The mean adult females in each cell, over days and replications.
    pub fn adults(&self) -> Vec<f32> {
        let days = self.totals.len() * self.days.nrows();
        let mean = |&adults: &u64| (adults as f64 / days as f64) as f32;
        self.adult_days.iter().map(mean).collect()
    }
}
