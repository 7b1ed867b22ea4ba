//! `ovimap batch`.

use std::path::PathBuf;

use clap::Args;

use super::common::{Cluster, Threads};
use super::console::Console;
use crate::cluster::batch::{self, Batch, Entry, Status};
use crate::config::Settings;
use crate::error::{Place, Result, some_of};
use crate::input::Intake;
use crate::output::{Region, TownStatus};
use crate::store::Overview;
use crate::{page, region};

const NAMED: usize = 10;

#[derive(Args)]
pub struct BatchArgs {
    #[arg(value_name = "PIPELINE.toml", required = true)]
    pipelines: Vec<PathBuf>,
    /// Run each value of this column of one pipeline's files as a town of its own
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// Write the overview here, and the results of towns/a.toml in DIR/towns/a instead of in its output.dir
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of every file; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Redo everything, even what has not changed since the last run
    #[arg(long)]
    force: bool,
    /// Print the table as CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    cluster: Cluster,
}

#[derive(Args)]
pub struct TownArgs {
    pipeline: PathBuf,
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

impl TownArgs {
    pub fn run(&self, console: &Console) -> Result<String> {
        self.threads.install(|| {
            region::town::run(&self.pipeline, self.force, console).map(|()| String::new())
        })
    }
}

impl BatchArgs {
    pub fn run(&self, console: &Console) -> Result<String> {
        let mut outcome = Ok(());
        let text = console.with_warnings(|intake| {
            let (text, entries) = self.towns(console, intake)?;
            outcome = batch::outcome(
                &entries,
                if self.by.is_some() {
                    "town"
                } else {
                    "pipeline"
                },
            );
            Ok(if self.csv {
                batch::table(&entries).to_csv()
            } else {
                text
            })
        })?;
        if outcome.is_err() {
            console.result(&text)?;
        }
        outcome.map(|()| text)
    }

    fn towns(&self, console: &Console, intake: &mut Intake) -> Result<(String, Vec<Entry>)> {
        let open = || {
            Batch::open(
                self.force,
                self.threads.threads,
                self.cluster.options(&self.threads),
                console,
            )
        };
        match (&self.by, &self.pipelines[..]) {
            (None, all) => {
                let entries = region::run_pipelines(
                    &open()?,
                    all,
                    &self.set,
                    self.out.as_deref(),
                    intake,
                    console,
                )?;
                let page = self
                    .out
                    .as_ref()
                    .map(|out| out.join(Overview::PAGE))
                    .filter(|page| page.exists());
                Ok((
                    batch::table(&entries).aligned()
                        + &page
                            .map(|page| format!("\nOpen {}.", page.display()))
                            .unwrap_or_default(),
                    entries,
                ))
            }
            (Some(by), [path]) => {
                let settings = Settings::load(path, &self.set, self.out.as_deref(), intake)?;
                let (entries, region) =
                    region::run_state(&open()?, &settings, &self.set, by, intake, console)?;
                let page = settings.out.join(Overview::PAGE);
                Ok((
                    format!("{}\nOpen {}.", summary(&entries, &region), page.display()),
                    entries,
                ))
            }
            _ => Err(Place::Argument("--by".into()).error(
                "it splits one pipeline file, and there are several",
                "Give one, whose paths list all the state's files.",
            )),
        }
    }
}

fn summary(entries: &[Entry], region: &Region) -> String {
    let count = |is: fn(&Status) -> bool| entries.iter().filter(|own| is(&own.status)).count();
    let mut lines = vec![
        format!(
            "Towns: {} done, {} unchanged, {} failed.",
            count(|own| matches!(own, Status::Done(_))),
            count(|own| matches!(own, Status::Unchanged(_))),
            count(|own| matches!(own, Status::Failed { .. }))
        ),
        page::region::tally(region).to_string(),
    ];
    let with = |status| Vec::from_iter(region.towns.iter().filter(move |own| own.status == status));
    if let towns @ [_, ..] = &with(TownStatus::Bulletin)[..] {
        let names = some_of(towns.iter().map(|own| own.town.label()), NAMED);
        lines.push(format!(
            "Only a bulletin, for the reason in towns.csv: {names}."
        ));
    }
    let failed = with(TownStatus::Failed);
    lines.extend(
        failed
            .iter()
            .take(NAMED)
            .map(|own| format!("{} failed: {}", own.town.label(), own.note)),
    );
    lines.extend((failed.len() > NAMED).then(|| "The other failures are in towns.csv.".to_owned()));
    lines.join("\n")
}
