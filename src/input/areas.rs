//! Brings together what the traps, the tracts and a layer of polygons say of the town's areas.
//!
//! A reading is in the area that its own row names, as in a pivot table of the file. Otherwise it is in its
//! trap's, which comes from the trap's other rows or from the polygon that holds it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use geo::{Area as _, Contains, InteriorPoint};
use geo_types::{MultiPolygon, Rect};

use super::area_names::{self, NamedAreas, POLYGON_NAME};
use super::placing::Located;
use super::traps::Site;
use super::{AreaSettings, Intake, StudySettings};
use crate::domain::{Area, AreaName, Tract, TractIndex, Trap, voronoi};
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::stats;
use crate::words::{Message, phrase};

/// A trap this near a polygon stands in the street beside it.
const BESIDE_M: f64 = 50.0;
const LISTED: usize = 10;

pub struct Zoning {
    /// In order of name.
    pub areas: Vec<Area>,
    /// The index of the area of each site, and of each number that the rows' names were given.
    pub of_site: Vec<Option<u32>>,
    pub of_number: Vec<Option<u32>>,
}

impl Zoning {
    pub fn name(&self, area: Option<u32>) -> AreaName {
        let name = area.map_or(Arc::default(), |area| {
            self.areas[area as usize].name.clone()
        });
        (!self.areas.is_empty()).then_some(name)
    }
}

/// Gives the `tracts` that name their area its one spelling, and leaves the others without.
pub fn zone(
    (listed, named): (&[Site], &NamedAreas),
    sites: &[Located],
    tracts: &mut [Tract],
    crs: &mut Option<Crs>,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Zoning> {
    let AreaSettings {
        column,
        polygons: layer,
    } = &settings.areas;
    let tracts_have_column = tracts.iter().any(|tract| tract.area.is_some());
    let mut polygons = match layer {
        Some(source) => source.polygons(POLYGON_NAME, column.as_deref(), crs, intake)?,
        None => tracts
            .iter()
            .filter_map(|tract| {
                Some(Tract::new(
                    tract.area.as_deref()?.to_owned(),
                    tract.shape.clone(),
                ))
            })
            .collect(),
    };
    polygons.retain(|polygon| !area_names::is_blank(&polygon.id));
    if let (Some(header), None, false) = (column, layer, named.has_column || tracts_have_column) {
        let problem = format!("neither the traps nor the tracts have a column \"{header}\"");
        return Err(Place::file(&settings.path)
            .error(problem, "Correct areas.column.")
            .naming_key());
    }

    let written = named.names.commonest();
    let mut spellings = area_names::AreaNames::default();
    polygons
        .iter()
        .for_each(|polygon| _ = spellings.number(&polygon.id));
    let mut names: BTreeMap<String, String> = spellings
        .commonest()
        .into_iter()
        .skip(1)
        .map(|name| (area_names::key(&name), name))
        .collect();
    let lacking = Vec::from_iter(
        written
            .iter()
            .skip(1)
            .filter(|name| !names.contains_key(&area_names::key(name))),
    );
    // Polygons of health units are not overruled by a column of neighbourhoods that the user never asked for.
    let uses_column = layer.is_none() || column.is_some() || 2 * lacking.len() < written.len();
    if uses_column {
        let lacking = Vec::from_iter(lacking.iter().filter(|name| !area_names::is_unknown(name)));
        if let Some(source) = layer {
            intake.warn_listing(
                &source.files.place(),
                phrase!("areas_without_polygon"),
                &lacking,
                usize::MAX,
            );
        }
    }
    names.extend(
        lacking
            .into_iter()
            .filter(|_| uses_column)
            .map(|name| (area_names::key(name), name.clone())),
    );
    let keys = Vec::from_iter(names.keys());
    let index_of = |name: &str| Some(keys.binary_search(&&area_names::key(name)).ok()? as u32);
    let of_number = Vec::from_iter(
        written
            .iter()
            .map(|name| index_of(name).filter(|_| uses_column)),
    );
    let of_polygon = Vec::from_iter(polygons.iter().map(|polygon| index_of(&polygon.id)));
    let name = |area: &u32| &names[keys[*area as usize]];

    let (index, mut in_several, mut in_none) = (TractIndex::new(&polygons), Vec::new(), Vec::new());
    let mut of_site = Vec::new();
    for (number, (site, position)) in listed.iter().zip(sites).enumerate() {
        let rows = named.of_sites.get(&number).into_iter().flatten();
        let mut claims =
            Vec::from_iter(rows.filter_map(|(&own, &rows)| {
                Some((std::cmp::Reverse(rows), of_number[own as usize]?))
            }));
        claims.sort();
        let mut claims = Vec::from_iter(claims.into_iter().map(|(_, area)| area));
        if let (true, Ok(at)) = (claims.is_empty(), *position) {
            let holding = index
                .meeting(Rect::new(at, at))
                .into_iter()
                .filter(|&own| index.shape(own).contains(&at));
            claims.extend(holding.filter_map(|own| of_polygon[own]));
            claims.extend(
                index
                    .nearest(at, BESIDE_M)
                    .and_then(|own| of_polygon[own])
                    .filter(|_| claims.is_empty()),
            );
        }
        let distinct = BTreeSet::from_iter(&claims);
        if distinct.len() > 1 {
            in_several.push(phrase!(
                "id_and_names",
                id = site.id,
                names = Message::some_of(distinct.into_iter().map(name), LISTED)
            ));
        } else if distinct.is_empty() && !names.is_empty() {
            in_none.push(&site.id);
        }
        of_site.push(claims.first().copied());
    }
    let files = settings.traps.files.place();
    intake.warn_listing(
        &files,
        phrase!("traps_in_several_areas"),
        &in_several,
        LISTED,
    );
    intake.warn_listing(
        &files,
        phrase!(
            "traps_in_no_area",
            traps = phrase!("n_traps", count = in_none.len())
        ),
        &in_none,
        LISTED,
    );

    for tract in tracts {
        let own = tract
            .area
            .take()
            .filter(|_| layer.is_none())
            .and_then(|own| index_of(&own));
        tract.area = own.map(|area| name(&area).as_str().into());
    }
    let mut parts = vec![Vec::new(); names.len()];
    for (polygon, area) in polygons.into_iter().zip(of_polygon) {
        if let Some(area) = area {
            parts[area as usize].extend(polygon.shape);
        }
    }
    let areas = outlined(names.values(), parts, sites, &of_site);
    Ok(Zoning {
        areas,
        of_site,
        of_number,
    })
}

/// From each area's `parts`, or else from its traps.
fn outlined<'a>(
    names: impl Iterator<Item = &'a String>,
    parts: Vec<Vec<geo_types::Polygon>>,
    sites: &[Located],
    of_site: &[Option<u32>],
) -> Vec<Area> {
    let area = |(name, parts): (&String, Vec<_>)| Area {
        name: name.as_str().into(),
        is_unknown: area_names::is_unknown(name),
        is_approximate: parts.is_empty(),
        outline: if parts.len() > 1 {
            voronoi::dissolved(parts)
        } else {
            MultiPolygon(parts)
        },
    };
    let mut areas = Vec::from_iter(names.zip(parts).map(area));
    if areas
        .iter()
        .any(|area| area.is_approximate && !area.is_unknown)
    {
        let placed = sites
            .iter()
            .zip(of_site)
            .filter_map(|(at, area)| Some((at.ok()?, (*area)? as usize)));
        let traps = Vec::from_iter(placed.filter(|&(_, area)| !areas[area].is_unknown));
        let outlines = voronoi::outlines(&traps, areas.len());
        for (area, outline) in areas
            .iter_mut()
            .zip(outlines)
            .filter(|(area, _)| area.is_approximate)
        {
            area.outline = outline;
        }
    }
    areas
}

