//! The results by area, and their tables and layers.

use std::collections::BTreeMap;
use std::path::Path;

use geo::CoordsIter;
use serde_json::json;

use super::sheet::{Cell, Table};
use super::styled_layers::{self, StyledLayer, Symbols};
use super::{ColourScale, Palette};
use crate::capacity::Fit;
use crate::config::Report;
use crate::domain::{Area, Register, Survey, Week};
use crate::gis::Crs;
use crate::indices::{Indices, Overview, Round};
use crate::stats::LogNormal;
use crate::words::Words;

/// The timed layer repeats each outline for each round, so it has only the latest rounds that fit in so many
/// corners, which are about 50 MB.
const MOST_CORNERS: usize = 3_000_000;

pub struct AreaResults<'a> {
    pub areas: &'a [Area],
    pub register: &'a Register,
    pub overview: Overview,
    /// For the eggs per trap read.
    pub scale: ColourScale,
    /// `None` without the space-time model.
    pub forecast: Option<AreaForecast>,
}

/// For the four weeks after the last count.
pub struct AreaForecast {
    pub weeks: [Week; 2],
    /// For each area, its traps that are still being read: their number, and their mean as a multiple of the
    /// average trap.
    pub areas: Vec<Option<(usize, LogNormal)>>,
}

impl AreaForecast {
    pub fn of(survey: &Survey, fit: &Fit, areas: &[Area]) -> Option<Self> {
        let model = fit.space_time()?;
        let mut members: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (index, is_read) in survey.being_read().into_iter().enumerate() {
            let area = survey.traps[index].area.as_deref().unwrap_or_default();
            members
                .entry(area)
                .or_default()
                .extend(is_read.then_some(index));
        }
        let of_area = |area: &Area| {
            let traps = members.get(&*area.name)?;
            Some((traps.len(), model.mean_next(traps)?))
        };
        Some(Self {
            weeks: [*model.next_weeks().start(), *model.next_weeks().end()]
                .map(|week| survey.week(week)),
            areas: areas.iter().map(of_area).collect(),
        })
    }
}

impl<'a> AreaResults<'a> {
    pub fn new(
        areas: &'a [Area],
        register: &'a Register,
        overview: Overview,
        report: &Report,
    ) -> Self {
        // From all rounds, so that a colour means the same from one bulletin to the next.
        let all = overview
            .rounds
            .iter()
            .flat_map(|(round, _)| Indices::by_area(register.between(round.weeks)).into_values());
        let mut scale = ColourScale::of(all.filter_map(Indices::idv), Palette::Index);
        scale.breaks = report.breaks.clone().unwrap_or(scale.breaks);
        Self {
            areas,
            register,
            overview,
            scale,
            forecast: None,
        }
    }

    fn name(&self, area: Option<u32>) -> Cell {
        Cell::text(area.map_or("", |area| &self.areas[area as usize].name))
    }

    /// `area_weeks.csv`.
    pub fn weeks(&self) -> Table {
        let mut rows = Vec::new();
        for entries in self.register.weeks() {
            rows.extend(
                Indices::by_area(entries)
                    .into_iter()
                    .map(|(area, indices)| (area, entries[0].week, indices)),
            );
        }
        rows.sort_by_key(|&(area, week, _)| (area, week));
        Table::of_named(rows.into_iter().map(|(area, week, indices)| {
            [
                vec![("area", self.name(area)), ("week", Cell::text(week))],
                counted(indices),
            ]
            .concat()
        }))
    }

