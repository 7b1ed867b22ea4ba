//! The synthetic sample. `ovimap sample . --force` in a checkout remakes `sample_gis/`.

mod neighbourhood;
pub mod savannah;

use std::fs;
use std::path::Path;

use geo::{BoundingRect, Intersects};
use geo_types::{Coord, Point};
use serde_json::{Value, json};

use crate::domain::{Tract, Trap};
use crate::error::{Error, Place, Result};
use crate::gis::{Crs, Projection};
use crate::output::sheet::{Cell, write_csv};
use crate::output::vector::{self, Layer};
use crate::stats;
use neighbourhood::{Neighbourhood, level_at};

macro_rules! texts {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("../../", $name)))),*] };
}

const TEXTS: &[(&str, &str)] = texts![
    "pipelines/sample.toml",
    "pipelines/lana2011.toml",
    "pipelines/treehole.toml",
    "pipelines/treehole/README.md",
    "pipelines/treehole/bamboo.toml",
    "pipelines/pupal_productivity.toml",
    "pipelines/pupal_uniform.toml",
    "pipelines/pupal_full.toml",
    "pipelines/pupal_fixed_only.toml",
    "pipelines/visits_random.toml",
    "pipelines/visits_productivity.toml",
    "pipelines/visits_hotspot.toml",
    "pipelines/sample_agents.toml",
    "sample_gis/README.md",
];
/// Each after the one that holds it.
const FOLDERS: [&str; 3] = ["pipelines", "pipelines/treehole", "sample_gis"];

/// Writes `sample_gis/` and `pipelines/` under `dir`. A file that is there and differs may hold
/// the user's edits, so only `force` replaces it.
pub fn write(dir: &Path, force: bool) -> Result<()> {
    let failed = |cause: std::io::Error| Error::write(dir, cause);
    let scratch = tempfile::tempdir().map_err(failed)?;
    generate(scratch.path()).map_err(|cause| Error::write(scratch.path(), cause))?;

    let mut files = Vec::new();
    for folder in FOLDERS {
        for entry in fs::read_dir(scratch.path().join(folder)).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            if entry.path().is_dir() {
                continue;
            }
            files.push((
                dir.join(folder).join(entry.file_name()),
                fs::read(entry.path()).map_err(failed)?,
            ));
        }
    }
    let differs = |(path, bytes): &&(_, Vec<u8>)| fs::read(path).is_ok_and(|there| there != *bytes);
    if let Some((path, _)) = files.iter().find(differs).filter(|_| !force) {
        return Err(Place::file(path).error(
            "this file is already there, and differs from the sample's",
            "Choose another folder, or add --force to replace it.",
        ));
    }
    FOLDERS
        .iter()
        .try_for_each(|folder| fs::create_dir_all(dir.join(folder)))
        .map_err(failed)?;
    files.iter().try_for_each(|(path, bytes)| {
        fs::write(path, bytes).map_err(|cause| Error::write(path, cause))
    })
}

fn generate(dir: &Path) -> Result<(), Box<dyn std::error::Error>> {
    FOLDERS
        .iter()
        .try_for_each(|folder| fs::create_dir(dir.join(folder)))?;
    TEXTS
        .iter()
        .try_for_each(|(name, text)| fs::write(dir.join(name), text))?;
    savannah::write(&dir.join("pipelines/treehole"))?;
    let dir = &dir.join("sample_gis");
    let town = Neighbourhood::generate();
    let crs = Crs::epsg(neighbourhood::EPSG)?;
    layers(dir, &town, &crs)?;
    tables(dir, &town, &crs)?;
    Ok(fs::write(
        dir.join("truth.json"),
        format!("{:#}\n", truth(&town)),
    )?)
}

