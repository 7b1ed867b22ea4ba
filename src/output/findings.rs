//! What the files are made from: the results of a run, and how they are shown.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::maps::{EGGS, PROBABILITY};
use super::{AreaResults, ColourScale, Gallery, MapKind, Palette, Priorities, RiskResults};
use crate::capacity::Fit;
use crate::config::Report;
use crate::density::{ChosenSmoothing, Density, SeasonalMaps};
use crate::domain::ledger::Ledger;
use crate::domain::{Catch, Grid, Streets, Survey, Tract, Weather, mask::Reach};
use crate::evaluate::HeldOutScores;
use crate::gis::Crs;
use crate::season::{TrapWeekEffects, WeekFit};
use crate::stats;
use crate::words::{Message, Words};

/// A week with less weight has too few traps to set the colour classes.
const LEAST_WEEK_WEIGHT: f64 = 0.5;
const SAMPLED_READINGS: usize = 20_000;

/// All that the stages of a run have computed.
pub struct Estimates {
    pub effects: TrapWeekEffects,
    pub density: Density,
    pub seasonal: Option<SeasonalMaps>,
    /// `None` in a run that stops at the density maps.
    pub fit: Option<Fit>,
}

/// For the report, the workbook and the frames.
pub struct Findings<'a> {
    pub survey: &'a Survey,
    pub tracts: &'a [Tract],
    pub tracts_are_hexagons: bool,
    pub grid: &'a Grid,
    pub crs: &'a Crs,
    pub ledger: &'a Ledger,
    pub by_area: &'a AreaResults<'a>,
    pub streets: &'a Streets,
    pub risk: Option<&'a RiskResults<'a>>,
    pub weather: &'a Weather,
    pub model_uses_rain: bool,
    pub smoothing: Option<&'a ChosenSmoothing>,
    pub fit: &'a Fit,
    pub scores: HeldOutScores,
    pub gallery: &'a Gallery,
    pub warnings: &'a [Message],
    pub reach: Reach,
    /// Whether a tract has results even without a trap of its own.
    pub fills_tracts_without_traps: bool,
    /// Of each trap, if the user has named their column.
    pub labels: Option<Vec<String>>,
    pub report: &'a Report,
}

impl<'a> Findings<'a> {
    /// Those that the folder has a map of.
    pub fn drawn_weeks(&self) -> impl Iterator<Item = &'a WeekFit> {
        let (weeks, drawn) = (&self.fit.series.weeks, &self.gallery.copies);
        weeks
            .iter()
            .filter(|fit| drawn.contains_key(&MapKind::Eggs.map(fit.week)))
    }
}

/// How results are shown, the same in every output.
pub struct Style {
    pub words: Words,
    pub title: String,
    pub qgis_version: String,
    pub eggs: ColourScale,
    /// For single traps, which vary far more than any map.
    pub counts: ColourScale,
    /// A kind in metres takes its classes from this run's maps, and has none without any.
    pub scales: BTreeMap<MapKind, ColourScale>,
    /// `None` without tables.
    pub tables: Option<TableStyle>,
}

/// It is kept in `run.json`, for a later run that keeps the tables.
#[derive(Clone, Deserialize, Serialize)]
pub struct TableStyle {
    pub capacity: ColourScale,
    /// Whether capacities are in the paper's unit and not in eggs.
    pub relative: bool,
    /// Whether they are for less than a typical year.
    #[serde(default)]
    part_of_a_year: bool,
    /// `None` when the tables say nothing of the next weeks.
    pub next: Option<NextWeeksStyle>,
}

/// What the project marks on its map of the next weeks.
#[derive(Clone, Deserialize, Serialize)]
pub struct NextWeeksStyle {
    /// The first and the last.
    weeks: [String; 2],
    /// The feature ids in `tracts.gpkg` of the places to visit, in order.
    tracts: Vec<usize>,
    traps: Vec<usize>,
}

impl NextWeeksStyle {
    fn new(listed: Priorities, words: &Words) -> Self {
        Self {
            weeks: listed.weeks.map(|week| words.say(week)),
            tracts: listed.tracts.iter().map(|tract| tract.index + 1).collect(),
            traps: listed.traps.iter().map(|trap| trap.index + 1).collect(),
        }
    }
}

impl TableStyle {
    /// With the user's classes, which are in eggs and so say nothing of the paper's unit.
    pub fn with_breaks(mut self, report: &Report) -> Self {
        if let (Some(breaks), false) = (&report.breaks, self.relative) {
            self.capacity.breaks.clone_from(breaks);
        }
        self
    }
}

impl Style {
    pub fn new(
        report: &Report,
        catch: Catch,
        survey: &Survey,
        estimates: &Estimates,
        gallery: &Gallery,
    ) -> Self {
        let words = catch.words(report.language);
        let effects = &estimates.effects;
        // From the mean map and the weeks' means, so that it does not depend on which weeks are drawn.
        let mean = gallery.sample(MapKind::Mean);
        let weeks = effects.weeks.iter().zip(effects.week_weights(survey));
        let full = weeks.filter(|&(_, weight)| weight >= LEAST_WEEK_WEIGHT);
        let multiples = full.filter_map(|(&eggs, _)| stats::ratio(eggs?, effects.mean));
        let values = multiples.flat_map(|times| mean.iter().map(move |eggs| times * eggs));
        let mut eggs = ColourScale::of(values, Palette::Eggs);
        let some = survey
            .readings()
            .iter()
            .step_by(survey.readings().len() / SAMPLED_READINGS + 1);
        let mut counts = ColourScale::of(some.map(|reading| reading.counted_eggs), Palette::Eggs);
        if let Some(breaks) = &report.breaks {
            eggs.breaks.clone_from(breaks);
            counts.breaks.clone_from(breaks);
        }
        let scale = |&kind: &MapKind| {
            let (about, mut scale) = (kind.describe(), eggs.clone());
            if about.unit == PROBABILITY {
                scale = ColourScale::of_probabilities();
            } else if about.unit != EGGS {
                let values = Some(gallery.sample(kind)).filter(|values| !values.is_empty())?;
                scale = ColourScale::of(values, about.palette);
            }
            scale.palette = about.palette;
            Some((kind, scale))
        };
        let tables = |fit: &Fit| TableStyle {
            capacity: ColourScale::of(
                fit.tracts.iter().filter_map(|t| t.capacity),
                Palette::Capacity,
            ),
            relative: fit.series.has_own_unit,
            part_of_a_year: fit.series.is_part_of_a_year,
            next: Priorities::of(survey, fit).map(|listed| NextWeeksStyle::new(listed, &words)),
        };
        let title = words.fill("report_of", |_| report.title.clone());
        Self {
            title: title.unwrap_or_else(|| words.get("report")),
            qgis_version: report.qgis_version.clone(),
            scales: MapKind::ALL.iter().filter_map(scale).collect(),
            tables: estimates.fit.as_ref().map(tables),
            words,
            eggs,
            counts,
        }
    }

    pub fn capacity_unit(&self) -> String {
        self.words.get(match &self.tables {
            Some(tables) if tables.relative => "unit_lana",
            Some(tables) if tables.part_of_a_year => "unit_capacity_partial",
            _ => "unit_capacity",
        })
    }
}
