//! The columns of each table that a run writes.

use std::path::Path;

use geo_types::Point;

use super::sheet::{Cell, Table, write_csv};
use super::vector::{self, OutputLayer};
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
        ]
    }))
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
    let layer = OutputLayer {
        name: "tracts",
        crs,
        headers: &table.headers,
        features: shapes.zip(table.rows).collect(),
    };
    vector::write(path, "GPKG", &[], &[layer, traps(survey, tracts, crs)])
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
        row.extend(
            tracts[index]
                .name
                .iter()
                .map(|name| ("name", Cell::text(name))),
        );
        row
    }))
}

fn traps<'a>(survey: &Survey, tracts: &[Tract], crs: &'a Crs) -> OutputLayer<'a> {
    let totals = survey.traps.iter().zip(survey.trap_totals());
    let features = totals.map(|(trap, (readings, eggs))| {
        let row = vec![
            Cell::text(&trap.id),
            Cell::text(trap.tract.map_or("", |tract| &tracts[tract].id)),
            Cell::count(readings),
            Cell::Real(stats::ratio(eggs, readings as f64)),
        ];
        (Point(trap.position).into(), row)
    });
    OutputLayer {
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
                Cell::Real(stats::mean(read.iter().map(|r| r.weekly_eggs()))),
                Cell::real(fit.tract_eggs(tract, week)?),
            ])
        })
    });
    let headers = ["tract", "week", "traps", "observed", "modelled"];
    write_csv(path, &headers, rows)
}
