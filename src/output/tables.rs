//! The columns of each table that a run writes.

use geo_types::Point;

use super::sheet::{Cell, write_csv};
use super::vector::{self, Layer};
use super::{Folder, Product, WeekLabel};
use crate::domain::ledger::Ledger;
use crate::domain::{Season, Survey, Tract, stats};
use crate::error::Result;
use crate::fit::{Fit, WeekFit};
use crate::input::crs::Crs;

pub fn left_out(folder: &Folder, ledger: &Ledger) -> Result<()> {
    let rows = ledger.left_out.iter().map(|entry| {
        [
            Cell::text(&entry.trap),
            Cell::text(entry.reason.text()),
            Cell::text(&entry.place),
            Cell::count(entry.tally.readings),
            Cell::real(entry.tally.eggs),
        ]
    });
    let headers = ["trap", "reason", "source", "readings", "eggs"];
    folder.stage(Product::LeftOut, |path| write_csv(path, &headers, rows))
}

pub fn series(folder: &Folder, series: &[WeekFit], labels: &[WeekLabel]) -> Result<()> {
    let headers = [
        "week", "start", "end", "kind", "traps", "thin", "observed", "modelled", "lower", "upper",
        "ipo", "ido", "weather",
    ];
    let rows = series.iter().zip(labels).map(|(fit, label)| {
        let week = fit.week;
        [
            Cell::text(week),
            Cell::text(week.span().first),
            Cell::text(week.span().last),
            Cell::text(label.kind),
            Cell::count(fit.traps),
            Cell::text(fit.thin),
            Cell::Real(fit.observed),
            Cell::real(fit.modelled.expected),
            Cell::real(fit.modelled.lower),
            Cell::real(fit.modelled.upper),
            Cell::Real(fit.ipo),
            Cell::Real(fit.ido),
            Cell::text(label.weather),
        ]
    });
    folder.stage(Product::Series, |path| write_csv(path, &headers, rows))
}

/// `tracts.csv`, and the same rows with their shapes in `tracts.gpkg`, beside the traps.
pub fn tracts(
    folder: &Folder,
    survey: &Survey,
    tracts: &[Tract],
    cells: &[usize],
    fit: &Fit,
    crs: &Crs,
) -> Result<()> {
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
    let headers = &headers;
    let features = tracts.iter().enumerate().map(|(index, tract)| {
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
        (tract.shape.clone().into(), row)
    });
    let layer = Layer {
        name: "tracts",
        crs,
        headers,
        features: features.collect(),
    };
    let rows = layer.features.iter().map(|(_, row)| row);
    folder.stage(Product::Tracts, |path| write_csv(path, headers, rows))?;
    let layers = [layer, traps(survey, tracts, crs)];
    folder.stage(Product::Layers, |path| {
        vector::write(path, "GPKG", &[], &layers)
    })
}

fn traps<'a>(survey: &Survey, tracts: &[Tract], crs: &'a Crs) -> Layer<'a> {
    let mut totals = vec![(0, 0.0); survey.traps.len()];
    for reading in survey.readings() {
        totals[reading.trap].0 += 1;
        totals[reading.trap].1 += reading.eggs;
    }
    let features = survey
        .traps
        .iter()
        .zip(totals)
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

pub fn tract_weeks(folder: &Folder, survey: &Survey, tracts: &[Tract], fit: &Fit) -> Result<()> {
    let mut readings = vec![Vec::new(); tracts.len()];
    for reading in survey.readings() {
        if let Some(tract) = survey.traps[reading.trap].tract {
            readings[tract].push(reading);
        }
    }
    let rows = tracts
        .iter()
        .zip(&readings)
        .enumerate()
        .flat_map(|(index, (tract, readings))| {
            fit.series
                .iter()
                .enumerate()
                .filter_map(move |(week, area)| {
                    let from = |week| readings.partition_point(|reading| reading.week < week);
                    let read = &readings[from(week)..from(week + 1)];
                    Some([
                        Cell::text(&tract.id),
                        Cell::text(area.week),
                        Cell::count(read.len()),
                        Cell::Real(stats::mean(read.iter().map(|reading| reading.eggs))),
                        Cell::real(fit.tract_eggs(index, week)?),
                    ])
                })
        });
    let headers = ["tract", "week", "traps", "observed", "modelled"];
    folder.stage(Product::TractWeeks, |path| write_csv(path, &headers, rows))
}
