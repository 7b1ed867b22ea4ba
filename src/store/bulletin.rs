//! The files by area, which `ovimap run` and `ovimap bulletin` both write.

use std::path::PathBuf;

use serde_json::json;

use super::{Bundle, Folder, Product, RunSummary};
use crate::config::Settings;
use crate::error::Result;
use crate::gis::Crs;
use crate::input::Intake;
use crate::output::AreaResults;
use crate::page::bulletin::Bulletin;
use crate::words::Words;

pub(super) fn stage_tables(
    folder: &Folder,
    results: &AreaResults,
    crs: Option<&Crs>,
    words: &Words,
) -> Result<()> {
    folder.stage(Product::AREA_WEEKS, |path| results.weeks().write_csv(path))?;
    folder.stage(Product::AREAS, |path| results.table().write_csv(path))?;
    match crs.filter(|_| results.has_outlines()) {
        Some(crs) => folder.stage(Product::AREA_LAYERS, |path| {
            results.write_layers(path, crs, words)
        }),
        None => Ok(()),
    }
}

/// Returns the page's path. `lack` is why a town of a state gets no more than this.
pub fn write_bulletin(
    settings: &Settings,
    bulletin: &Bulletin,
    crs: Option<&Crs>,
    lack: Option<String>,
    intake: &mut Intake,
) -> Result<PathBuf> {
    let (root, results) = (&settings.out, bulletin.results);
    let mut bundle = Bundle::open(
        root,
        "bulletin",
        &["bulletin.html", "area_weeks.csv", "areas.csv"],
        intake,
    )?;
    stage_tables(&bundle.folder, results, crs, bulletin.words)?;
    bundle
        .folder
        .stage_bytes(Product::BULLETIN, bulletin.html()?)?;
    let (weeks, town) = (
        results.overview.round().weeks.map(|week| week.to_string()),
        results.overview.town.latest,
    );
    let figures = json!({"round": weeks, "traps": town.traps, "ipo": town.ipo(), "ido": town.ido(), "idv": town.idv()});
    bundle.summary = Some(RunSummary {
        lack,
        ..RunSummary::new(settings, Some(results), bulletin.risk, intake)
    });
    bundle.commit(&settings.resolved, figures, intake)?;
    Ok(root.join(Product::BULLETIN.name()))
}
