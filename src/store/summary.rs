//! What one run tells another, as typed parts of `run.json`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::manifest;
use crate::config::Settings;
use crate::gis::{Crs, Projection};
use crate::indices::Digest;
use crate::input::{Intake, Study};
use crate::output::{AreaResults, CaseDigest, Estimates, RiskResults, TableStyle};
use crate::stats;

/// The figures that other commands read of a run or a bulletin. A new one is a field here.
#[derive(Deserialize, Serialize)]
pub struct RunSummary {
    pub title: Option<String>,
    pub traps: usize,
    pub weeks: usize,
    pub warnings: usize,
    /// The latest well-read week and its eggs per trap. `None` without a fit.
    pub latest: Option<(String, Option<f64>)>,
    /// Why a town of a state has no maps.
    pub lack: Option<String>,
    /// Of the traps, as a longitude and a latitude.
    pub middle: Option<[f64; 2]>,
    pub counts: Option<Digest>,
    pub cases: Option<CaseDigest>,
}

impl RunSummary {
    pub(super) fn new(
        settings: &Settings,
        by_area: Option<&AreaResults>,
        risk: Option<&RiskResults>,
        intake: &Intake,
    ) -> Self {
        Self {
            title: settings.report.title.clone(),
            traps: by_area.map_or(0, |own| own.overview.town.latest.traps),
            weeks: by_area.map_or(0, |own| own.register.weeks().count()),
            warnings: intake.warnings.len(),
            latest: None,
            lack: None,
            middle: None,
            counts: by_area
                .map(|own| Digest::of(own.register, &own.overview, settings.study.traps.catch)),
            cases: risk.map(RiskResults::digest),
        }
    }

    pub(super) fn of_run(self, study: &Study, estimates: &Estimates) -> Self {
        let (traps, series) = (
            &study.survey.traps,
            estimates.fit.as_ref().map(|fit| &fit.series),
        );
        let middle = || {
            let at = (
                stats::median(traps.iter().map(|own| own.position.x))?,
                stats::median(traps.iter().map(|own| own.position.y))?,
            );
            Some(
                Projection::new(&study.crs, &Crs::wgs84().ok()?)?
                    .apply(at.into())?
                    .into(),
            )
        };
        Self {
            traps: traps.len(),
            weeks: study.survey.weeks.len(),
            latest: series
                .map(|own| &own.weeks[own.outlook.week])
                .map(|own| (own.week.to_string(), own.observed)),
            middle: middle(),
            ..self
        }
    }

    /// Of the last run into `folder`.
    pub fn read(folder: &Path) -> Option<Self> {
        #[derive(Deserialize)]
        struct RunJson {
            summary: RunSummary,
        }
        let bytes = std::fs::read(folder.join(manifest::NAME)).ok()?;
        Some(serde_json::from_slice::<RunJson>(&bytes).ok()?.summary)
    }
}

/// What a run needs to know of the one that made a file in its folder. Older releases wrote fewer fields.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct EarlierRun {
    pub grid: Option<GridRecord>,
    pub settings: EarlierSettings,
    pub style: EarlierStyle,
    /// A hash of each week's counts.
    pub mapped_weeks: Option<BTreeMap<String, String>>,
}

#[derive(Deserialize, PartialEq, Serialize)]
pub struct GridRecord {
    pub crs: String,
    pub cell: f64,
    pub west: f64,
    pub north: f64,
    pub columns: usize,
    pub rows: usize,
}

#[derive(Default, Deserialize, PartialEq)]
#[serde(default)]
pub struct EarlierSettings {
    period: EarlierPeriod,
}

#[derive(Default, Deserialize, PartialEq)]
struct EarlierPeriod {
    weeks: Option<String>,
}

#[derive(Default, Deserialize)]
pub struct EarlierStyle {
    pub tables: Option<TableStyle>,
}
