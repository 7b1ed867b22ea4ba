//! The streets around a town, from a layer of lines or from OpenStreetMap.

mod osm;

use geo::{BoundingRect, Intersects, Simplify};
use geo_types::{Coord, Geometry, Rect};

use super::columns::Role;
use super::layer::Kind;
use super::words::{is_among, on_one_line};
use super::{Intake, shapes};
use crate::domain::{Street, Streets};
use crate::error::Result;
use crate::gis::Crs;
use crate::words::phrase;

const NAME: Role = Role::new(
    "name",
    "name nome nombre street streetname fullname logradouro nomelogradouro nmlog nmlogr rua calle nomvial nomvialidad",
);
/// OpenStreetMap's classes of roads, as its own exports and Geofabrik's call the column.
const CLASS: Role = Role::new("class", "highway fclass");
const MAJOR: &str = "motorway trunk primary secondary tertiary";
/// Ways that no address is on. They are drawn only if they have a name.
const PATHS: &str = "footway path steps cycleway bridleway corridor service track platform proposed construction elevator";
const OSM_CREDIT: &str = "© OpenStreetMap contributors";
/// Streets are kept this far around the town, for the margins of its maps.
const MARGIN_M: f64 = 1_500.0;
/// No page shows a smaller bend.
const TOLERANCE_M: f64 = 1.5;

pub(super) fn is_pbf(path: &std::path::Path) -> bool {
    path.extension()
        .is_some_and(|kind| kind.eq_ignore_ascii_case("pbf"))
}

#[derive(Debug)]
pub struct Source {
    pub layer: shapes::Source,
    pub credit: Option<String>,
}

/// Those around `town`, in its CRS.
pub fn read(source: &Source, town: Rect, crs: &Crs, intake: &mut Intake) -> Result<Streets> {
    let margin = Coord::from((MARGIN_M, MARGIN_M));
    let bounds = Rect::new(town.min() - margin, town.max() + margin);
    let (mut all, mut of_layers) = (Vec::new(), source.layer.clone());
    let mut add = |name: &str, class: &str, line: geo_types::LineString| {
        let is_near = line
            .bounding_rect()
            .is_some_and(|own| own.intersects(&bounds));
        if is_near && line.0.len() > 1 && !(name.is_empty() && is_among(class, PATHS)) {
            all.push(Street {
                name: on_one_line(name),
                is_major: is_among(class, MAJOR),
                line: line.simplify(TOLERANCE_M),
            });
        }
    };
    let mut is_osm = false;
    for path in of_layers.files.paths.extract_if(.., |path| is_pbf(path)) {
        osm::read(&path, bounds, crs, intake, &mut add)?;
        is_osm = true;
    }
    for layer in of_layers.layers(Kind::Lines, NAME, intake)? {
        let mut columns = of_layers.columns(&layer, NAME);
        let [name, class] = [columns.find(&NAME)?, columns.find(&CLASS)?];
        columns.report(intake);
        is_osm |= class.is_some();
        if name.is_none() {
            intake.warn_of(&layer.table.path, phrase!("streets_unnamed"));
        }
        let shapes = of_layers.projected(&layer, &mut Some(crs.clone()), intake)?;
        for (row, shape) in layer.table.rows.iter().zip(shapes) {
            let [name, class] =
                [name, class].map(|column| column.map_or("", |column| row.cell(column)));
            if let Some(Geometry::MultiLineString(lines)) = shape {
                lines.into_iter().for_each(|line| add(name, class, line));
            }
        }
    }
    if all.is_empty() {
        intake.warn_at(&source.layer.files.place(), phrase!("streets_elsewhere"));
    }
    Ok(Streets::new(
        all,
        source
            .credit
            .clone()
            .or(is_osm.then(|| OSM_CREDIT.to_owned())),
    ))
}
