//! `ovimap add`: the week's new files join a pipeline file.

use std::path::PathBuf;

use clap::Args;

use crate::config::{self, Settings};
use crate::error::{Error, Result};
use crate::input::Intake;

#[derive(Args)]
pub struct AddArgs {
    /// The pipeline file, which keeps its comments and its other keys
    #[arg(value_name = "PIPELINE.toml")]
    pipeline: PathBuf,
    /// New counts, with the same columns as the earlier ones
    #[arg(long, value_name = "FILE", num_args = 1..)]
    counts: Vec<PathBuf>,
    /// New weather
    #[arg(long, value_name = "FILE", num_args = 1..)]
    weather: Vec<PathBuf>,
    /// A new export of the cases. Where it overlaps an earlier one, it counts
    #[arg(long, value_name = "FILE", num_args = 1..)]
    cases: Vec<PathBuf>,
    /// A key for the check alone, which is not saved; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl AddArgs {
    pub fn run(&self, intake: &mut Intake) -> Result<String> {
        let path = &self.pipeline;
        let before = intake.settings(path)?;
        let Some(text) =
            config::with_files(path, &before, [&self.counts, &self.weather, &self.cases])?
        else {
            return Ok(format!("{} already names those files.", path.display()));
        };
        config::try_out(
            &Settings::parse(path, &text, &self.set, None, intake)?.study,
            intake,
        )?;
        std::fs::write(path, text).map_err(|cause| Error::write(path, cause))?;
        Ok(format!(
            "{} now names those files too. Keep them where they are.",
            path.display()
        ))
    }
}
