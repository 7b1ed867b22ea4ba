//! The tables with a row for each week of each tract or trap. They are written row by row, since a large
//! city has millions.

use std::path::Path;

use super::sheet::{Cell, write_csv};
use crate::capacity::{Fit, LocalFit};
use crate::domain::{Reading, Survey, Tract};
use crate::field::{CountBands, When};
use crate::stats;

pub fn write_tract_weeks(
    path: &Path,
    survey: &Survey,
    tracts: &[Tract],
    fit: &Fit,
) -> Result<(), String> {
    let (readings, names) = (survey.readings_by_tract(tracts.len()), &week_names(fit));
    let rows = (0..tracts.len()).flat_map(|tract| {
        let readings = &readings[tract];
        (0..names.len()).filter_map(move |week| {
            let read = in_week(readings, week);
            let modelled = fit.tract_week(tract, week)?;
            let doubt = modelled
                .doubt
                .map(|([lower, upper], hot)| [lower, upper, to_millionths(hot)]);
            let [lower, upper, hot] =
                [0, 1, 2].map(|column| Cell::Real(doubt.map(|doubt| doubt[column])));
            Some([
                Cell::text(&tracts[tract].id),
                Cell::text(&names[week]),
                Cell::count(read.len()),
                Cell::Real(stats::mean(read.iter().map(|r| r.weekly_eggs()))),
                Cell::real(modelled.eggs),
                lower,
                upper,
                hot,
            ])
        })
    });
    let headers = [
        "tract",
        "week",
        "traps",
        "observed",
        "modelled",
        "lower",
        "upper",
        "hot_probability",
    ];
    write_csv(path, &headers, rows)
}

/// From `first_week` on, for the traps in service.
pub fn write_trap_weeks(
    path: &Path,
    survey: &Survey,
    fit: &Fit,
    local: &LocalFit,
    first_week: usize,
) -> Result<(), String> {
    let (model, names) = (&local.pattern.model, week_names(fit));
    let exposures = survey
        .readings()
        .iter()
        .map(|reading| f64::from(reading.exposure_days) / 7.0);
    let mut bands = CountBands::new(model.dispersion(), stats::median(exposures).unwrap_or(1.0));
    let readings = survey.readings_by_trap();
    let in_service = |(trap, weeks): (usize, Option<(usize, Option<usize>)>)| {
        let (first, last) = weeks?;
        Some(
            (first.max(first_week)..last.map_or(names.len(), |last| last + 1))
                .map(move |week| (trap, week)),
        )
    };
    let rows = survey
        .service_weeks()
        .into_iter()
        .enumerate()
        .filter_map(in_service)
        .flatten()
        .map(|(trap, week)| {
            let eggs = local.eggs(model.trap(trap, week), When::Week(week));
            let [lower, upper] = bands.around(eggs);
            [
                Cell::text(&survey.traps[trap].id),
                Cell::text(&names[week]),
                Cell::Real(
                    in_week(&readings[trap], week)
                        .first()
                        .map(|r| r.weekly_eggs()),
                ),
                Cell::real(eggs.mean),
                Cell::real(lower),
                Cell::real(upper),
            ]
        });
    write_csv(
        path,
        &["trap", "week", "observed", "modelled", "lower", "upper"],
        rows,
    )
}

/// Each reading from `first_week` on, as counted, with its place and its week's middle day for a timed layer.
pub fn write_trap_counts(path: &Path, survey: &Survey, first_week: usize) -> Result<(), String> {
    let weeks = Vec::from_iter(
        survey
            .weeks
            .iter()
            .map(|week| [week.to_string(), week.middle().to_string()]),
    );
    let row = |reading: &Reading| {
        let (trap, [week, date]) = (&survey.traps[reading.trap], &weeks[reading.week]);
        let [eggs, x, y] = [reading.counted_eggs, trap.position.x, trap.position.y].map(Cell::real);
        [
            Cell::text(&trap.id),
            Cell::text(week),
            Cell::text(date),
            eggs,
            x,
            y,
        ]
    };
    let readings = survey
        .readings()
        .iter()
        .filter(|reading| reading.week >= first_week);
    write_csv(
        path,
        &["trap", "week", "date", "eggs", "x", "y"],
        readings.map(row),
    )
}

/// So that a probability of next to nothing reads as 0, and not as `3.1e-47`.
pub fn to_millionths(probability: f64) -> f64 {
    (probability * 1e6).round() / 1e6
}

fn week_names(fit: &Fit) -> Vec<String> {
    fit.series
        .weeks
        .iter()
        .map(|week| week.week.to_string())
        .collect()
}

fn in_week<'a>(readings: &'a [&Reading], week: usize) -> &'a [&'a Reading] {
    let from = |week| readings.partition_point(|reading| reading.week < week);
    &readings[from(week)..from(week + 1)]
}
