//! `ovimap treehole`.

mod args;
mod fit;
mod sensitivity;
mod simulate;

use std::path::PathBuf;

use super::console::Console;
use super::{on_threads, with_warnings};
use crate::domain::Daily;
use crate::error::Result;
use crate::input::Intake;
use crate::output::Bundle;
use crate::pipeline::treehole::{Request, Site};
pub use args::Command;
use args::Common;

pub fn run(command: &Command, console: &Console) -> Result<String> {
    match command {
        Command::Simulate(args) => with_warnings(console, |intake| simulate::run(args, intake)),
        Command::Fit(args) => on_threads(&args.threads, || {
            with_warnings(console, |intake| fit::run(args, intake))
        }),
        Command::Sensitivity(args) => on_threads(&args.threads, || {
            with_warnings(console, |intake| sensitivity::run(args, intake))
        }),
    }
}

impl Common {
    /// With the folder, if one is asked for, claimed for the files `names`.
    fn read(
        &self,
        catches: &[PathBuf],
        names: &[&'static str],
        intake: &mut Intake,
    ) -> Result<(Site, Option<Bundle>)> {
        let request = Request {
            species: &self.species,
            weather: &self.weather,
            catches,
            start: self.start,
            end: self.end,
            overrides: &self.set,
        };
        let site = Site::read(&request, intake)?;
        let bundle = self
            .out
            .as_ref()
            .map(|out| Bundle::open(out, "treehole", names, intake));
        Ok((site, bundle.transpose()?))
    }
}

fn about(rain: &Daily) -> String {
    format!(
        "The rain-driven model of Schaeffer, Mondet and Touzeau (2008), from {}.",
        rain.span()
    )
}
