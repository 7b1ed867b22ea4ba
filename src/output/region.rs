//! The results of many towns, and their table and layer.

use std::collections::BTreeMap;
use std::path::Path;

use geo_types::{Geometry, Point};

use super::sheet::{Cell, Table};
use super::styled_layers::{self, StyledLayer, Symbols};
use super::{CaseDigest, ColourScale, Palette};
use crate::domain::{Town, Tract, Week};
use crate::gis::Crs;
use crate::indices::{Digest, Indices, Trend};
use crate::words::Words;

#[derive(Clone, Copy, PartialEq)]
pub enum TownStatus {
    Maps,
    Bulletin,
    Failed,
    NoCounts,
}

pub struct TownResult {
    pub town: Town,
    pub status: TownStatus,
    /// From the overview's folder, with `/` on every system. Empty for a town without results.
    pub folder: String,
    /// Why it has no maps. It may quote the town's files.
    pub note: String,
    pub counts: Option<Digest>,
    pub cases: Option<CaseDigest>,
}

pub struct Region {
    pub towns: Vec<TownResult>,
    /// The same, as shapes.
    pub places: Vec<Tract>,
    pub crs: Option<Crs>,
    /// The week that they have reached. `None` if none has counts.
    pub week: Option<Week>,
}

impl Region {
    pub fn new(towns: Vec<TownResult>, crs: Option<Crs>) -> Self {
        Self {
            places: Town::as_places(&Vec::from_iter(towns.iter().map(|own| own.town.clone()))),
            week: Digest::newest(towns.iter().filter_map(|own| own.counts.as_ref())),
            towns,
            crs,
        }
    }

    pub fn trend(&self, town: &TownResult) -> Option<Trend> {
        town.counts.as_ref()?.trend_by(self.week?)
    }

