//! The QGIS project, and the style beside each raster. The syntax is that of QGIS 3.22, which
//! later versions read.

mod page;

use std::collections::BTreeSet;

use geo::Area;
use serde_json::{Value, json};

use super::scale::GROUND;
use super::templates::Templates;
use super::{Folder, Look, Map, Product, Scale, Words};
use crate::domain::{Grid, Neighbours, Survey, Tract, Week, add_days, stats};
use crate::error::Result;
use crate::input::crs::Crs;
use page::Page;

pub(super) const SYMBOLS: (&str, &str) = ("symbols", include_str!("symbols.xml"));
const TEMPLATES: [(&str, &str); 5] = [
    ("project", include_str!("project.xml")),
    ("layers", include_str!("layers.xml")),
    ("layout", include_str!("layout.xml")),
    SYMBOLS,
    ("style", include_str!("style.xml")),
];

pub struct Contents<'a> {
    /// In order.
    pub maps: &'a [Map],
    /// From the first that has a map to the end of the forecast.
    pub weeks: &'a [Week],
    pub forecast: BTreeSet<Week>,
    pub survey: &'a Survey,
    pub tracts: &'a [Tract],
    pub grid: &'a Grid,
    pub crs: &'a Crs,
}

/// QGIS applies `name.qml` to a `name.tif` that is opened alone.
pub fn write_styles(folder: &Folder, maps: &[Map], look: &Look) -> Result<()> {
    let [eggs, radius] = [Map::Mean, Map::Radius].map(|map| {
        let (scale, unit) = look.scale_of(map);
        raster_style(scale, unit, &look.words)
    });
    let (eggs, radius) = (eggs?, radius?);
    maps.iter().try_for_each(|&map| {
        folder.stage_bytes(
            Product::Style(map),
            if map == Map::Radius { &radius } else { &eggs },
        )
    })
}

pub(super) fn raster_style(scale: &Scale, unit: &str, words: &Words) -> Result<String> {
    Templates::new(&TEMPLATES, words)?.render("style", key_of(scale, unit, words))
}

pub fn write_project(folder: &Folder, contents: &Contents, look: &Look) -> Result<()> {
    let (words, weeks) = (&look.words, contents.weeks);
    let rasters = |those: fn(&Map) -> bool| -> Vec<Value> {
        let maps = contents.maps.iter().copied().filter(those);
        maps.map(|map| raster(map, contents, look)).collect()
    };
    let caption = |&week: &Week| words.caption(week, contents.forecast.contains(&week));
    let latest = contents.survey.week(contents.survey.last_full_week());
    let latest = weeks.first().map_or(latest, |&first| latest.max(first));
    let bounds = contents.grid.window.bounds();
    let context = json!({
        "title": look.title,
        "version": env!("CARGO_PKG_VERSION"),
        "crs": {
            "wkt": contents.crs.wkt()?,
            "authority": contents.crs.reference().authority().unwrap_or_default(),
            "name": contents.crs.reference().name().unwrap_or_default(),
        },
        "extent": page::corners(bounds),
        "view": page::corners(page::padded(bounds)),
        "page": Page::around(bounds),
        "first_day": weeks.first().map(|week| week.span().first),
        "day_after": weeks.last().map(|week| add_days(week.span().last, 1)),
        "weeks": weeks.iter().map(caption).collect::<Vec<_>>().join("|"),
        "latest": latest.to_string(),
        "latest_days": latest.span(),
        "modelled": rasters(|map| matches!(map, Map::Eggs(_))),
        "observed": rasters(|map| matches!(map, Map::Observed(_))),
        "timeless": rasters(|map| map.week().is_none()),
        "keys": {"eggs": key(Map::Mean, look), "radius": key(Map::Radius, look)},
        "capacity": look.tables.as_ref().map(|tables| {
            json!({"classes": tables.capacity.classes(words), "unit": look.capacity_unit()})
        }),
        "ground": GROUND,
        "trap_spacing_m": trap_spacing_m(contents.survey),
        "tract_width_m": tract_width_m(contents),
    });
    let project = Templates::new(&TEMPLATES, words)?.render("project", context)?;
    folder.stage_bytes(Product::Project, project)
}

fn key(map: Map, look: &Look) -> Value {
    let (scale, unit) = look.scale_of(map);
    key_of(scale, unit, &look.words)
}

fn key_of(scale: &Scale, unit: &str, words: &Words) -> Value {
    json!({"classes": scale.classes(words), "unit": unit, "top": scale.breaks.last()})
}

fn raster(map: Map, contents: &Contents, look: &Look) -> Value {
    let words = &look.words;
    let name = match map {
        Map::Mean => words.get("layer_mean").to_owned(),
        Map::SeasonalMean(season) => words
            .get(&format!("layer_mean_{}", season.name()))
            .to_owned(),
        Map::Radius => words.get("layer_radius").to_owned(),
        Map::Observed(week) => words.caption(week, false),
        Map::Eggs(week) => words.caption(week, contents.forecast.contains(&week)),
    };
    json!({
        "id": format!("ovimap_{}", map.stem().replace(['/', '-'], "_")),
        "source": format!("./{}", Product::Raster(map).name()),
        "name": name,
        "key": if map == Map::Radius { "radius" } else { "eggs" },
        "days": map.week().map(Week::span),
    })
}

/// Symbols are sized from this and the next, so that they do not hide a whole city's map.
fn trap_spacing_m(survey: &Survey) -> f64 {
    let positions = survey.positions();
    let neighbours = Neighbours::new(&positions);
    let apart = |&point| Some(neighbours.nearest(point, 2).get(1)?.1);
    stats::median(positions.iter().filter_map(apart))
        .unwrap_or(0.0)
        .max(30.0)
}

fn tract_width_m(contents: &Contents) -> f64 {
    let cells = contents.grid.cells_per_tract(contents.tracts.len());
    let mapped = contents
        .tracts
        .iter()
        .zip(cells)
        .filter(|(_, cells)| *cells > 0);
    let widths = mapped.map(|(tract, _)| tract.shape.unsigned_area().sqrt());
    stats::median(widths).unwrap_or(0.0).max(30.0)
}
