//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::pipeline::Part;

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
    Run(Run),
    /// Say what was read, what was left out and why, and how large the run is; write nothing
    #[command(after_help = "Example:\n  ovimap check city.toml --all")]
    Check(Check),
    /// Score the model, its forecasts and the map on weeks and traps they have not seen
    #[command(after_help = "Example:\n  ovimap evaluate city.toml --only forecasts")]
    Evaluate(Evaluate),
    /// Write a synthetic neighbourhood and its pipeline files
    #[command(after_help = "Example:\n  ovimap sample demo")]
    Sample(Sample),
}

#[derive(Args)]
pub struct Pipeline {
    /// The pipeline file
    #[arg(value_name = "PIPELINE.toml")]
    pub path: PathBuf,
    /// Override a key of the file, such as grid.cell=20; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub pipeline: Pipeline,
    /// Write here instead of in output.dir
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Stop after this stage
    #[arg(long, value_name = "STAGE")]
    pub until: Option<Until>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct Threads {
    /// Use this many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub struct Evaluate {
    #[command(flatten)]
    pub pipeline: Pipeline,
    /// Print JSON instead of tables
    #[arg(long)]
    pub json: bool,
    /// Score only this; may be repeated
    #[arg(long, value_name = "PART")]
    pub only: Vec<Part>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Until {
    /// Maps of the counts; the weather is not read
    Density,
    /// Those, and the tables
    Fit,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub pipeline: Pipeline,
    /// List everything that was left out, not only the first of each kind
    #[arg(long)]
    pub all: bool,
}

#[derive(Args)]
pub struct Sample {
    /// Where to write sample_gis/ and pipelines/
    #[arg(value_name = "DIR")]
    pub dir: PathBuf,
    /// Replace files that are there and differ
    #[arg(long)]
    pub force: bool,
}