/// Gives each tract that names no area the one that holds its middle. Where outlines are only approximate, that
/// of most of its traps is surer.
pub fn name_tracts(tracts: &mut [Tract], traps: &[Trap], areas: &[Area]) {
    if areas.is_empty() {
        return;
    }
    let outlines = Vec::from_iter(
        areas
            .iter()
            .map(|area| Tract::new(area.name.to_string(), area.outline.clone())),
    );
    let index = TractIndex::new(&outlines);
    let by_name: BTreeMap<&str, usize> = areas
        .iter()
        .enumerate()
        .map(|(own, area)| (&*area.name, own))
        .collect();
    let mut members = vec![Vec::new(); tracts.len()];
    traps
        .iter()
        .filter_map(|trap| Some((trap.tract?, trap)))
        .for_each(|(tract, trap)| members[tract].push(trap));
    for (tract, traps) in tracts
        .iter_mut()
        .zip(members)
        .filter(|(tract, _)| tract.area.is_none())
    {
        let of_middle = tract
            .shape
            .interior_point()
            .and_then(|at| index.holding(at.0));
        let of_traps = traps
            .iter()
            .filter_map(|trap| by_name.get(trap.area.as_deref()?).copied());
        let (commonest, count) = stats::mode(of_traps.filter(|&area| !areas[area].is_unknown));
        // The name of a small tract's area must not tell that the tract has a trap.
        let is_large = tract.shape.unsigned_area() >= voronoi::PRIVATE_SQUARE_M.powi(2);
        let is_surer =
            count > 0 && is_large && of_middle.is_none_or(|area| areas[area].is_approximate);
        let area = if is_surer { Some(commonest) } else { of_middle };
        tract.area = Some(area.map_or(Arc::default(), |area| areas[area].name.clone()));
    }
}
