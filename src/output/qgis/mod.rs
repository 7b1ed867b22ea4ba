//! The QGIS project, and the style beside each raster. The syntax is that of QGIS 3.22, which
//! later versions read.

mod page;

use std::collections::BTreeSet;

use geo::Area;
use serde_json::{Value, json};

use super::columns::Column;
use super::maps::EGGS;
use super::scale::GROUND;
use super::survey_parts::SurveyPart;
use super::{ColourScale, Map, MapKind, Palette, Region, RiskResults, Style, Templates, Timing};
use crate::config::Report;
use crate::domain::{Grid, Neighbours, Streets, Survey, Tract, Week, add_days, bounds_of};
use crate::error::Result;
use crate::gis::Crs;
use crate::indices::Trend;
use crate::risk::Stratum;
use crate::stats;
use crate::words::Words;
use page::PrintLayout;

const TEMPLATES: [(&str, &str); 11] = [
    ("plain", include_str!("plain.xml")),
    ("towns", include_str!("towns.xml")),
    ("risk", include_str!("risk.xml")),
    ("risk_project", include_str!("risk_project.xml")),
    ("backdrop", include_str!("backdrop.xml")),
    ("project", include_str!("project.xml")),
    ("layers", include_str!("layers.xml")),
    ("layout", include_str!("layout.xml")),
    ("next_weeks", include_str!("next_weeks.xml")),
    Templates::QGIS_SYMBOLS,
    ("style", include_str!("style.xml")),
];

pub struct Contents<'a> {
    /// In order.
    pub maps: &'a [Map],
    /// From the first that has a map to the end of the forecast.
    pub weeks: &'a [Week],
    pub forecast: BTreeSet<Week>,
    /// Whether the folder has `trap_counts.csv`.
    pub has_counts: bool,
    /// Each is `None` unless the folder has its layers.
    pub area_scale: Option<&'a ColourScale>,
    pub streets: Option<&'a Streets>,
    pub risk: Option<&'a RiskResults<'a>>,
    pub survey: &'a Survey,
    pub tracts: &'a [Tract],
    pub grid: &'a Grid,
    pub crs: &'a Crs,
}

/// QGIS applies `name.qml` to a `name.tif` that is opened alone.
pub fn raster_style(scale: &ColourScale, unit: &str, words: &Words) -> Result<String> {
    Templates::new(&TEMPLATES, words)?.render("style", legend(scale, unit, words))
}

