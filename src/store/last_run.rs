//! Tells, without parsing any input, that a run would only repeat the last one.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Folder, Scrutiny};
use crate::config::Settings;
use crate::input::Intake;

const NAME: &str = ".ovimap/last.json";

/// What a run printed, and all that its results depend on.
#[derive(Deserialize, Serialize)]
pub struct LastRun {
    request: String,
    /// With their hashes; or with none, for files beside the inputs that would have been read.
    inputs: Vec<(PathBuf, Option<String>)>,
    run_json: Option<String>,
    pub warnings: Vec<String>,
    pub summary: String,
}

/// Tells this build of ovimap from any other, which its version number would not: the hash of its source
/// that `build.rs` takes, and the version of GDAL.
pub fn build_id() -> String {
    let gdal = gdal::version_info("RELEASE_NAME");
    format!("{} {gdal}", env!("OVIMAP_SOURCE_HASH"))
}

fn request(
    Settings {
        study, resolved, ..
    }: &Settings,
    until: impl Debug,
) -> String {
    let tracts = study.tracts.as_ref().map(|tracts| &tracts.files);
    let files = (
        &study.path,
        &study.traps.files,
        &study.traps.counts,
        &study.weather.files,
        tracts,
    );
    json!([build_id(), format!("{until:?} {files:?}"), resolved]).to_string()
}

/// `None` for anything but a plain file: reading a pipe would use it up.
fn hash_of(path: &Path) -> Option<String> {
    let mut intake = Intake::default();
    intake.stream(path).ok()?;
    Some(intake.files.pop()?.sha256)
}

impl LastRun {
    /// `until` is the last stage, or whatever else tells this kind of run from others.
    pub fn save(settings: &Settings, until: impl Debug, intake: &Intake, summary: &str) {
        let mut inputs = Vec::new();
        for file in &intake.files {
            inputs.push((file.path.clone(), Some(file.sha256.clone())));
        }
        inputs.extend(intake.absent.iter().map(|path| (path.clone(), None)));
        let last = Self {
            request: request(settings, until),
            inputs,
            run_json: hash_of(&settings.out.join("run.json")),
            warnings: intake.warnings.iter().map(ToString::to_string).collect(),
            summary: summary.to_owned(),
        };
        // A failure is not reported: without this file, the next run only takes longer.
        let _ =
            serde_json::to_vec(&last).map(|bytes| std::fs::write(settings.out.join(NAME), bytes));
    }

    /// The last run into the same folder, if it was this same one and its results are still there.
    pub fn repeated_by(settings: &Settings, until: impl Debug, scrutiny: Scrutiny) -> Option<Self> {
        let last: Self =
            serde_json::from_slice(&std::fs::read(settings.out.join(NAME)).ok()?).ok()?;
        let is_same = last.request == request(settings, until)
            && last.run_json == hash_of(&settings.out.join("run.json"))
            && last
                .inputs
                .iter()
                .all(|(file, then)| hash_of(file) == *then)
            && Folder::is_intact(&settings.out, scrutiny);
        is_same.then_some(last)
    }
}
