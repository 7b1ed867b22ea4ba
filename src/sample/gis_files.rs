//! The files of `sample_gis/`: the synthetic neighbourhood's layers, tables and true values.

use std::error::Error;
use std::fs;
use std::path::Path;

use geo::{BoundingRect, Intersects};
use geo_types::{Coord, Point};
use serde_json::{Value, json};

use super::neighbourhood::{self, Neighbourhood, NextWeek, level_at};
use super::{actions, cases, streets};
use crate::domain::{Daily, Tract, Trap};
use crate::gis::{Crs, Projection};
use crate::output::sheet::{Cell, write_csv};
use crate::output::vector::{self, OutputLayer};
use crate::stats;

/// A fixed date keeps the files the same from day to day.
const SHAPEFILE: [&str; 3] = [
    "ENCODING=UTF-8",
    "RESIZE=YES",
    "DBF_DATE_LAST_UPDATE=2025-03-16",
];
const GEOJSON: [&str; 3] = [
    "RFC7946=YES",
    "COORDINATE_PRECISION=8",
    "DESCRIPTION=Synthetic data",
];

pub fn write(dir: &Path) -> Result<(), Box<dyn Error>> {
    let town = Neighbourhood::generate();
    let crs = Crs::epsg(neighbourhood::EPSG)?;
    layers(dir, &town, &crs)?;
    tables(dir, &town, &crs)?;
    fs::write(dir.join("truth.json"), format!("{:#}\n", truth(&town)))?;
    Ok(())
}

fn layers(dir: &Path, town: &Neighbourhood, crs: &Crs) -> Result<(), String> {
    let tract = |(tract, people): (&Tract, usize)| {
        let name = format!("Synthetic tract {}", tract.id);
        let cells = vec![
            Cell::text(&tract.id),
            Cell::text(name),
            Cell::text(tract.area.as_deref().unwrap_or_default()),
            Cell::count(people),
        ];
        (tract.shape.clone().into(), cells)
    };
    let trap = |trap: &Trap| (Point(trap.position).into(), vec![Cell::text(&trap.id)]);
    let write = |name, headers, features| {
        let layer = [OutputLayer {
            name,
            crs,
            headers,
            features,
        }];
        let path = |extension| dir.join(name).with_extension(extension);
        vector::write(&path("shp"), "ESRI Shapefile", &SHAPEFILE, &layer)?;
        vector::write(&path("geojson"), "GeoJSON", &GEOJSON, &layer)
    };
    let tracts = town.tracts.iter().zip(cases::PEOPLE).map(tract).collect();
    write("tracts", &["tract", "name", "bairro", "population"], tracts)?;
    let features = streets::all()
        .into_iter()
        .map(|(name, line)| (line.into(), vec![Cell::Text(name)]))
        .collect();
    let layer = [OutputLayer {
        name: "streets",
        crs,
        headers: &["name"],
        features,
    }];
    vector::write(&dir.join("streets.geojson"), "GeoJSON", &GEOJSON, &layer)?;
    write("traps", &["trap"], town.traps.iter().map(trap).collect())
}

