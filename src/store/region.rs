//! The overview of many towns.

use std::path::Path;

use serde_json::json;

use super::{Bundle, Product};
use crate::config::Settings;
use crate::error::Result;
use crate::input::Intake;
use crate::output::{Region, RiskResults, qgis};
use crate::page::{self, Backdrop};

pub struct Overview(Bundle);

impl Overview {
    pub const PAGE: &str = Product::INDEX;
    const TABLE: &str = "towns.csv";
    const LAYER: &str = "towns.gpkg";
    const PROJECT: &str = "towns.qgs";

    /// Keeps any other batch out of `root` from now on.
    pub fn open(root: &Path, intake: &Intake) -> Result<Self> {
        Bundle::open(
            root,
            "batch",
            &[Self::PAGE, Self::TABLE, Self::LAYER, Self::PROJECT],
            intake,
        )
        .map(Self)
    }

    pub fn write(
        self,
        region: &Region,
        risk: Option<&RiskResults>,
        settings: &Settings,
        intake: &mut Intake,
    ) -> Result<()> {
        let (bundle, report) = (self.0, &settings.report);
        let words = &settings.study.traps.catch.words(report.language);
        bundle.table(Self::TABLE, &region.table())?;
        bundle.text(
            Self::PAGE,
            &page::region::html(region, risk, report, words)?,
        )?;
        if let Some(crs) = region
            .crs
            .as_ref()
            .filter(|_| region.towns.iter().any(|own| own.town.middle.is_some()))
        {
            bundle.file(Self::LAYER, |path| region.write_layer(path, crs, words))?;
            bundle.text(
                Self::PROJECT,
                &qgis::towns_project(region, crs, report, words)?,
            )?;
            if let Some(risk) = risk {
                super::risk::stage(
                    &bundle.folder,
                    risk,
                    (crs, Backdrop::default()),
                    report,
                    words,
                    &[],
                )?;
            }
        }
        let results = json!({"towns": region.towns.len(), "week": region.week.map(|week| week.to_string()), "cases": risk.map(RiskResults::record)});
        bundle.commit(&settings.resolved, results, intake)
    }
}