    /// `areas.csv`.
    pub fn table(&self) -> Table {
        let [start, end] = self.overview.round().weeks.map(Cell::text);
        Table::of_named(self.overview.areas.iter().map(|(&area, own)| {
            let forecast = self.forecast.as_ref();
            let next = forecast.and_then(|all| Some(all.areas[area? as usize]?.1));
            let [low, high] = [0, 1].map(|end| Cell::Real(next.map(|next| next.interval()[end])));
            let change = json!(own.since_previous.map(|change| change.verdict));
            let mut row = vec![
                ("area", self.name(area)),
                ("first_week", start.clone()),
                ("last_week", end.clone()),
            ];
            row.extend(counted(own.latest));
            row.extend([
                ("unread", Cell::count(own.unread)),
                ("suspect", Cell::count(own.latest.suspect)),
                ("previous_ipo", Cell::Real(own.previous.ipo())),
                ("previous_ido", Cell::Real(own.previous.ido())),
                ("previous_idv", Cell::Real(own.previous.idv())),
                ("change", Cell::text(change.as_str().unwrap_or_default())),
                ("last_year_ipo", Cell::Real(own.last_year.ipo())),
                ("last_year_ido", Cell::Real(own.last_year.ido())),
                ("last_year_idv", Cell::Real(own.last_year.idv())),
                ("rounds", Cell::count(own.rounds)),
                ("rounds_above", Cell::count(own.rounds_above)),
                ("next_ratio", Cell::Real(next.map(|next| next.mean))),
                ("next_low", low),
                ("next_high", high),
            ]);
            row
        }))
    }

    pub fn has_outlines(&self) -> bool {
        self.overview
            .areas
            .keys()
            .flatten()
            .any(|&area| !self.areas[area as usize].outline.0.is_empty())
    }

    /// The layer `areas` has the rows of [`Self::table`], and `rounds` each area's indices in each round.
    pub fn write_layers(&self, path: &Path, crs: &Crs, words: &Words) -> Result<(), String> {
        let outline = |area: Option<u32>| {
            Some(&self.areas[area? as usize].outline).filter(|own| !own.0.is_empty())
        };
        let mut table = self.table();
        let rows = self
            .overview
            .areas
            .keys()
            .zip(table.rows)
            .filter_map(|(&area, row)| Some((outline(area)?.clone().into(), row)));
        let shapes: Vec<geo_types::Geometry>;
        (shapes, table.rows) = rows.unzip();

        let corners: usize = shapes.iter().map(CoordsIter::coords_count).sum();
        let of_round = |&(Round { weeks, .. }, _): &(Round, Indices)| {
            // A range that touched the weeks' ends would also show in QGIS's frames before and after.
            let times = [
                ("start", format!("{}T00:00:01", weeks[0].first_day())),
                ("end", format!("{}T23:59:59", weeks[1].span().last)),
            ];
            Indices::by_area(self.register.between(weeks))
                .into_iter()
                .filter_map(move |(area, indices)| {
                    let mut row = vec![("area", self.name(area))];
                    row.extend(times.clone().map(|(name, time)| (name, Cell::Text(time))));
                    Some((
                        outline(area)?.clone().into(),
                        [row, counted(indices)].concat(),
                    ))
                })
        };
        let all = &self.overview.rounds;
        let latest = &all[all
            .len()
            .saturating_sub((MOST_CORNERS / corners.max(1)).max(1))..];
        let (timed_shapes, timed_rows): (Vec<_>, Vec<_>) = latest.iter().flat_map(of_round).unzip();
        let layer = |name, shapes, table| StyledLayer {
            name,
            shapes,
            table,
            symbols: Symbols::Classes("idv", self.scale.clone()),
            label: Some("area"),
        };
        styled_layers::write(
            path,
            crs,
            words,
            &[
                layer("areas", shapes, table),
                layer("rounds", timed_shapes, Table::of_named(timed_rows)),
            ],
        )
    }
}

fn counted(indices: Indices) -> Vec<(&'static str, Cell)> {
    vec![
        ("traps", Cell::count(indices.traps)),
        ("positive", Cell::count(indices.positive)),
        ("eggs", Cell::real(indices.eggs)),
        ("ipo", Cell::Real(indices.ipo())),
        ("ido", Cell::Real(indices.ido())),
        ("idv", Cell::Real(indices.idv())),
    ]
}
