//! The settings that decide which files are read, and what of them is used.

use std::path::PathBuf;

use chrono::NaiveDate;

use super::{Intake, cases, shapes, streets, tracts, traps, weather};
use crate::domain::mask::Reach;
use crate::domain::{Calendar, Seasons, Tract, Week};
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::season::ModelChoice;

#[derive(Debug)]
pub struct StudySettings {
    /// The pipeline file, for errors that no one input causes.
    pub path: PathBuf,
    pub traps: traps::Source,
    pub tracts: Option<tracts::Source>,
    /// The column of the tracts' people.
    pub population: Option<String>,
    pub cases: Option<cases::Source>,
    pub areas: AreaSettings,
    pub towns: TownSettings,
    pub streets: Option<streets::Source>,
    pub weather: weather::Source,
    pub period: Period,
    pub grid: GridSettings,
    /// It decides which weather is needed.
    pub model: ModelChoice,
    pub seasonal: Seasonal,
    pub forecast_weeks: usize,
}

impl StudySettings {
    pub fn has_traps(&self) -> bool {
        !self.traps.files.paths.is_empty()
    }

    pub fn needs_traps(&self) -> Result<()> {
        let mend =
            "Set it, as in traps.path = \"traps.csv\". Cases alone are enough for `ovimap risk`.";
        if self.has_traps() {
            Ok(())
        } else {
            Err(Place::file(&self.path)
                .error("traps.path is not set", mend)
                .naming_key())
        }
    }

    /// Of each of the `tracts`, if `tracts.population` is set.
    pub fn people(&self, tracts: &[Tract], intake: &mut Intake) -> Result<Option<Vec<f64>>> {
        tracts::people(
            self.tracts.as_ref(),
            self.population.as_deref(),
            tracts,
            &self.path,
            intake,
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Period {
    pub calendar: Calendar,
    pub start: Option<NaiveDate>,
    pub end: Option<NaiveDate>,
}

impl Period {
    pub fn first_week(self) -> Option<Week> {
        self.start.map(|date| self.calendar.week_of(date))
    }

    pub fn last_week(self) -> Option<Week> {
        self.end.map(|date| self.calendar.week_of(date))
    }
}

#[derive(Debug)]
pub struct AreaSettings {
    /// Of the traps, the counts or the tracts.
    pub column: Option<String>,
    pub polygons: Option<shapes::Source>,
}

/// For the overview of a batch.
#[derive(Debug)]
pub struct TownSettings {
    pub outlines: Option<shapes::Source>,
    /// The outlines' column of people.
    pub population: Option<String>,
    /// The column that groups the towns, in any file.
    pub group: Option<String>,
}

#[derive(Debug)]
pub struct GridSettings {
    pub cell_m: f64,
    pub reach: Reach,
    pub crs: Option<Crs>,
}

/// What differs between the wet and the dry season.
#[derive(Debug)]
pub struct Seasonal {
    pub model: bool,
    pub allocation: bool,
    /// `None`: found from the rain.
    pub seasons: Option<Seasons>,
}
