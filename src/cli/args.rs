//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::common::{NamedValue, PipelineArgs, Threads, one_of};
use super::inspect::FileKind;
use crate::config::Stage;
use crate::evaluate::Part;

const STAGES: [NamedValue<Stage>; 2] = [
    (
        "density",
        Stage::Density,
        "Maps of the counts; the weather is not read",
    ),
    ("fit", Stage::Fit, "Those, and the tables"),
];
pub const PARTS: [NamedValue<Part>; 6] = [
    (
        "series",
        Part::Series,
        "The weekly mean in blocks of weeks, and after the first year",
    ),
    (
        "forecasts",
        Part::Forecasts,
        "Forecasts from rolling origins",
    ),
    ("map", Part::Map, "The mean map at traps left out"),
    (
        "fewer-traps",
        Part::FewerTraps,
        "The same scores with fewer traps read weekly",
    ),
    (
        "where",
        Part::Where,
        "Where the next four weeks' eggs will be",
    ),
    (
        "cases",
        Part::Cases,
        "The next four weeks' cases, if the pipeline has any",
    ),
];

/// Weekly mosquito-egg maps and a carrying capacity per tract, from ovitraps and weather.
#[derive(Parser)]
#[command(
    name = "ovimap",
    version,
    after_help = "To try it on synthetic data:\n  ovimap sample demo\n  ovimap run demo/pipelines/sample.toml"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Make the maps, the tables, the QGIS project and the report
    #[command(
        after_help = "Example:\n  ovimap run city.toml --out maps --set period.start=2024-01-01"
    )]
    Run(RunArgs),
    /// Write the weekly bulletin: the official indices by neighbourhood, from the counts alone
    #[command(after_help = "Example:\n  ovimap bulletin city.toml --out week07 --week 2024-W07")]
    Bulletin(super::bulletin::BulletinArgs),
    /// Forecast where the next four weeks' dengue cases will be, from the cases and the tracts alone
    #[command(after_help = "Example:\n  ovimap risk city.toml --out risk")]
    Risk(super::risk::RiskArgs),
    /// Say what was read, what was left out and why, and how large the run is; write nothing
    #[command(after_help = "Example:\n  ovimap check city.toml --all")]
    Check(CheckArgs),
    /// Score the model, its forecasts and the map on weeks and traps they have not seen
    #[command(after_help = "Example:\n  ovimap evaluate city.toml --only forecasts")]
    Evaluate(EvaluateArgs),
    /// Run many towns, here or on a Slurm cluster, and write their overview
    #[command(
        after_help = "Examples:\n  ovimap batch state.toml --by municipio --out state\n  ovimap batch towns/*.toml --slurm --sbatch=--time=10 --set output.last_weeks=4"
    )]
    Batch(super::batch::BatchArgs),
    /// One town of `batch --by`
    #[command(hide = true)]
    Town(super::batch::TownArgs),
    /// Print one file as it is understood, as CSV
    #[command(
        after_help = "Example:\n  ovimap inspect counts eggs.xlsx --set traps.columns.eggs=total"
    )]
    Inspect(InspectArgs),
    /// Look at your files, and write and print a commented pipeline that runs on them
    #[command(
        after_help = "Example:\n  ovimap init --traps eggs.xlsx --tracts tracts.zip --weather 2023.csv 2024.csv"
    )]
    Init(InitArgs),
    /// Add the week's new files to a pipeline file, once it is known to run with them
    #[command(
        after_help = "Example:\n  ovimap add city.toml --counts week07.xlsx --weather february.csv"
    )]
    Add(super::add::AddArgs),
    /// Plan visits, simulate actions, and judge what control has done
    #[command(subcommand)]
    Control(super::control::ControlCommand),
    /// Find where new traps would teach the most, or which can go with the least loss
    #[command(
        after_help = "Example:\n  ovimap network city.toml --add 30 --candidates schools.csv --out network"
    )]
    Network(super::control::NetworkArgs),
    /// The rain-driven model of mosquitoes that breed in tree holes (Schaeffer et al. 2008)
    #[command(subcommand)]
    Treehole(super::treehole::TreeholeCommand),
    /// The agent model of containers, mosquitoes, people and health agents (Borges et al. 2015)
    #[command(subcommand)]
    Agents(super::agents::AgentsCommand),
    /// Write a synthetic neighbourhood and its pipeline files
    #[command(after_help = "Example:\n  ovimap sample demo")]
    Sample(SampleArgs),
    /// Print a script that makes a shell complete ovimap's commands and options
    #[command(
        after_help = "Example:\n  ovimap completions bash > ~/.local/share/bash-completion/completions/ovimap"
    )]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Write a man page for each command
    #[command(after_help = "Example:\n  ovimap man ~/.local/share/man/man1")]
    Man {
        /// Where to write them
        dir: PathBuf,
    },
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub pipeline: PipelineArgs,
    /// Write here instead of in output.dir
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Stop after this stage
    #[arg(long, value_name = "STAGE", value_parser = one_of(&STAGES))]
    pub until: Option<Stage>,
    /// Redo everything, even what has not changed since the last run
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct EvaluateArgs {
    #[command(flatten)]
    pub pipeline: PipelineArgs,
    /// Print JSON instead of tables
    #[arg(long)]
    pub json: bool,
    /// Score only this; may be repeated
    #[arg(long, value_name = "PART", value_parser = one_of(&PARTS))]
    pub only: Vec<Part>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub pipeline: PipelineArgs,
    /// List everything that was left out, not only the first of each kind
    #[arg(long)]
    pub all: bool,
    /// Check only what a run needs up to this stage
    #[arg(long, value_name = "STAGE", value_parser = one_of(&STAGES))]
    pub until: Option<Stage>,
}

#[derive(Args)]
pub struct SampleArgs {
    /// Where to write sample_gis/ and pipelines/
    #[arg(value_name = "DIR")]
    pub dir: PathBuf,
    /// Replace files that are there and differ
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct InspectArgs {
    /// What the file holds
    #[arg(value_name = "KIND")]
    pub subject: FileKind,
    /// Several are read as one
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// A key of the pipeline file, such as tracts.crs=EPSG:31983; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct InitArgs {
    /// The traps' positions, with or without their counts
    #[arg(long, value_name = "FILE", required_unless_present_any = ["cases", "as_given"], num_args = 1..)]
    pub traps: Vec<PathBuf>,
    /// The counts, if they are in another table
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub counts: Vec<PathBuf>,
    /// Polygons; without them, hexagons stand in
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub tracts: Vec<PathBuf>,
    /// Hourly, daily or weekly weather
    #[arg(long, value_name = "FILE", required_unless_present_any = ["cases", "as_given"], num_args = 1..)]
    pub weather: Vec<PathBuf>,
    /// Dengue cases: counts by place and week, or a row for each case
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub cases: Vec<PathBuf>,
    /// Where to write the pipeline
    #[arg(long, value_name = "FILE", default_value = "pipeline.toml")]
    pub out: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    pub force: bool,
    /// A key to write into it, such as traps.date_order=dmy; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// As --set, but the value is text even if it looks like a number or a list. --set overrides it
    #[arg(long, value_name = "KEY=TEXT")]
    pub text: Vec<String>,
    /// Write only the keys that are given: read no data, and guess nothing
    #[arg(long)]
    pub as_given: bool,
}
