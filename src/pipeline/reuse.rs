//! Tells, without parsing any input, that a run would only repeat the last one.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Settings, Stage};
use crate::input::Intake;
use crate::limits;
use crate::output::{Folder, Scrutiny};

const NAME: &str = ".ovimap/last.json";

/// What a run printed, and all that its results depend on.
#[derive(Deserialize, Serialize)]
pub struct Last {
    request: String,
    /// With their hashes; or with none, for files beside the inputs that would have been read.
    inputs: Vec<(PathBuf, Option<String>)>,
    run_json: Option<String>,
    pub warnings: Vec<String>,
    pub summary: String,
}

/// Tells this program from any other build of it, which its version number would not.
pub fn build() -> Option<String> {
    let program = std::env::current_exe().ok()?.metadata().ok()?;
    let gdal = gdal::version_info("RELEASE_NAME");
    Some(format!(
        "{} {:?} {gdal}",
        program.len(),
        program.modified().ok()?
    ))
}

fn request(settings: &Settings, until: Stage) -> Option<String> {
    let tracts = settings.tracts.iter().map(|tracts| &tracts.files);
    let files: Vec<_> = [
        &settings.traps.files,
        &settings.traps.counts,
        &settings.weather.files,
    ]
    .into_iter()
    .chain(tracts)
    .collect();
    Some(
        json!([
            build()?,
            format!("{until:?} {:?} {files:?}", settings.path),
            settings.resolved
        ])
        .to_string(),
    )
}

/// `None` for anything but a plain file: reading a pipe would use it up.
fn hash_of(path: &Path) -> Option<String> {
    let mut intake = Intake::default();
    path.is_file()
        .then(|| intake.bytes(path, &limits::FILE_BYTES).ok())
        .flatten()?;
    Some(intake.files.pop()?.sha256)
}

impl Last {
    pub fn save(settings: &Settings, until: Stage, intake: &Intake, summary: &str) {
        let Some(request) = request(settings, until) else {
            return;
        };
        let read = intake
            .files
            .iter()
            .map(|file| (file.path.clone(), Some(file.sha256.clone())));
        let last = Self {
            request,
            inputs: read
                .chain(intake.absent.iter().map(|path| (path.clone(), None)))
                .collect(),
            run_json: hash_of(&settings.out.join("run.json")),
            warnings: intake.warnings.clone(),
            summary: summary.to_owned(),
        };
        // Without it, the next run only takes longer.
        let _ =
            serde_json::to_vec(&last).map(|bytes| std::fs::write(settings.out.join(NAME), bytes));
    }

    /// The last run into the same folder, if it was this same one and its results are still there.
    pub fn repeated_by(settings: &Settings, until: Stage, scrutiny: Scrutiny) -> Option<Self> {
        let last: Self =
            serde_json::from_slice(&std::fs::read(settings.out.join(NAME)).ok()?).ok()?;
        let is_same = Some(&last.request) == request(settings, until).as_ref()
            && last.run_json == hash_of(&settings.out.join("run.json"))
            && last
                .inputs
                .iter()
                .all(|(path, hash)| hash_of(path) == *hash)
            && Folder::is_intact(&settings.out, scrutiny);
        is_same.then_some(last)
    }
}
