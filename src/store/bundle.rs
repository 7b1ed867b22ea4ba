//! The few files of a command other than `run`, written with the same care as the maps.

use std::path::Path;

use serde_json::{Value, json};

use super::folder::is_part_of_a_run;
use super::manifest::Record;
use super::{Folder, Product, RunSummary};
use crate::error::Result;
use crate::input::Intake;
use crate::output::sheet::Table;

pub struct Bundle {
    pub(super) folder: Folder,
    command: &'static str,
    /// For a batch to read.
    pub(super) summary: Option<RunSummary>,
}

impl Bundle {
    /// Claims `root` for the files `names`, before the work that could be wasted.
    pub fn open(
        root: &Path,
        command: &'static str,
        names: &[&'static str],
        intake: &Intake,
    ) -> Result<Self> {
        let results = names.iter().copied().map(Product::Named).collect();
        let folder = Folder::open(root, Some(command), results, &intake.paths())?;
        match is_part_of_a_run(Some(command)) {
            true => folder.refuse_in_use(names.iter().map(ToString::to_string).collect(), false)?,
            false => folder.needs_closed(&[])?,
        }
        Ok(Self {
            folder,
            command,
            summary: None,
        })
    }

    pub fn file(
        &self,
        name: &'static str,
        write: impl FnOnce(&Path) -> Result<(), String>,
    ) -> Result<()> {
        self.stage(Product::Named(name), write)
    }

    /// For a file that was not claimed by its name, such as one week's.
    pub fn stage(
        &self,
        product: Product,
        write: impl FnOnce(&Path) -> Result<(), String>,
    ) -> Result<()> {
        self.folder.stage(product, write)
    }

    pub fn table(&self, name: &'static str, table: &Table) -> Result<()> {
        self.file(name, |path| table.write_csv(path))
    }

    pub fn text(&self, name: &'static str, text: &str) -> Result<()> {
        self.folder.stage_bytes(Product::Named(name), text)
    }

    /// Gives all the files their names at once, with a `run.json`.
    pub fn commit(self, settings: &Value, results: Value, intake: &mut Intake) -> Result<()> {
        let is_shared = is_part_of_a_run(Some(self.command));
        if is_shared && self.folder.earlier(Product::LeftOut).is_some() {
            intake.warn("the folder's other results are from an earlier `ovimap run`. Run that again to bring them up to date.");
        }
        let plan = self.folder.plan((!is_shared).then_some(&[]), &[]);
        plan.warnings_of_own_files().for_each(|w| intake.warn(w));
        let rest = json!({"command": self.command, "results": results});
        let mut record = Record::new(settings, rest, intake);
        record.add("summary", self.summary.map(|own| json!(own)));
        self.folder.commit(&plan, record)
    }
}
