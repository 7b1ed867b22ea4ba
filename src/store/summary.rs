//! What one run tells another, as typed parts of `run.json`.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::manifest;
use crate::indices::Verdict;
use crate::input::{Intake, Study};
use crate::output::{Estimates, TableStyle};

/// The figures that other commands read of a run. A new one is a field here.
#[derive(Deserialize, Serialize)]
pub struct RunSummary {
    pub traps: usize,
    pub weeks: usize,
    pub warnings: usize,
    /// `None` without a fit.
    pub latest: Option<LatestWeek>,
}

/// The latest well-read week.
#[derive(Deserialize, Serialize)]
pub struct LatestWeek {
    pub week: String,
    pub start: NaiveDate,
    pub eggs: Option<f64>,
    pub trend: Option<Verdict>,
    pub jump: Option<Verdict>,
}

impl RunSummary {
    pub(super) fn new(study: &Study, estimates: &Estimates, intake: &Intake) -> Self {
        let latest = estimates.fit.as_ref().map(|fit| {
            let (outlook, latest) = (
                &fit.series.outlook,
                &fit.series.weeks[fit.series.outlook.week],
            );
            LatestWeek {
                week: latest.week.to_string(),
                start: latest.week.first_day(),
                eggs: latest.observed,
                trend: outlook.trend.map(|own| own.verdict),
                jump: outlook.jump.map(|own| own.verdict),
            }
        });
        Self {
            traps: study.survey.traps.len(),
            weeks: study.survey.weeks.len(),
            warnings: intake.warnings.len(),
            latest,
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
