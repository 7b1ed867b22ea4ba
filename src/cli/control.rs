//! The arguments of `ovimap control` and `ovimap network`, and what they call.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand, value_parser};

use super::common::{NamedValue, PipelineArgs, Threads, one_of};
use super::console::Console;
use crate::control::network::{self, Aim};
use crate::control::plan::{self, StopKind};
use crate::control::{Request, impact, simulate};
use crate::error::Result;
use crate::input::Intake;

const STOP_KINDS: [NamedValue<StopKind>; 2] = [
    (
        "traps",
        StopKind::Traps,
        "A trap's premises and their surroundings",
    ),
    ("tracts", StopKind::Tracts, "A whole tract"),
];

const AIMS: [NamedValue<bool>; 2] = [
    (
        "cases",
        true,
        "The most cases expected, or between epidemics the places that have had most",
    ),
    ("eggs", false, "The most eggs expected"),
];

#[derive(Subcommand)]
pub enum ControlCommand {
    /// Choose the stops with the most cases or eggs expected in the next four weeks, and each team's route
    #[command(
        after_help = "Example:\n  ovimap control plan city.toml --visits 60 --teams 4 --actions done.csv --out week12"
    )]
    Plan(PlanArgs),
    /// Estimate the change in eggs at treated places, against what they would have had
    #[command(
        after_help = "Example:\n  ovimap control impact city.toml --actions done.csv --weeks 6 --out impact"
    )]
    Impact(ImpactArgs),
    /// Map what planned actions would do, and give the eggs averted in each tract
    #[command(
        after_help = "Each action's default strength and duration are illustrative: set your own under [control].\n\nExample:\n  ovimap control simulate city.toml --actions planned.csv --weeks 12 --out simulation"
    )]
    Simulate(SimulateArgs),
}

/// What every command of control takes.
#[derive(Args)]
pub struct CommonArgs {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// Also write the tables, a GeoPackage and a page here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub struct PlanArgs {
    /// How many stops all teams together can make
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=10_000))]
    visits: u16,
    /// Share the stops evenly among this many teams
    #[arg(long, value_name = "T", default_value = "1", value_parser = value_parser!(u16).range(1..=1_000))]
    teams: u16,
    /// What a stop is
    #[arg(long, value_name = "KIND", default_value = "traps", value_parser = one_of(&STOP_KINDS))]
    by: StopKind,
    /// What the stops are chosen for [default: cases, if the pipeline has any]
    #[arg(long, value_name = "AIM", value_parser = one_of(&AIMS))]
    aim: Option<bool>,
    /// Actions done or due; their places are passed over
    #[arg(long, value_name = "FILE")]
    actions: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Args)]
pub struct ImpactArgs {
    /// What was done, where and when
    #[arg(long, value_name = "FILE")]
    actions: PathBuf,
    /// Judge this many weeks from each action's start
    #[arg(long, value_name = "N", default_value = "4", value_parser = value_parser!(u8).range(1..=52))]
    weeks: u8,
    /// Print JSON instead of words
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Args)]
pub struct SimulateArgs {
    /// What is to be done, where and when
    #[arg(long, value_name = "FILE")]
    actions: PathBuf,
    /// Simulate this many weeks [default: until 12 after the last action starts]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=104))]
    weeks: Option<u8>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Args)]
#[command(group = ArgGroup::new("change").required(true).args(["add", "drop"]))]
pub struct NetworkArgs {
    /// Find places for this many new traps
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=200_000))]
    add: Option<u32>,
    /// Find this many traps that can go
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=200_000))]
    drop: Option<u32>,
    /// The points where a new trap could stand [default: anywhere on the map]
    #[arg(long, value_name = "FILE", conflicts_with = "drop")]
    candidates: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

impl NetworkArgs {
    pub fn run(&self, console: &Console) -> Result<String> {
        let options = network::Options {
            aim: self.add.map_or(Aim::Drop, |_| Aim::Add),
            count: self.add.or(self.drop).unwrap_or(0) as usize,
            candidates: self.candidates.as_deref(),
        };
        (self.common).run(console, |request, intake| {
            network::run(request, &options, intake)
        })
    }
}

impl CommonArgs {
    /// Runs `command` on the chosen threads, and shows its warnings even if it fails.
    pub fn run(
        &self,
        console: &Console,
        command: impl FnOnce(&Request, &mut Intake) -> Result<String> + Send,
    ) -> Result<String> {
        self.threads.install(|| {
            let request = Request {
                pipeline: &self.pipeline.path,
                overrides: &self.pipeline.set,
                out: self.out.as_deref(),
                progress: console,
            };
            console.with_warnings(|intake| command(&request, intake))
        })
    }
}

impl ControlCommand {
    pub fn run(&self, console: &Console) -> Result<String> {
        match self {
            Self::Plan(args) => args.common.run(console, |request, intake| {
                let options = plan::Options {
                    visits: args.visits.into(),
                    teams: args.teams.into(),
                    by: args.by,
                    aims_at_cases: args.aim,
                    actions: args.actions.as_deref(),
                };
                plan::run(request, &options, intake)
            }),
            Self::Impact(args) => args.common.run(console, |request, intake| {
                let options = impact::Options {
                    actions: &args.actions,
                    weeks: args.weeks.into(),
                    json: args.json,
                };
                impact::run(request, &options, intake)
            }),
            Self::Simulate(args) => args.common.run(console, |request, intake| {
                let options = simulate::Options {
                    actions: &args.actions,
                    weeks: args.weeks.map(usize::from),
                };
                simulate::run(request, &options, intake)
            }),
        }
    }
}