pub fn project(contents: &Contents, style: &Style) -> Result<String> {
    let (words, weeks) = (&style.words, contents.weeks);
    let next = style.tables.as_ref().and_then(|all| all.next.as_ref());
    let maps = |kind: MapKind| contents.maps.iter().filter(move |map| map.kind == kind);
    let layers = |kind: MapKind| -> Vec<Value> {
        let layer = |&map| raster(map, contents, words);
        maps(kind).map(layer).collect()
    };
    let group = |kind: MapKind| {
        let about = kind.describe();
        let mut name = words.get(about.layer);
        // The group is empty in most frames, so its name says which to pick.
        let mut own = maps(kind).filter_map(|map| map.week);
        if let (Timing::LatestWeeks, Some(first)) = (about.timing, own.next()) {
            let last = own
                .next_back()
                .map(|last| format!(" – {}", words.say(last)));
            name += &format!(": {}{}", words.say(first), last.unwrap_or_default());
        }
        json!({"name": name, "layers": layers(kind), "in_eggs": about.unit == EGGS, "read_weeks": about.timing == Timing::ReadWeeks})
    };
    let legend_of = |(kind, scale): (&MapKind, &ColourScale)| {
        let about = kind.describe();
        (
            about.name,
            legend(scale, &words.get(about.unit.phrase), words),
        )
    };
    let (weekly, timeless): (Vec<MapKind>, Vec<_>) =
        MapKind::ALL.iter().partition(|kind| kind.is_weekly());
    let (lasting, timeless): (Vec<MapKind>, Vec<_>) =
        (timeless.into_iter()).partition(|kind| kind.describe().timing == Timing::Lasting);
    let caption = |&week: &Week| week.caption(contents.forecast.contains(&week), words);
    let latest = contents.survey.week(contents.survey.last_full_week());
    let latest = weeks.first().map_or(latest, |&first| latest.max(first));
    let bounds = contents.grid.window.bounds();
    let parts = SurveyPart::of_grid(contents.grid, contents.survey);
    let main = parts.first().map_or(bounds, |part| part.bounds);
    let context = json!({
        "title": style.title,
        "qgis_version": style.qgis_version,
        "version": env!("CARGO_PKG_VERSION"),
        "crs": described(contents.crs)?,
        "risk": contents.risk.map(|own| risk(own, words)),
        "extent": page::corners(bounds),
        "view": page::corners(page::padded(main)),
        "page": PrintLayout::around(&parts, words),
        "first_day": weeks.first().map(|week| week.first_day()),
        "day_after": weeks.last().map(|week| add_days(week.span().last, 1)),
        "weeks": weeks.iter().map(caption).collect::<Vec<_>>().join("|"),
        "week_names": Vec::from_iter(weeks.iter().map(Week::to_string)).join("|"),
        "headings": Column::headings(words),
        "count_classes": contents.has_counts.then(|| style.counts.classes(words)),
        "area_classes": contents.area_scale.map(|scale| scale.classes(words)),
        "streets": contents.streets.map(|streets| json!({"credit": streets.credit})),
        "latest": latest.to_string(),
        "latest_days": latest.span(),
        "weekly": weekly.into_iter().map(group).collect::<Vec<_>>(),
        "timeless": timeless.into_iter().flat_map(layers).collect::<Vec<_>>(),
        "lasting": lasting.into_iter().flat_map(layers).collect::<Vec<_>>(),
        "next": next,
        "ratio_classes": ColourScale::of_ratios().classes(words),
        "chance_classes": ColourScale::of_probabilities().classes(words),
        "legends": style.scales.iter().map(legend_of).collect::<Value>(),
        "egg_legend": legend(&style.eggs, &words.get(EGGS.phrase), words),
        "capacity": style.tables.as_ref().map(|tables| {
            json!({"classes": tables.capacity.classes(words), "unit": style.capacity_unit()})
        }),
        "ground": GROUND,
        "trap_spacing_m": trap_spacing_m(contents.survey),
        "tracts_have_names": contents.tracts.iter().any(|tract| tract.name.is_some()),
        "tract_width_m": tract_width_m(contents),
    });
    Templates::new(&TEMPLATES, words)?.render("project", context)
}

/// A project of the cases alone.
pub fn risk_project(
    results: &RiskResults,
    crs: &Crs,
    report: &Report,
    words: &Words,
) -> Result<String> {
    let bounds = bounds_of(results.cases.places.iter().map(|place| &place.shape));
    let view = bounds.map_or([0.0; 4], |own| page::corners(page::padded(own)));
    let context = json!({"title": report.title_of("cases_title", words), "qgis_version": report.qgis_version, "crs": described(crs)?, "view": view, "risk": risk(results, words)});
    Templates::new(&TEMPLATES, words)?.render("risk_project", context)
}

