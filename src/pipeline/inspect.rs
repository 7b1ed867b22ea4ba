//! One file as it is understood, before anything is left out.

use std::path::Path;

use geo::{Area, BooleanOps, CoordsIter, GeodesicArea, MapCoords, Orient};
use geo_types::MultiPolygon;

use super::Settings;
use crate::domain::{DailyRecord, DateSpan};
use crate::error::{Result, plural};
use crate::input::crs::{Crs, Projection};
use crate::input::{Intake, tracts, traps, weather};
use crate::output::sheet::{Cell, Table};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Subject {
    /// trap,x,y in the file's CRS
    Traps,
    /// trap,week,eggs as counted
    Counts,
    /// tract,area_m2
    Tracts,
    /// date,temperature,rain in °C and mm
    Weather,
}

pub fn inspect(
    subject: Subject,
    files: &[impl AsRef<Path>],
    overrides: &[String],
    intake: &mut Intake,
) -> Result<Table> {
    let mut settings = Settings::for_files(files, overrides)?;
    match subject {
        Subject::Traps => of_traps(&settings, intake),
        Subject::Counts => {
            if settings.traps.counts.layers.is_empty() {
                settings.traps.counts.layers = settings.traps.files.layers.clone();
            }
            of_counts(&settings, intake)
        }
        Subject::Tracts => settings
            .tracts
            .as_ref()
            .map_or(Ok(Table::default()), |source| of_tracts(source, intake)),
        Subject::Weather => of_weather(&settings, intake),
    }
}

fn of_traps(settings: &Settings, intake: &mut Intake) -> Result<Table> {
    let row = |site: traps::Site| {
        let at = site.position.at();
        // As text, to keep all their digits.
        let [x, y] = [at.map(|at| at.x), at.map(|at| at.y)]
            .map(|value| value.map_or(Cell::Real(None), Cell::text));
        vec![Cell::Text(site.id), x, y]
    };
    let sites = traps::read_sites(&settings.traps, intake)?;
    let lost: Vec<_> = sites
        .iter()
        .filter(|site| site.position.at().is_none())
        .collect();
    if let Some(first) = lost.first() {
        intake.warn(format!(
            "{}: this trap has no usable position ({} like it in all).",
            first.place,
            plural(lost.len(), "trap")
        ));
    }
    Ok(Table {
        headers: vec!["trap", "x", "y"],
        rows: sites.into_iter().map(row).collect(),
    })
}

fn of_counts(settings: &Settings, intake: &mut Intake) -> Result<Table> {
    let calendar = settings.period.calendar;
    let (sites, counts) = traps::read_counts(&settings.traps, calendar, intake)?;
    let (negative, sound): (Vec<_>, Vec<_>) =
        counts.found.iter().partition(|(_, count)| count.eggs < 0.0);
    if let Some((_, first)) = negative.first() {
        intake.warn(format!(
            "{}: a negative count is left out ({} like it in all).",
            counts.place(first.origin),
            plural(negative.len(), "reading")
        ));
    }
    if counts.undated.is_some() {
        intake.warn(
            "no column holds a date or a week, so this is one survey: enough for --until density.",
        );
    }
    let rows = sound.into_iter().map(|(site, count)| {
        let week = count
            .exposure
            .map(|exposure| calendar.week_of(exposure.middle()).to_string());
        vec![
            Cell::text(&sites[site].id),
            Cell::Text(week.unwrap_or_default()),
            Cell::real(count.eggs),
        ]
    });
    Ok(Table {
        headers: vec!["trap", "week", "eggs"],
        rows: rows.collect(),
    })
}

fn of_tracts(source: &tracts::Source, intake: &mut Intake) -> Result<Table> {
    let (tracts, crs) = tracts::read(source, intake)?;
    let to_degrees = Projection::between(&crs, &Crs::wgs84()?, source.files.place())?;
    let in_degrees = |shape: &MultiPolygon| {
        shape
            .try_map_coords(|corner| to_degrees.apply(corner).ok_or(()))
            .ok()
    };
    let corner = tracts
        .iter()
        .find_map(|tract| to_degrees.apply(tract.shape.coords_iter().next()?));
    let is_planar = corner.is_some_and(|corner| crs.is_true_to_scale(corner));
    let area_m2 = |shape: &MultiPolygon| {
        in_degrees(shape)?;
        // As the maps see it: a ring that crosses itself holds both its loops, and ground that two
        // parts share counts once.
        let sound = shape
            .iter()
            .fold(MultiPolygon::empty(), |all, part| all.union(part));
        let on_earth = || {
            Some(
                in_degrees(&sound)?
                    .orient(geo::orient::Direction::Default)
                    .geodesic_area_signed(),
            )
        };
        if is_planar {
            Some(sound.unsigned_area())
        } else {
            on_earth()
        }
    };
    let rows = tracts.iter().map(|tract| {
        let rounded = area_m2(&tract.shape).map(|area| (area * 100.0).round() / 100.0);
        vec![Cell::text(&tract.id), Cell::Real(rounded)]
    });
    Ok(Table {
        headers: vec!["tract", "area_m2"],
        rows: rows.collect(),
    })
}

fn of_weather(settings: &Settings, intake: &mut Intake) -> Result<Table> {
    let found = weather::read(&settings.weather, None, settings.period.calendar, intake)?;
    let temperature = match found.temperature {
        Err(lack) if found.rain.is_none() => return Err(lack),
        Err(_) => {
            intake.warn(format!(
                "{}: there is rain but no temperature.",
                settings.weather.files.place()
            ));
            None
        }
        Ok(record) => Some(record),
    };
    let records = [temperature, found.rain];
    let spans = records.iter().flatten().map(DailyRecord::span);
    let span = spans.reduce(|a, b| DateSpan {
        first: a.first.min(b.first),
        last: a.last.max(b.last),
    });
    let row = |day| {
        let values = records
            .iter()
            .map(|record| Cell::Real(record.as_ref().and_then(|record| record.on(day))));
        std::iter::once(Cell::text(day)).chain(values).collect()
    };
    Ok(Table {
        headers: vec!["date", "temperature", "rain"],
        rows: span.into_iter().flat_map(DateSpan::days).map(row).collect(),
    })
}
