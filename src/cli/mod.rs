//! Arguments in, text and an exit status out. Only this folder uses clap.

mod add;
mod agents;
mod args;
mod batch;
mod bulletin;
mod common;
mod console;
mod control;
mod init;
mod inspect;
mod manual;
mod risk;
mod scores;
mod summary;
mod treehole;
mod wildcards;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::config::{Settings, Stage};
use crate::error::{Error, Result, plural};
use crate::evaluate::{Part, Scores};
use crate::gis::gdal_errors;
use crate::input::{CaseStudy, Intake, Study};
use crate::pipeline;
use crate::progress::Progress;
use crate::store::{LastRun, Scrutiny};
use args::{Cli, Command};
use console::Console;

const BAD_INPUT: u8 = 2;

/// Runs the `ovimap` command. The first argument is the program's name.
///
/// The status is 0, 2 for bad input or usage, and 1 for any other failure. `batch` and `--slurm` start
/// the running program again, so they work only in one that passes its arguments on to this.
///
/// ```
/// use std::process::ExitCode;
///
/// assert_eq!(ovimap::main(["ovimap", "--version"]), ExitCode::SUCCESS);
/// assert_eq!(ovimap::main(["ovimap", "check", "absent.toml"]), ExitCode::from(2));
/// ```
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let arguments = arguments
        .into_iter()
        .flat_map(|argument| match cfg!(windows) {
            true => wildcards::expand(argument.into()),
            false => vec![argument.into()],
        });
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(usage) => {
            // There is nowhere left to report that printing failed.
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { BAD_INPUT } else { 0 });
        }
    };
    gdal_errors::capture();
    let console = Console::new();
    let text = match &command {
        Command::Run(args) => args.threads.install(|| run(args, &console)),
        Command::Evaluate(args) => args.threads.install(|| evaluate(args, &console)),
        Command::Bulletin(args) => console.with_warnings(|intake| args.run(&console, intake)),
        Command::Risk(args) => args
            .threads
            .install(|| console.with_warnings(|intake| args.run(&console, intake))),
        Command::Check(args) => check(args, &console),
        Command::Batch(args) => args.run(&console),
        Command::Town(args) => args.run(&console),
        Command::Inspect(args) => inspect(args, &console),
        Command::Init(args) => init::run(args, &console),
        Command::Add(args) => console.with_warnings(|intake| args.run(intake)),
        Command::Treehole(command) => command.run(&console),
        Command::Control(command) => command.run(&console),
        Command::Network(args) => args.run(&console),
        Command::Agents(command) => command.run(&console),
        Command::Sample(args) => {
            crate::sample::write(&args.dir, args.force).map(|()| summary::of_sample(&args.dir))
        }
        Command::Completions { shell } => Ok(manual::completions(*shell)),
        Command::Man { dir } => manual::write_man_pages(dir),
    };
    let Err(error) = text.and_then(|text| console.result(&text)) else {
        return ExitCode::SUCCESS;
    };
    let has_no_file = matches!(
        command,
        Command::Inspect(_) | Command::Init(_) | Command::Treehole(_)
    );
    let hint = match error {
        Error::Input {
            names_key: true, ..
        } if has_no_file => "\n  With this command, give a key as --set KEY=VALUE.",
        _ => "",
    };
    console.message("error", &format!("{error}{hint}"));
    ExitCode::from(if error.is_bad_input() { BAD_INPUT } else { 1 })
}

fn load(args: &common::PipelineArgs, out: Option<&Path>) -> Result<(Settings, Intake)> {
    let mut intake = Intake::default();
    let settings = Settings::load(&args.path, &args.set, out, &mut intake)?;
    Ok((settings, intake))
}

/// Reads everything, and shows the warnings even if that fails: they may explain why.
fn prepare(
    settings: &Settings,
    with_weather: impl Into<Option<bool>>,
    intake: &mut Intake,
    console: &Console,
) -> Result<Study> {
    console.begin("Reading the inputs", 1);
    let study = Study::prepare(&settings.study, with_weather, intake);
    console.warnings(&intake.warnings);
    study
}

fn run(args: &args::RunArgs, console: &Console) -> Result<String> {
    let until = args.until.unwrap_or(Stage::Publish);
    let (settings, mut intake) = load(&args.pipeline, args.out.as_deref())?;
    if let Some(last) = (!args.force)
        .then(|| LastRun::repeated_by(&settings, until, Scrutiny::Content))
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
    let outcome = pipeline::write(&settings, &study, (until, args.force), &mut intake, console)?;
    console.warnings(&intake.warnings[shown..]);
    if outcome.reused > 0 {
        console.message(
            "reused",
            &format!("{} from an earlier run.", plural(outcome.reused, "map")),
        );
    }
    let summary = summary::of_run(&settings, &study, &outcome, intake.warnings.len());
    if outcome.files.is_repeatable() {
        LastRun::save(&settings, until, &intake, &summary);
    }
    Ok(summary)
}

fn check(args: &args::CheckArgs, console: &Console) -> Result<String> {
    let (settings, mut intake) = load(&args.pipeline, None)?;
    if !settings.study.has_traps() {
        let study = CaseStudy::prepare(&settings.study, &mut intake);
        console.warnings(&intake.warnings);
        return Ok(summary::of_cases_alone(&study?.cases, &intake, args.all));
    }
    let weather = args.until.map(|until| until > Stage::Density);
    let study = prepare(&settings, weather, &mut intake, console)?;
    Ok(summary::of_check(&settings, &study, &intake, args.all))
}

fn inspect(args: &args::InspectArgs, console: &Console) -> Result<String> {
    let mut intake = Intake::default();
    let table = inspect::table(args.subject, &args.files, &args.set, console, &mut intake);
    for (path, columns) in &intake.columns {
        console.message("columns", &format!("{}: {columns}", path.display()));
    }
    console.warnings(&intake.warnings);
    Ok(table?.to_csv())
}

fn evaluate(args: &args::EvaluateArgs, console: &Console) -> Result<String> {
    let (settings, mut intake) = load(&args.pipeline, None)?;
    let mut parts = Vec::from(args::PARTS.map(|(_, part, _)| part));
    let applies = |part: &Part| {
        if *part == Part::Cases {
            settings.study.cases.is_some()
        } else {
            settings.study.has_traps()
        }
    };
    parts.retain(|part| {
        if args.only.is_empty() {
            applies(part)
        } else {
            args.only.contains(part)
        }
    });
    let (mut scores, cases) = if parts == [Part::Cases] {
        let study = CaseStudy::prepare(&settings.study, &mut intake);
        console.warnings(&intake.warnings);
        (Scores::default(), Some(study?.cases))
    } else {
        let study = prepare(&settings, true, &mut intake, console)?;
        (
            pipeline::evaluate(&settings, &study, &parts, console),
            study.cases,
        )
    };
    scores.cases = cases
        .filter(|_| parts.contains(&Part::Cases))
        .and_then(|cases| cases.scores());
    if args.json {
        serde_json::to_string_pretty(&scores).map_err(|cause| Error::System(cause.to_string()))
    } else {
        Ok(settings
            .study
            .traps
            .catch
            .reworded(&scores::tables(&scores, &parts)))
    }
}
