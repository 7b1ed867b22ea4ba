//! `ovimap bulletin`.

use std::path::PathBuf;

use clap::Args;

use super::common::PipelineArgs;
use super::console::Console;
use crate::config::Settings;
use crate::error::{Place, Result};
use crate::input::{Intake, week_label};
use crate::pipeline;
use crate::progress::Progress;

#[derive(Args)]
pub struct BulletinArgs {
    #[command(flatten)]
    pipeline: PipelineArgs,
    /// Write here instead of in output.dir
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Describe the round that holds this week, such as 2024-W07 [default: the last full round]
    #[arg(long, value_name = "WEEK")]
    week: Option<String>,
}

impl BulletinArgs {
    pub fn run(&self, console: &Console, intake: &mut Intake) -> Result<String> {
        let mut settings = Settings::load(
            &self.pipeline.path,
            &self.pipeline.set,
            self.out.as_deref(),
            intake,
        )?;
        let argument = || Place::Argument("--week".into());
        let week = |text: &String| {
            let week = week_label(text)
                .and_then(|(year, number)| settings.study.period.calendar.week(year, number));
            week.ok_or_else(|| {
                argument().error(format!("\"{text}\" is no week"), "Write it like 2024-W07.")
            })
        };
        let week = self.week.as_ref().map(week).transpose()?;
        console.begin("Reading the inputs", 1);
        pipeline::write_bulletin(&mut settings, week, None, intake)
    }
}
