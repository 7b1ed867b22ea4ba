//! The arguments of `ovimap agents`, and what they call.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::common::{Cluster, Threads};
use super::console::Console;
use crate::agents::{self, Scenario, Summary};
use crate::cluster::replications;
use crate::error::Result;

#[derive(Subcommand)]
pub enum AgentsCommand {
    /// Run a scenario's replications, and write its tables, maps and page
    #[command(
        after_help = "Example:\n  ovimap agents run pipelines/pupal_productivity.toml --replications 200 --out pupae"
    )]
    Run(RunArgs),
    /// Say how the pupae and the infections of scenario B differ from those of A; write nothing
    #[command(
        after_help = "Example:\n  ovimap agents compare pipelines/visits_random.toml pipelines/visits_productivity.toml"
    )]
    Compare(CompareArgs),
    /// Some replications, as one task of a Slurm job
    #[command(hide = true)]
    Part(PartArgs),
}

#[derive(Args)]
pub struct CommonArgs {
    /// Instead of run.replications
    #[arg(long, value_name = "N")]
    pub replications: Option<u64>,
    /// Instead of run.seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Override a key of the scenario, such as health.agents=2; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub cluster: Cluster,
    /// Spread the replications over this many tasks
    #[arg(long, value_name = "N", requires = "slurm", default_value = "20", value_parser = clap::value_parser!(u16).range(1..))]
    pub tasks: u16,
}

#[derive(Args)]
pub struct RunArgs {
    #[arg(value_name = "SCENARIO.toml")]
    pub scenario: PathBuf,
    /// Write here instead of in output.dir
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args)]
pub struct CompareArgs {
    /// Its replications and seed serve both
    #[arg(value_name = "A.toml")]
    pub a: PathBuf,
    #[arg(value_name = "B.toml")]
    pub b: PathBuf,
    /// Print the table as CSV
    #[arg(long)]
    pub csv: bool,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args)]
pub struct PartArgs {
    #[arg(long)]
    pub scenario: PathBuf,
    #[arg(long)]
    pub set: Vec<String>,
    #[arg(long)]
    pub fingerprint: String,
    #[arg(long)]
    pub first: usize,
    #[arg(long)]
    pub end: usize,
    #[arg(long)]
    pub to: PathBuf,
    #[command(flatten)]
    pub threads: Threads,
}

impl CommonArgs {
    fn replicate(&self, console: &Console) -> impl Fn(&Scenario, &[String]) -> Result<Summary> {
        |scenario, overrides| match self.cluster.options(&self.threads) {
            Some(options) => {
                replications::on_slurm(scenario, overrides, self.tasks.into(), options, console)
            }
            None => agents::replicate_here(scenario, console),
        }
    }

    fn overrides(&self) -> Vec<String> {
        let flags = [
            ("run.replications", self.replications),
            ("run.seed", self.seed),
        ];
        let flags = flags
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key}={}", value?)));
        self.set.iter().cloned().chain(flags).collect()
    }
}

impl AgentsCommand {
    pub fn run(&self, console: &Console) -> Result<String> {
        match self {
            Self::Run(RunArgs {
                scenario,
                out,
                common,
            }) => common.threads.install(|| {
                console.with_warnings(|intake| {
                    let (overrides, replicate) = (common.overrides(), common.replicate(console));
                    agents::run(
                        scenario,
                        &overrides,
                        out.as_deref(),
                        &replicate,
                        intake,
                        console,
                    )
                })
            }),
            Self::Compare(CompareArgs { a, b, csv, common }) => common.threads.install(|| {
                agents::compare(
                    [a, b],
                    common.overrides(),
                    *csv,
                    &common.replicate(console),
                    console,
                )
            }),
            Self::Part(part) => part.threads.install(|| {
                let numbers = part.first..part.end;
                replications::run_part(
                    &part.scenario,
                    &part.set,
                    &part.fingerprint,
                    numbers,
                    &part.to,
                )?;
                Ok(String::new())
            }),
        }
    }
}
