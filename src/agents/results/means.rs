//! The means over a run's replications, from which its tables, layers and page are made.

use crate::agents::model::{
    CONTAINER_MEASURES, DAILY_MEASURES, Experiment, Mean, Summary, TYPE_MEASURES,
};
use crate::error::plural;
use crate::gis::Crs;

pub const CAUTION: &str = "The model is not validated against field data. Use it to compare scenarios, not to predict cases.";

pub struct AgentResults<'a> {
    pub name: &'a str,
    pub experiment: &'a Experiment,
    pub crs: &'a Crs,
    pub summary: &'a Summary,
    pub days: Vec<[Mean; DAILY_MEASURES.len()]>,
    pub containers: Vec<[Mean; CONTAINER_MEASURES.len()]>,
    pub types: Vec<[Mean; TYPE_MEASURES.len()]>,
    /// The containers' indices, from the one with the most pupae down.
    pub ranked: Vec<usize>,
}

impl<'a> AgentResults<'a> {
    pub fn new(
        name: &'a str,
        experiment: &'a Experiment,
        crs: &'a Crs,
        summary: &'a Summary,
    ) -> Self {
        let containers = summary.containers();
        let pupae = |container: usize| containers[container][0].mean.unwrap_or(0.0);
        let mut ranked: Vec<usize> = (0..containers.len()).collect();
        ranked.sort_by(|&a, &b| pupae(b).total_cmp(&pupae(a)));
        Self {
            name,
            experiment,
            crs,
            summary,
            days: summary.days(),
            containers,
            types: summary.types(),
            ranked,
        }
    }

    /// A container's mean percentage of the stratum's pupae.
    pub fn share(&self, container: usize) -> Option<f64> {
        let [_, share, _] = self.containers[container];
        share.mean
    }

    pub fn about(&self) -> String {
        let Experiment { world, seed, .. } = self.experiment;
        let area = geo::Area::unsigned_area(&world.stratum.shape);
        format!(
            "{} of {} from seed {seed}: {}, {} premises and {} people on {area:.0} m².",
            plural(self.experiment.replications, "replication"),
            plural(self.experiment.rules.days.into(), "day"),
            plural(world.containers.len(), "container"),
            world.premises.len(),
            world.people()
        )
    }
}