fn tables(dir: &Path, town: &Neighbourhood, crs: &Crs) -> Result<(), Box<dyn Error>> {
    let to_degrees = Projection::new(crs, &Crs::wgs84()?);
    let trap = |trap: &Trap| {
        let Coord { x, y } = to_degrees.as_ref()?.apply(trap.position)?;
        Some([Cell::text(&trap.id), Cell::real(x), Cell::real(y)])
    };
    let traps: Option<Vec<_>> = town.traps.iter().map(trap).collect();
    let traps = traps.ok_or("the traps cannot be transformed to degrees")?;
    let headers = ["trap", "longitude", "latitude"];
    write_csv(&dir.join("traps.csv"), &headers, traps)?;

    let treated = actions::treated_counts(town);
    for (name, table) in [
        ("counts.csv", &town.counts),
        ("counts_treated.csv", &treated),
    ] {
        let mut counts = Vec::new();
        for (trap, row) in town.traps.iter().zip(table.rows()) {
            for (week, &eggs) in town.weeks.iter().zip(row) {
                counts.push([Cell::text(&trap.id), Cell::text(week), Cell::Count(eggs)]);
            }
        }
        write_csv(&dir.join(name), &["trap", "week", "eggs"], counts)?;
    }
    let action = |(tract, start, kind)| [Cell::text(tract), Cell::text(start), Cell::text(kind)];
    let headers = ["tract", "start", "action"];
    write_csv(
        &dir.join("actions.csv"),
        &headers,
        actions::rows(town).map(action),
    )?;

    cases::notifications(town).write_csv(&dir.join("cases.csv"))?;
    weather(&dir.join("weather.csv"), &town.temperature, &town.rain)?;

    let next = NextWeek::of(town);
    let count = |(trap, &eggs): (&Trap, _)| {
        [
            Cell::text(&trap.id),
            Cell::text(next.week),
            Cell::Count(eggs),
        ]
    };
    let counts = town.traps.iter().zip(&next.counts).map(count);
    write_csv(
        &dir.join("next_counts.csv"),
        &["trap", "week", "eggs"],
        counts,
    )?;
    weather(&dir.join("next_weather.csv"), &next.temperature, &next.rain)
}

fn weather(path: &Path, temperature: &Daily, rain: &Daily) -> Result<(), Box<dyn Error>> {
    let values = temperature.values.iter().zip(&rain.values);
    let days = (temperature.first.iter_days().zip(values))
        .map(|(date, (&celsius, &rain))| [Cell::text(date), Cell::real(celsius), Cell::real(rain)]);
    let headers = ["date", "temperature", "rain"];
    Ok(write_csv(path, &headers, days)?)
}

fn truth(town: &Neighbourhood) -> Value {
    let round = |value: f64| (value * 1e3).round() / 1e3;
    let hotspots = neighbourhood::hotspots().map(|spot| {
        json!({"x": spot.centre.x, "y": spot.centre.y, "peak": spot.peak, "sigma_m": spot.sigma_m})
    });
    let (tracts, traps) = (town.tracts.iter(), town.traps.iter());
    let tracts = tracts.map(|tract| (&tract.id, mean_level(tract).map(round)));
    let traps = traps.map(|trap| (&trap.id, round(level_at(trap.position))));
    let weeks = town.weeks.iter().map(ToString::to_string);
    let season = weeks.zip(town.season.iter().copied().map(round));
    json!({
        "about": "Synthetic data. A count's expected value is its trap's level times its week's season.",
        "seed": neighbourhood::SEED,
        "crs": format!("EPSG:{}", neighbourhood::EPSG),
        "dispersion": neighbourhood::DISPERSION,
        "unread_share": neighbourhood::UNREAD_SHARE,
        "background": neighbourhood::BACKGROUND,
        "hotspots": hotspots,
        "tract_levels": tracts.collect::<Value>(),
        "trap_levels": traps.collect::<Value>(),
        "season": season.collect::<Value>(),
        "actions": {"change": -actions::REMOVED_SHARE, "weeks": actions::EFFECT_WEEKS},
    })
}

/// The true surface's mean over a tract's 10 m cells.
fn mean_level(tract: &Tract) -> Option<f64> {
    let bounds = tract.shape.bounding_rect()?;
    let centres = |from: f64, to: f64| {
        ((from / 10.0) as u32..=(to / 10.0) as u32).map(|n| f64::from(n) * 10.0 + 5.0)
    };
    let row = |y| centres(bounds.min().x, bounds.max().x).map(move |x| Coord { x, y });
    let cells = centres(bounds.min().y, bounds.max().y).flat_map(row);
    let inside = cells.filter(|cell| tract.shape.intersects(cell));
    stats::mean(inside.map(level_at))
}
