//! `ovimap agents run`.

use std::path::Path;

use serde_json::{Value, json};

use super::Scenario;
use super::model::{Mean, Summary, TOTAL_MEASURES};
use super::results::{self, AgentResults};
use crate::error::{Result, plural};
use crate::input::Intake;
use crate::progress::Progress;
use crate::store::Bundle;

/// How many containers the printed summary lists.
const SHOWN: usize = 5;

/// Runs all the replications of a scenario, which was loaded with those overrides, here or elsewhere.
pub type Replicate<'a> = dyn Fn(&Scenario, &[String]) -> Result<Summary> + Sync + 'a;

pub fn replicate_here(scenario: &Scenario, progress: &dyn Progress) -> Result<Summary> {
    let count = scenario.experiment.replications;
    progress.begin(&format!("Running {}", plural(count, "replication")), count);
    let summary = scenario.experiment.run(0..count, &|| progress.step());
    summary.map_err(scenario.explosion())
}

/// `out` replaces the scenario's `output.dir`.
pub fn run(
    path: &Path,
    overrides: &[String],
    out: Option<&Path>,
    replicate: &Replicate,
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<String> {
    let scenario = Scenario::load(path, overrides, intake)?;
    let (experiment, out) = (&scenario.experiment, out.unwrap_or(&scenario.out));
    let bundle = Bundle::open(out, "agents", &results::NAMES, intake)?;
    // The page's replay is made alongside, or one long replication would take twice the time.
    let mut replay = Ok(Vec::new());
    let summary = rayon::in_place_scope(|scope| {
        scope.spawn(|_| replay = results::replay(experiment));
        replicate(&scenario, overrides)
    })?;
    let totals = summary.totals();
    if totals[0].iter().all(|&pupae| pupae == 0.0) {
        intake.warn("no replication produced a pupa. Check that there are adults, people within their range, containers with a productivity, and enough days.");
    }
    if experiment.replications == 1 {
        intake.warn(
            "one replication gives no intervals, and another seed may give very different numbers.",
        );
    }

    progress.begin("Writing the results", 1);
    let results = AgentResults::new(&scenario.name, experiment, &scenario.crs, &summary);
    let replay = replay.map_err(scenario.explosion())?;
    results.write(&bundle, replay, &intake.warnings)?;
    let means = totals.map(|values| json!(Mean::of(&values).not_negative()));
    let mut record: Value = TOTAL_MEASURES.into_iter().zip(means).collect();
    record["people"] = experiment.world.people().into();
    bundle.commit(&scenario.resolved, record, intake)?;
    Ok(format!(
        "{}\n{}\n\n{}\n\n{}\n\n{}\nOpen {}.",
        scenario.name,
        results.about(),
        results.overview().aligned(),
        results.leading(SHOWN).aligned(),
        results::CAUTION,
        out.join("report.html").display()
    ))
}
