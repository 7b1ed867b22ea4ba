//! Arguments that several commands share.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::error::{Error, Result};

/// A value of an argument: its name, what it stands for, and its help.
pub type NamedValue<T> = (&'static str, T, &'static str);

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [NamedValue<T>],
) -> impl TypedValueParser<Value = T> {
    let values = choices
        .iter()
        .map(|(name, _, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|name| {
        let chosen = choices.iter().find(|choice| choice.0 == name);
        chosen.map(|choice| choice.1).ok_or("unknown value")
    })
}

#[derive(Args)]
pub struct PipelineArgs {
    /// The pipeline file
    #[arg(value_name = "PIPELINE.toml")]
    pub path: PathBuf,
    /// Override a key of the file, such as grid.cell=20; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct Threads {
    /// Use this many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl Threads {
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        let failed = |cause| Error::System(format!("cannot start threads: {cause}"));
        pool.build().map_err(failed)?.install(work)
    }
}

#[derive(Args)]
pub struct Cluster {
    /// Submit the work as a Slurm job array, and wait for it
    #[arg(long)]
    pub slurm: bool,
    /// An option for sbatch, such as --sbatch=--partition=short; may be repeated
    #[arg(
        long,
        value_name = "OPTION",
        requires = "slurm",
        allow_hyphen_values = true
    )]
    pub sbatch: Vec<String>,
}

impl Cluster {
    /// For `sbatch`; `None` without `--slurm`.
    pub fn options(&self, threads: &Threads) -> Option<Vec<String>> {
        let cpus = threads.threads.map(|n| format!("--cpus-per-task={n}"));
        self.slurm
            .then(|| self.sbatch.iter().cloned().chain(cpus).collect())
    }
}
