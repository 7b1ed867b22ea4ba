//! A command's `--out` folder.

use std::path::Path;

use serde_json::Value;

use super::Setup;
use crate::error::Result;
use crate::input::Intake;
use crate::output::styled_layers::{self, StyledLayer};
use crate::page::{Backdrop, Page};
use crate::store::Bundle;

const PAGE: &str = "report.html";

/// Of treated places, in every map and layer.
pub const ACTION_COLOUR: &str = "#c24e00";

pub struct ResultFolder<'a> {
    /// For tables and any other files.
    pub files: Bundle,
    root: &'a Path,
    setup: &'a Setup<'a>,
}

impl<'a> ResultFolder<'a> {
    /// Claims the folder for the page and the files `names`; `None` without `--out`. Call it after all
    /// inputs are read, so that none can be overwritten, and before the work that could be wasted.
    pub fn open(
        setup: &'a Setup,
        command: &'static str,
        names: &[&'static str],
        intake: &Intake,
    ) -> Result<Option<Self>> {
        let open = |root| {
            let files = Bundle::open(root, command, &[names, &[PAGE]].concat(), intake)?;
            Ok(Self { files, root, setup })
        };
        setup.request.out.map(open).transpose()
    }

    /// A GeoPackage in the grid's CRS.
    pub fn layers(&self, name: &'static str, layers: &[StyledLayer]) -> Result<()> {
        let (crs, words) = (&self.setup.study.crs, &self.setup.words);
        self.files
            .file(name, |path| styled_layers::write(path, crs, words, layers))
    }

    /// Adds the page and a `run.json` with the `results`, and gives all files their names. Returns the
    /// line that tells the user what to open.
    pub fn finish(self, mut page: Page<'a>, results: Value, intake: &mut Intake) -> Result<String> {
        let study = &self.setup.study;
        page.backdrop = Backdrop {
            areas: &study.areas,
            streets: Some(&study.streets),
        };
        let html = page.render(&self.setup.words, &intake.warnings)?;
        self.files.text(PAGE, &html)?;
        self.files
            .commit(&self.setup.settings.resolved, results, intake)?;
        Ok(format!("Open {}.", self.root.join(PAGE).display()))
    }
}
