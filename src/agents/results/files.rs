//! The files of the output folder.

use super::AgentResults;
use super::replay::Frame;
use crate::error::Result;
use crate::store::Bundle;
use crate::words::{Message, Words};

pub const NAMES: [&str; 8] = [
    "daily.csv",
    "containers.csv",
    "types.csv",
    "replications.csv",
    "containers.gpkg",
    "adults.tif",
    "adults.qml",
    "report.html",
];

impl AgentResults<'_> {
    pub fn write(&self, bundle: &Bundle, replay: Vec<Frame>, warnings: &[Message]) -> Result<()> {
        let [daily, containers, types, totals, layers, map, style, page] = NAMES;
        let table = self.containers();
        bundle.file(daily, |path| self.daily().write(path))?;
        bundle.file(containers, |path| table.write(path))?;
        bundle.file(types, |path| self.types().write(path))?;
        bundle.table(totals, &self.replications())?;
        self.write_layers(bundle, layers, table)?;
        self.write_map(bundle, [map, style])?;
        bundle.text(page, &self.page(&replay).render(&Words::ENGLISH, warnings)?)
    }
}