    /// The counts of a town that has not gone silent.
    pub fn current<'a>(&self, town: &'a TownResult) -> Option<&'a Digest> {
        town.counts
            .as_ref()
            .filter(|_| self.trend(town) != Some(Trend::Silent))
    }

    /// As a share, with its 90% interval.
    pub fn change(&self, town: &TownResult) -> Option<[f64; 3]> {
        self.current(town)?.trend?.1.relative()
    }

    /// Of the last full round of each of the `towns` that has not gone silent.
    pub fn indices<'a>(&self, towns: impl IntoIterator<Item = &'a TownResult>) -> Indices {
        towns
            .into_iter()
            .filter_map(|own| self.current(own))
            .fold(Indices::default(), |all, own| all.plus(own.latest))
    }

    pub fn by_week(&self) -> BTreeMap<Week, Indices> {
        let mut weeks: BTreeMap<Week, Indices> = BTreeMap::new();
        for &(week, own) in self
            .towns
            .iter()
            .flat_map(|own| &own.counts)
            .flat_map(|own| &own.weeks)
        {
            // Pipelines may keep different calendars.
            let week = self.week.map_or(week, |newest| {
                newest.after(
                    (week.middle() - newest.first_day())
                        .num_days()
                        .div_euclid(7),
                )
            });
            weeks
                .entry(week)
                .and_modify(|all| *all = all.plus(own))
                .or_insert(own);
        }
        weeks
    }

    /// For [`Self::class_of`], which is 0 to 3.
    pub fn trend_scale() -> ColourScale {
        ColourScale {
            breaks: vec![0.0, 1.0, 2.0],
            palette: Palette::Trend,
        }
    }

    pub fn trend_labels(words: &Words) -> [String; 4] {
        [
            "trend_below",
            "trend_alike",
            "trend_above",
            "towns_sharp_rise",
        ]
        .map(|key| words.get(key))
    }

    pub fn class_of(trend: Trend) -> Option<usize> {
        (trend != Trend::Silent).then(|| (trend as usize).saturating_sub(1))
    }

    fn row(&self, own: &TownResult) -> Vec<(&'static str, Cell)> {
        let (latest, change) = (own.counts.as_ref().map(|own| own.latest), self.change(own));
        let text = |text: Option<&str>| Cell::text(text.unwrap_or_default());
        let mut row = vec![
            ("town", Cell::text(&own.town.value)),
            ("folder", Cell::text(&own.folder)),
            (
                "status",
                Cell::text(["maps", "bulletin", "failed", "no counts"][own.status as usize]),
            ),
            (
                "week",
                Cell::Text(
                    own.counts
                        .as_ref()
                        .map(|own| own.week.to_string())
                        .unwrap_or_default(),
                ),
            ),
            ("traps", Cell::Count(latest.map(|own| own.traps))),
            ("ipo", Cell::Real(latest.and_then(Indices::ipo))),
            ("ido", Cell::Real(latest.and_then(Indices::ido))),
            ("idv", Cell::Real(latest.and_then(Indices::idv))),
            ("change", Cell::Real(change.map(|own| own[0]))),
            ("trend", text(self.trend(own).map(Trend::name))),
        ];
        if self.has_cases() {
            row.extend([
                ("recent_cases", Cell::Real(own.cases.map(|own| own.recent))),
                (
                    "next_cases",
                    Cell::Real(own.cases.map(|own| own.next.cases)),
                ),
                (
                    "next_lower",
                    Cell::Real(own.cases.map(|own| own.next.lower)),
                ),
                (
                    "next_upper",
                    Cell::Real(own.cases.map(|own| own.next.upper)),
                ),
                (
                    "new_rise",
                    Cell::Count(own.cases.map(|own| own.has_risen.into())),
                ),
            ]);
        }
        row.extend([
            ("change_low", Cell::Real(change.map(|own| own[1]))),
            ("change_high", Cell::Real(change.map(|own| own[2]))),
            ("code", text(own.town.code.as_deref())),
            ("name", Cell::text(own.town.label())),
            ("group", text(own.town.group.as_deref())),
            ("note", Cell::text(&own.note)),
        ]);
        row
    }

    pub fn has_cases(&self) -> bool {
        self.towns.iter().any(|own| own.cases.is_some())
    }

    pub fn has_outlines(&self) -> bool {
        self.towns.iter().any(|own| own.town.outline.is_some())
    }

    /// `towns.csv`.
    pub fn table(&self) -> Table {
        let mut towns = Vec::from_iter(&self.towns);
        towns.sort_by_cached_key(|own| deunicode::deunicode(&own.town.value).to_lowercase());
        Table::of_named(towns.into_iter().map(|own| self.row(own)))
    }

    pub fn scale_of(
        &self,
        value: impl Fn(&TownResult) -> Option<f64>,
        palette: Palette,
    ) -> ColourScale {
        ColourScale::of(self.towns.iter().filter_map(value), palette)
    }

    pub fn idv_scale(&self) -> ColourScale {
        self.scale_of(|own| own.counts.as_ref()?.latest.idv(), Palette::Index)
    }

    pub fn write_layer(&self, path: &Path, crs: &Crs, words: &Words) -> Result<(), String> {
        let has_outlines = self.has_outlines();
        let feature = |(own, place): (&TownResult, &Tract)| {
            let middle = own.town.middle?;
            Some((
                if has_outlines {
                    place.shape.clone().into()
                } else {
                    Geometry::from(Point(middle))
                },
                self.row(own),
            ))
        };
        let (shapes, rows): (Vec<_>, Vec<_>) = self
            .towns
            .iter()
            .zip(&self.places)
            .filter_map(feature)
            .unzip();
        let symbols = Symbols::Classes("idv", self.idv_scale());
        styled_layers::write(
            path,
            crs,
            words,
            &[StyledLayer {
                name: "towns",
                shapes,
                table: Table::of_named(rows),
                symbols,
                label: None,
            }],
        )
    }
}
