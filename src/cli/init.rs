//! Saves the pipeline that `ovimap init` drafts.

use super::args::InitArgs;
use super::console::Console;
use super::risk;
use super::summary::quoted;
use crate::config::Draft;
use crate::error::{Error, Place, Result};
use crate::input::Intake;
use crate::paths;
use crate::progress::Progress;

pub fn run(args: &InitArgs, console: &Console) -> Result<String> {
    let path = &args.out;
    // An empty file may be replaced: the shell makes one for `ovimap init > pipeline.toml`.
    if !args.force && path.metadata().is_ok_and(|about| about.len() > 0) {
        return Err(Place::file(path).error(
            "this file exists",
            "Replace it with --force, or choose another name with --out.",
        ));
    }
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder).map_err(|cause| Error::write(path, cause))?;
    }
    let files = [
        ("traps.path", &args.traps[..]),
        ("traps.counts", &args.counts),
        ("tracts.path", &args.tracts),
        ("weather.path", &args.weather),
        ("cases.path", &args.cases),
    ];
    let quoted_text = |setting: &String| match setting.split_once('=') {
        Some((key, text)) => format!("{key}={}", toml::Value::from(text)),
        None => setting.clone(),
    };
    let keys = Vec::from_iter(args.text.iter().map(quoted_text).chain(args.set.clone()));
    let (mut draft, mut intake) = (Draft::new(path, &files, &keys)?, Intake::default());
    let text = match args.as_given {
        true => draft.as_given().map(|text| (text, None)),
        false => draft.complete(&mut intake),
    };
    console.warnings(&intake.warnings);
    let (text, cases) = text?;
    cases
        .iter()
        .flat_map(|own| risk::account(own, 0))
        .for_each(|line| console.message("cases", &line));
    let real = paths::real(path).ok();
    if intake
        .files
        .iter()
        .any(|file| paths::real(&file.path).ok() == real)
    {
        return Err(Place::file(path).error(
            "this is one of the inputs",
            "Choose another name with --out.",
        ));
    }
    std::fs::write(path, &text).map_err(|cause| Error::write(path, cause))?;

    for (key, why) in &draft.guesses {
        console.message("guessed", &format!("{key} = {}: {why}.", draft.value(key)));
    }
    if args.traps.is_empty() && !args.cases.is_empty() {
        console.message(
            "wrote",
            &format!(
                "{}. To forecast the cases:\n  ovimap risk {}",
                path.display(),
                quoted(path)
            ),
        );
        return Ok(text.trim_end().to_owned());
    }
    console.message(
        "wrote",
        &format!(
            "{0}. To make the maps:\n  ovimap run {1}\nIn later weeks, to map the latest four and redo older maps only if they have changed:\n  ovimap run {1} --set output.last_weeks=4",
            path.display(),
            quoted(path)
        ),
    );
    Ok(text.trim_end().to_owned())
}
