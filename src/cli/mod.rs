//! Arguments in, text and an exit status out.

mod agents;
mod args;
mod batch;
mod console;
mod init;
mod scores;
mod summary;
mod treehole;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use crate::error::{Error, Result, plural};
use crate::input::Intake;
use crate::output::Scrutiny;
use crate::pipeline::{self, Last, Part, Progress, Scores, Settings, Stage, Study};
use args::{Cli, Command, Until};
use console::Console;

const BAD_INPUT: u8 = 2;

/// Runs the `ovimap` command. The first argument is the program's name.
///
/// The status is 0, 2 for bad input or usage, and 1 for any other failure.
///
/// ```
/// use std::process::ExitCode;
///
/// assert_eq!(ovimap::main(["ovimap", "--version"]), ExitCode::SUCCESS);
/// assert_eq!(ovimap::main(["ovimap", "check", "absent.toml"]), ExitCode::from(2));
/// ```
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(usage) => {
            // There is nowhere left to report that printing failed.
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { BAD_INPUT } else { 0 });
        }
    };
    crate::gdal_errors::capture();
    let console = Console::new();
    let text = match command {
        Command::Run(args) => on_threads(&args.threads, || run(&args, &console)),
        Command::Evaluate(args) => on_threads(&args.threads, || evaluate(&args, &console)),
        Command::Check(args) => check(&args, &console),
        Command::Batch(args) => batch::run(&args, &console),
        Command::Inspect(args) => inspect(&args, &console).map_err(without_a_file),
        Command::Init(args) => init::run(&args, &console).map_err(without_a_file),
        Command::Treehole(command) => treehole::run(&command, &console).map_err(without_a_file),
        Command::Agents(command) => agents::run(&command, &console),
        Command::Sample(args) => {
            crate::sample::write(&args.dir, args.force).map(|()| summary::of_sample(&args.dir))
        }
    };
    match text.and_then(|text| console.result(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.message("error", &error.to_string());
            ExitCode::from(if matches!(error, Error::Input { .. }) {
                BAD_INPUT
            } else {
                1
            })
        }
    }
}

fn on_threads(
    args: &args::Threads,
    work: impl FnOnce() -> Result<String> + Send,
) -> Result<String> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(args.threads.map_or(0, usize::from));
    let pool = threads
        .build()
        .map_err(|cause| Error::System(format!("cannot start threads: {cause}")))?;
    pool.install(work)
}

/// Shows the warnings even if `work` fails: they may explain why.
fn with_warnings(
    console: &Console,
    work: impl FnOnce(&mut Intake) -> Result<String>,
) -> Result<String> {
    let mut intake = Intake::default();
    let text = work(&mut intake);
    console.warnings(&intake.warnings);
    text
}

fn load(args: &args::Pipeline, out: Option<&Path>) -> Result<(Settings, Intake)> {
    let mut intake = Intake::default();
    Ok((
        Settings::load(&args.path, &args.set, out, &mut intake)?,
        intake,
    ))
}

/// Reads everything, and shows the warnings even if that fails: they may explain why.
fn prepare(
    settings: &Settings,
    with_weather: bool,
    intake: &mut Intake,
    console: &Console,
) -> Result<Study> {
    console.begin("Reading the inputs", 1);
    let study = Study::prepare(settings, with_weather, intake);
    console.warnings(&intake.warnings);
    study
}

fn run(args: &args::Run, console: &Console) -> Result<String> {
    let until = Until::stage(args.until);
    let (settings, mut intake) = load(&args.pipeline, args.out.as_deref())?;
    if let Some(last) = (!args.force)
        .then(|| Last::repeated_by(&settings, until, Scrutiny::Content))
        .flatten()
    {
        console.warnings(&last.warnings);
        console.message(
            "reused",
            "everything, since nothing has changed. --force redoes it.",
        );
        return Ok(last.summary);
    }
    let study = prepare(&settings, until > Stage::Density, &mut intake, console)?;
    let shown = intake.warnings.len();
    let outcome = pipeline::run(&settings, &study, (until, args.force), &mut intake, console)?;
    console.warnings(&intake.warnings[shown..]);
    if outcome.reused > 0 {
        console.message(
            "reused",
            &format!("{} from an earlier run.", plural(outcome.reused, "map")),
        );
    }
    let summary = summary::of_run(&settings, &study, &outcome, intake.warnings.len());
    if outcome.is_repeatable {
        Last::save(&settings, until, &intake, &summary);
    }
    Ok(summary)
}

fn check(args: &args::Check, console: &Console) -> Result<String> {
    let (settings, mut intake) = load(&args.pipeline, None)?;
    let study = prepare(&settings, true, &mut intake, console)?;
    Ok(summary::of_check(&settings, &study, &intake, args.all))
}

fn inspect(args: &args::Inspect, console: &Console) -> Result<String> {
    let mut intake = Intake::default();
    let table = pipeline::inspect(args.subject, &args.files, &args.set, &mut intake);
    for (path, columns) in &intake.columns {
        console.message("columns", &format!("{}: {columns}", path.display()));
    }
    console.warnings(&intake.warnings);
    Ok(table?.to_csv())
}

/// Says how to set a key where there is no pipeline file.
fn without_a_file(mut error: Error) -> Error {
    if let Error::Input { mend, .. } = &mut error
        && ["traps.", "tracts.", "weather.", "period.", "catches."]
            .iter()
            .any(|key| mend.contains(key))
    {
        *mend = mend.replace(" in the pipeline file", "")
            + "\n  With this command, give a key as --set KEY=VALUE.";
    }
    error
}

fn evaluate(args: &args::Evaluate, console: &Console) -> Result<String> {
    let (settings, mut intake) = load(&args.pipeline, None)?;
    let study = prepare(&settings, true, &mut intake, console)?;
    let mut parts = Part::value_variants().to_vec();
    parts.retain(|part| args.only.is_empty() || args.only.contains(part));
    let scores = Scores::of(&settings, &study, &parts, console);
    if args.json {
        serde_json::to_string_pretty(&scores).map_err(|cause| Error::System(cause.to_string()))
    } else {
        Ok(scores::tables(&scores, &parts))
    }
}