pub fn towns_project(region: &Region, crs: &Crs, report: &Report, words: &Words) -> Result<String> {
    let geometry = if region.has_outlines() {
        "Polygon"
    } else {
        "Point"
    };
    let layer = |id: &str, name: &str| json!({"id": format!("ovimap_towns_{id}"), "name": words.get(name), "source": "./towns.gpkg|layername=towns", "geometry": geometry, "named_by": "name"});
    let (colours, labels) = (
        Vec::from_iter(Region::trend_scale().colours()),
        Region::trend_labels(words),
    );
    let category = |trend: Trend| match Region::class_of(trend) {
        Some(class) => {
            json!({"value": trend.name(), "label": if trend == Trend::SharpFall { words.get("towns_sharp_fall") } else { labels[class].clone() }, "rgb": colours[class]})
        }
        None => {
            json!({"value": trend.name(), "label": words.get("towns_silent"), "rgb": [120, 120, 120]})
        }
    };
    let mut trends = Vec::from(
        [
            Trend::SharpRise,
            Trend::Rising,
            Trend::NoClearChange,
            Trend::Falling,
            Trend::SharpFall,
            Trend::Silent,
        ]
        .map(category),
    );
    trends.push(json!({"value": "", "label": words.get("towns_no_trend"), "rgb": GROUND}));
    let figure = |column: &str, name: &str, scale: ColourScale| json!({"layer": layer(column, name), "column": column, "classes": scale.classes(words)});
    let mut figures = vec![figure("idv", "idv", region.idv_scale())];
    figures.extend(region.has_cases().then(|| {
        figure(
            "next_cases",
            "cases_next",
            region.scale_of(|own| Some(own.cases?.next.cases), Palette::Cases),
        )
    }));
    let view = bounds_of(region.places.iter().map(|place| &place.shape))
        .map_or([0.0; 4], |own| page::corners(page::padded(own)));
    let context = json!({"title": report.title_of("bulletin_title", words), "qgis_version": report.qgis_version, "crs": described(crs)?, "view": view, "trend": layer("trend", "trend"), "trends": trends, "figures": figures, "as_dots": !region.has_outlines()});
    Templates::new(&TEMPLATES, words)?.render("towns", context)
}

fn described(crs: &Crs) -> Result<Value> {
    let reference = crs.reference();
    Ok(
        json!({"wkt": crs.wkt()?, "authority": reference.authority().unwrap_or_default(), "name": reference.name().unwrap_or_default()}),
    )
}

fn risk(results: &RiskResults, words: &Words) -> Value {
    let layer = |id: &str, name: &str| json!({"id": id, "name": words.get(name), "source": "./risk.gpkg|layername=risk", "geometry": "Polygon", "named_by": "tract"});
    let mut strata = RiskResults::strata_scale().classes(words);
    for (class, stratum) in strata.iter_mut().zip(Stratum::ALL) {
        class.label = stratum.words(words);
    }
    let [first, last] = results.risk.next_weeks.map(|week| words.say(week));
    json!({
        "title": format!("{}: {first} – {last}", words.get("cases_title")),
        "forecast": layer("ovimap_next_cases", if results.cases.people.is_some() { "cases_next_incidence" } else { "cases_next" }),
        "strata": layer("ovimap_strata", "cases_strata"),
        "risen": layer("ovimap_new_rises", "cases_risen"),
        "column": results.mapped_column(),
        "classes": results.scale().classes(words),
        "strata_classes": strata,
    })
}

fn legend(scale: &ColourScale, unit: &str, words: &Words) -> Value {
    json!({"classes": scale.classes(words), "unit": unit, "top": scale.breaks.last()})
}

fn raster(map: Map, contents: &Contents, words: &Words) -> Value {
    let about = map.kind.describe();
    let is_forecast = |week| about.timing != Timing::ReadWeeks && contents.forecast.contains(&week);
    let name = map.week.map_or(words.get(about.layer), |week| {
        week.caption(is_forecast(week), words)
    });
    json!({
        "id": format!("ovimap_{}", map.stem().replace(['/', '-'], "_")),
        "source": format!("./{}.tif", map.stem()),
        "name": name,
        "legend": about.name,
        "days": map.week.map(Week::span),
    })
}

/// Symbols are sized from the traps' spacing and the tracts' width, so that they do not hide a whole city's map.
fn trap_spacing_m(survey: &Survey) -> f64 {
    let positions = survey.positions();
    let neighbours = Neighbours::new(&positions);
    let apart = |&point| Some(neighbours.nearest(point, 2).get(1)?.1);
    typical_m(positions.iter().filter_map(apart))
}

fn tract_width_m(contents: &Contents) -> f64 {
    let cells = contents.grid.cells_per_tract(contents.tracts.len());
    let mapped = contents.tracts.iter().zip(cells).filter(|(_, n)| *n > 0);
    typical_m(mapped.map(|(tract, _)| tract.shape.unsigned_area().sqrt()))
}

fn typical_m(lengths: impl Iterator<Item = f64>) -> f64 {
    // Or traps that share a point would get symbols of no size.
    const LEAST_M: f64 = 30.0;
    stats::median(lengths).map_or(LEAST_M, |median| median.max(LEAST_M))
}
