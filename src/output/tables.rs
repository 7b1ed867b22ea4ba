//! The columns of each table that a run writes.

use std::path::Path;

use geo_types::Point;

use super::sheet::{Cell, Table};
use super::vector::{self, OutputLayer};
use crate::capacity::Fit;
use crate::domain::ledger::Ledger;
use crate::domain::{Register, Street, Streets, Survey, Tract};
use crate::gis::Crs;
use crate::indices::Indices;
use crate::season::WeekFit;
use crate::stats;
use crate::words::{Message, ToMessage};

/// `say` puts the reason and the source into words.
pub fn left_out(ledger: &Ledger, say: impl Fn(Message) -> String) -> Table {
    let rows = ledger.left_out.iter().map(|entry| {
        vec![
            Cell::text(&entry.trap),
            Cell::text(say(entry.reason.text())),
            Cell::text(say(entry.place.to_message())),
            Cell::count(entry.tally.readings),
            Cell::real(entry.tally.eggs),
        ]
    });
    Table {
        headers: vec!["trap", "reason", "source", "readings", "eggs"],
        rows: rows.collect(),
    }
}

pub fn series(series: &[WeekFit], register: &Register) -> Table {
    Table::of_named(series.iter().map(|fit| {
        let indices = Indices::of(register.between([fit.week; 2]));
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
            ("ipo", Cell::Real(indices.ipo())),
            ("ido", Cell::Real(indices.ido())),
            ("weather", Cell::text(fit.label.weather())),
            ("idv", Cell::Real(indices.idv())),
            ("suspect", Cell::count(indices.suspect)),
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

fn traps<'a>(survey: &Survey, tracts: &[Tract], fit: &Fit, crs: &'a Crs) -> OutputLayer<'a> {
    let in_service = survey.service_weeks();
    let totals = survey.traps.iter().zip(survey.trap_totals());
    let features = totals.enumerate().map(|(index, (trap, (readings, eggs)))| {
        let model = fit
            .space_time()
            .filter(|_| in_service[index].is_some_and(|(_, last)| last.is_none()));
        let mut row = vec![
            Cell::text(&trap.id),
            Cell::text(trap.tract.map_or("", |tract| &tracts[tract].id)),
            Cell::count(readings),
            Cell::Real(stats::ratio(eggs, readings as f64)),
            Cell::Real(model.map(|model| model.trap_next(index).mean)),
        ];
        row.extend(trap.area.as_ref().map(Cell::text));
        (Point(trap.position).into(), row)
    });
    let headers: &[_] = &[
        "trap",
        "tract",
        "readings",
        "mean_eggs",
        "next_ratio",
        "area",
    ];
    let lacks_areas = survey.traps.iter().all(|trap| trap.area.is_none());
    OutputLayer {
        name: "traps",
        crs,
        headers: &headers[..headers.len() - usize::from(lacks_areas)],
        features: features.collect(),
    }
}

pub fn write_streets(path: &Path, streets: &Streets, crs: &Crs) -> Result<(), String> {
    let feature = |street: &Street| {
        (
            street.line.clone().into(),
            vec![
                Cell::text(&street.name),
                Cell::count(street.is_major.into()),
            ],
        )
    };
    let layer = OutputLayer {
        name: "streets",
        crs,
        headers: &["name", "major"],
        features: streets.all.iter().map(feature).collect(),
    };
    vector::write(path, "GPKG", &[], &[layer])
}
