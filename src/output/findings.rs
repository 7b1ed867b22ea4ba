//! What the report, the workbook and the frames are made from.

use serde::{Deserialize, Serialize};

use super::{Gallery, Map, Scale, WeekLabel, Words};
use crate::density::Chosen;
use crate::domain::ledger::Ledger;
use crate::domain::{Grid, Survey, Tract, Weather};
use crate::fit::{Fit, WeekFit};
use crate::input::crs::Crs;

pub struct Findings<'a> {
    pub survey: &'a Survey,
    pub tracts: &'a [Tract],
    pub tracts_are_hexagons: bool,
    pub grid: &'a Grid,
    pub crs: &'a Crs,
    pub ledger: &'a Ledger,
    pub weather: &'a Weather,
    pub model_uses_rain: bool,
    pub smoothing: Option<&'a Chosen>,
    pub fit: &'a Fit,
    /// One for each week of the fit's series.
    pub labels: &'a [WeekLabel],
    pub gallery: &'a Gallery,
    pub warnings: Vec<String>,
}

impl<'a> Findings<'a> {
    /// Those that this run has mapped.
    pub fn drawn_weeks(&self) -> impl Iterator<Item = &'a WeekFit> {
        self.fit
            .series
            .iter()
            .filter(|fit| self.gallery.receipts.contains_key(&Map::Eggs(fit.week)))
    }
}

/// How results are shown, the same in every output.
pub struct Look {
    pub words: Words,
    pub title: String,
    pub eggs: Scale,
    pub radius: Scale,
    /// `None` without tables.
    pub tables: Option<TableLook>,
}

/// It is kept in `run.json`, for a later run that keeps the tables.
#[derive(Clone, Deserialize, Serialize)]
pub struct TableLook {
    pub capacity: Scale,
    /// Whether capacities are in the paper's unit and not in eggs.
    pub relative: bool,
}

impl Look {
    pub fn scale_of(&self, map: Map) -> (&Scale, &str) {
        match map {
            Map::Radius => (&self.radius, self.words.get("metres")),
            _ => (&self.eggs, self.words.get("unit")),
        }
    }

    pub fn capacity_unit(&self) -> &str {
        let relative = self.tables.as_ref().is_some_and(|tables| tables.relative);
        self.words.get(if relative {
            "unit_lana"
        } else {
            "unit_capacity"
        })
    }
}