fn layers(dir: &Path, town: &Neighbourhood, crs: &Crs) -> Result<(), String> {
    let tract = |tract: &Tract| {
        let name = format!("Synthetic tract {}", tract.id);
        (
            tract.shape.clone().into(),
            vec![Cell::text(&tract.id), Cell::text(name)],
        )
    };
    let trap = |trap: &Trap| (Point(trap.position).into(), vec![Cell::text(&trap.id)]);
    let layers = [
        (
            "tracts",
            &["tract", "name"][..],
            town.tracts.iter().map(tract).collect(),
        ),
        ("traps", &["trap"], town.traps.iter().map(trap).collect()),
    ];
    for (name, headers, features) in layers {
        let layer = [Layer {
            name,
            crs,
            headers,
            features,
        }];
        let path = dir.join(name);
        // A fixed date keeps the files the same from day to day.
        let options = [
            "ENCODING=UTF-8",
            "RESIZE=YES",
            "DBF_DATE_LAST_UPDATE=2025-03-16",
        ];
        vector::write(
            &path.with_extension("shp"),
            "ESRI Shapefile",
            &options,
            &layer,
        )?;
        let options = [
            "RFC7946=YES",
            "COORDINATE_PRECISION=8",
            "DESCRIPTION=Synthetic data",
        ];
        vector::write(&path.with_extension("geojson"), "GeoJSON", &options, &layer)?;
    }
    Ok(())
}

fn tables(dir: &Path, town: &Neighbourhood, crs: &Crs) -> Result<(), Box<dyn std::error::Error>> {
    let to_degrees = Projection::new(crs, &Crs::wgs84()?);
    let trap = |trap: &Trap| {
        let degrees = to_degrees.as_ref()?.apply(trap.position)?;
        Some([
            Cell::text(&trap.id),
            Cell::real(degrees.x),
            Cell::real(degrees.y),
        ])
    };
    let traps: Option<Vec<_>> = town.traps.iter().map(trap).collect();
    let traps = traps.ok_or("the traps cannot be transformed to degrees")?;
    write_csv(
        &dir.join("traps.csv"),
        &["trap", "longitude", "latitude"],
        traps,
    )?;

    let counts = town
        .traps
        .iter()
        .zip(&town.counts)
        .flat_map(|(trap, counts)| {
            let row = |(week, &eggs)| [Cell::text(&trap.id), Cell::text(week), Cell::Count(eggs)];
            town.weeks.iter().zip(counts).map(row)
        });
    write_csv(&dir.join("counts.csv"), &["trap", "week", "eggs"], counts)?;

    let values = town.temperature.values.iter().zip(&town.rain.values);
    let days = (town.temperature.first.iter_days().zip(values))
        .map(|(date, (&celsius, &rain))| [Cell::text(date), Cell::real(celsius), Cell::real(rain)]);
    Ok(write_csv(
        &dir.join("weather.csv"),
        &["date", "temperature", "rain"],
        days,
    )?)
}

fn truth(town: &Neighbourhood) -> Value {
    let round = |value: f64| (value * 1e3).round() / 1e3;
    let hotspots = neighbourhood::hotspots().map(|spot| {
        json!({"x": spot.centre.x, "y": spot.centre.y, "peak": spot.peak, "sigma_m": spot.sigma_m})
    });
    let tracts = town
        .tracts
        .iter()
        .map(|tract| (&tract.id, mean_level(tract).map(round)));
    let traps = town
        .traps
        .iter()
        .map(|trap| (&trap.id, round(level_at(trap.position))));
    let season = town
        .weeks
        .iter()
        .zip(&town.season)
        .map(|(week, &value)| (week.to_string(), round(value)));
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
    })
}

/// The planted surface's mean over a tract's 10 m cells.
fn mean_level(tract: &Tract) -> Option<f64> {
    let bounds = tract.shape.bounding_rect()?;
    let centres = |from: f64, to: f64| {
        ((from / 10.0) as u32..=(to / 10.0) as u32).map(|n| f64::from(n) * 10.0 + 5.0)
    };
    let row = |y| centres(bounds.min().x, bounds.max().x).map(move |x| Coord { x, y });
    let cells = centres(bounds.min().y, bounds.max().y).flat_map(row);
    stats::mean(
        cells
            .filter(|cell| tract.shape.intersects(cell))
            .map(level_at),
    )
}
