//! `ovimap agents`.

mod args;
mod compare;
mod parts;

use serde_json::Value;

use super::console::Console;
use super::{on_threads, with_warnings};
use crate::agents::{Mean, Summary, TOTAL_MEASURES};
use crate::error::{Result, plural};
use crate::input::Intake;
use crate::output::Bundle;
use crate::output::agents::{self, Results};
use crate::pipeline::{Progress, Scenario};
pub use args::Command;
use args::{Common, Run};

/// Of the containers, in the summary.
const SHOWN: usize = 5;

pub fn run(command: &Command, console: &Console) -> Result<String> {
    match command {
        Command::Run(args) => on_threads(&args.common.threads, || {
            with_warnings(console, |intake| run_one(args, intake, console))
        }),
        Command::Compare(args) => on_threads(&args.common.threads, || compare::run(args, console)),
        Command::Part(args) => on_threads(&args.threads, || parts::run(args)),
    }
}

/// `overrides` are those that the scenario was loaded with.
fn replicate(
    scenario: &Scenario,
    overrides: &[String],
    common: &Common,
    console: &Console,
) -> Result<Summary> {
    if common.cluster.slurm {
        return parts::on_slurm(scenario, overrides, common, console);
    }
    let experiment = &scenario.experiment;
    console.begin(
        &format!("Running {}", plural(experiment.replications, "replication")),
        experiment.replications,
    );
    experiment
        .run(0..experiment.replications, &|| console.step())
        .map_err(scenario.explosion())
}

fn run_one(args: &Run, intake: &mut Intake, console: &Console) -> Result<String> {
    let overrides = args.common.overrides();
    let scenario = Scenario::load(&args.scenario, &overrides, intake)?;
    let (experiment, out) = (
        &scenario.experiment,
        args.out.as_ref().unwrap_or(&scenario.out),
    );
    let bundle = Bundle::open(out, "agents", &agents::NAMES, intake)?;
    // Meanwhile, or one long replication would take twice the time.
    let mut replay = Ok(Value::Null);
    let summary = rayon::in_place_scope(|scope| {
        scope.spawn(|_| replay = agents::replay(experiment));
        replicate(&scenario, &overrides, &args.common, console)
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

    console.begin("Writing the results", 1);
    let results = Results::new(&scenario.name, experiment, &scenario.crs, &summary);
    results.write(
        &bundle,
        replay.map_err(scenario.explosion())?,
        &intake.warnings_without_folders(),
    )?;
    let mut record: Value = TOTAL_MEASURES
        .into_iter()
        .zip(&totals)
        .map(|(name, values)| (name, serde_json::json!(Mean::of(values).not_negative())))
        .collect();
    record["people"] = experiment.world.people().into();
    bundle.commit(&scenario.resolved, record, intake)?;
    Ok(format!(
        "{}\n{}\n\n{}\n\n{}\n\n{}\nOpen {}.",
        scenario.name,
        results.about(),
        results.overview().aligned(),
        results.leading(SHOWN).aligned(),
        agents::CAUTION,
        out.join("report.html").display()
    ))
}
