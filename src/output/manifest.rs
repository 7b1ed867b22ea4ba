//! The part of `run.json` that says which run made each file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub const NAME: &str = "run.json";
const FORMAT_VERSION: u32 = 1;

/// A run's own account of itself.
pub struct Record {
    /// The same for the same version, settings and inputs.
    pub id: String,
    pub body: Value,
}

#[derive(Default, Deserialize, Serialize)]
pub struct Manifest {
    runs: BTreeMap<String, Value>,
    /// From a file's name to the id of its run.
    pub files: BTreeMap<String, String>,
    /// Of the files that people edit, as they were written.
    #[serde(default)]
    pub sha256: BTreeMap<String, String>,
}

impl Manifest {
    /// `None` when the folder has no `run.json` of ours.
    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(folder.join(NAME)).ok()?).ok()
    }

    pub fn run_of(&self, name: &str) -> Option<&Value> {
        self.runs.get(self.files.get(name)?)
    }

    /// The whole of `run.json`, after `record`'s run has left `kept` and written `written`, some
    /// with their hash.
    pub fn updated(
        &self,
        record: Record,
        written: &[(String, Option<String>)],
        kept: &[String],
    ) -> Value {
        let (mut files, mut sha256) = (self.files.clone(), self.sha256.clone());
        files.retain(|name, _| kept.contains(name));
        sha256.retain(|name, _| kept.contains(name));
        for (name, hash) in written {
            files.insert(name.clone(), record.id.clone());
            sha256.extend(hash.clone().map(|hash| (name.clone(), hash)));
        }
        let mut runs = self.runs.clone();
        runs.retain(|id, _| files.values().any(|run| run == id));
        let about =
            ["versions", "settings", "period", "grid", "style"].map(|key| (key, &record.body[key]));
        runs.insert(
            record.id.clone(),
            about
                .into_iter()
                .map(|(key, value)| (key, value.clone()))
                .collect(),
        );

        let parts = [
            json!({"version": FORMAT_VERSION, "run": record.id}),
            record.body,
            json!(Self {
                runs,
                files,
                sha256
            }),
        ];
        let fields = parts.into_iter().filter_map(|part| match part {
            Value::Object(fields) => Some(fields),
            _ => None,
        });
        Value::Object(fields.flatten().collect())
    }
}
