//! The files of the cases, which `ovimap run` and `ovimap risk` both write.

use std::path::PathBuf;

use super::{Bundle, Folder, Product};
use crate::config::{Report, Settings};
use crate::error::Result;
use crate::gis::Crs;
use crate::input::{CaseStudy, Intake};
use crate::output::{RiskResults, qgis};
use crate::page::{Backdrop, cases};
use crate::words::{Message, Words};

pub(super) fn stage(
    folder: &Folder,
    results: &RiskResults,
    (crs, backdrop): (&Crs, Backdrop),
    report: &Report,
    words: &Words,
    warnings: &[Message],
) -> Result<()> {
    let [places, total, series, weeks, layer, project, page] =
        Product::RISK_FILES.map(Product::Named);
    for (product, table) in [
        (places, results.table()),
        (total, results.total()),
        (series, results.series()),
    ] {
        folder.stage(product, |path| table.write_csv(path))?;
    }
    folder.stage(weeks, |path| results.write_weeks(path))?;
    folder.stage(layer, |path| results.write_layer(path, crs, words))?;
    folder.stage_bytes(project, qgis::risk_project(results, crs, report, words)?)?;
    folder.stage_bytes(
        page,
        cases::html(results, backdrop, report, words, warnings)?,
    )
}

/// Returns the page's path.
pub fn write_risk(
    settings: &Settings,
    study: &CaseStudy,
    results: &RiskResults,
    intake: &mut Intake,
) -> Result<PathBuf> {
    let bundle = Bundle::open(&settings.out, "risk", &Product::RISK_FILES, intake)?;
    let (words, backdrop) = (
        settings.study.traps.catch.words(settings.report.language),
        Backdrop {
            areas: &study.areas,
            streets: Some(&study.streets),
        },
    );
    stage(
        &bundle.folder,
        results,
        (&study.crs, backdrop),
        &settings.report,
        &words,
        &intake.warnings,
    )?;
    bundle.commit(&settings.resolved, results.record(), intake)?;
    let [.., page] = Product::RISK_FILES;
    Ok(settings.out.join(page))
}
