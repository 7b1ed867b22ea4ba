//! The part of `run.json` that says which run made each file, and how it was then.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::fingerprint::Fingerprint;
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::limits;

pub const NAME: &str = "run.json";
/// A hidden copy, for when the user has deleted the visible one.
pub const COPY: &str = ".ovimap/run.json";
const FORMAT_VERSION: u64 = 1;

/// What `run.json` says of one run.
pub struct Record {
    /// The same for the same version, settings and inputs.
    id: String,
    body: Value,
}

impl Record {
    /// With the fields of `own`, between those that every run has.
    pub fn new(settings: &Value, own: Value, intake: &Intake) -> Self {
        let inputs: Vec<Value> = (intake.files.iter())
            .map(|file| json!({"path": file.path.to_string_lossy(), "bytes": file.bytes, "sha256": file.sha256}))
            .collect();
        let versions = json!({
            "ovimap": env!("CARGO_PKG_VERSION"),
            "gdal": gdal::version_info("RELEASE_NAME"),
        });
        let identity = json!([versions, settings, inputs]).to_string();
        Self {
            id: Intake::hash(identity.as_bytes())[..12].to_owned(),
            body: merged([
                json!({"versions": versions, "settings": settings, "inputs": inputs}),
                own,
                json!({"warnings": intake.warnings}),
            ]),
        }
    }

    pub fn add(&mut self, key: &str, value: Option<Value>) {
        if let Some(value) = value {
            self.body[key] = value;
        }
    }
}

fn merged(parts: [Value; 3]) -> Value {
    let fields = parts.into_iter().filter_map(|part| match part {
        Value::Object(fields) => Some(fields),
        _ => None,
    });
    Value::Object(fields.flatten().collect())
}

#[derive(Default, Deserialize, Serialize)]
pub struct Manifest {
    /// The command that wrote the folder; `None` for `ovimap run`.
    #[serde(default, skip_serializing)]
    pub command: Option<String>,
    /// All that is said of the last run.
    #[serde(flatten, skip_serializing)]
    last: serde_json::Map<String, Value>,
    runs: BTreeMap<String, Value>,
    /// From a file's name to the id of its run.
    pub files: BTreeMap<String, String>,
    #[serde(default)]
    pub as_written: BTreeMap<String, Fingerprint>,
}

impl Manifest {
    /// `None` when the folder has no `run.json` of ours.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        match Self::read_file(folder.join(NAME))? {
            None => Self::read_file(folder.join(COPY)),
            found => Ok(found),
        }
    }

    fn read_file(path: PathBuf) -> Result<Option<Self>> {
        let read = || Intake::default().bytes(&path, &limits::TREE_BYTES).ok();
        let bytes = path.is_file().then(read).flatten().unwrap_or_default();
        let json: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if json["versions"]["ovimap"].is_string() && json["version"].as_u64() > Some(FORMAT_VERSION)
        {
            return Err(Place::file(&path).error(
                "a newer ovimap wrote this folder",
                "Install that version, or choose another folder with --out.",
            ));
        }
        Ok(serde_json::from_value(json).ok())
    }

    pub fn run_of(&self, name: &str) -> Option<&Value> {
        self.runs.get(self.files.get(name)?)
    }

    /// The whole of `run.json`, after `record`'s run has written `written` and left `kept`.
    pub fn updated(
        &self,
        record: Record,
        written: Vec<(String, Option<Fingerprint>)>,
        kept: &[String],
    ) -> Value {
        let (mut files, mut as_written) = (self.files.clone(), self.as_written.clone());
        files.retain(|name, _| kept.contains(name));
        as_written.retain(|name, _| kept.contains(name));
        for (name, fingerprint) in written {
            files.insert(name.clone(), record.id.clone());
            as_written.extend(fingerprint.map(|fingerprint| (name, fingerprint)));
        }
        let mut runs = self.runs.clone();
        runs.retain(|id, _| files.values().any(|run| run == id));
        let about = [
            "versions",
            "settings",
            "period",
            "grid",
            "style",
            "mapped_weeks",
        ]
        .map(|key| Some((key, record.body.get(key)?.clone())));
        runs.insert(record.id.clone(), about.into_iter().flatten().collect());

        // A command that renews a few files of `ovimap run` must not lose that run's figures.
        let is_guest = self.command.is_none()
            && !self.files.is_empty()
            && record.body.get("command").is_some();
        merged([
            json!({"version": FORMAT_VERSION, "run": record.id}),
            if is_guest {
                self.last.clone().into()
            } else {
                record.body
            },
            json!(Self {
                command: None,
                last: serde_json::Map::new(),
                runs,
                files,
                as_written
            }),
        ])
    }
}
