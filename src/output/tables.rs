//! The columns of each table that a run writes.

use std::path::Path;

use geo_types::Point;

use super::sheet::{Cell, Table, write_csv};
use super::vector::{self, Layer};
use crate::capacity::Fit;
use crate::domain::ledger::Ledger;
use crate::domain::{Grid, Season, Survey, Tract};
use crate::gis::Crs;
use crate::season::WeekFit;
use crate::stats;

pub fn left_out(ledger: &Ledger) -> Table {
    let rows = ledger.left_out.iter().map(|entry| {
        vec![
            Cell::text(&entry.trap),
            Cell::text(entry.reason.text()),
            Cell::text(&entry.place),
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
    let headers = vec![
        "week", "start", "end", "kind", "traps", "thin", "observed", "modelled", "lower", "upper",
        "ipo", "ido", "weather",
    ];
    let rows = series.iter().map(|fit| {
        let (week, label) = (fit.week, fit.label);
        vec![
            Cell::text(week),
            Cell::text(week.first_day()),
            Cell::text(week.span().last),
            Cell::text(label.kind()),
            Cell::count(fit.traps),
            Cell::text(fit.thin),
            Cell::Real(fit.observed),
            Cell::real(fit.modelled.expected),
            Cell::real(fit.modelled.lower),
            Cell::real(fit.modelled.upper),
            Cell::Real(fit.ipo),
            Cell::Real(fit.ido),
            Cell::text(label.weather()),
        ]
    });
    Table {
        headers,
        rows: rows.collect(),
    }
}

/// `tracts.gpkg`: the rows of the tracts' `table` with their shapes, and the traps.
pub fn write_layers(
    path: &Path,
    table: Table,
    survey: &Survey,
    tracts: &[Tract],
    crs: &Crs,
) -> Result<(), String> {
    let shapes = tracts.iter().map(|tract| tract.shape.clone().into());
    let layer = Layer {
        name: "tracts",
        crs,
        headers: &table.headers,
        features: shapes.zip(table.rows).collect(),
    };
    vector::write(path, "GPKG", &[], &[layer, traps(survey, tracts, crs)])
}

pub fn tracts(tracts: &[Tract], grid: &Grid, fit: &Fit) -> Table {
    let cells = grid.cells_per_tract(tracts.len());
    let mut headers = vec![
        "tract",
        "traps",
        "readings",
        "cells",
        "mean_eggs",
        "capacity",
        "capacity_low",
        "capacity_high",
        "capacity_own",
        "basis",
        "rank",
        "recent_ratio",
    ];
    let seasons: &[Season] = if fit.has_seasons() {
        &Season::BOTH
    } else {
        &[]
    };
    headers.extend(["capacity_wet", "capacity_dry"].iter().take(seasons.len()));
    let rows = tracts.iter().enumerate().map(|(index, tract)| {
        let own = &fit.tracts[index];
        let mut row = vec![
            Cell::text(&tract.id),
            Cell::count(own.traps),
            Cell::count(own.readings),
            Cell::count(cells[index]),
            Cell::Real(own.mean_eggs),
            Cell::Real(own.capacity),
            Cell::Real(own.interval.map(|[low, _]| low)),
            Cell::Real(own.interval.map(|[_, high]| high)),
            Cell::Real(own.capacity_own),
            Cell::text(own.basis()),
            Cell::Count(own.rank),
            Cell::Real(own.recent.map(|recent| recent.ratio)),
        ];
        row.extend(
            seasons
                .iter()
                .map(|&season| Cell::Real(fit.capacity_in(index, season))),
        );
        row
    });
    Table {
        headers,
        rows: rows.collect(),
    }
}

fn traps<'a>(survey: &Survey, tracts: &[Tract], crs: &'a Crs) -> Layer<'a> {
    let features = survey
        .traps
        .iter()
        .zip(survey.trap_totals())
        .map(|(trap, (readings, eggs))| {
            let row = vec![
                Cell::text(&trap.id),
                Cell::text(trap.tract.map_or("", |tract| &tracts[tract].id)),
                Cell::count(readings),
                Cell::Real(stats::ratio(eggs, readings as f64)),
            ];
            (Point(trap.position).into(), row)
        });
    Layer {
        name: "traps",
        crs,
        headers: &["trap", "tract", "readings", "mean_eggs"],
        features: features.collect(),
    }
}

/// Row by row, since a large city has millions.
pub fn write_tract_weeks(
    path: &Path,
    survey: &Survey,
    tracts: &[Tract],
    fit: &Fit,
) -> Result<(), String> {
    let readings = survey.readings_by_tract(tracts.len());
    let rows = (0..tracts.len()).flat_map(|tract| {
        let readings = &readings[tract];
        (0..fit.series.weeks.len()).filter_map(move |week| {
            let from = |week| readings.partition_point(|reading| reading.week < week);
            let read = &readings[from(week)..from(week + 1)];
            Some([
                Cell::text(&tracts[tract].id),
                Cell::text(fit.series.weeks[week].week),
                Cell::count(read.len()),
                Cell::Real(stats::mean(read.iter().map(|reading| reading.eggs))),
                Cell::real(fit.tract_eggs(tract, week)?),
            ])
        })
    });
    let headers = ["tract", "week", "traps", "observed", "modelled"];
    write_csv(path, &headers, rows)
}
