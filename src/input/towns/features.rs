//! A state's layers of polygons and lines, and the towns that their features belong to.

use std::collections::BTreeSet;

use geo::{Area, BoundingRect, InteriorPoint, unary_union};
use geo_types::{Coord, Geometry, MultiPolygon, Polygon, Rect};
use rayon::prelude::*;

use super::directory::{Directory, TownColumns};
use crate::domain::{Town, Tract, TractIndex};
use crate::error::Result;
use crate::gis::Crs;
use crate::input::area_names::POLYGON_NAME;
use crate::input::layer::{Kind, Layer};
use crate::input::table::TextTable;
use crate::input::{Intake, TownSettings, shapes};

const LEAST_HOLE_SHARE: f64 = 0.005;

/// Each list has an entry for each row of the layers.
#[derive(Default)]
pub struct Features {
    pub layers: Vec<Layer>,
    /// In metres. A line is the box around it.
    pub shapes: Vec<Tract>,
    pub towns: Vec<Option<usize>>,
}

impl Features {
    pub fn read(
        source: &shapes::Source,
        kind: Kind,
        crs: &mut Option<Crs>,
        intake: &mut Intake,
    ) -> Result<Self> {
        let (layers, mut shapes) = (source.layers(kind, POLYGON_NAME, intake)?, Vec::new());
        for layer in &layers {
            shapes.extend(
                source
                    .projected(layer, crs, intake)?
                    .into_iter()
                    .map(|geometry| match geometry {
                        Some(Geometry::MultiPolygon(shape)) => shape,
                        other => MultiPolygon::from_iter(
                            other
                                .and_then(|own| own.bounding_rect())
                                .map(Rect::to_polygon),
                        ),
                    }),
            );
        }
        Ok(Self {
            layers,
            towns: vec![None; shapes.len()],
            shapes: shapes
                .into_iter()
                .map(|shape| Tract::new(String::new(), shape))
                .collect(),
        })
    }

    pub fn assign(
        &mut self,
        directory: &mut Directory,
        adds: bool,
        columns: impl Fn(&Directory, &TextTable) -> Option<TownColumns>,
    ) {
        let of_layer = |layer: &Layer| {
            let columns = columns(directory, &layer.table);
            directory.assign(&layer.table, columns, adds)
        };
        self.towns = self.layers.iter().flat_map(of_layer).collect();
    }

    /// The layer of the towns themselves, or none.
    pub fn of_towns(
        settings: &TownSettings,
        directory: &mut Directory,
        crs: &mut Option<Crs>,
        intake: &mut Intake,
    ) -> Result<Self> {
        let Some(source) = &settings.outlines else {
            return Ok(Self::default());
        };
        let (mut own, known) = (
            Self::read(source, Kind::Polygons, crs, intake)?,
            directory.towns.len(),
        );
        own.assign(directory, true, |all, table| {
            all.own_columns(table, source.name.as_deref())
        });
        match own
            .towns
            .iter()
            .flatten()
            .any(|&town| town < known || known == 0)
        {
            true => Ok(own),
            false => Err(source
                .files
                .place()
                .error(
                    "no column of it names any of the towns",
                    "Name the column of their names or codes in towns.name.",
                )
                .naming_key()),
        }
    }

    pub fn has_towns(&self) -> bool {
        self.towns.iter().any(Option::is_some)
    }

    /// Finds the town of the feature that holds a point, or is nearest within `distance_m`.
    pub fn finder(&self, distance_m: f64) -> impl Fn(Coord) -> Option<usize> + Sync {
        let (index, towns) = (TractIndex::new(&self.shapes), &self.towns);
        move |at| {
            towns[index
                .holding(at)
                .or_else(|| index.nearest(at, distance_m))?]
        }
    }

    /// The town of each of the `places`, by the feature that holds its middle.
    pub fn holders(&self, places: &[Tract]) -> Vec<Option<usize>> {
        let finder = self.finder(0.0);
        places
            .par_iter()
            .map(|place| finder(place.shape.interior_point()?.0))
            .collect()
    }

    /// Gives each town that has no outline yet the one of its features.
    pub fn outline(&self, towns: &mut [Town]) {
        let mut shapes = vec![Vec::new(); towns.len()];
        for (feature, town) in self.shapes.iter().zip(&self.towns) {
            town.iter()
                .for_each(|&town| shapes[town].push(&feature.shape));
        }
        towns
            .par_iter_mut()
            .zip(shapes)
            .filter(|(town, _)| town.outline.is_none())
            .for_each(|(town, shapes)| {
                let whole = match shapes[..] {
                    [only] => only.clone(),
                    _ => without_slivers(unary_union(shapes)),
                };
                town.middle = whole.interior_point().map(|own| own.0).or(town.middle);
                town.outline = Some(whole).filter(|own| !own.0.is_empty());
            });
    }

    /// For each town, the features that are within `reach_m` of its `traps`.
    pub fn near(&self, traps: &[Vec<Coord>], reach_m: f64) -> Vec<BTreeSet<u32>> {
        let index = TractIndex::new(&self.shapes);
        let of_town = |own: &Vec<Coord>| {
            own.iter()
                .flat_map(|&at| index.within(at, reach_m))
                .map(|found| found.0 as u32)
                .collect()
        };
        traps.par_iter().map(of_town).collect()
    }

    /// Gives each feature that has no town the one with most `traps` in it, or else with most within `reach_m`.
    pub fn go_with_traps(&mut self, traps: &[Vec<Coord>], reach_m: f64) {
        let (index, mut best) = (
            TractIndex::new(&self.shapes),
            vec![([0, 0], None); self.shapes.len()],
        );
        for (town, own) in traps.iter().enumerate() {
            let mut found = Vec::from_iter(own.iter().flat_map(|&at| index.within(at, reach_m)));
            found.sort_by_key(|own| own.0);
            for near in found.chunk_by(|a, b| a.0 == b.0) {
                let inside = near.iter().filter(|own| own.1 == 0.0).count();
                best[near[0].0] = best[near[0].0].max(([inside, near.len()], Some(town)));
            }
        }
        self.towns
            .iter_mut()
            .zip(best)
            .for_each(|(town, best)| *town = town.or(best.1));
    }
}

/// Tracts seldom meet exactly, and the gaps between them would be holes.
fn without_slivers(shape: MultiPolygon) -> MultiPolygon {
    let least = LEAST_HOLE_SHARE * shape.unsigned_area();
    let mended = |part: Polygon| {
        let (outline, mut holes) = part.into_inner();
        holes.retain(|hole| Polygon::new(hole.clone(), Vec::new()).unsigned_area() > least);
        Polygon::new(outline, holes)
    };
    shape.into_iter().map(mended).collect()
}

/// Gives `towns`, which are known only by their names, the outlines and the groups of `towns.path`.
pub fn outline(
    towns: &mut [Town],
    settings: &TownSettings,
    crs: &mut Option<Crs>,
    intake: &mut Intake,
) -> Result<()> {
    let mut directory = Directory::new("", settings.group.clone());
    towns.iter().for_each(|town| _ = directory.add(&town.value));
    Features::of_towns(settings, &mut directory, crs, intake)?.outline(&mut directory.towns);
    for (town, found) in towns.iter_mut().zip(directory.towns) {
        *town = Town {
            middle: found.middle.or(town.middle),
            ..found
        };
    }
    Ok(())
}
