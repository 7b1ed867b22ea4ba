//! The columns of each table that a run writes.

use std::path::Path;

use geo_types::Point;

use super::sheet::{Cell, Table};
use super::vector::{self, OutputLayer};
use super::weekly_tables::to_millionths;
use crate::capacity::Fit;
use crate::domain::ledger::Ledger;
use crate::domain::{Grid, Season, Survey, Tract};
use crate::field::Hotspot;
use crate::gis::Crs;
use crate::message::{Language, ToMessage};
use crate::season::WeekFit;
use crate::stats;

pub fn left_out(ledger: &Ledger) -> Table {
    left_out_in(ledger, Language::English)
}

pub(super) fn left_out_in(ledger: &Ledger, language: Language) -> Table {
    let rows = ledger.left_out.iter().map(|entry| {
        vec![
            Cell::text(&entry.trap),
            Cell::text(entry.reason.text().in_language(language)),
            Cell::text(entry.place.to_message().in_language(language)),
            Cell::count(entry.tally.readings),
            Cell::real(entry.tally.eggs),
        ]
    });
    Table {
        headers: vec!["trap", "reason", "source", "readings", "eggs"],
        rows: rows.collect(),
    }
}

pub fn series(series: &[WeekFit]) -> Table {
    Table::of_named(series.iter().map(|fit| {
        vec![
            ("week", Cell::text(fit.week)),
            ("start", Cell::text(fit.week.first_day())),
            ("end", Cell::text(fit.week.span().last)),
            ("kind", Cell::text(fit.label.kind())),
            ("traps", Cell::count(fit.traps)),
            ("thin", Cell::text(fit.thin)),
            ("observed", Cell::Real(fit.observed)),
            ("modelled", Cell::real(fit.modelled.expected)),
            ("lower", Cell::real(fit.modelled.lower)),
            ("upper", Cell::real(fit.modelled.upper)),
            ("ipo", Cell::Real(fit.ipo)),
            ("ido", Cell::Real(fit.ido)),
            ("weather", Cell::text(fit.label.weather())),
            ("idv", Cell::Real(fit.idv)),
            ("suspect", Cell::count(fit.suspect)),
        ]
    }))
}

/// `tracts.gpkg`: the rows of the tracts' `table` with their shapes, and the traps.
pub fn write_layers(
    path: &Path,
    table: Table,
    survey: &Survey,
    tracts: &[Tract],
    fit: &Fit,
    crs: &Crs,
) -> Result<(), String> {
    let shapes = tracts.iter().map(|tract| tract.shape.clone().into());
    let layer = OutputLayer {
        name: "tracts",
        crs,
        headers: &table.headers,
        features: shapes.zip(table.rows).collect(),
    };
    vector::write(path, "GPKG", &[], &[layer, traps(survey, tracts, fit, crs)])
}

pub fn tracts(tracts: &[Tract], grid: &Grid, fit: &Fit) -> Table {
    let cells = grid.cells_per_tract(tracts.len());
    Table::of_named(fit.tracts.iter().enumerate().map(|(index, own)| {
        let mut row = vec![
            ("tract", Cell::text(&tracts[index].id)),
            ("traps", Cell::count(own.traps)),
            ("readings", Cell::count(own.readings)),
            ("cells", Cell::count(cells[index])),
            ("mean_eggs", Cell::Real(own.mean_eggs)),
            ("capacity", Cell::Real(own.capacity)),
            ("capacity_low", Cell::Real(own.interval.map(|[low, _]| low))),
            (
                "capacity_high",
                Cell::Real(own.interval.map(|[_, high]| high)),
            ),
            ("capacity_own", Cell::Real(own.capacity_own)),
            ("basis", Cell::text(own.basis())),
            ("rank", Cell::Count(own.rank)),
            ("recent_ratio", Cell::Real(own.recent.map(|r| r.ratio))),
        ];
        if fit.has_seasons() {
            let [wet, dry] = Season::BOTH.map(|season| Cell::Real(fit.capacity_in(index, season)));
            row.extend([("capacity_wet", wet), ("capacity_dry", dry)]);
        }
        let ends = own.next.map(|next| next.ratio.interval());
        row.extend([
            ("hotspot", Cell::text(own.hotspot.map_or("", Hotspot::name))),
            ("gi_star", Cell::Real(own.gi_star)),
            (
                "next_ratio",
                Cell::Real(own.next.map(|next| next.ratio.mean)),
            ),
            ("next_low", Cell::Real(ends.map(|[low, _]| low))),
            ("next_high", Cell::Real(ends.map(|[_, high]| high))),
            (
                "next_hot_probability",
                Cell::Real(own.next.map(|next| to_millionths(next.hot_probability))),
            ),
        ]);
        row.extend(
            tracts[index]
                .name
                .iter()
                .map(|name| ("name", Cell::text(name))),
        );
        row
    }))
}

fn traps<'a>(survey: &Survey, tracts: &[Tract], fit: &Fit, crs: &'a Crs) -> OutputLayer<'a> {
    let in_service = survey.service_weeks();
    let totals = survey.traps.iter().zip(survey.trap_totals());
    let features = totals.enumerate().map(|(index, (trap, (readings, eggs)))| {
        let model = fit.local.as_ref().map(|local| &local.pattern.model);
        let model = model.filter(|_| in_service[index].is_some_and(|(_, last)| last.is_none()));
        let row = vec![
            Cell::text(&trap.id),
            Cell::text(trap.tract.map_or("", |tract| &tracts[tract].id)),
            Cell::count(readings),
            Cell::Real(stats::ratio(eggs, readings as f64)),
            Cell::Real(model.map(|model| model.trap_next(index).mean)),
        ];
        (Point(trap.position).into(), row)
    });
    OutputLayer {
        name: "traps",
        crs,
        headers: &["trap", "tract", "readings", "mean_eggs", "next_ratio"],
        features: features.collect(),
    }
}
