//! The results of `ovimap agents run`.

mod layers;
mod page;
mod replay;
mod tables;

use super::model::{CONTAINER_MEASURES, DAILY_MEASURES, Experiment, TYPE_MEASURES};
use super::{Mean, Summary};
use crate::error::{Result, plural};
use crate::gis::Crs;
use crate::store::Bundle;
pub use replay::replay;

pub const NAMES: [&str; 8] = [
    "daily.csv",
    "containers.csv",
    "types.csv",
    "replications.csv",
    "containers.gpkg",
    "adults.tif",
    "adults.qml",
    "report.html",
];
pub const CAUTION: &str = "The model is not validated against field data. Use it to compare scenarios, not to predict cases.";

pub struct Results<'a> {
    pub name: &'a str,
    pub experiment: &'a Experiment,
    pub crs: &'a Crs,
    summary: &'a Summary,
    days: Vec<[Mean; DAILY_MEASURES.len()]>,
    containers: Vec<[Mean; CONTAINER_MEASURES.len()]>,
    types: Vec<[Mean; TYPE_MEASURES.len()]>,
    /// The containers, from the most pupae.
    ranked: Vec<usize>,
}

impl<'a> Results<'a> {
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

    pub fn write(
        &self,
        bundle: &Bundle,
        replay: serde_json::Value,
        warnings: &[String],
    ) -> Result<()> {
        let [
            daily,
            containers,
            types,
            replications,
            layers,
            map,
            style,
            report,
        ] = NAMES;
        let sheet = self.containers();
        bundle.file(daily, |path| self.daily().write(path))?;
        bundle.file(containers, |path| sheet.write(path))?;
        bundle.file(types, |path| self.types().write(path))?;
        bundle.table(replications, &self.replications())?;
        self.write_layers(bundle, layers, sheet)?;
        self.write_map(bundle, [map, style])?;
        bundle.text(report, &self.page(replay).render(warnings)?)
    }

    pub fn about(&self) -> String {
        let Experiment {
            world,
            rules,
            replications,
            seed,
        } = self.experiment;
        let area = geo::Area::unsigned_area(&world.stratum.shape);
        format!(
            "{} of {} from seed {seed}: {}, {} premises and {} people on {area:.0} m².",
            plural(*replications, "replication"),
            plural(rules.days.into(), "day"),
            plural(world.containers.len(), "container"),
            world.premises.len(),
            world.people()
        )
    }
}
