//! One town of a state, which gets what its data allow.

use std::path::Path;

use crate::config::{Settings, Stage};
use crate::error::{Error, Place, Result};
use crate::input::{Intake, Study};
use crate::pipeline;
use crate::progress::Progress;
use crate::store::LastRun;
use crate::words::phrase;

/// The command that [`run`] is, which also tells its runs from those of `ovimap run`.
pub const COMMAND: &str = "town";

/// The maps, or else the bulletin alone; each with the cases, or else without.
pub fn run(pipeline: &Path, force: bool, progress: &dyn Progress) -> Result<()> {
    let (mut tried, mut lack) = (Intake::default(), None);
    let mut attempt = |with_cases: Result<(), &Error>, lack: Option<&Error>| {
        let mut intake = Intake::default();
        let mut settings = Settings::load(pipeline, &[], None, &mut intake)?;
        if let Err(error) = with_cases {
            if settings.study.cases.take().is_none() {
                return Ok(false);
            }
            intake.warn(phrase!("towns_no_cases", error = error.on_one_line()));
        }
        let made = match lack.map(Error::on_one_line) {
            None => maps(&settings, force, &mut intake, progress),
            Some(error) => {
                intake.warn(phrase!("towns_no_maps", error));
                pipeline::write_bulletin(&mut settings, None, Some(error), &mut intake)
                    .map(|_| true)
            }
        };
        // The files that an attempt failed on decide the result too.
        tried.absorb(intake);
        if made? {
            LastRun::save(&settings, COMMAND, &tried, "");
        }
        Ok(true)
    };
    loop {
        let error = match attempt(Ok(()), lack.as_ref()) {
            Err(first @ Error::Input { .. }) => match attempt(Err(&first), lack.as_ref()) {
                Ok(true) => return Ok(()),
                Ok(false) => first,
                Err(second) => second,
            },
            done => return done.map(drop),
        };
        if lack.is_some() || !matches!(error, Error::Input { .. }) {
            return Err(error);
        }
        lack = Some(error);
    }
}

/// Returns whether the same inputs would leave the folder as it is.
fn maps(
    settings: &Settings,
    force: bool,
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<bool> {
    if settings.study.weather.files.paths.is_empty() {
        let mend = "Give weather.path a file that has the town, or a station near its traps.";
        return Err(Place::Argument("weather".into()).error("there is none for this town", mend));
    }
    let study = Study::prepare(&settings.study, true, intake)?;
    Ok(
        pipeline::write(settings, &study, (Stage::Publish, force), intake, progress)?
            .files
            .is_repeatable(),
    )
}
